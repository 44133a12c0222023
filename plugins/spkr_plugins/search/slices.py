from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np

from spkr import Hypothesis, Option, Speech, SpkrError
from spkr._arrays import Floats, Ints
from spkr.hookspecs import Pipeline
from spkr.stats.bic import delta_bic, extended, moments_by_label


@dataclass(frozen=True)
class SliceSelection:
    """Diarize ever smaller slices, and keep the most trusted answer (Vaquero, 2011, 8.1.1).

    At each level, the two speakers of the best slices are joined and spread over the whole call.
    """

    levels: Annotated[int, Option("Levels; each halves the slices of the last", min=1, max=8)] = 4
    first_level: Annotated[int, Option("The lowest level that may be chosen", min=1)] = 1
    keep: Annotated[
        float,
        Option("Use slices whose chance of being right is this share of the best", min=0, max=1),
    ] = 0.8
    dimensions: Annotated[int | None, Option("Leading feature dimensions for BIC", min=1)] = None

    def __post_init__(self) -> None:
        if self.first_level > self.levels:
            raise SpkrError(f"there are only {self.levels} levels. Lower first_level.")

    def __call__(self, speech: Speech, pipeline: Pipeline) -> Hypothesis:
        whole, edges = pipeline.propose(speech), [0, len(speech)]
        answers = [whole] if self.first_level == 1 else []
        rows = extended(speech.values[:, : self.dimensions])
        for level in range(2, self.levels + 1):
            edges = halved(edges, np.flatnonzero(speech.after_pause))
            if level < self.first_level:
                continue
            labels = self._from_slices(speech, pipeline, edges, rows)
            # Spreading may let one speaker take the whole call, which is no two-speaker answer.
            if labels.max() == 1 and np.ptp((answer := pipeline.spread(whole, labels)).labels):
                answers.append(answer)
        return max(answers, key=pipeline.trust, default=whole)

    def _from_slices(
        self, speech: Speech, pipeline: Pipeline, edges: list[int], rows: Floats
    ) -> Ints:
        """A label for each frame of the trusted slices, and -1 for the rest."""
        slices = []
        for start, stop in pairwise(edges):
            mask = np.zeros(len(speech.mask), bool)
            mask[speech.positions[start:stop]] = True
            answer = pipeline.propose(Speech(speech.frames, mask))
            if answer.labels.max() == 1:
                slices.append((1 / (1 + np.exp(-pipeline.trust(answer))), start, answer.labels))
        labels = np.full(len(speech), -1)
        best = max((chance for chance, _, _ in slices), default=0)
        kept = [(start, own) for chance, start, own in slices if chance >= self.keep * best]
        pairs = [moments_by_label(rows[start : start + len(own)], own) for start, own in kept]
        for (start, own), swapped in zip(kept, pair_up(pairs), strict=True):
            labels[start : start + len(own)] = own ^ swapped
        return labels


def halved(edges: list[int], pauses: Ints) -> list[int]:
    """Each slice cut at the pause nearest its middle, or at its middle if it has none."""
    cuts = set(edges)
    for start, stop in pairwise(edges):
        middle, inside = (start + stop) // 2, pauses[(pauses > start) & (pauses < stop)]
        cuts.add(int(inside[np.abs(inside - middle).argmin()]) if len(inside) else middle)
    return sorted(cuts)


def pair_up(pairs: list[Floats]) -> Ints:
    """1 for each slice whose two labels must be swapped to agree with the others'.

    The two most alike clusters of different slices merge, and their partners with them.
    """
    moments = dict(enumerate(pairs))
    groups, swapped = np.arange(len(pairs)), np.zeros(len(pairs), np.intp)
    while len(moments) > 1:
        _, kept, merged, swap = min(
            (delta_bic(moments[a], moments[b][:: 1 - 2 * swap]).min(), a, b, swap)
            for a in moments
            for b in moments
            for swap in (0, 1)
            if a < b
        )
        moments[kept] = moments[kept] + moments.pop(merged)[:: 1 - 2 * swap]
        swapped[groups == merged] ^= swap
        groups[groups == merged] = kept
    return swapped
