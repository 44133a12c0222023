"""A Kaldi data directory and its lists, in which each line is an id and what belongs to it."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeVar

from spkr._audio import Audio
from spkr._errors import SpkrError
from spkr._timeline import Regions, union
from spkr.io._audio import AudioSource
from spkr.io._rttm import is_rttm, parse_rttm
from spkr.io._streams import is_input_pipe, open_output
from spkr.io._text import (
    Line,
    as_field,
    as_key,
    plain_file,
    quote,
    read_lines,
)
from spkr.io._wav_scp import parse_audio_source

T = TypeVar("T")

# As in Kaldi's extract-segments, a segment may end this many seconds after its recording.
_OVERSHOOT = 0.5
_SCP_PREFIX = re.compile(r"(?:[a-z]{1,3},)*scp(?:,[a-z]{1,3})*:")


class Segment(NamedTuple):
    """Part of a recording, in seconds.

    `end` is infinite for Kaldi's -1, "to the end". `channel` counts from 0, as in Kaldi.
    """

    recording: str
    start: float
    end: float
    channel: int | None = None

    def overruns(self, duration: float) -> bool:
        return self.start >= duration or duration + _OVERSHOOT < self.end < math.inf

    def cut(self, audio: Audio, key: str) -> Audio:
        """This part of its recording's audio."""
        if self.overruns(audio.duration):
            raise SpkrError(
                f"segment '{key}' lies beyond the audio, which ends at {audio.duration:.2f} s. "
                "Correct its times in the segments file."
            )
        return audio.excerpt(self.start, min(self.end, audio.duration))


class DataDir:
    """A folder with a `wav.scp`. Each of its lists is read when it is first needed."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        if not self.has("wav.scp"):
            raise SpkrError(
                f"'{path}' is not a data directory. Name a folder with a file wav.scp, "
                "which has a line 'RECORDING PATH' for each recording."
            )

    def __repr__(self) -> str:
        return f"DataDir({str(self.path)!r})"

    def has(self, name: str) -> bool:
        """Whether the folder has this file. A broken link counts, so that it is reported."""
        return os.path.lexists(self.path / name)

    @cached_property
    def recordings(self) -> dict[str, AudioSource]:
        return read_wav_scp(self.path / "wav.scp")

    @cached_property
    def segments(self) -> dict[str, Segment] | None:
        if not self.has("segments"):
            return None
        return read_segments(self.path / "segments", self.recordings)

    @cached_property
    def speech(self) -> dict[str, Regions] | None:
        """What the segments cover of each recording that has any."""
        return None if self.segments is None else _regions(self.segments.values())

    @cached_property
    def utt2spk(self) -> dict[str, str]:
        if (speakers := read_speakers(self.path)) is None:
            raise SpkrError(
                f"'{self.path}' does not say who speaks. "
                "Add a file utt2spk, with a line 'UTTERANCE SPEAKER' for each utterance."
            )
        return speakers

    @cached_property
    def spk2utt(self) -> dict[str, list[str]]:
        """Always the inverse of `utt2spk`, so that the two cannot disagree."""
        utterances = defaultdict(list)
        for utterance, speaker in self.utt2spk.items():
            utterances[speaker].append(utterance)
        return dict(utterances)


def read_wav_scp(source: str | Path, *, allow_pipe: bool = False) -> dict[str, AudioSource]:
    """The file, files or command of each recording; no command in the list is run here.

    A `str` may begin with `scp:`. With `allow_pipe`, it may itself be a `command |`.
    """
    if isinstance(source, str) and (prefix := _SCP_PREFIX.match(source)):
        source = source[prefix.end() :]
    if not (allow_pipe and isinstance(source, str) and is_input_pipe(source)):
        source = plain_file(source)
    listed_in = source if isinstance(source, Path) else None
    return _by_id(read_lines(source), partial(parse_audio_source, listed_in=listed_in))


def read_segments(
    source: str | Path, recordings: Container[str] | None = None
) -> dict[str, Segment]:
    """Segments by id. If `recordings` are given, a segment of any other is an error."""
    return _by_id(read_lines(plain_file(source)), partial(parse_segment, recordings=recordings))


def write_segments(
    path: str | Path, segments: Mapping[str, Segment] | Iterable[tuple[str, Segment]]
) -> None:
    """Write a Kaldi segments file, in the order given. It appears whole or not at all."""
    items = segments.items() if isinstance(segments, Mapping) else segments
    with open_output(plain_file(path)) as stream:
        for key, (recording, start, end, channel) in items:
            fields = [as_key(key), as_field(recording), _format_time(start), _format_time(end)]
            if channel is not None:
                fields.append(str(channel))
            stream.write(f"{' '.join(fields)}\n".encode())


def read_speakers(folder: Path) -> dict[str, str] | None:
    """Each utterance's speaker, from whichever of utt2spk and spk2utt the folder has."""
    if os.path.lexists(folder / "utt2spk"):
        return read_utt2spk(folder / "utt2spk")
    if not os.path.lexists(folder / "spk2utt"):
        return None
    listed = read_spk2utt(folder / "spk2utt")
    return {utterance: speaker for speaker, own in listed.items() for utterance in own}


