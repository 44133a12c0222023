import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from filelock import FileLock

import spkr
from spkr.io import write_table


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def error_rate(scored):
    return spkr.metrics.eer(scored.scores, scored.trials.targets).eer


@pytest.mark.filterwarnings("ignore::spkr.SpkrWarning")
@pytest.mark.parametrize("recipe", ["ivector", "gmm-ubm", "ahmed-verify"])
def test_each_recipe_learns_to_tell_voices_apart(voices, tmp_path, recipe):
    sizes = {"embedding.components": 8} | ({} if recipe == "gmm-ubm" else {"embedding.rank": 12})
    spkr.train(voices / "train", tmp_path, recipe=recipe, settings=sizes)
    scored = spkr.verify_trials(voices / "trials", voices / "test", model=tmp_path)
    assert len(scored.scores) == 105
    assert error_rate(scored) < 30


def test_the_model_does_not_depend_on_the_number_of_jobs(voices, model, tmp_path, monkeypatch):
    spkr.train(voices / "train", tmp_path, recipe=voices / "small.toml", nj=2)
    assert contents(tmp_path) == contents(model)


def test_a_killed_run_resumes_and_gives_the_same_model(voices, tmp_path, cli, shell):
    def command(folder):
        recipe = ["--recipe", voices / "small.toml", "--set", "embedding.iterations=150"]
        return [str(word) for word in ["train", voices / "train", tmp_path / folder, *recipe]]

    with subprocess.Popen(
        [sys.executable, "-m", "spkr", *command("a")], stderr=subprocess.PIPE
    ) as run:
        next(line for line in run.stderr if b"extractor: round 2 " in line)
        run.send_signal(signal.SIGKILL)
    assert "did not finish" in cli("verify", "x", "y", "--model", tmp_path / "a").err
    resumed = shell("spkr", *command("a"))
    assert "extractor: resuming after round" in resumed.err
    assert "ubm: round" not in resumed.err
    assert cli(*command("b")).status == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_changed_audio_is_not_served_from_an_earlier_run(voices, tmp_path, monkeypatch):
    data = shutil.copytree(voices / "train", tmp_path / "data")
    with monkeypatch.context() as patch:
        patch.setattr("spkr._model.Model.save", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            spkr.train(data, tmp_path / "a", recipe=voices / "small.toml")
    for speaker in range(20):
        shutil.copy(data / f"train{speaker:02d}-1.wav", data / f"train{speaker:02d}-0.wav")
    for folder in "ab":
        spkr.train(data, tmp_path / folder, recipe=voices / "small.toml")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_two_runs_cannot_share_a_folder(voices, tmp_path):
    (tmp_path / "work").mkdir()
    with (
        FileLock(tmp_path / "work" / "run.lock"),
        pytest.raises(spkr.SpkrError, match="another run"),
    ):
        spkr.train(voices / "train", tmp_path, recipe=voices / "small.toml")


def test_a_folder_of_the_users_is_never_taken_for_scratch(voices, tmp_path):
    (tmp_path / "work" / "mine").mkdir(parents=True)
    with pytest.raises(spkr.SpkrError, match="in the way"):
        spkr.train(voices / "train", tmp_path, recipe=voices / "small.toml")
    assert (tmp_path / "work" / "mine").exists()


def test_bad_utterances_are_named_and_the_rest_trained_on(voices, tmp_path, cli):
    data = shutil.copytree(voices / "train", tmp_path / "data")
    (data / "train00-0.wav").write_text("junk")
    spkr.io.write_audio(data / "train00-1.wav", spkr.Audio(np.zeros(9000), 16000))
    flags = ["--recipe", voices / "small.toml", "--set", "calibration.method=none"]
    done = cli("train", data, tmp_path / "model", *flags)
    assert done.status == 1
    assert "error: train00-0" in done.err
    assert "warning: train00-1: no speech" in done.err
    assert (tmp_path / "model" / "model.json").exists()


@pytest.mark.parametrize(
    ("lines", "settings", "message"),
    [
        (slice(3), {"calibration.method": "none"}, "two or more speakers"),
        (slice(0, 60, 3), {"calibration.method": "none", "segmentation.method": "none"}, "several"),
        (slice(12), {}, "calibration.method=none"),
    ],
)
def test_too_little_data_is_refused_before_any_audio_is_read(
    voices, tmp_path, lines, settings, message
):
    for name in ("wav.scp", "utt2spk"):
        (tmp_path / name).write_text(
            "".join((voices / "train" / name).read_text().splitlines(True)[lines])
        )
    with pytest.raises(spkr.SpkrError, match=message):
        spkr.train(tmp_path, tmp_path / "model", recipe=voices / "small.toml", settings=settings)
    assert not (tmp_path / "model").exists()


def test_a_trainable_fusion_learns_from_its_streams(voices, tmp_path):
    settings = {"feature.method": "mfcc,lpcc", "fusion.method": "pca", "fusion.dimension": 14}
    spkr.train(voices / "train", tmp_path, recipe=voices / "small.toml", settings=settings)
    assert sorted(np.load(tmp_path / "fusion.npz")["basis"].shape) == [14, 19 + 39]
    assert error_rate(spkr.verify_trials(voices / "trials", voices / "test", model=tmp_path)) < 25


def test_training_from_features_needs_no_audio(voices, tmp_path, cli):
    for name in ("train", "test"):
        (folder := tmp_path / name).mkdir()
        shutil.copy(voices / name / "utt2spk", folder)
        feats = f"ark,scp:{folder}/feats.ark,{folder}/feats.scp"
        cli("run-stage", "compute-feats", "--method=kaldi-mfcc", voices / name / "wav.scp", feats)
    settings = {"detection.method": "kaldi-energy"}
    model = spkr.train(
        tmp_path / "train", tmp_path / "m", recipe=voices / "small.toml", settings=settings
    )
    assert "feature" not in json.loads((model / "model.json").read_text())["recipe"]
    assert error_rate(spkr.verify_trials(voices / "trials", tmp_path / "test", model=model)) < 25
    with pytest.raises(spkr.SpkrError, match="trained from features"):
        spkr.verify_trials(voices / "trials", voices / "test", model=model)
    for ceps, message in {13: "another front end", 12: "12 dimensions"}.items():
        other = f"ark:{tmp_path}/other.ark"
        cli(
            "run-stage",
            "compute-feats",
            "--method=mfcc",
            f"--num-ceps={ceps}",
            voices / "test" / "wav.scp",
            other,
        )
        with pytest.raises(spkr.SpkrError, match=message):
            spkr.verify_trials(voices / "trials", feats=other, model=model)


def test_training_from_vectors_lowers_a_rank_that_the_speakers_cannot_fill(voices, tmp_path):
    random = np.random.default_rng(0)
    centres = random.normal(size=(4, 30))
    with write_table(f"ark,scp:{tmp_path}/x.ark,{tmp_path}/xvector.scp") as table:
        for row in range(10):
            table.write(f"u{row}", np.float32(centres[row // 3] + random.normal(0, 0.1, 30)))
    (tmp_path / "utt2spk").write_text("".join(f"u{row} s{row // 3}\n" for row in range(10)))
    (tmp_path / "trials").write_text("u0 u1\nu0 u4\n")
    with pytest.warns(spkr.SpkrWarning, match="3"):
        spkr.train(
            tmp_path,
            tmp_path / "m",
            recipe=voices / "small.toml",
            settings={"calibration.method": "none"},
        )
    same, other = spkr.verify_trials(tmp_path / "trials", tmp_path, model=tmp_path / "m").scores
    assert same > other


@pytest.mark.parametrize(
    "stage",
    [
        "train-embedding --method ivector ark:absent",
        "train-feats-transform --method pca ark:absent",
        "train-projection --method pca ark:absent utt2spk",
        "train-fusion --method logistic trials scores",
    ],
)
def test_a_kaldi_file_that_would_lose_arrays_is_refused_at_once(tmp_path, cli, stage):
    done = cli("run-stage", *stage.split(), tmp_path / "final.mdl")
    assert done.status == 1
    assert f"Write to {tmp_path / 'final.npz'}" in done.err


def test_training_again_removes_the_old_arrays_and_nothing_else(voices, model, tmp_path):
    folder = shutil.copytree(model, tmp_path / "m")
    (folder / "mine.npz").touch()
    spkr.train(voices / "train", folder, recipe="gmm-ubm", settings={"embedding.components": 4})
    assert set(contents(folder)) == {"model.json", "embedding.npz", "calibration.npz", "mine.npz"}


def test_calibration_without_impostors_is_refused_before_any_audio_is_read(voices, tmp_path):
    for name in ("wav.scp", "utt2spk"):
        shutil.copy(voices / "train" / name, tmp_path)
    (tmp_path / "spk2gender").write_text("".join(f"train{n:02d} {n}\n" for n in range(20)))
    with pytest.raises(spkr.SpkrError, match="share a gender"):
        spkr.train(tmp_path, tmp_path / "model", recipe=voices / "small.toml")


def test_an_unreadable_utterance_is_an_error_even_if_its_speaker_is_held_out(voices, tmp_path):
    data = shutil.copytree(voices / "train", tmp_path / "data")
    for wav in data.glob("*-0.wav"):
        wav.write_text("junk")
    with pytest.raises(spkr.SpkrError, match=r"20 utterance\(s\) failed"):
        spkr.train(data, tmp_path / "model", recipe=voices / "small.toml")


def test_arrays_by_speaker_train_the_model_that_their_files_do(voices, model, tmp_path):
    data = spkr.io.DataDir(voices / "train")
    people = {
        name: [spkr.io.read_audio(data.recordings[key]).read() for key in keys]
        for name, keys in data.spk2utt.items()
    }
    people = {name: [spkr.Audio(each, 16000) for each in own] for name, own in people.items()}
    ours = spkr.train(people, tmp_path / "model", recipe=voices / "small.toml")
    pair = voices / "test/test00-0.wav", voices / "test/test01-1.wav"
    expected = spkr.verify(*pair, model=model).score
    assert spkr.verify(*pair, model=ours).score == pytest.approx(expected, rel=1e-3)
