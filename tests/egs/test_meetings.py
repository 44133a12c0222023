import numpy as np
import pytest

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