def read_utt2spk(source: str | Path) -> dict[str, str]:
    """The speaker of each utterance."""
    return _by_id(read_lines(plain_file(source)), parse_speaker)


def read_spk2utt(source: str | Path) -> dict[str, list[str]]:
    return _by_id(read_lines(plain_file(source)), partial(parse_utterances, owners={}))


def read_reco2num_spk(source: str | Path) -> dict[str, int]:
    return _by_id(read_lines(plain_file(source)), parse_count)


def read_speech(path: str | Path) -> dict[str, Regions]:
    """Where anyone speaks in each recording, from an RTTM or a segments file."""
    rest = read_lines(plain_file(path))
    if (first := next(rest, None)) is None:
        return {}
    lines = chain([first], rest)
    if is_rttm(first):
        return {name: turns.regions() for name, turns in parse_rttm(lines).items()}
    return _regions(_by_id(lines, parse_segment).values())


def _regions(segments: Iterable[Segment]) -> dict[str, Regions]:
    spans = defaultdict(list)
    for segment in segments:
        spans[segment.recording].append((segment.start, segment.end))
    return {recording: union(own) for recording, own in spans.items()}


def parse_segment(line: Line, recordings: Container[str] | None = None) -> Segment:
    key, recording, start, end, *rest = line.expect("SEGMENT RECORDING START END [CHANNEL]")
    if line.real(end, "the end") == -1:
        span = line.seconds(start, "the start"), math.inf
    else:
        span = line.span(start, end)
    channel = line.integer(rest[0], "the channel") if rest else None
    if channel is not None and channel < 0:
        raise line.error(f"the channel {channel} is negative. Count channels from 0 here.")
    if recordings is not None and recording not in recordings:
        raise line.error(
            f"segment '{key}' is of recording '{recording}', which is not in wav.scp. "
            "Add the recording there, or remove the segment."
        )
    return Segment(recording, *span, channel)


def parse_speaker(line: Line) -> str:
    return line.expect("UTTERANCE SPEAKER")[1]


def parse_utterances(line: Line, owners: dict[str, str]) -> list[str]:
    """A line of spk2utt. `owners` gathers the speaker of each utterance from line to line."""
    speaker, *utterances = line.uncommented.split()
    if not utterances:
        raise line.error(f"{quote(speaker)} has no utterances. Write 'SPEAKER UTTERANCE...'.")
    for utterance in utterances:
        if owners.setdefault(utterance, speaker) != speaker:
            raise line.error(
                f"utterance '{utterance}' already belongs to '{owners[utterance]}'. "
                "List it under one speaker."
            )
    return list(dict.fromkeys(utterances))


def parse_count(line: Line) -> int:
    count = line.integer(line.expect("RECORDING COUNT")[1], "the number of speakers")
    if count < 1:
        raise line.error(f"the number of speakers is {count}. Give at least 1.")
    return count


def add_entry(entries: dict[str, T], line: Line, value: T) -> str:
    """File `value` under the line's id, and return that. Saying the same twice does no harm."""
    key = line.text.split(maxsplit=1)[0]
    if entries.setdefault(key, value) != value:
        raise line.error(
            f"'{key}' is listed again, and differently. Remove one of its lines, or rename one."
        )
    return key


def _by_id(lines: Iterable[Line], parse: Callable[[Line], T]) -> dict[str, T]:
    entries: dict[str, T] = {}
    for line in lines:
        add_entry(entries, line, parse(line))
    return entries


def _format_time(seconds: float) -> str:
    if not seconds >= 0:
        raise SpkrError(f"a segment has the time {seconds}. Give seconds from 0 up.")
    return "-1" if seconds == math.inf else f"{seconds:.6f}".removesuffix("000")
