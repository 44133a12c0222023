import itertools
import sys

import numpy as np
import pytest
import synthesise

import spkr


def write_readers(folder, readers, seed):
    """Each has two chapters of three utterances."""
    random = np.random.default_rng(seed)
    keys = ["-".join(parts) for parts in itertools.product(readers, "12", "123")]
    for key in keys:
        step = int(key[0])
        voice = synthesise.Voice(
            100 + 20 * step, 0.9 + step / 20, 0.95 - step / 15, 3300 + 250 * step
        )
        speech = np.concatenate([synthesise.syllable(voice, random) for _ in range(12)])
        spkr.io.write_audio(folder / f"{key}.wav", spkr.Audio(speech, 16000))
    lines = {
        "wav.scp": [f"{key} {folder / key}.wav" for key in keys],
        "utt2spk": [f"{key} {key[0]}" for key in keys],
        "trials": [
            f"{a} {b} {'non' * (a[0] != b[0])}target"
            for a, b in itertools.product(keys, keys)
            if a[2] != b[2]
        ],
    }
    for name, content in lines.items():
        (folder / name).write_text("\n".join(content) + "\n")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory, conversation):
    """`talks` and `real` both hold the conversation twice."""
    folder = tmp_path_factory.mktemp("corpus")
    write_readers(folder / "train", "01234567", seed=1)
    write_readers(folder / "eval", "0257", seed=2)
    turns = conversation.truth.turns
    spkr.io.write_rttm(folder / "talks/ref.rttm", [spkr.Diarization(name, turns) for name in "ab"])
    (folder / "talks/wav.scp").write_text("".join(f"{name} {conversation.wav}\n" for name in "ab"))
    (folder / "talks/segments").write_text(
        "".join(f"{r}{n:02} {r} {t.start} {t.end}\n" for r in "ab" for n, t in enumerate(turns))
    )
    (folder / "real").symlink_to("talks")
    return folder


def test_the_chosen_rows_are_made_and_nothing_else(shell, corpus, tmp_path):
    rows = ["sir-0-kurtosis", "stack-truth", "ilp-talks/cosine"]
    chosen = f"^({'|'.join(rows)})$"
    done = shell("egs/cochannel/run.sh", "--nj", 1, "--exp", tmp_path, "--rows", chosen, corpus)
    assert done.status == 0, done.err
    errors = {line.split()[1]: float(line.split()[3]) for line in done.out.splitlines()[2:]}
    assert list(errors) == rows
    assert max(errors.values()) < 25
    assert not (tmp_path / "ivector").exists()
    # Q-stack is tested on readers that it has not learnt from, each enrolled on a whole chapter.
    learnt, tested = (spkr.io.read_trials(tmp_path / f"trials-{half}") for half in "01")
    assert set(learnt.enroll_keys) == {"0-1", "0-2", "2-1", "2-2"}
    assert {key[0] for key in (*tested.enroll_keys, *tested.test_keys)} == {"5", "7"}


def test_a_call_has_its_ratio_and_a_tenth_of_overlap(shell, corpus, tmp_path):
    call, overlap = tmp_path / "call", tmp_path / "overlap"
    shell(sys.executable, "egs/cochannel/converse.py", 6, corpus / "eval", call, overlap)
    first, both = (spkr.io.read_audio(at / "0-1-1.wav").read()[0] for at in (corpus / "eval", call))
    second = both - np.pad(first, (0, len(both) - len(first)))
    assert 10 * np.log10(first @ first / (second @ second)) == pytest.approx(6, abs=0.01)
    assert np.mean(second[: len(first)] != 0) == pytest.approx(0.1, abs=0.005)
    assert float((overlap / "segments").read_text().split()[3]) == len(first) / 16000


def test_no_recording_chooses_its_own_limit(shell, tmp_path):
    """Both hold two pairs of segments: two voices in `a`, and one in `b`."""
    voices, points = {"a": "xxyy", "b": "xxxx"}, np.array([0, 1, 10, 11.0])
    truth = {
        name: spkr.Diarization(name, tuple(spkr.Turn(9 * n, 9 * n + 8, who[n]) for n in range(4)))
        for name, who in voices.items()
    }
    spkr.io.write_rttm(tmp_path / "ref.rttm", truth.values())
    lines = [f"{r}{t.start} {r} {t.start} {t.end}\n" for r in truth for t in truth[r]]
    (tmp_path / "segments").write_text("".join(lines))
    with spkr.io.write_table(f"ark:{tmp_path}/euclidean.ark") as table:
        for name in truth:
            table.write(name, -np.abs(points - points[:, None]))
    shell(sys.executable, "egs/cochannel/limits.py", "euclidean", tmp_path / "ref.rttm", tmp_path)
    found = spkr.io.read_rttm(tmp_path / "euclidean.rttm")
    assert [len(found[name].speakers) for name in "ab"] == [1, 2]


def test_word_counts_get_a_paired_interval(shell, tmp_path):
    (tmp_path / "words").mkdir()
    np.savetxt(tmp_path / "words/mixed.errors", [0.02, 0.04])
    np.savetxt(tmp_path / "words/left-out.errors", [0.03, 0.05])
    flags = "--cochannel", tmp_path, "--rows", "words:left-out"
    done = shell(sys.executable, "egs/claims/figures.py", tmp_path, *flags)
    assert "| 4.00 (3.00 to 5.00) | 3.00 (2.00 to 4.00) | +1.00 (+1.00 to +1.00) |" in done.out


def test_a_missing_file_is_named_before_any_work(shell, tmp_path):
    done = shell("egs/cochannel/run.sh", "--exp", tmp_path / "exp", tmp_path)
    assert (done.status, f"there is no {tmp_path}/train/wav.scp" in done.err) == (2, True)
    assert not (tmp_path / "exp").exists()
