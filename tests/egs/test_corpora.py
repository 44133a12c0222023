"""Miniature copies of the corpora, through prepare-data and through each run.sh."""

import itertools
import os
import shutil

import numpy as np
import pytest
import synthesise
from hypothesis import given
from hypothesis import strategies as st

import spkr
from spkr.io import DataDir, read_rttm, read_uem, validate, write_audio, write_rttm
from spkr.stages._corpora.trials import draw_trials

SMALL = """
extends = "ivector"
embedding = { components = 4, rank = 6, ubm_iterations = 2 }
calibration = { method = "none" }
"""
AMI = {"train": ["ES2010d", "IS1003b"], "dev": ["IB4001"], "test": ["ES2004a"]}


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content) if isinstance(content, str) else shutil.copy(content, path)


def lines(path):
    return path.read_text().splitlines()


def turn(recording, start, length, speaker):
    return f"SPEAKER {recording} 1 {start} {length} <NA> <NA> {speaker} <NA> <NA>\n"


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    root = tmp_path_factory.mktemp("corpora") / "Ann's corpora # 2"
    audio, turns = synthesise.conversation(seconds=20, speakers=2)
    write_audio(root / "talk.wav", audio)
    make_ami(root, audio, tuple(turns))
    for split, folder, name in ("dev", "audio", "abjxc"), ("test", "voxconverse_test_wav", "aepyx"):
        put(root / "vox" / folder / f"{name}.wav", root / "talk.wav")
        put(root / "vox/__MACOSX" / folder / f"._{name}.wav", "not audio")
        truth = spkr.Diarization(name, tuple(turns))
        write_rttm(root / "vox/voxconverse-master" / split / f"{name}.rttm", [truth])
    put(root / "talks/my talk.WAV", root / "talk.wav")
    write_rttm(root / "talks/my talk.rttm", [spkr.Diarization("waveform", tuple(turns))])
    make_speakers(root)
    put(root / "small.toml", SMALL)
    return root


def make_ami(root, audio, turns):
    """ES2010d's files are stereo, IS1003b has no array, and only ES2004a has a second array."""
    random, dry = np.random.default_rng(0), audio.read()
    for split, meetings in AMI.items():
        put(root / f"setup/lists/{split}.meetings.txt", "\n".join(meetings))
        for name in meetings:
            put(root / f"setup/uems/{split}/{name}.uem", f"{name} 1 0.000 19.500000\n")
            for kind, own in ("only_words", turns), ("word_and_vocalsounds", turns[:1]):
                rttm = root / f"setup/{kind}/rttms/{split}/{name}.rttm"
                write_rttm(rttm, [spkr.Diarization(name, own)])
            mics = ["Mix-Headset", "Mix-Lapel", "Headset-0"]
            mics += [f"Array1-0{n}" for n in range(1, 9) if name != "IS1003b"]
            mics += [f"Array2-0{n}" for n in range(1, 5) if name == "ES2004a"]
            for delay, mic in enumerate(mics):
                heard = np.roll(dry, delay) + random.normal(0, 3e-4, dry.shape)
                sound = spkr.Audio(heard.repeat(1 + (name == "ES2010d"), axis=0), 16000)
                write_audio(root / f"amicorpus/{name}/audio/{name}.{mic}.wav", sound)
    put(root / "amicorpus/IB4005/audio/IB4005.Mix-Headset.wav", root / "talk.wav")


