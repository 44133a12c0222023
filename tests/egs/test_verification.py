import itertools
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import synthesise

import spkr
import spkr.io

EXPERIMENT = Path(__file__).resolve().parents[2] / "egs" / "verification"


def write_set(folder, seed):
    """The turns of three synthetic voices, as segments of one recording."""
    audio, turns = synthesise.conversation(seconds=100, seed=seed)
    folder.mkdir()
    spkr.io.write_audio(folder / "talk.wav", audio)
    keyed = dict(sorted((f"{turn.speaker}-{n:02}", turn) for n, turn in enumerate(turns)))
    lines = {
        "wav.scp": [f"talk {folder / 'talk.wav'}"],
        "segments": [f"{key} talk {t.start:.2f} {t.end:.2f}" for key, t in keyed.items()],
        "utt2spk": [f"{key} {turn.speaker}" for key, turn in keyed.items()],
        "trials": [
            f"{a} {b} {'target' if keyed[a].speaker == keyed[b].speaker else 'nontarget'}"
            for a, b in itertools.combinations(keyed, 2)
        ],
    }
    for name, content in lines.items():
        (folder / name).write_text("\n".join(content) + "\n")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    write_set(folder / "train", seed=1)
    write_set(folder / "eval", seed=2)
    return folder


def test_the_stages_tell_voices_apart_and_start_again_midway(shell, corpus, tmp_path):
    conf, exp = shutil.copytree(EXPERIMENT / "conf", tmp_path / "conf"), tmp_path / "my exp"
    for name, flag in {"ubm": "components=8", "extractor": "rank=6", "lda": "dim=2"}.items():
        (conf / f"{name}.conf").write_text(f"--{flag}\n")
    command = [EXPERIMENT / "run.sh", "--conf", conf, "--exp", exp, "--nj", 1]
    done = shell(*command, corpus)
    assert done.status == 0, done.err
    assert float(done.out.partition("EER")[2].partition("%")[0]) < 20
    assert spkr.io.read_kaldi_model(exp / "final.dubm")["ubm_means"].shape == (8, 72)
    assert spkr.io.read_kaldi_model(exp / "plda")["psi"].shape == (2,)

    scores = (exp / "scores").read_text()
    for name in ("scores", "plda", "final.dubm"):
        (exp / name).unlink()
    again = shell(*command, "--stage", 8, corpus / "train", corpus / "eval")
    assert again.status == 0, again.err
    assert (exp / "scores").read_text() == scores
    assert not (exp / "final.dubm").exists()


@pytest.fixture
def claims(tmp_path):
    """The command up to its choice of rows, and the folder that it fills."""
    recipe, exp = tmp_path / "tiny.toml", tmp_path / "my exp"
    recipe.write_text(
        f"extends = '{EXPERIMENT / 'conf' / 'claims.toml'}'\n"
        "embedding = { components = 8, rank = 3 }\n"
    )
    command = [EXPERIMENT / "claims.sh", "--recipe", recipe, "--exp", exp, "--nj", 1]
    return [*command, "--every", 2, "--rows"], exp


def test_claims_are_tabulated_and_finished_rows_are_kept(shell, corpus, claims):
    command, exp = claims
    rows = ["lpcc-multipeak", "odd-even", "fusion-scores"]
    done = shell(*command, f"^({'|'.join(rows)})$", corpus)
    assert done.status == 0, done.err
    table = done.out.splitlines()
    assert [line.split()[1] for line in table[2:]] == rows
    first, second, fused = (spkr.io.read_scores(exp / f"{row}.scores")[1] for row in rows)
    np.testing.assert_allclose(fused, (first + second) / 2, rtol=1e-4, atol=1e-4)
    assert len((exp / "one-each" / "segments").read_text().splitlines()) == 3
    assert 0 < len(fused) < len(spkr.io.read_trials(corpus / "eval" / "trials")) / 2

    shutil.rmtree(exp / "odd-even")
    assert shell(*command, "^odd-even$", corpus).out.splitlines()[2:] == [table[3]]
    assert not (exp / "odd-even").exists()


