import shlex

import numpy as np
import pytest

import spkr
from spkr.io import read_audio, read_table, write_audio
from spkr.registry import create
from spkr.stages._catalogue import STAGES


@pytest.fixture
def stage(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: cli("run-stage", *shlex.split(line))


@pytest.mark.parametrize("recipe", ["default", "fast", "binary-key"])
def test_the_demo_chain_gives_the_turns_of_diarize(shell, tmp_path, recipe):
    exp = tmp_path / "my exp"
    done = shell("egs/demo/run.sh", "--recipe", recipe, "--exp", exp, "--nj", 1)
    assert done.status == 0, done.err
    direct = spkr.diarize(exp / "data" / "conversation.wav", recipe=recipe)
    assert len(direct.speakers) == 3
    assert (exp / "final.rttm").read_text() == spkr.io.format_rttm(direct)


def test_the_stages_apply_a_recipes_speech_transform(stage, conversation, tmp_path):
    """With a step that keeps two dimensions, leaving it out would give other turns."""
    (tmp_path / "wav.scp").write_text(f"chat {conversation.wav}\n")
    (tmp_path / "mine.toml").write_text(
        'extends = "bic-ahc"\n[[speech_transform]]\nmethod = "local-pca"\ndimension = 2\n'
    )
    how, speech = "--recipe mine.toml", f"--speech {conversation.wav.with_suffix('.rttm')}"
    for line in [
        f"compute-feats {how} scp:wav.scp ark:raw",
        f"transform-feats {how} ark:raw ark:feats",
        f"segment-speech {how} {speech} ark:feats segments",
        f"cluster {how} {speech} --feats ark:feats segments ark:labels",
        f"make-rttm {speech} segments ark:labels first.rttm",
        f"resegment {how} {speech} ark:feats first.rttm final.rttm",
    ]:
        done = stage(line)
        assert done.status == 0, done.err
    given = conversation.wav.with_suffix(".rttm")
    mine, plain = (
        spkr.io.format_rttm(spkr.diarize(conversation.wav, recipe=recipe, speech=given))
        for recipe in ("mine.toml", "bic-ahc")
    )
    assert (tmp_path / "final.rttm").read_text() == mine != plain


def test_kaldis_front_end_is_reproduced_by_stages(stage, shared_data):
    system = shared_data / "kaldi" / "system"
    for line in [
        f"compute-feats --method kaldi-mfcc --config {system}/mfcc.conf {system}/wav.scp ark:mfcc",
        f"compute-vad --method=kaldi-energy --config={system}/vad.conf ark:mfcc ark,t:vad",
        "transform-feats --method deltas --delta-window=3 ark:mfcc ark:deltas",
        "transform-feats --method sliding-cmvn --norm-vars false --center ark:deltas ark:cmvn",
        "select-voiced-frames ark:cmvn ark,s,cs:vad ark,scp:feats.ark,feats.scp",
    ]:
        assert stage(line) == (0, "", "")
    ours, kaldis = dict(read_table("scp:feats.scp")), dict(read_table(f"ark:{system}/feats.ark"))
    assert list(ours) == list(kaldis)
    for key, frames in kaldis.items():
        np.testing.assert_allclose(ours[key], frames, atol=2e-3)


@pytest.mark.parametrize("name", STAGES)
def test_each_example_in_the_help_parses(stage, name):
    assert STAGES[name].example in stage(f"{name} --help").out
    done = stage(f"{name} {STAGES[name].example}")
    assert done.status == 1
    assert any(cause in done.err for cause in ("cannot read", "is not a model", "is not a folder"))


def test_flags_override_the_config_file(stage, tmp_path, conversation):
    (tmp_path / "wav.scp").write_text(f"r {conversation.wav}\n")
    (tmp_path / "segments").write_text("u1 r 1 2\nu2 r 89 -1\n")
    (tmp_path / "conf").write_text("--num-ceps=5\n--num-filters=12 # few\n")
    stage(
        "compute-feats --num-ceps 7 --config conf --method mfcc --segments segments wav.scp ark:o"
    )
    mfcc, written = create("feature", "mfcc", num_ceps=7, num_filters=12), dict(read_table("ark:o"))
    np.testing.assert_array_equal(written["u1"], mfcc(conversation.audio.excerpt(1, 2)).values)
    np.testing.assert_array_equal(written["u2"], mfcc(conversation.audio.excerpt(89, 90)).values)


def test_selected_channels_stay_inside_the_output_folder(stage, tmp_path):
    write_audio(tmp_path / "two.wav", spkr.Audio([[0.5] * 99, [0.0] * 99], 8000))
    (tmp_path / "wav.scp").write_text("../up two.wav\n")
    assert stage("select-channels --method downmix scp:wav.scp out").status == 0
    (written,) = (tmp_path / "out").glob("*.wav")
    assert (tmp_path / "out" / "wav.scp").read_text() == f"../up {written}\n"
    assert read_audio(written).read().tolist() == [[0.25] * 99]


def test_a_key_missing_from_one_table_costs_only_that_key(stage, tmp_path):
    (tmp_path / "a").write_text("x [\n1\n2 ]\ny [\n3\n4 ]\n")
    (tmp_path / "b").write_text("y [\n5\n6 ]\n")
    done = stage("fuse-feats --method concatenate ark:a ark:b ark:both")
    assert done.status == 1
    assert "'x' is not in ark:b" in done.err
    assert {k: v.tolist() for k, v in read_table("ark:both")} == {"y": [[3, 5], [4, 6]]}


def test_overlapping_segments_meet_in_the_middle(stage, tmp_path):
    (tmp_path / "segments").write_text("b r 1 3\na r 0 2\nc r 5 6\n")
    (tmp_path / "labels").write_text("a 4\nb 2\nc 2\n")
    assert stage("make-rttm segments ark:labels out.rttm").status == 0
    turns = spkr.io.read_rttm("out.rttm")["r"].turns
    assert turns == ((0, 1.5, "speaker1"), (1.5, 3, "speaker2"), (5, 6, "speaker2"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("copy-tabel", "Did you mean 'copy-table'"),
        ("copy-table ark:a", "For example: spkr run-stage copy-table"),
        ("compute-feats a b", "Give --method"),
        ("compute-feats --method none a b", "Give --method"),
        ("compute-feats --method mfcc --confg x a b", "Did you mean '--config'"),
        ("make-rttm ark:labels segments out", "Check the order"),
        ("detect-speech --method adaptive scp:a ark,t:b", "SPEECH_SEGMENTS is a plain path"),
        ("compute-feats --method kaldi-mfc a b", "Did you mean 'kaldi-mfcc'"),
        ("compute-feats --method mfcc --num-cepz=3 a b", "Did you mean '--num-ceps'"),
        ("compute-feats --method mfcc --num-ceps=x a b", "whole number"),
        ("compute-vad --method adaptive ark:a ark:b", "detect-speech"),
    ],
)
def test_a_mistake_gets_one_line_with_the_cure(stage, line, message):
    done = stage(line)
    assert (done.status, len(done.err.splitlines())) == (1, 1)
    assert message in done.err


def test_speech_that_misses_a_recording_is_reported(stage, tmp_path):
    (tmp_path / "segments").write_text("a one 0 2\nb two 0 2\n")
    (tmp_path / "labels").write_text("a 1\nb 1\n")
    line = "make-rttm --speech speech segments ark:labels -"
    (tmp_path / "speech").write_text("s one 0 2\n")
    assert "warning: two: no speech was given" in stage(line).err
    (tmp_path / "speech").write_text("s other 0 2\n")
    assert "error: speech: unknown recording 'one'" in stage(line).err


def test_an_empty_input_gives_an_empty_output_and_a_warning(stage, tmp_path):
    (tmp_path / "wav.scp").touch()
    done = stage("compute-feats --method mfcc wav.scp ark:out")
    assert (done.status, (tmp_path / "out").read_bytes()) == (0, b"")
    assert "the input is empty" in done.err


def test_naming_a_compression_method_compresses(stage, tmp_path):
    (tmp_path / "in").write_text("x [\n1 2\n3 4 ]\n")
    assert stage("copy-table --compression-method 5 ark:in ark:out").status == 0
    assert (tmp_path / "out").read_bytes().startswith(b"x \0BCM3 ")


def test_a_draft_needs_a_recipe_that_has_one(stage):
    assert "Give --recipe too" in stage("compute-feats --draft --method mfcc a ark:b").err
    assert "no draft_feature step" in stage("compute-feats --draft --recipe fast a ark:b").err
