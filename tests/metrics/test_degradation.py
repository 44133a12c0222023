import json

import numpy as np

from spkr.metrics._degradation import degradation, degraded_share

TARGETS = np.tile([True] * 4 + [False] * 4, 2)
IDEAL = np.tile([5, 6, 7, 1, 4, 0, -1, -2.0], 2)
SCORES = np.concatenate([IDEAL[:8], [5, 6, 0.5, 1, 4, 3, -1, -2]])
DERS = np.repeat([1.0, 30.0], 8)


def test_each_bin_sets_its_eer_against_the_ideal_one():
    rows = [
        (b.trials, b.eer, b.ideal_eer, b.percent) for b in degradation(SCORES, IDEAL, TARGETS, DERS)
    ]
    assert rows == [(8, 25, 25, 0), (0, None, None, None), (0, None, None, None), (8, 50, 25, 100)]
    assert [degraded_share(SCORES, IDEAL, TARGETS, DERS, rise) for rise in (20, 90, 200)] == [
        100,
        50,
        0,
    ]


def test_errors_where_the_ideal_has_none_exceed_any_rise():
    assert degraded_share(SCORES, TARGETS * 1.0, TARGETS, DERS, 50) == 100


def test_the_command_takes_each_trials_der_from_the_rttms(cli, tmp_path):
    pairs = [f"e{n} {'good' if n < 8 else 'bad'}" for n in range(16)]
    labels = np.where(TARGETS, "target", "nontarget")
    for name, column in {"s": SCORES, "i": IDEAL, "t": labels}.items():
        (tmp_path / name).write_text(
            "".join(f"{p} {v}\n" for p, v in zip(pairs, column, strict=True))
        )
    line = "SPEAKER {} 1 0 {} <NA> <NA> a <NA> <NA>\n".format
    (tmp_path / "r").write_text(line("good", 9) + line("bad", 9))
    (tmp_path / "h").write_text(line("good", 9) + line("bad", 5))
    done = cli("eval", "degradation", *(tmp_path / name for name in "sitrh"), "--json")
    assert [row["percent"] for row in json.loads(done.out)["bins"]] == [0, None, None, 100]
