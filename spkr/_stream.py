"""`spkr.diarize_stream`: turns as the audio arrives (Vaquero, 2011, section 9.1.1).

Each chunk is diarized together with some speech kept from each earlier speaker. Where that speech
falls tells which cluster is who, so any recipe will do, and memory does not grow with time.
"""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from spkr._arrays import Floats
from spkr._audio import Audio
from spkr._data import SpeakerCount
from spkr._defaults import STREAMING_RECIPE
from spkr._diarizer import Diarizer
from spkr._errors import SpkrError, SpkrWarning
from spkr._model import choose_diarization_recipe
from spkr._paths import AnyPath
from spkr._timeline import Turn, union

_KEPT_SECONDS = 40.0
_LONGEST_PIECE = 10.0
_SHORTEST_PIECE = 0.5
_GAP = 0.2


class _Piece(NamedTuple):
    speaker: str
    samples: Floats


def diarize_stream(
    blocks: Iterable[ArrayLike],
    rate: int,
    *,
    recipe: str | Path | None = None,
    model: AnyPath | None = None,
    settings: Mapping[str, object] | None = None,
    max_speakers: int | None = None,
    chunk: float = 30.0,
) -> Iterator[Turn]:
    """Yield each chunk's turns as soon as its last sample has come. None is ever revised.

    The recipe is `fast` unless another is given. The arguments are those of `diarize`, and:

    Args:
        blocks: Samples in pieces of any length, each as `spkr.Audio` takes them.
        rate: Their sample rate in Hz.
        chunk: Seconds between answers. Shorter is sooner, but costs more and errs more.
    """
    if not chunk >= 1:
        raise SpkrError(f"a chunk of {chunk} s is too short to diarize. Give at least 1.")
    recipe = STREAMING_RECIPE if model is None and recipe is None else recipe
    chosen = choose_diarization_recipe(model, recipe, settings)
    chosen.require("detection")
    tracker = _Tracker(Diarizer(chosen), SpeakerCount(1, max_speakers))
    return (turn for audio in _chunks(blocks, rate, chunk) for turn in tracker.follow(audio))


class _Tracker:
    def __init__(self, diarizer: Diarizer, count: SpeakerCount) -> None:
        self._diarizer, self._count = diarizer, count
        self._pieces: list[_Piece] = []
        self._speakers: list[str] = []
        self._elapsed = 0.0

    def follow(self, chunk: Audio) -> list[Turn]:
        front, origin = self._diarizer.front, self._elapsed
        self._elapsed += chunk.duration
        # A silent chunk, or a microphone that is quiet for one, is no news in a stream.
        with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=SpkrWarning):
            chunk = front.read(chunk)
            speech = union(front.detect(front.select(front.screen(chunk))))
            if not len(speech):
                return []
            joined, known, offset = self._after_pieces(chunk)
            regions = union([*(turn[:2] for turn in known), *(speech + offset)])
            turns = list(self._diarizer(joined, regions, self._count))
        names = self._names(turns, known)
        named = [turn._replace(speaker=names[turn.speaker]) for turn in turns]
        self._keep(joined, named)
        shift = origin - offset
        return [
            Turn(round(start + shift, 3), round(end + shift, 3), speaker)
            for start, end, speaker in named
            if start >= offset - _GAP / 2
        ]

    def _after_pieces(self, chunk: Audio) -> tuple[Audio, list[Turn], float]:
        """The kept speech and then the chunk; who speaks in the former; where the latter starts."""
        gap = np.zeros((chunk.num_channels, round(_GAP * chunk.rate)), np.float32)
        parts, known, at = [], [], 0
        for speaker, samples in self._pieces:
            known.append(Turn(at / chunk.rate, (at + samples.shape[1]) / chunk.rate, speaker))
            parts += [samples, gap]
            at += samples.shape[1] + gap.shape[1]
        return Audio(np.hstack([*parts, chunk.read()]), chunk.rate), known, at / chunk.rate

    def _names(self, turns: list[Turn], known: list[Turn]) -> dict[str, str]:
        """Pair clusters with earlier speakers by the time that they share. The rest are new."""
        from scipy.optimize import linear_sum_assignment

        clusters = list(dict.fromkeys(turn.speaker for turn in turns))
        shared = np.zeros((len(clusters), len(self._speakers)))
        for turn in turns:
            for old in known:
                overlap = max(min(turn.end, old.end) - max(turn.start, old.start), 0)
                shared[clusters.index(turn.speaker), self._speakers.index(old.speaker)] += overlap
        pairs = zip(*linear_sum_assignment(shared, maximize=True), strict=True)
        full = self._count.max is not None and len(clusters) >= self._count.max
        names = {clusters[c]: self._speakers[s] for c, s in pairs if full or shared[c, s] > 0}
        for cluster in clusters:
            if cluster not in names:
                if len(self._speakers) != self._count.max:
                    self._speakers.append(f"speaker{len(self._speakers) + 1}")
                names[cluster] = next(
                    s for s in reversed(self._speakers) if s not in names.values()
                )
        return names

    def _keep(self, joined: Audio, turns: list[Turn]) -> None:
        """Each speaker's latest speech, as it is labelled now, so that an early slip heals."""
        kept: Counter[str] = Counter()
        self._pieces = []
        for start, end, speaker in reversed(turns):
            room = min(end - start, _LONGEST_PIECE, _KEPT_SECONDS - kept[speaker] / 100)
            if room >= _SHORTEST_PIECE:
                kept[speaker] += round(100 * room)
                piece = joined.excerpt(start, start + round(room, 2)).read().copy()
                self._pieces.insert(0, _Piece(speaker, piece))


def _chunks(blocks: Iterable[ArrayLike], rate: int, seconds: float) -> Iterator[Audio]:
    held: list[Floats] = []
    size, wanted = 0, round(seconds * rate)
    for block in blocks:
        held.append(Audio(block, rate).read().copy())
        if len(held[-1]) != len(held[0]):
            raise SpkrError("the blocks differ in their number of channels. Keep it the same.")
        size += held[-1].shape[1]
        if size >= wanted:
            *whole, rest = np.split(np.hstack(held), range(wanted, size + 1, wanted), axis=1)
            yield from (Audio(samples, rate) for samples in whole)
            held, size = [rest], rest.shape[1]
    if size:
        yield Audio(np.hstack(held), rate)
