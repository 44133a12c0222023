"""Finds all that is wrong with a data directory in one pass."""

from collections import defaultdict
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Generic, TypeVar

from spkr._errors import SpkrError
from spkr._progress import track
from spkr.io._audio import AudioInfo, AudioSource, audio_info
from spkr.io._datadir import (
    DataDir,
    Segment,
    add_entry,
    parse_count,
    parse_segment,
    parse_speaker,
    parse_utterances,
)
from spkr.io._text import Line, read_lines
from spkr.io._wav_scp import parse_audio_source

T = TypeVar("T")


@dataclass(frozen=True)
class Validation:
    """What `validate` found. Each problem is one message with its place, cause and cure.

    Errors would stop spkr or mislead it; warnings would not. `hours` is the length of the
    readable audio, or None if that was not checked.
    """

    errors: tuple[str, ...]
    warnings: tuple[str, ...]
    recordings: int
    utterances: int
    speakers: int
    hours: float | None

    @property
    def ok(self) -> bool:
        return not self.errors

    @property
    def summary(self) -> str:
        sizes = {
            "recording": self.recordings,
            "utterance": self.utterances,
            "speaker": self.speakers,
        }
        length = "" if self.hours is None else f", {self.hours:.2f} hours"
        problems = {"error": len(self.errors), "warning": len(self.warnings)}
        return f"{_counted(sizes)}{length}; {_counted(problems)}"


def validate(data_dir: str | Path, *, check_audio: bool = True) -> Validation:
    """Check each list of a data directory, the lists against each other, and the audio.

    Checking the audio runs the commands in `wav.scp`.
    """
    check = _Checker(DataDir(data_dir))
    source = partial(parse_audio_source, listed_in=check.data.path / "wav.scp")
    recordings = check.read("wav.scp", source)
    segments = check.read("segments", partial(parse_segment, recordings=recordings.known))
    utt2spk = check.read("utt2spk", parse_speaker)
    spk2utt = check.read("spk2utt", partial(parse_utterances, owners={}))
    counts = check.read("reco2num_spk", parse_count)

    utterances = segments if check.data.has("segments") else recordings
    check.same_ids(recordings, counts, "recording")
    check.coverage(recordings, segments)
    check.speakers(utterances, utt2spk, spk2utt)
    seconds = check.audio(recordings, segments) if check_audio else None
    return Validation(
        errors=tuple(check.errors),
        warnings=tuple(check.warnings),
        recordings=len(recordings.numbers),
        utterances=len(utterances.numbers),
        speakers=len(set(utt2spk.values.values()) or spk2utt.values),
        hours=None if seconds is None else seconds / 3600,
    )


@dataclass(frozen=True)
class _Ids:
    """The line of each id in a list. A faulty line keeps its id, so it is reported only once."""

    path: Path
    numbers: dict[str, int]
    whole: bool

    @property
    def known(self) -> Container[str] | None:
        """The ids to hold other lists to, unless this one is absent or could not be read."""
        return self.numbers if self.whole else None

    def place(self, key: str) -> str:
        return f"{self.path}:{self.numbers[key]}"


@dataclass(frozen=True)
class _List(_Ids, Generic[T]):
    values: dict[str, T]


