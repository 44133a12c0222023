"""Prints the comparisons of docs/claims.md, from the folders (--exp) that the experiments left.

Each line gives a system's error, its baseline's and their paired difference, with 95% intervals.
A missing file is named, the other lines are still printed, and the exit status is 1.
"""

import argparse
import re
import sys
from importlib import import_module
from pathlib import Path

from measures import Span, Test

import spkr

# Each has a module of tests here, and in pairs/ a file with lines of TEST BASELINE SYSTEM...
EXPERIMENTS = ("verification", "meetings", "calls", "cochannel")


def shown(value: float, span: Span, sign: str = "") -> str:
    within = f"{span[0]:{sign}.2f} to {span[1]:{sign}.2f}" if span else "no interval"
    return f"{value:{sign}.2f} ({within})"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    for name in EXPERIMENTS:
        parser.add_argument(f"--{name}", type=Path, metavar="EXP", help=f"that of egs/{name}")
    parser.add_argument("--rows", default="", metavar="REGEX", help="of TEST:SYSTEM:BASELINE")
    args = parser.parse_args()
    given: dict[str, Test] = {}
    lines, missing = [], set()
    for name in EXPERIMENTS:
        if exp := getattr(args, name):
            given.update(import_module(name).tests(args.corpus, exp))
            lines += (Path(__file__).parent / "pairs" / f"{name}.txt").read_text().splitlines()
    if not given:
        parser.error("give the folder of at least one experiment")

    print("| Row | System | Baseline | Difference |\n|---|---|---|---|")
    for name, baseline, *systems in filter(None, map(str.split, lines)):
        test = given[name]
        wanted = [own for own in systems if re.search(args.rows, f"{name}:{own}:{baseline}")]
        files = {own: test.folder / f"{own}{test.suffix}" for own in (baseline, *wanted)}
        found = {own: file for own, file in files.items() if file.exists()}
        if wanted:
            missing |= set(files.values()) - set(found.values())
        if baseline not in found or len(found) < 2:
            continue
        first, *others = test.measure(list(found.values()))
        for own, figure in zip(list(found)[1:], others, strict=True):
            change = shown(figure.error - first.error, figure.difference_interval, "+")
            both = " | ".join(shown(side.error, side.interval) for side in (figure, first))
            print(f"| {name}:{own}:{baseline} | {both} | {change} |", flush=True)
    for file in sorted(missing):
        print(f"{file} is missing. Run its experiment.", file=sys.stderr)
    return bool(missing)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except spkr.SpkrError as error:
        sys.exit(str(error))
