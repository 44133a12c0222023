"""`spkr.link`: the same label for the same person in a whole collection of recordings."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from spkr._arrays import Ints
from spkr._audio import Audio
from spkr._batch import BatchError
from spkr._data import Segments, SpeakerCount
from spkr._defaults import LINKING_THRESHOLD
from spkr._diarize import diarize_many
from spkr._errors import SpkrError, warn
from spkr._given_audio import Recordings, as_paths, find_recordings
from spkr._model import builtin_verifier, open_either
from spkr._parallel.workers import shared_workers
from spkr._paths import AnyPath
from spkr._recipe import Recipe
from spkr._timeline import Diarization
from spkr._verification.linking import embed_sides, keep_apart
from spkr._verification.utterances import Sound
from spkr.io._audio import AudioSource, read_audio
from spkr.io._rttm import read_rttm
from spkr.metrics import equal_impurity
from spkr.metrics._impurity import true_speakers

_DEFAULT_CLUSTERING = {"method": "ahc", "linkage": "single"}
_BISECTIONS = 24


@dataclass(frozen=True)
class LinkCalibration:
    """The threshold that gives the true number of speakers, and the equal impurity in percent."""

    threshold: float
    equal_impurity: float
    sides: int
    speakers: int


def link(
    inputs: Recordings,
    turns: AnyPath | Iterable[Diarization] | None = None,
    *,
    verifier: AnyPath | None = None,
    settings: Mapping[str, object] | None = None,
    threshold: float | None = None,
    min_confidence: float | None = None,
    join_sides: bool = False,
    nj: int = 1,
) -> list[Diarization]:
    """Label the speakers of many recordings, so that one person has one label in all of them.

    Args:
        inputs: Audio files or Kaldi data directories; or by id, files or `spkr.Audio`.
        turns: Their diarizations, from `diarize_many` or as an RTTM file. Without them, the
            default recipe diarizes.
        verifier: The model or recipe that compares speakers. The default is the built-in model.
        settings: Of the clustering, such as `{"clustering.method": "plda-ahc"}`.
        threshold: The least score that links. The default suits the built-in model on calls.
        min_confidence: The speakers of a recording with less confidence are linked to nobody.
        join_sides: Let two speakers of one recording become one.
        nj: The number of cores to use.
    """
    if turns is None:
        inputs = inputs if isinstance(inputs, Mapping) else as_paths(inputs)
        turns = diarize_many(inputs, nj=nj)
    options = verifier, settings, threshold, min_confidence, join_sides, nj
    return list(link_each(inputs, _answers(turns), *options))


def link_each(
    inputs: Recordings,
    answers: Sequence[Diarization],
    verifier: AnyPath | None,
    settings: Mapping[str, object] | None,
    threshold: float | None,
    min_confidence: float | None,
    join_sides: bool,
    nj: int,
) -> Iterator[Diarization]:
    """Yield every recording, and then raise an error that names those with no usable audio."""
    clustering = _clustering(settings, threshold)
    if threshold is None and _needs_threshold(clustering, settings):
        clustering = replace(clustering, threshold=LINKING_THRESHOLD)
        if verifier is not None:
            warn(
                f"the threshold of {LINKING_THRESHOLD:g} was set for the built-in verifier. "
                "Find this one's with --calibrate, and give it as --threshold."
            )
    if min_confidence is not None and any(answer.confidence is None for answer in answers):
        raise SpkrError(
            "filtering by reliability needs a confidence for each recording. Diarize with a "
            "two-speaker-select model, or give its table with --confidence."
        )
    least = -np.inf if min_confidence is None else min_confidence
    sides = _Sides(inputs, [a for a in answers if (a.confidence or 0) >= least], verifier, nj)
    labels = sides.cluster(clustering)
    if not join_sides and sides.keys:
        labels = keep_apart(labels, [name for name, _ in sides.keys], sides.vectors, sides.scoring)
    people: dict[tuple[str, str], Hashable] = dict(zip(sides.keys, labels.tolist(), strict=True))
    names: dict[Hashable, str] = {}

    def name(side: tuple[str, str]) -> str:
        return names.setdefault(people.get(side, side), f"speaker{len(names) + 1}")

    for a in answers:
        yield replace(a, turns=tuple(t._replace(speaker=name((a.recording, t.speaker))) for t in a))
    if sides.unheard:
        summary = "the speakers of these recordings are linked to nobody; the rest are done."
        raise BatchError("\n".join([*sides.unheard.values(), summary]))


def calibrate_linking(
    inputs: Recordings,
    turns: AnyPath | Iterable[Diarization],
    reference: AnyPath,
    *,
    verifier: AnyPath | None = None,
    settings: Mapping[str, object] | None = None,
    nj: int = 1,
) -> LinkCalibration:
    """Find the threshold for `link` on a training collection whose people `reference` names."""
    answers, clustering = _answers(turns), _clustering(settings, None)
    if not hasattr(clustering, "threshold"):
        raise SpkrError("this clustering has no threshold to calibrate. Use ahc or plda-ahc.")
    truth = true_speakers(read_rttm(Path(reference)), answers)
    sides = _Sides(inputs, answers, verifier, nj, only=truth)
    if sides.unheard:
        raise SpkrError("\n".join(sides.unheard.values()))
    speakers = [truth[key] for key in sides.keys]
    if not 1 < (count := len(set(speakers))) < len(speakers):
        raise SpkrError(
            f"{reference} must name two or more of the people, and some in several recordings."
        )
    scores = sides.scoring(sides.vectors, sides.vectors)
    low, high = float(scores.min()) - 1, float(scores.max()) * len(speakers)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        found = len(set(sides.cluster(replace(clustering, threshold=middle, stopping="threshold"))))
        low, high = (middle, high) if found < count else (low, middle)
    equal = equal_impurity(
        lambda k: sides.cluster(clustering, SpeakerCount(k, k)).tolist(), speakers
    )
    return LinkCalibration(round(high, 3), equal, len(speakers), count)


class _Sides:
    """A vector for each speaker of each recording. `unheard` tells why some have no audio."""

    def __init__(
        self,
        inputs: Recordings,
        answers: Sequence[Diarization],
        verifier: AnyPath | None,
        nj: int,
        only: Mapping[tuple[str, str], object] | None = None,
    ) -> None:
        model = open_either(verifier or builtin_verifier(), task="verification")
        model.recipe.require_task("verification")
        sources = {name: job.source for name, job in find_recordings(inputs).items()}
        sides, sounds = {}, {}
        self.unheard = {
            name: f"{name}: there are turns, but no audio. Give it too."
            for name in (answer.recording for answer in answers)
            if name not in sources
        }
        if answers and len(self.unheard) == len(answers):
            raise SpkrError(
                f"none of the turns' recordings, such as '{answers[0].recording}', is among the "
                "audio. Check their ids."
            )
        for answer in (answer for answer in answers if answer.recording in sources):
            for speaker in answer.speakers:
                if only is None or (answer.recording, speaker) in only:
                    sides[key := f"{answer.recording} {speaker}"] = answer.recording, speaker
                    sounds[key] = Sound(sources[answer.recording], speech=answer.alone(speaker))
        with shared_workers(nj):
            kept, self.vectors, self.scoring, failures = embed_sides(model, sounds, nj)
        self.keys = [sides[key] for key in kept]
        readable = {name: _readable(sources[name]) for name in {sides[key][0] for key in failures}}
        for key, cause in failures.items():
            if readable[name := sides[key][0]]:
                warn(f"{key} is linked to nobody: {cause}")
            else:
                self.unheard[name] = f"{name}: {cause}"

    def cluster(self, clustering: Any, count: SpeakerCount | None = None) -> Ints:
        if len(self.keys) < 2:
            return np.zeros(len(self.keys), np.intp)
        return np.asarray(
            clustering(Segments(self.vectors), count or SpeakerCount(), scoring=self.scoring)
        )


def _answers(turns: AnyPath | Iterable[Diarization]) -> list[Diarization]:
    if isinstance(turns, str | PathLike):
        return list(read_rttm(Path(turns)).values())
    listed = turns.values() if isinstance(turns, Mapping) else turns
    answers = [turns] if isinstance(turns, Diarization) else list(listed)
    if not all(isinstance(answer, Diarization) for answer in answers):
        raise SpkrError("turns must be of spkr.Diarization. See its from_pyannote.")
    if twice := [
        name for name, count in Counter(a.recording for a in answers).items() if count > 1
    ]:
        raise SpkrError(
            f"two diarizations are of '{twice[0]}'. Give each its own recording_id when diarizing."
        )
    return answers


def _clustering(settings: Mapping[str, object] | None, threshold: float | None) -> Any:
    recipe = Recipe().with_content({"clustering": _DEFAULT_CLUSTERING}, Path())
    recipe = recipe.with_settings(settings or {})
    if set(recipe.steps) != {"clustering"}:
        raise SpkrError(
            "linking has only a clustering step to change, as in clustering.method=ahc."
        )
    if threshold is not None:
        recipe = recipe.with_settings({"clustering.threshold": threshold})
    return recipe.build("clustering")


def _needs_threshold(clustering: Any, settings: Mapping[str, object] | None) -> bool:
    stops_there = getattr(clustering, "stopping", "threshold") == "threshold"
    given = "clustering.threshold" in (settings or {})
    return hasattr(clustering, "threshold") and stops_there and not given


def _readable(source: AudioSource | Audio) -> bool:
    try:
        return isinstance(source, Audio) or read_audio(source) is not None
    except SpkrError:
        return False
