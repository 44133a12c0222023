"""The table of how far each recording's diarization can be trusted."""

from collections.abc import Sequence
from pathlib import Path

from spkr._timeline import Diarization
from spkr.io._streams import open_output
from spkr.io._text import as_key, plain_file, read_lines

_HEADER = ["recording", "confidence"]


def write_confidence(path: str | Path, answers: Sequence[Diarization]) -> None:
    """Tab-separated, with a header: the log odds, and then each measure or `-`."""
    names = list(dict.fromkeys(name for answer in answers for name in answer.measures))
    rows = [[*_HEADER, *names]]
    for answer in answers:
        values = [answer.confidence, *map(answer.measures.get, names)]
        rows.append([as_key(answer.recording), *("-" if v is None else f"{v:.6g}" for v in values)])
    with open_output(plain_file(path)) as stream:
        stream.writelines(("\t".join(row) + "\n").encode() for row in rows)


def read_confidence(path: str | Path) -> dict[str, float]:
    """The second column by the first. The header and any further columns are passed over."""
    found: dict[str, float] = {}
    width = 0
    for line in read_lines(plain_file(path)):
        if not (fields := line.cells(2)):
            continue
        if len(fields) < 2:
            raise line.error("there is no confidence. Write 'RECORDING LOG_ODDS'.")
        if [field.lower() for field in fields[:2]] == _HEADER:
            width = len(fields)
            continue
        width = width or len(fields)
        if len(fields) < width:
            raise line.error("a cell is empty. Fill it in, with '-' for a measure that is unknown.")
        if len(fields) > width:
            raise line.error(
                f"there are {len(fields)} cells, and {width} in the lines above. "
                "Write '_' for a space in an id, and decimals with a point."
            )
        value = line.real(fields[1], "the confidence")
        if found.setdefault(fields[0], value) != value:
            raise line.error(f"'{fields[0]}' is listed again, and differently. Remove one line.")
    return found
