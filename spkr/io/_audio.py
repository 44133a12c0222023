"""Reading audio of any format, told by its content, and writing it."""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from spkr._arrays import Floats
from spkr._audio import Audio, channel_index
from spkr._errors import SpkrError, located, warn
from spkr._spool import FileBytes, spool_audio, spool_stream
from spkr.dsp.resample import choose_rate, interleaved_blocks, resample, resample_blocks
from spkr.io._containers import require_whole
from spkr.io._decoders import Decoding, convert_with_ffmpeg, decode_with_libsndfile
from spkr.io._pcm import Pcm, check_target_rate, ends_early
from spkr.io._sphere import is_sphere, sphere_layout
from spkr.io._streams import open_input, open_output
from spkr.io._wav import is_wav, wav_layout

# Far above any real scale, and low enough for the square of a spectrum to fit in a float32.
_LOUDEST = 2.0**33
# Recorders that are started and stopped by hand differ by this many seconds.
_LENGTH_SLACK = 3.0


@dataclass(frozen=True)
class Command:
    """A shell command that prints audio: a pipe of `wav.scp` without its final `|`."""

    line: str

    def __str__(self) -> str:
        return f"{self.line} |"


@dataclass(frozen=True)
class Microphones:
    """Files that are one recording. Its channels are theirs, in order."""

    paths: tuple[Path, ...]

    def __post_init__(self) -> None:
        if not self.paths:
            raise SpkrError("the list of microphones is empty. Name a file for each.")

    def __str__(self) -> str:
        return " ".join(map(str, self.paths))


AudioSource: TypeAlias = Path | Command | Microphones


class AudioInfo(NamedTuple):
    rate: int
    num_channels: int
    num_samples: int

    @property
    def duration(self) -> float:
        return self.num_samples / self.rate


def read_audio(
    source: str | AudioSource,
    *,
    rate: int | Sequence[int] | None = None,
    channel: int | None = None,
) -> Audio:
    """Read a file, or standard input for `-`. A name is never run as a command.

    Of several rates, the highest that is not above the file's own is taken, else the lowest.
    `channel` counts from 1.
    """
    if isinstance(source, Microphones):
        return _read_microphones(source, rate, channel)
    with _opened(source) as (file, content):
        kept = _kept_channels(channel, content.num_channels)
        target = choose_rate(content.rate, rate)
        check_target_rate(target)
        if isinstance(content, Pcm):
            audio = content.audio(file, kept)
            if content.coding == "float":
                _count(checked(interleaved_blocks(audio), audio.rate))
            return resample(audio, target)
        chosen = (block[:, kept] for block in content.blocks)
        count = kept.stop - kept.start
        blocks = resample_blocks(checked(chosen, content.rate), content.rate, target, count)
        return spool_audio(blocks, target, count)


def audio_info(source: str | AudioSource) -> AudioInfo:
    """The shape of a recording. Compressed audio is decoded, as its header may be wrong."""
    if isinstance(source, Microphones):
        parts = [audio_info(path) for path in source.paths]
        rate = min(part.rate for part in parts)
        length = round(max(part.duration for part in parts) * rate)
        return AudioInfo(rate, sum(part.num_channels for part in parts), length)
    with _opened(source) as (_, content):
        length = content.num_samples if isinstance(content, Pcm) else _count(content.blocks)
        return AudioInfo(content.rate, content.num_channels, length)


def write_audio(path: str | Path, audio: Audio) -> None:
    """Write 16-bit FLAC if the name ends in `.flac`, else 16-bit WAV. Loud samples are clipped."""
    import soundfile

    if str(path).lower().endswith(".flac"):
        kind = "FLAC"
    else:
        kind = "WAV" if 2 * audio.num_samples * audio.num_channels < 2**32 - 2**17 else "RF64"
    # The encoder must go back to finish its header, which a pipe does not allow.
    with open_output(path) as stream, tempfile.TemporaryFile() as draft:
        shape = (audio.rate, audio.num_channels)
        try:
            with soundfile.SoundFile(
                os.dup(draft.fileno()), "w", *shape, "PCM_16", format=kind
            ) as sound:
                for block in interleaved_blocks(audio):
                    sound.write(np.rint(block * 32768).clip(-32768, 32767).astype(np.int16))
        except soundfile.SoundFileError as error:
            raise SpkrError(
                f"cannot write '{path}' as {kind} with {shape[1]} channels at {shape[0]} Hz. "
                "FLAC holds up to 8 channels, and TMPDIR must have room for the file."
            ) from error
        if not draft.seek(0, os.SEEK_END):
            raise SpkrError(f"cannot write '{path}': the audio has no samples. Write it as WAV.")
        draft.seek(0)
        shutil.copyfileobj(draft, stream)


