from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np

from spkr import Option, Speech, SpkrError
from spkr._arrays import Floats, Ints
from spkr.stats.bic import delta_bic, extended, moments_in


@dataclass(frozen=True)
class GrowingBic:
    """Grow a window until BIC finds a change in it, then look closer (Shokouhi, 2017, section 5.2).

    Each stretch of speech is cut by itself. All lengths are in seconds.
    """

    min_window: Annotated[
        float, Option("The first window; shorter stretches stay whole", above=0)
    ] = 2.0
    max_window: Annotated[float, Option("The largest; from there it slides", above=0)] = 10.0
    margin: Annotated[float, Option("No cut this near to a window's edge", above=0)] = 0.5
    grow: Annotated[float, Option("Added to a window with no change in it", above=0)] = 0.5
    shift: Annotated[float, Option("The slide of the largest", above=0)] = 1.0
    second_window: Annotated[float, Option("The window of the closer look", above=0)] = 2.0
    coarse_step: Annotated[float, Option("Between the points tested at first", above=0)] = 0.25
    fine_step: Annotated[float, Option("Between those of the closer look", above=0)] = 0.05
    weight: Annotated[float, Option("Weight of the penalty; more gives fewer cuts", min=0)] = 1.0
    dimensions: Annotated[int | None, Option("Leading feature dimensions to use", min=1)] = None

    def __post_init__(self) -> None:
        windows = self.min_window, self.second_window
        if not all(2 * self.margin < window <= self.max_window for window in windows):
            raise SpkrError("each window must hold two margins, and be at most max_window.")

    def __call__(self, speech: Speech) -> Ints:
        rows = extended(speech.values[:, : self.dimensions])
        edges = [*np.flatnonzero(speech.after_pause).tolist(), len(speech)]
        cuts = [a + cut for a, b in pairwise(edges) for cut in self._cuts(rows[a:b], speech)]
        edges = sorted({*edges, *cuts})
        return np.column_stack([edges[:-1], edges[1:]])

    def _cuts(self, rows: Floats, speech: Speech) -> Iterator[int]:
        def frames(seconds: float) -> int:
            return max(speech.count(seconds), 1)

        first, margin, half = (
            frames(self.min_window),
            frames(self.margin),
            frames(self.second_window / 2),
        )
        last_cut, start, stop = 0, 0, first
        while start + first < len(rows):
            stop = min(stop, len(rows))
            found = self._change(rows, start, stop, margin, frames(self.coarse_step))
            if found is not None:
                closer = max(found - half, last_cut), min(found + half, len(rows))
                if (
                    found := self._change(rows, *closer, margin, frames(self.fine_step))
                ) is not None:
                    yield (last_cut := found)
                start = max(start + 1, stop - margin if found is None else found)
                stop = start + first
            elif stop == len(rows):
                return
            elif stop - start < frames(self.max_window):
                stop += frames(self.grow)
            else:
                start, stop = start + frames(self.shift), stop + frames(self.shift)

    def _change(self, rows: Floats, start: int, stop: int, margin: int, step: int) -> int | None:
        if not len(points := np.arange(start + margin, stop - margin + 1, step)):
            return None
        sums = moments_in(rows, np.column_stack([[start, *points], [*points, stop]])).cumsum(axis=0)
        deltas = delta_bic(sums[:-1], sums[-1] - sums[:-1], self.weight)
        return int(points[deltas.argmax()]) if deltas.max() > 0 else None
