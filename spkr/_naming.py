"""Giving the speakers of a recording the names of enrolled people."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from spkr._arrays import Floats
from spkr._audio import Audio
from spkr._data import Frames, Speech
from spkr._defaults import DIARIZATION_RECIPE
from spkr._draft import Listener
from spkr._errors import SpkrError, located
from spkr._given_audio import People
from spkr._paths import AnyPath
from spkr._recipe import Recipe
from spkr._recipe_files import load_recipe
from spkr._timeline import Diarization, Regions, divide_to_fit, regions_to_mask, runs, to_frames
from spkr._verification.reading import NoSpeechError, Reader
from spkr._verification.utterances import Sound, Utterances
from spkr.stats.vectors import unit_length

_HOP = 0.01
# A voice is the mean vector of its longest pieces.
_PIECE_FRAMES, _MOST_PIECES = 400, 20


class Namer:
    """Voices are compared by the recipe's own network, or else by the default recipe's."""

    def __init__(self, recipe: Recipe, enrolment: People | AnyPath) -> None:
        self._threshold = recipe.turns.name_threshold
        self._listener = Listener(recipe if recipe.drafts else load_recipe(DIARIZATION_RECIPE))
        reader, voices = Reader(self._listener.front), {}
        for name, sounds in _sounds(enrolment).items():
            with located(f"enrolling '{name}'"):
                voices[name] = sum(self._enrol(reader, key, sound) for key, sound in sounds)
        if not voices:
            raise SpkrError("there is nobody to enrol. Give a name and a recording for each.")
        self._names, self._voices = list(voices), unit_length(np.array(list(voices.values())))

    def __call__(self, audio: Audio, found: Diarization) -> Diarization:
        """No two speakers get one name. The rest are numbered in order of appearance."""
        from scipy.optimize import linear_sum_assignment

        if not (speakers := found.speakers):
            return found
        margins = np.maximum(self.cosines(audio, map(found.regions, speakers)) - self._threshold, 0)
        pairs = zip(*linear_sum_assignment(margins, maximize=True), strict=True)
        names = {speakers[s]: self._names[n] for s, n in pairs if margins[s, n] > 0}
        free = (name for n in count(1) if (name := f"speaker{n}") not in self._names)
        names |= {speaker: next(free) for speaker in speakers if speaker not in names}
        return replace(found, turns=tuple(t._replace(speaker=names[t.speaker]) for t in found))

    def cosines(self, audio: Audio, speakers: Iterable[Regions]) -> Floats:
        """`(speakers, enrolled people)`."""
        heard = np.array([self._voice(audio.mono(), regions) for regions in speakers])
        return unit_length(heard) @ self._voices.T

    def _enrol(self, reader: Reader, key: str, sound: Sound) -> Floats:
        try:
            utterance = reader.utterance(key, sound)
        except NoSpeechError as error:
            raise SpkrError(f"{key}: {error}") from None
        return self._voice(utterance.audio.mono(), utterance.speech)

    def _voice(self, audio: Audio, regions: Regions) -> Floats:
        mask = regions_to_mask(regions, int(to_frames(audio.duration, _HOP)) + 1, _HOP)
        speech = Speech(Frames(np.zeros((len(mask), 0), np.float32), _HOP), mask)
        pieces, _ = divide_to_fit(runs(np.cumsum(speech.after_pause)), _PIECE_FRAMES)
        pieces = pieces[np.sort((-np.diff(pieces)[:, 0]).argsort(kind="stable")[:_MOST_PIECES])]
        vectors = unit_length(self._listener(audio, speech, pieces).vectors)
        return np.asarray(np.diff(pieces)[:, 0] @ vectors)


def parse_enrolment(words: Iterable[str] | None) -> People | AnyPath | None:
    """From `--enroll`: NAME=FILE, a file named for its speaker, or a data directory."""
    listed = list(words or ())
    if len(listed) == 1 and Path(listed[0]).is_dir():
        return listed[0]
    people = defaultdict(list)
    for word in listed:
        name, equals, path = word.partition("=")
        if not equals or Path(word).exists():
            name, path = Path(word).stem, word
        if not name or not path or Path(path).is_dir():
            raise SpkrError(
                f"cannot enrol '{word}'. Give NAME=FILE for each recording, or one data directory."
            )
        people[name].append(path)
    return dict(people) or None


def _sounds(enrolment: People | AnyPath) -> dict[str, list[tuple[str, Sound]]]:
    if isinstance(enrolment, Mapping):
        data = Utterances.of_people(enrolment)
    else:
        data = Utterances.find(Path(enrolment), "audio")
        if data.input != "audio" or not data.speakers or set(data.speakers) - set(data.keys):
            raise SpkrError(
                f"{enrolment} needs a wav.scp, and an utt2spk that names those utterances. "
                "See 'spkr validate'."
            )
    return {name: [(k, data.sound(k)) for k in keys] for name, keys in data.by_speaker.items()}