def make_speakers(root):
    """Ten voices, of which the last four are tested. Each has two takes in each of two sessions."""
    random, tested = np.random.default_rng(0), []
    libri = [";ID  |SEX| SUBSET           |MINUTES| NAME"]
    meta = ["VoxCeleb1 ID\tVGGFace1 ID\tGender\tNationality\tSet"]
    for n in range(10):
        voice = synthesise.Voice(90 + 45 * (n % 4), 0.85 + 0.1 * (n % 4), 0.8, 2800 + 120 * n)
        split, part = ("test", "test-clean") if n > 5 else ("train", "train-clean-100")
        celebrity, reader = f"id{10264 + n}", 6 + n
        libri.append(f"{reader:<5}| {'FM'[n % 2]} | {part:<17}| 8.02  | |CBW|Simon")
        meta.append(f"{celebrity}\tA_B\t{'fm'[n % 2]}\tNew Zealand\t{split}")
        for session, take in itertools.product((1, 2), (1, 2)):
            speech = np.concatenate([synthesise.syllable(voice, random) for _ in range(10)])
            samples = np.pad(speech, 4000) + random.normal(0, 3e-4, len(speech) + 8000)
            clip = f"{celebrity}/-x_{n}video{session}/0000{take}.wav"
            for path in (
                f"celebs/wav/{clip}",
                f"LibriSpeech/{part}/{reader}/{session}/{reader}-{session}-000{take}.flac",
                f"people/{split}/Voice {n}/day {session}/{take}.wav",
            ):
                write_audio(root / path, spkr.Audio(samples, 16000))
            tested += [clip] * (split == "test")
    pairs = [f"{int(a[:7] == b[:7])} {a} {b}\n" for a, b in itertools.combinations(tested, 2)]
    put(root / "celebs/veri_test2.txt", "".join(pairs))
    put(root / "celebs/vox1_meta.csv", "\r\n".join(meta))
    put(root / "LibriSpeech/SPEAKERS.TXT", "\n".join(libri))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my data"


@pytest.fixture
def prepare(cli, out):
    return lambda *words: cli("run-stage", "prepare-data", *words, out)


@pytest.fixture
def run(shell, out, tmp_path):
    places = ["--nj", 1, "--data", out, "--exp", tmp_path / "my exp"]
    return lambda name, *words: shell(f"egs/{name}/run.sh", *places, *words)


def is_sound(folder):
    report = validate(folder)
    return (report.errors, report.warnings) == ((), ())


@pytest.mark.parametrize(
    ("mic", "train", "channels"),
    [
        ("mix", AMI["train"], 1),
        ("sdm", ["ES2010d"], 1),
        ("mdm8", ["ES2010d"], 8),
        ("mdm", ["ES2010d"], 12),
    ],
)
def test_ami_follows_the_setup(prepare, copies, out, mic, train, channels):
    assert prepare(f"ami-{mic}", copies / "amicorpus", copies / "setup") == (0, "", "")
    assert {s: list(DataDir(out / s).recordings) for s in AMI} == AMI | {"train": train}
    assert all(is_sound(out / split) for split in AMI)
    test = DataDir(out / "test")
    assert spkr.io.read_audio(test.recordings["ES2004a"]).num_channels == channels
    assert lines(out / "test/ref.rttm") == lines(
        copies / "setup/only_words/rttms/test/ES2004a.rttm"
    )
    assert lines(out / "test/all.uem") == ["ES2004a 1 0.000 19.500"]
    assert lines(out / "test/reco2num_spk") == ["ES2004a 2"]


def test_arrays_under_an_apostrophe_survive_splitting(cli, prepare, copies, out):
    prepare("ami-mdm8", copies)
    assert cli("run-stage", "split-data", out / "dev", 1, out / "split").status == 0
    assert DataDir(out / "split/1").recordings == DataDir(out / "dev").recordings


def test_gaps_in_ami_are_named(prepare, copies, tmp_path):
    ami = shutil.copytree(copies / "amicorpus", tmp_path / "ami", copy_function=os.symlink)
    (ami / "IB4001/audio/IB4001.Array1-03.wav").unlink()
    shutil.rmtree(ami / "IS1003b")
    assert "Array1 (1): IB4001" in prepare("ami-mdm8", ami, copies / "setup").err
    assert "train with no audio (1): IS1003b" in prepare("ami-mix", ami, copies / "setup").err


def test_voxceleb_keeps_test_speakers_from_training(prepare, copies, out, tmp_path):
    """Even those whom a shortened list leaves out."""
    a, b, c = (f"id1027{n}/-x_{6 + n}video{s}/00001.wav" for n, s in ((0, 1), (0, 2), (1, 1)))
    put(tmp_path / "list/veri_test.txt", f"1 {a} {b}\n0 {a} {c}\n0 {a} id10299/gone/00001.wav\n")
    assert "(1): id10299-gone-00001" in prepare("voxceleb1", copies / "celebs/wav", tmp_path).err
    assert list(DataDir(out / "train").spk2utt) == [f"id{n}" for n in range(10264, 10270)]
    assert lines(out / "test/trials") == [
        "id10270--x_6video1-00001 id10270--x_6video2-00001 target",
        "id10270--x_6video1-00001 id10271--x_7video1-00001 nontarget",
    ]
    assert is_sound(out / "train")
    assert is_sound(out / "test")


