"""One type for an utterance or a day-long, many-microphone recording."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from spkr._arrays import Floats
from spkr._errors import SpkrError


class Audio:
    """Samples at full scale ±1, as `(samples,)` or `(channels, samples)`, and their rate in Hz.

    Long recordings are not held in memory, so methods should `read` them a block at a time.
    `names` are the channels' numbers in the input, from "1", and follow them through a selection.
    """

    rate: int
    num_channels: int
    num_samples: int
    names: tuple[str, ...]
    _fetch: Callable[[int, int], Floats]

    def __init__(self, samples: ArrayLike, rate: int) -> None:
        values = _full_scale(np.atleast_2d(samples))
        if values.ndim != 2 or values.shape[0] > max(values.shape[1], _MOST_CHANNELS):
            raise SpkrError(
                f"audio of shape {values.shape} is neither (samples,) nor (channels, samples). "
                "If it is (samples, channels), transpose it."
            )
        if not np.isfinite(values).all():
            raise SpkrError("the audio holds NaN or infinite samples. Replace them with zeros.")
        if np.ndim(rate):
            raise SpkrError("the sample rate is an array. Write Audio(samples, rate).")
        if rate <= 0 or rate != int(rate):
            raise SpkrError(f"the sample rate is {rate}. Give a positive whole number of Hz.")
        self.rate = int(rate)
        self.num_channels, self.num_samples = values.shape
        self.names = _numbered(self.num_channels)
        self._fetch = lambda start, stop: values[:, start:stop]

    @classmethod
    def lazy(
        cls,
        fetch: Callable[[int, int], Floats],
        rate: int,
        num_channels: int,
        num_samples: int,
        names: Sequence[str] | None = None,
    ) -> "Audio":
        """Audio made on demand. `fetch(start, stop)` is only asked for samples that exist."""
        audio = cls.__new__(cls)
        audio.rate, audio.num_channels, audio.num_samples = rate, num_channels, num_samples
        audio._fetch, audio.names = fetch, tuple(names or _numbered(num_channels))
        return audio

    @property
    def duration(self) -> float:
        return self.num_samples / self.rate

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """float32 `(channels, stop - start)`, zero beyond either end. Do not write to it."""
        stop = self.num_samples if stop is None else stop
        first, last = max(start, 0), min(stop, self.num_samples)
        if first >= last:
            return np.zeros((self.num_channels, max(stop - start, 0)), np.float32)
        block = self._fetch(first, last)
        if (first, last) == (start, stop):
            return block
        return np.pad(block, ((0, 0), (first - start, stop - last)))

    def channels(self, indices: Sequence[int]) -> "Audio":
        """The channels at these indices, which count from 0."""
        chosen = list(indices)
        if chosen == list(range(self.num_channels)):
            return self
        return Audio.lazy(
            lambda start, stop: self._fetch(start, stop)[chosen],
            self.rate,
            len(chosen),
            self.num_samples,
            [self.names[index] for index in chosen],
        )

    def mono(self) -> "Audio":
        """The mean of the channels."""
        if self.num_channels == 1:
            return self
        return Audio.lazy(
            lambda start, stop: self._fetch(start, stop).mean(axis=0, keepdims=True),
            self.rate,
            1,
            self.num_samples,
            ["+".join(self.names)],
        )

    def excerpt(self, start: float, end: float) -> "Audio":
        """The part between two times in seconds, cut short where the audio ends."""
        first, last = (min(max(round(t * self.rate), 0), self.num_samples) for t in (start, end))
        return Audio.lazy(
            lambda start, stop: self._fetch(first + start, first + stop),
            self.rate,
            self.num_channels,
            max(last - first, 0),
            self.names,
        )

    def __repr__(self) -> str:
        return f"<Audio: {self.num_channels} x {self.duration:.2f} s at {self.rate} Hz>"


# More "channels" than this, and than samples, is taken for a transposed array.
_MOST_CHANNELS = 64


def channel_index(channel: int, num_channels: int) -> int:
    """The index of a channel that a user named, counting from 1."""
    if channel not in range(1, num_channels + 1):
        choice = "channel 1" if num_channels == 1 else f"a channel from 1 to {num_channels}"
        raise SpkrError(f"there is no channel {channel}. Choose {choice}.")
    return channel - 1


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(str(number + 1) for number in range(count))


def _full_scale(samples: np.ndarray) -> Floats:
    if samples.dtype.kind not in "fiub":
        raise SpkrError("samples must be real numbers. To read a file, use spkr.io.read_audio.")
    if samples.dtype == np.uint8:
        return (samples.astype(np.float32) - 128) / 128
    if samples.dtype in (np.int16, np.int32):
        return samples.astype(np.float32) / -float(np.iinfo(samples.dtype).min)
    return samples.astype(np.float32, copy=False)