@dataclass(frozen=True)
class _Checker:
    data: DataDir
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def read(self, name: str, parse: Callable[[Line], T]) -> _List[T]:
        path, whole = self.data.path / name, self.data.has(name)
        numbers: dict[str, int] = {}
        values: dict[str, T] = {}
        try:
            for line in read_lines(path) if whole else ():
                key = line.text.split(maxsplit=1)[0]
                first = numbers.setdefault(key, line.number)
                try:
                    add_entry(values, line, parse(line))
                except SpkrError as error:
                    self.errors.append(str(error))
                    continue
                if first != line.number:
                    self.warnings.append(f"{line.place}: '{key}' repeats line {first}. Remove one.")
        except SpkrError as error:
            self.errors.append(str(error))
            whole = False
        if whole and not numbers:
            self.errors.append(f"{path}: the file lists nothing. Fill it in.")
            whole = False
        if early := next((b for a, b in pairwise(numbers) if b < a), None):
            self.warnings.append(
                f"{path}:{numbers[early]}: '{early}' is out of order. "
                "Only Kaldi's own programs mind; for them, sort the file with 'LC_ALL=C sort'."
            )
        return _List(path, numbers, whole, values)

    def same_ids(self, one: _Ids, other: _Ids, what: str) -> None:
        if one.whole and other.whole:
            for here, there in ((one, other), (other, one)):
                self.errors.extend(
                    f"{here.place(key)}: {what} '{key}' is not in {there.path.name}. "
                    "Add it there, or remove it here."
                    for key in here.numbers
                    if key not in there.numbers
                )

    def coverage(self, recordings: _Ids, segments: _List[Segment]) -> None:
        self.warnings.extend(
            f"{segments.place(key)}: segment '{key}' has no length. Remove it."
            for key, segment in segments.values.items()
            if segment.start == segment.end
        )
        if segments.whole and len(segments.values) == len(segments.numbers):
            covered = {segment.recording for segment in segments.values.values()}
            self.warnings.extend(
                f"{recordings.place(key)}: recording '{key}' has no segments, so it counts as "
                "silent. If it is not, add them."
                for key in recordings.numbers
                if key not in covered
            )

    def speakers(self, utterances: _Ids, utt2spk: _List[str], spk2utt: _List[list[str]]) -> None:
        self.same_ids(utterances, utt2spk, "utterance")
        pairs = pairwise(sorted(utt2spk.values.items()))
        if early := next((key for (_, one), (key, other) in pairs if other < one), None):
            self.warnings.append(
                f"{utt2spk.place(early)}: sorting by utterance does not sort by speaker. Only "
                "Kaldi's own scripts mind; for them, start each utterance's id with its speaker's."
            )
        owners = {key: speaker for speaker, own in spk2utt.values.items() for key in own}
        inverse = _Ids(
            spk2utt.path,
            {key: spk2utt.numbers[speaker] for key, speaker in owners.items()},
            spk2utt.whole and len(spk2utt.values) == len(spk2utt.numbers),
        )
        self.same_ids(utt2spk if utt2spk.whole else utterances, inverse, "utterance")
        self.errors.extend(
            f"{utt2spk.place(key)}: utterance '{key}' is by '{speaker}' here, but by "
            f"'{owners[key]}' in spk2utt. Correct one, or delete spk2utt, which spkr can derive."
            for key, speaker in utt2spk.values.items()
            if owners.get(key, speaker) != speaker
        )

    def audio(self, recordings: _List[AudioSource], segments: _List[Segment]) -> float:
        """Open each recording, fit its segments to it, and return the seconds of audio."""
        keys = defaultdict(list)
        for key, segment in segments.values.items():
            keys[segment.recording].append(key)
        seconds = 0.0
        for name in track(recordings.values, "Checking audio", len(recordings.values)):
            try:
                info = audio_info(recordings.values[name])
            except SpkrError as error:
                self.errors.append(f"{recordings.place(name)}: {error}")
                continue
            seconds += info.duration
            if not info.num_samples:
                self.warnings.append(
                    f"{recordings.place(name)}: '{name}' has no samples. Remove it."
                )
            self.errors.extend(
                f"{segments.place(key)}: segment '{key}' {fault}"
                for key in keys[name]
                if (fault := _misfit(segments.values[key], info))
            )
        return seconds


def _misfit(segment: Segment, info: AudioInfo) -> str | None:
    if segment.overruns(info.duration):
        return (
            f"reaches past the end of '{segment.recording}', at {info.duration:.2f} s. "
            "Check that its times are in seconds and that the audio is whole."
        )
    if (segment.channel or 0) >= info.num_channels:
        return (
            f"is on channel {segment.channel}, but '{segment.recording}' has only "
            f"{_counted({'channel': info.num_channels})}. Count channels from 0 here."
        )
    return None


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
