import numpy as np
import pytest

from spkr import Diarization, Turn
from spkr.io import read_scores, write_kaldi_model, write_rttm, write_table


@pytest.fixture
def run(shell, tmp_path):
    script = "egs/kaldi-xvectors/run.sh"
    return lambda *words: shell(script, "--nj", 1, "--exp", tmp_path / "my exp", *words)


def forgiving(done):
    rows = [line.split("|") for line in done.out.splitlines() if line.startswith("| ")]
    return {row[1].strip(): float(row[2]) for row in rows[1:]}


def test_every_method_parts_three_clear_speakers(run, tmp_path):
    random, truth = np.random.default_rng(0), np.arange(120) // 20 % 3
    with write_table(f"ark:{tmp_path}/xvector.ark") as table:
        for n, speaker in enumerate(truth):
            table.write(f"u{n}", np.eye(16)[speaker] + 5 + random.normal(0, 0.03, 16))
    plda = {"mean": np.zeros(16), "transform": 3 * np.eye(16), "psi": np.full(16, 9.0)}
    write_kaldi_model(tmp_path / "plda", plda)
    write_kaldi_model(tmp_path / "mean.vec", {"mean": np.full(16, 5.0)})
    write_kaldi_model(tmp_path / "transform.mat", {"matrix": np.eye(16)})
    (tmp_path / "segments").write_text("".join(f"u{n} r {n} {n + 1}\n" for n in range(120)))
    (tmp_path / "trials").write_text("u0 u1\nu0 u20\n")
    turns = tuple(Turn(n, n + 1, str(speaker)) for n, speaker in enumerate(truth))
    write_rttm(tmp_path / "ref.rttm", [Diarization("r", turns)])
    done = run(tmp_path)
    assert done.status == 0, done.err
    names = "ahc", "plda-ahc", "ilp", "vb-hmm", "spectral", "dover-lap"
    assert forgiving(done) == dict.fromkeys(names, 0)
    same, different = read_scores(tmp_path / "my exp" / "plda.scores")[1]
    assert same > 0 > different


def test_a_missing_file_is_named(run, tmp_path):
    (tmp_path / "xvector.ark").touch()
    done = run(tmp_path)
    assert done.status == 2
    assert "has no plda" in done.err


def test_vb_hmm_reaches_the_error_of_vbx(run, shared_data):
    done = run("--methods", "vb-hmm", shared_data / "kaldi" / "xvectors-ami")
    assert forgiving(done)["vb-hmm"] < 7.06 + 0.5


def test_the_scores_are_kaldis(run, shared_data, tmp_path):
    system = shared_data / "kaldi" / "system"
    done = run(system)
    assert done.status == 0, done.err
    ours = read_scores(tmp_path / "my exp" / "plda.scores")[1]
    np.testing.assert_allclose(ours, read_scores(system / "scores")[1], atol=1e-3)
