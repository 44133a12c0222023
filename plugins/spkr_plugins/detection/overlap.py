from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

import numpy as np

from spkr import Audio, Frames, Option, SpkrError, Trainable, registry
from spkr._arrays import Floats
from spkr._timeline import mask_to_regions, regions_to_mask
from spkr._trainable import State, require_width
from spkr.dsp.mel import dct_basis
from spkr.dsp.resample import resample
from spkr.stats.logistic import fit_logistic

Cue = Literal["kurtosis", "flatness", "sapvr", "pyknogram", "gsfm", "levels"]

# A trained detector names its cues by their places here, so new ones go last.
_CUES = get_args(Cue)
_RATE, _HOP = 8000, 0.01
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_LEVEL_BANDS = 8


@dataclass(frozen=True)
class FusedOverlap(Trainable):
    """Finds two voices at once, by logistic regression on the cues of Shokouhi (2017, chapter 2).

    Each cue enters by its quantiles over a window. The cue `levels` is not the thesis's: it is the
    spread of loudness in each band, whose dips a second voice fills. Gain has no effect.
    """

    learns = ("weights", "offset", "cues")

    cues: Annotated[tuple[Cue, ...], Option("Those to fuse")] = (
        "kurtosis", "flatness", "sapvr", "pyknogram", "gsfm", "levels",
    )  # fmt: skip
    window: Annotated[float, Option("Seconds judged at a time", min=0.1, max=30)] = 2.0
    hop: Annotated[float, Option("Seconds between judgements", min=0.01)] = 0.25
    threshold: Annotated[float, Option("The least log-likelihood ratio of overlap")] = 0.0
    min_share: Annotated[
        float,
        Option("In training, the overlap that a window needs to count as such", above=0, max=1),
    ] = 0.1

    def __post_init__(self) -> None:
        if not self.cues:
            raise SpkrError(f"there are no cues to fuse. Give some of {', '.join(_CUES)}.")

    def __call__(self, audio: Audio) -> Floats:
        return mask_to_regions(self.scores(audio).values[:, 0] > self.threshold, _HOP)

    def scores(self, audio: Audio) -> Frames:
        known = [name for place, name in enumerate(_CUES) if place in self.learnt("cues")]
        if set(known) != set(self.cues):
            raise SpkrError(
                f"the detector was trained on other cues. Set cues to {','.join(known)}, "
                "or train again."
            )
        rows, windows, count = self._describe(audio)
        if not count:
            return Frames(np.zeros((0, 1), np.float32), _HOP)
        require_width(rows, len(weights := self.learnt("weights")), "cues")
        ratios = np.interp(
            np.arange(count), windows.mean(axis=1), rows @ weights + self.learnt("offset")
        )
        return Frames(ratios.astype(np.float32)[:, None], _HOP)

    def examples(self, audio: Audio, regions: Floats) -> tuple[Floats, Floats]:
        rows, windows, count = self._describe(audio)
        marked = np.append(0, regions_to_mask(regions, count, _HOP).cumsum())
        return rows, np.diff(marked[windows]).ravel() / np.diff(windows).ravel()

    def fit(self, examples: Sequence[tuple[Floats, Floats]]) -> State:
        if not (heard := [example for example in examples if len(example[0])]):
            raise SpkrError("the detector has no audio to learn from. Check the recordings.")
        rows, shares = (np.concatenate(part) for part in zip(*heard, strict=True))
        clear = (shares == 0) | (shares >= self.min_share)
        targets = shares[clear] > 0
        if targets.all() or not targets.any():
            raise SpkrError(
                "the detector needs audio with overlap and audio without. Add the other."
            )
        balance = np.where(targets, 0.5 / targets.sum(), 0.5 / (~targets).sum())
        weights, offset = fit_logistic(
            rows[clear].astype(np.float64), targets, balance, 1 / len(targets)
        )
        cues = np.flatnonzero(np.isin(_CUES, self.cues))
        return {"weights": weights, "offset": np.array([offset]), "cues": cues}

    def _describe(self, audio: Audio) -> tuple[Floats, np.ndarray, int]:
        """A row for each window, the windows' frames, and the number of frames."""
        audio = resample(audio.mono(), _RATE)
        cepstra = registry.create(
            "feature",
            "mfcc",
            num_filters=_LEVEL_BANDS,
            num_ceps=_LEVEL_BANDS - 1,
            use_c0=True,
            exponent=2,
        )
        levels = np.asarray(
            cepstra(audio).values @ np.linalg.inv(dct_basis(_LEVEL_BANDS, range(_LEVEL_BANDS)))
        )
        if not (count := len(levels)):
            return np.zeros((0, 0), np.float32), np.zeros((0, 2), np.intp), 0
        chosen = [cue for cue in _CUES if cue in self.cues]
        columns = {cue: levels if cue == "levels" else _cue(cue, audio) for cue in chosen}
        width = min(round(self.window / _HOP), count)
        starts = np.arange(0, count - width + 1, round(self.hop / _HOP))
        rows = [_summary(columns, levels, slice(start, start + width)) for start in starts]
        return np.array(rows, np.float32), np.column_stack([starts, starts + width]), count


def _cue(name: str, audio: Audio) -> Floats:
    values: Floats = registry.create("feature", name)(audio).values
    # Those that span decades are taken in logs.
    return (
        np.log(np.abs(values) + 1e-20) if name in ("kurtosis", "flatness", "pyknogram") else values
    )


def _summary(columns: dict[Cue, Floats], levels: Floats, window: slice) -> Floats:
    total = np.logaddexp.reduce(levels[window], axis=1, keepdims=True)
    loud, parts = total[:, 0] >= np.median(total), []
    for name, values in columns.items():
        own = values[window]
        if name in ("levels", "pyknogram"):
            own = (own - np.quantile(total, 0.95)).clip(-20)
        parts += [
            np.quantile(own, _QUANTILES, axis=0).ravel(),
            own[loud].mean(axis=0),
            own[loud].std(axis=0),
        ]
        parts.append(np.abs(np.diff(own, axis=0, prepend=own[:1]))[loud].mean(axis=0))
    return np.concatenate(parts)