def _read_microphones(
    source: Microphones, rates: int | Sequence[int] | None, channel: int | None
) -> Audio:
    """At the lowest of the files' rates, so that every channel has the same bandwidth."""
    parts = [read_audio(path, rate=rates) for path in source.paths]
    rate = min(part.rate for part in parts)
    parts = [resample(part, rate) for part in parts]
    length = max(part.num_samples for part in parts)
    rows = [(part, index) for part in parts for index in range(part.num_channels)]
    if channel is not None:
        ((part, index),) = rows[_kept_channels(channel, len(rows))]
        return part.channels([index])
    for path, part in zip(source.paths, parts, strict=True):
        if (missing := length / rate - part.duration) > _LENGTH_SLACK:
            warn(f"{path} is {missing:.1f} s shorter than the longest file, so it is padded.")
    return Audio.lazy(
        lambda start, stop: np.concatenate([part.read(start, stop) for part in parts]),
        rate,
        len(rows),
        length,
    )


@contextmanager
def _opened(source: str | Path | Command) -> Iterator[tuple[FileBytes, Pcm | Decoding]]:
    """A source's bytes and what they hold. Errors within the block name the source."""
    is_stream = isinstance(source, Command) or source in ("-", Path("-"))
    name = "standard input" if str(source) == "-" else str(source)
    if not name:
        raise SpkrError("the name of the audio file is empty. Name a file.")
    with open_input(str(source) if is_stream else Path(str(source))) as stream:
        is_stream = is_stream or not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        file = spool_stream(stream) if is_stream else FileBytes(stream)
    with located(name):
        file, content = _identify(file, name)
        if isinstance(content, Pcm) and content.offset + content.size > file.size:
            present = replace(content, size=file.size - content.offset)
            if present.num_samples < content.num_samples:
                error = ends_early(*(pcm.num_samples / pcm.rate for pcm in (present, content)))
                # A program that writes to a pipe may have had to guess the length.
                if not is_stream:
                    raise error
                warn(f"{name}: {error}")
            content = present
        elif isinstance(content, Pcm) and content.ends_within_sample:
            warn(f"{name}: the last sample is incomplete, so the recording may be cut short.")
        yield file, content


def _identify(file: FileBytes, name: str) -> tuple[FileBytes, Pcm | Decoding]:
    head = file.read(0, 12)
    if not head:
        raise SpkrError("it is empty (0 bytes). Check whatever was to write it.")
    require_whole(file, name)
    content: Pcm | Decoding | None
    if is_sphere(head):
        content = sphere_layout(file, name)
    else:
        content = wav_layout(file) if is_wav(head) else None
        content = content or decode_with_libsndfile(file, name)
    return convert_with_ffmpeg(file, name) if content is None else (file, content)


def _kept_channels(channel: int | None, num_channels: int) -> slice:
    if channel is None:
        return slice(0, num_channels)
    return slice(channel_index(channel, num_channels), channel)


def checked(blocks: Iterable[Floats], rate: int) -> Iterator[Floats]:
    count = 0
    for block in blocks:
        if not (sane := np.abs(block) < _LOUDEST).all():
            time = (count + sane.all(axis=1).argmin()) / rate
            raise SpkrError(
                f"the sample at {time:.3f} s is NaN, infinite or far beyond full scale. "
                "Export the file again, or replace such samples with zeros."
            )
        count += len(block)
        yield block


def _count(blocks: Iterable[Floats]) -> int:
    return sum(map(len, blocks))