def test_noise_reaches_only_the_steps_that_a_row_names(shell, corpus, claims):
    command, exp = claims
    early = shell(*command, "^one-noise-lda$", corpus)
    assert (early.status, "needs the row one-split." in early.err) == (2, True)
    done = shell(*command, "^one-(split|noise-.*lda)$", corpus)
    assert done.status == 0, done.err

    def as_without_noise(row, step):
        own, clean = (dict(np.load(exp / name / f"{step}.npz")) for name in (row, "one-split"))
        return all(np.array_equal(own[key], clean[key]) for key in clean)

    steps = ("embedding", "projection-1", "scoring")
    assert [as_without_noise("one-noise-plda", step) for step in steps] == [True, True, False]
    assert [as_without_noise("one-noise-lda", step) for step in steps[:2]] == [True, False]


def test_the_filters_correlation_is_that_of_kaldis_bank(shell, corpus, claims):
    command, exp = claims
    done = shell(*command, "^frames$", corpus)
    assert done.status == 0, done.err
    data = spkr.io.DataDir(exp / "one-each")
    options = {"window_type": "hamming", "preemphasis_coefficient": 0, "use_power": False}
    bank = spkr.registry.create(
        "feature", "kaldi-fbank", num_mel_bins=28, low_freq=50, high_freq=7000, dither=0, **options
    )
    key, segment = next(iter(data.segments.items()))
    energies = bank(segment.cut(spkr.io.read_audio(data.recordings["talk"]), key)).values
    for name, filters in {"whole-bank": energies, "odd-filters": energies[:, ::2]}.items():
        pairs = np.corrcoef(filters.T)[np.triu_indices(filters.shape[1], 1)]
        found = (exp / "frames" / f"{name}.values").read_text().split()
        assert (found[0], float(found[1])) == (key, pytest.approx(100 * abs(pairs).mean(), abs=1))


def test_differences_of_means_and_of_gains_are_paired(shell, tmp_path):
    (tmp_path / "frames").mkdir()
    for name, step in {"power-steps": 0, "rnn-steps": 3}.items():
        lines = "".join(f"reader-{n} {n + step}\n" for n in range(21))
        (tmp_path / "frames" / f"{name}.values").write_text(lines)
    pairs = list(itertools.combinations([f"{who}{n}" for who in "abcdef" for n in range(2)], 2))
    (tmp_path / "test").mkdir()
    (tmp_path / "test" / "trials").write_text(
        "".join(f"{a} {b} {'target' if a[0] == b[0] else 'nontarget'}\n" for a, b in pairs)
    )
    # EERs of 0, 50 and 100.
    for name, sign in {"odd-even": 1, "mfcc-28": -1, "odd-even-20": 0, "mfcc-20": 1}.items():
        lines = "".join(f"{a} {b} {sign * (a[0] == b[0])}\n" for a, b in pairs)
        (tmp_path / f"{name}.scores").write_text(lines)
    script, rows = EXPERIMENT.parent / "claims" / "figures.py", "rnn-steps|over-mfcc:odd-even"
    done = shell(sys.executable, script, tmp_path, "--verification", tmp_path, "--rows", rows)
    gains, steps = (line.strip("| ").split(" | ")[1:] for line in done.out.splitlines()[2:])
    assert [cell.split()[0] for cell in gains + steps[:2]] == (
        ["-100.00", "50.00", "-150.00", "13.00", "10.00"]
    )
    assert steps[2] == "+3.00 (+3.00 to +3.00)"


@pytest.mark.parametrize("script", ["run.sh", "claims.sh"])
def test_a_missing_file_is_named_before_any_work(shell, tmp_path, script):
    done = shell(EXPERIMENT / script, "--exp", tmp_path / "exp", tmp_path)
    assert done.status == 2
    assert f"there is no {tmp_path}/train/wav.scp" in done.err
    assert not (tmp_path / "exp").exists()
