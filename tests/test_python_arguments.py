import numpy as np
import pytest
import soundfile

import spkr

AUDIO = spkr.Audio(np.zeros(8000), 8000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"speech": [(5, 2)]}, "from 5.0 to 2.0"),
        ({"speech": [(0, np.nan)]}, "from 0.0 to nan"),
        ({"speech": [(0, 2, 5), (7, 8, 9)]}, "pairs"),
        ({"speech": spkr.Diarization("a", (spkr.Turn(0, 1, "x"),))}, "regions"),
        ({"num_speakers": 2.5}, "not 2.5"),
        ({"max_speakers": "2"}, "not '2'"),
    ],
)
def test_diarize_explains_a_wrong_argument(arguments, message):
    with pytest.raises(spkr.SpkrError, match=message):
        spkr.diarize(AUDIO, recipe="binary-key", **arguments)


@pytest.mark.parametrize("inputs", [AUDIO, [AUDIO]])
def test_several_arrays_need_ids(inputs):
    with pytest.raises(spkr.SpkrError, match="arrays need ids"):
        spkr.diarize_many(inputs, recipe="binary-key")


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [("a.wav", 8000, "read_audio"), (8000, np.zeros(9), "rate is an array")],
)
def test_audio_explains_a_wrong_argument(samples, rate, message):
    with pytest.raises(spkr.SpkrError, match=message):
        spkr.Audio(samples, rate)


def test_eight_bit_samples_are_centred_and_scaled():
    assert spkr.Audio(np.array([0, 128, 192], np.uint8), 8000).read().tolist() == [[-1, 0, 0.5]]


@pytest.fixture(scope="module")
def halves(conversation):
    samples = conversation.audio.read()
    return {
        name: spkr.Audio(samples[:, start * 16000 : (start + 30) * 16000], 16000)
        for name, start in {"early": 0, "late": 30}.items()
    }


@pytest.mark.parametrize("nj", [1, 2])
def test_many_arrays_are_diarized_as_each_would_be(halves, nj):
    alone = [spkr.diarize(own, recipe="fast", recording_id=name) for name, own in halves.items()]
    assert list(spkr.diarize_many(halves, recipe="fast", nj=nj)) == alone


def test_arrays_are_linked_as_their_files_are(halves, tmp_path):
    for name, audio in halves.items():
        soundfile.write(tmp_path / f"{name}.wav", audio.read()[0], audio.rate, "FLOAT")
    linked = spkr.link(halves, threshold=-1e6)
    assert linked == spkr.link(sorted(tmp_path.glob("*.wav")), threshold=-1e6)
    assert set(linked[0].speakers) & set(linked[1].speakers)


def test_linking_refuses_two_answers_with_one_id(halves):
    answer = spkr.Diarization("audio", (spkr.Turn(0, 9, "x"),))
    with pytest.raises(spkr.SpkrError, match="two diarizations are of 'audio'"):
        spkr.link(halves, [answer, answer])


@pytest.mark.parametrize(
    "call",
    [
        lambda bare: spkr.diarize(bare),
        lambda bare: spkr.diarize(AUDIO, enroll={"ann": bare}),
        lambda bare: spkr.diarize_many({"a": bare}),
        lambda bare: spkr.verify(bare, AUDIO),
        lambda bare: spkr.link({"a": bare}),
        lambda bare: spkr.link(bare),
        lambda bare: spkr.train({"ann": [bare]}, "unused", recipe="ivector"),
        lambda bare: spkr.train(bare, "unused", recipe="ivector"),
    ],
)
def test_samples_without_a_rate_are_explained(call):
    with pytest.raises(spkr.SpkrError, match=r"spkr\.Audio"):
        call(np.zeros(8000))