def test_librispeech_trials_cross_chapters_within_a_sex(prepare, copies, out):
    assert prepare("librispeech", copies / "LibriSpeech/test-clean") == (0, "", "")
    assert lines(out / "test-clean/spk2gender") == ["12 f", "13 m", "14 f", "15 m"]
    labels = [line.split()[2] for line in lines(out / "test-clean/trials")]
    assert (labels.count("target"), labels.count("nontarget")) == (4 * 2 * 2, 2 * 4 * 4)


@given(st.lists(st.tuples(st.integers(0, 12), st.sampled_from("ab")), min_size=1, max_size=30))
def test_a_small_set_gets_every_fit_pair_once(takes):
    rows = [("fm"[who % 2], str(who), day, f"u{n:02}") for n, (who, day) in enumerate(takes)]
    pairs = list(itertools.combinations(rows, 2))
    targets, others = ([*sorted(map(sorted, drawn))] for drawn in draw_trials(rows))
    assert targets == [[a[3], b[3]] for a, b in pairs if a[1] == b[1] and a[2] != b[2]]
    assert others == [[a[3], b[3]] for a, b in pairs if a[1] != b[1] and a[0] == b[0]]


def test_a_large_set_gets_the_same_sample_in_any_order():
    rows = [("", str(n % 40), str(n % 3), str(n)) for n in range(2000)]
    targets, others = draw_trials(rows)
    assert (len(set(targets)), len(set(others))) == (10_000, 90_000)
    assert draw_trials(rows[::-1]) == (targets, others)


def test_a_folder_of_conversations(prepare, copies, out, tmp_path):
    for name in "dev/a/audio", "dev/b/audio", "test/c", "test/unlabelled", "valid/d":
        put(tmp_path / f"{name}.wav", copies / "talk.wav")
    put(tmp_path / "dev/a/audio.rttm", turn("audio", 1, 2, "x") + turn("audio", 2, 3, "y"))
    put(tmp_path / "dev/b/audio.rttm", turn("audio", 18, 9, "x"))
    put(tmp_path / "all.rttm", "".join(turn(name, 0, 30, "x") for name in ("c", "d", "gone")))
    put(tmp_path / "all.uem", "c 1 0 5\nc 1 7 9\n")
    (tmp_path / "dev/loop").symlink_to(tmp_path)
    done = prepare("folder", tmp_path)
    assert done == prepare("folder", tmp_path), "it read its own output"
    assert done.status == 0
    assert "run to 30" not in done.err, "the UEM leaves that out"
    for named in "(1): unlabelled", "(1): gone", "dev and test (1): d", "run to 27.00 s":
        assert named in done.err
    assert lines(out / "dev/segments") == [
        "dev-a-audio-00001000-00005000 dev-a-audio 1.000 5.000",
        "dev-b-audio-00018000-00020000 dev-b-audio 18.000 20.000",
    ]
    assert lines(out / "dev/reco2num_spk") == ["dev-a-audio 2", "dev-b-audio 1"]
    assert read_uem(out / "dev/all.uem")["dev-a-audio"].tolist() == [[0, 20]]
    assert read_uem(out / "test/all.uem")["c"].tolist() == [[0, 5], [7, 9]]


def test_a_bad_recording_is_named_and_the_rest_are_listed(prepare, copies, out, tmp_path):
    put(tmp_path / "bad.wav", "")
    put(tmp_path / "bad.rttm", turn("bad", 0, 1, "x"))
    done = prepare("folder", copies / "talks", tmp_path)
    assert (done.status, list(read_rttm(out / "test/ref.rttm"))) == (1, ["my_talk"])
    assert "bad.wav: it is empty" in done.err


def test_a_speaker_in_training_and_test_is_named(prepare, copies, tmp_path):
    put(tmp_path / "train/Voice 9/more.wav", copies / "talk.wav")
    assert "also tested (1): Voice_9" in prepare("folder", copies / "people", tmp_path).err


