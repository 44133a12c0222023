import sys

import numpy as np
import pytest
from scipy.stats import skew

import spkr

SEATS = {"low": [0, 4, 9], "high": [7, 0, 2], "middle": [3, 11, 0]}


@pytest.fixture(scope="module")
def room(conversation, tmp_path_factory):
    """The conversation at three microphones, as a data directory."""
    data, dry = tmp_path_factory.mktemp("room"), conversation.audio.read()[0]
    samples = np.random.default_rng(0).normal(0, 5e-4, (3, len(dry)))
    for start, end, speaker in conversation.truth:
        own = slice(round(start * 16000), round(end * 16000))
        for channel, delay in enumerate(SEATS[speaker]):
            samples[channel, own.start + delay : own.stop + delay] += dry[own]
    spkr.io.write_audio(data / "chat.wav", spkr.Audio(samples, 16000))
    spkr.io.write_rttm(data / "ref.rttm", [conversation.truth])
    (data / "wav.scp").write_text(f"chat {data}/chat.wav\n")
    lines = [f"s{n} chat {turn.start} {turn.end}\n" for n, turn in enumerate(conversation.truth)]
    (data / "segments").write_text("".join(lines))
    return data


@pytest.mark.parametrize("recipe", ["beamform", "distant-channels", "best-channels", "subbands"])
def test_each_recipe_tells_the_voices_apart(room, conversation, recipe):
    (answer,) = spkr.diarize_many(room, recipe=recipe, num_speakers=3)
    assert spkr.metrics.der(conversation.truth, answer, collar=0.25).der < 10


@pytest.mark.parametrize(
    "settings", [{"spatial_fusion.method": "none"}, {"spatial_fusion.similarity": 1}]
)
def test_either_stream_of_tdoa_fusion_tells_the_voices_apart(room, conversation, settings):
    """Together they do not: delays with no jitter at all make the keys of mixed clusters alike."""
    (answer,) = spkr.diarize_many(room, recipe="tdoa-fusion", settings=settings, num_speakers=3)
    assert spkr.metrics.der(conversation.truth, answer, collar=0.25).der < 10


def test_the_experiment_prints_its_rows(room, shell, tmp_path):
    done = shell("egs/meetings/run.sh", "--nj", 1, "--exp", tmp_path, "--rows", "^beamform$", room)
    _, name, error, found, _ = done.out.splitlines()[-1].split("|")
    assert (done.status, name, found) == (0, " beamform ", " 3 of 3 ")
    assert float(error) < 5


def values(folder, name):
    return np.loadtxt(folder / f"{name}.values", usecols=1)


def test_the_skewness_is_that_of_the_seats(room, conversation, shell, tmp_path):
    assert shell(sys.executable, "egs/meetings/skewness.py", room, tmp_path).status == 0
    seats = np.array([SEATS[turn.speaker] for turn in conversation.truth])
    frames = [round(100 * (turn.end - turn.start)) for turn in conversation.truth]
    arrivals = seats.repeat(frames, axis=0)
    by_reference = [
        np.abs(skew(np.delete(arrivals - arrivals[:, [own]], own, axis=1))).mean()
        for own in range(3)
    ]
    assert np.abs(values(tmp_path, "skewness-raw") - by_reference).min() < 0.03


def test_a_dry_voice_has_sharper_gradients_than_its_echo(room, shell, tmp_path):
    pytest.importorskip("pyroomacoustics")
    (tmp_path / "wav.scp").write_text(f"chat {room}/chat.wav\n")
    (tmp_path / "utt2spk").write_text("chat all\n")
    assert shell(sys.executable, "egs/meetings/gradients.py", tmp_path, tmp_path).status == 0
    assert 100 > values(tmp_path, "gradient-0") > values(tmp_path, "gradient-0.7") > 0


def test_means_are_paired_by_name(shell, tmp_path):
    (tmp_path / "gradient-0.values").write_text("a 40\nb 50\n")
    (tmp_path / "gradient-0.2.values").write_text("b 47\na 37\n")
    script, rows = "egs/claims/figures.py", "mean:gradient-0.2:"
    done = shell(sys.executable, script, tmp_path, "--meetings", tmp_path, "--rows", rows)
    assert "42.00 (37.00 to 47.00) | 45.00 (40.00 to 50.00) | -3.00 (-3.00 to -3.00)" in done.out
