import pytest

from spkr._errors import SpkrError
from spkr.io._conf import read_conf


def test_read_as_by_kaldi(tmp_path):
    lines = [
        "--dither=1",
        "--Num_Ceps=20 # more",
        "--htk-compat#x",
        "--a= b=c d",
        "--e=",
        "--dither=0",
    ]
    (tmp_path / "conf").write_text("\n".join(lines))
    expected = {"dither": "0", "num-ceps": "20", "htk-compat": "true", "a": "b=c d", "e": ""}
    assert read_conf(tmp_path / "conf") == expected


@pytest.mark.parametrize("line", ["dither=0", "--=0", "--", "--dither 0", "--a=1 --b=2"])
def test_refusals(tmp_path, line):
    (tmp_path / "conf").write_text(f"# note\n{line}")
    with pytest.raises(SpkrError, match=r"conf:2: .*--name=value"):
        read_conf(tmp_path / "conf")