@pytest.mark.parametrize(
    ("corpus", "folders", "cause"),
    [
        ("ami", ["amicorpus"], "unknown corpus 'ami'"),
        ("ami-sdm", ["amicorpus"], "AMI-diarization-setup"),
        ("ami-sdm", ["setup"], "ES2004a.Array1-01.wav"),
        ("voxconverse", ["vox/audio"], "no dev/*.rttm"),
        ("voxconverse", ["vox/voxconverse-master"], "abjxc.wav"),
        ("voxceleb1", ["celebs/wav"], "no veri_test2.txt"),
        ("voxceleb1", ["people"], "no audio such as id10270"),
        ("librispeech", ["celebs"], "no audio such as test-clean"),
        ("folder", ["vox/audio"], "no RTTM, nor audio in two"),
        ("folder", ["setup"], "no audio"),
        ("folder", ["vox/audio", "setup/only_words"], "'abjxc', as its id"),
        ("folder", ["talks", "setup"], "disagree about"),
        ("folder", ["talk.wav"], "is not a folder"),
    ],
)
def test_the_wrong_folder_gets_one_message(prepare, copies, out, corpus, folders, cause):
    done = prepare(corpus, *(copies / folder for folder in folders))
    assert (done.status, done.err.count("\n"), out.exists()) == (1, 1, False)
    assert cause in done.err


@pytest.mark.parametrize("name", ["caf\udce9", "two\nlines"])
def test_a_path_that_no_list_can_hold_is_refused(prepare, copies, out, tmp_path, name):
    (tmp_path / name).symlink_to(copies / "people")
    assert "wav.scp cannot hold" in prepare("folder", tmp_path / name).err
    assert not out.exists()


def test_two_copies_of_a_file_are_refused(prepare, copies, tmp_path):
    put(tmp_path / "denoised/abjxc.wav", copies / "talk.wav")
    assert "stand for 'abjxc'" in prepare("voxconverse", copies / "vox", tmp_path).err


def test_other_data_is_not_mixed_in_or_overwritten(cli, prepare, copies, out):
    assert prepare("folder", copies / "people").status == 0
    before = lines(out / "test/wav.scp")
    assert "is from other data" in prepare("folder", copies / "talks").err
    assert "train/spk2utt is from other" in prepare("folder", copies / "people/test").err
    assert lines(out / "test/wav.scp") == before
    assert "holds the corpus" in cli("run-stage", "prepare-data", "folder", out, out).err


@pytest.mark.parametrize(
    ("name", "options", "folders", "rows"),
    [
        ("ami", "--mic sdm --test train --speech reference", ["."], ["train reference"]),
        ("voxconverse", "--test dev --speech reference", ["vox"], ["dev reference"]),
        ("folder", "--speech detected", ["talks"], ["test detected"]),
    ],
)
def test_a_diarization_script(run, copies, name, options, folders, rows):
    done = run(name, "--recipe", "fast", *options.split(), *(copies / f for f in folders))
    assert done.status == 0, done.err
    table = [line.replace("|", "").split() for line in done.out.splitlines()[2:]]
    assert [" ".join(row[:2]) for row in table] == rows
    assert all(float(rate) < 20 for row in table for rate in row[2:])


@pytest.mark.parametrize(
    ("name", "options", "folder", "system", "split"),
    [
        ("voxceleb1", "--train none", "celebs", "default", "test"),
        ("librispeech", "--test test-clean --train none", "LibriSpeech", "default", "test-clean"),
        ("folder", "", "people", "small-train", "test"),
    ],
)
def test_a_verification_script(run, copies, out, tmp_path, name, options, folder, system, split):
    recipe = [] if system == "default" else ["--recipe", copies / "small.toml"]
    done = run(name, *recipe, *options.split(), copies / folder)
    assert done.status == 0, done.err
    assert float(done.out.partition("EER")[2].partition("%")[0]) < 30
    scores = tmp_path / "my exp" / system / f"{split}.scores"
    assert len(lines(scores)) == len(lines(out / split / "trials"))
    assert is_sound(out / split)


@pytest.mark.parametrize("name", ["ami", "voxconverse", "voxceleb1", "librispeech", "folder"])
def test_a_script_gives_one_message_for_a_wrong_path(run, tmp_path, name):
    for words, cause in ([], "give the path"), ([tmp_path / "not here"], "here is not a folder"):
        done = run(name, *words)
        assert (done.status > 0, done.out, done.err.count("\n")) == (True, "", 1)
        assert cause in done.err
    assert not any(tmp_path.iterdir())


def test_a_script_will_not_train_on_a_test_split(run, copies):
    done = run("librispeech", "--stage", 1, "--train", "test-other", copies / "LibriSpeech")
    assert (done.status, "is not for training" in done.err) == (2, True)
