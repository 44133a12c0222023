"""Groups of columns that are modelled apart, and fused by their scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spkr._arrays import Floats


class Stream(NamedTuple):
    """`width` columns, and their share in each kind of score."""

    width: int
    similarity: float = 1.0
    scatter: float = 1.0
    likelihood: float = 1.0

    def within(self, whole: "Stream") -> "Stream":
        """This stream as a part of `whole`, whose shares it divides with the other parts."""
        return Stream(self.width, *(a * b for a, b in zip(self[1:], whole[1:], strict=True)))


def split(rows: Floats, streams: Sequence[Stream]) -> list[tuple[Floats, Stream]]:
    """Each stream's columns. Rows without streams are one."""
    if not streams:
        return [(rows, Stream(rows.shape[1]))]
    edges = np.cumsum([stream.width for stream in streams[:-1]], dtype=np.intp)
    return list(zip(np.split(rows, edges, axis=1), streams, strict=True))


def join(parts: Sequence[tuple[Floats, Stream]]) -> tuple[Floats, tuple[Stream, ...]]:
    """The inverse of `split`, for parts that may have changed in width."""
    if len(parts) == 1:
        return parts[0][0], ()
    streams = tuple(stream._replace(width=rows.shape[1]) for rows, stream in parts)
    return np.hstack([rows for rows, _ in parts]), streams
