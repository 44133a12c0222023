"""egs/claims/figures.py, and its agreement with docs/claims.md."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_script_lists_every_row_of_the_page():
    files = ROOT.glob("egs/claims/pairs/*.txt")
    lines = [line.split() for file in files for line in file.read_text().splitlines()]
    listed = {f"{words[0]}:{own}:{words[1]}" for words in lines for own in words[2:]}
    cited = set(re.findall(r"`([a-z-]+:[^`:]+:[^`:]+)`", (ROOT / "docs/claims.md").read_text()))
    assert cited
    assert cited <= listed


def test_a_difference_is_printed_and_a_missing_file_named(shell, tmp_path):
    def write(path, change):
        turns = [("a", 0, change), ("b", change, 20 - change)]
        path.write_text(
            "".join(
                f"SPEAKER {name} 1 {start} {length} <NA> <NA> {who} <NA> <NA>\n"
                for name in ("one", "two")
                for who, start, length in turns
            )
        )

    (tmp_path / "meetings").mkdir()
    write(tmp_path / "meetings/ref.rttm", 10)
    write(tmp_path / "all-channels.rttm", 10)
    write(tmp_path / "beamform.rttm", 12.15)  # 1.9 s wrong, of the 19 s outside the collars
    script, rows = ROOT / "egs/claims/figures.py", "(all-channels|best-one):beamform"
    done = shell(sys.executable, script, tmp_path, "--meetings", tmp_path, "--rows", rows)
    assert (
        "| 0.00 (0.00 to 0.00) | 10.00 (10.00 to 10.00) | -10.00 (-10.00 to -10.00) |" in done.out
    )
    assert done.status == 1
    assert "best-one.rttm is missing" in done.err
