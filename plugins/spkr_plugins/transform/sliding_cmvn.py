from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option
from spkr._arrays import Floats, Ints
from spkr.stats.vectors import sum_in_windows

_BLOCK = 2048
_LEAST_VARIANCE = 1e-10


@dataclass(frozen=True)
class SlidingCmvn:
    """Normalises mean and variance in a sliding window, as Kaldi's apply-cmvn-sliding does.

    The defaults are those of (Ahmed, 2019, section 4.3). Kaldi's are 600 frames, not centred,
    and the mean only.
    """

    cmn_window: Annotated[int, Option("Frames in the window", min=1, max=1e9)] = 300
    min_cmn_window: Annotated[
        int, Option("Fewest frames at the start, if not centred", min=1, max=1e9)
    ] = 100
    center: Annotated[bool, Option("Centre the window; if false, it ends at the frame")] = True
    norm_vars: Annotated[bool, Option("Also divide by the standard deviation")] = True

    def __call__(self, rows: Floats) -> Floats:
        result = np.empty(rows.shape, np.float32)
        block = max(_BLOCK, self.cmn_window)
        for first in range(0, len(rows), block):
            times = np.arange(first, min(first + block, len(rows)))
            starts, stops = self._windows(times, len(rows))
            offset = starts.min()
            # Measured from one of the rows, a constant column is exactly zero.
            near = rows[offset : stops.max()] - rows[first].astype(np.float64)
            mean = _means(near, starts - offset, stops - offset)
            centred = near[times - offset] - mean
            if self.norm_vars:
                variance = _means(near**2, starts - offset, stops - offset) - mean**2
                centred /= np.sqrt(np.maximum(variance, _LEAST_VARIANCE))
            result[first : first + block] = centred
        return result

    def _windows(self, times: Ints, count: int) -> tuple[Ints, Ints]:
        """Each frame's window. One that would run past the end is moved back."""
        starts = np.maximum(times - (self.cmn_window // 2 if self.center else self.cmn_window), 0)
        stops = (
            starts + self.cmn_window if self.center else np.maximum(times + 1, self.min_cmn_window)
        )
        excess = np.maximum(stops - count, 0)
        return np.maximum(starts - excess, 0), stops - excess


def _means(rows: Floats, starts: Ints, stops: Ints) -> Floats:
    means: Floats = sum_in_windows(rows, starts, stops) / (stops - starts)[:, None]
    return means
