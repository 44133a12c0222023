"""Utterances as a user has them: audio, or another program's features or vectors."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from spkr._arrays import Floats
from spkr._audio import Audio
from spkr._errors import SpkrError
from spkr._given_audio import People, by_person
from spkr._lookup import Entry, checked, lookup
from spkr._model import Input
from spkr._timeline import Regions
from spkr.io import read_rttm, read_table
from spkr.io._audio import AudioSource
from spkr.io._datadir import DataDir, Segment, read_speakers, read_utt2spk

T = TypeVar("T")

_LISTS: dict[Input, tuple[str, ...]] = {
    "audio": ("wav.scp",),
    "features": ("feats.scp",),
    "vectors": ("vectors.scp", "xvector.scp", "ivector.scp"),
}
_CHUNK = 48


class Sound(NamedTuple):
    source: AudioSource | Audio
    segment: Segment | None = None
    speech: Regions | None = None
    """Where the one speaker talks, if that is known."""


class Features(NamedTuple):
    frames: Entry
    vad: Entry | None = None


Item: TypeAlias = Sound | Features
Chunk: TypeAlias = list[tuple[str, Item]]


@dataclass(frozen=True, eq=False)
class Utterances:
    """`table` is the rspecifier of the features or vectors; `sounds` stand in for a folder."""

    input: Input
    folder: Path | None = None
    table: str = ""
    vad: str | None = None
    utt2spk: str | None = None
    sounds: Mapping[str, Sound] | None = None
    owners: Mapping[str, str] | None = None

    @classmethod
    def of_people(cls, people: People) -> "Utterances":
        sounds, owners = {}, dict[str, str]()
        for person, sources in by_person(people).items():
            for key, source in sources.items():
                if owners.setdefault(key, person) != person:
                    raise SpkrError(f"{key} is both '{owners[key]}' and '{person}'. Choose one.")
                sounds[key] = Sound(source)
        return cls("audio", sounds=sounds, owners=owners)

    @classmethod
    def in_conversations(cls, folder: Path, rttm: Path, *, shared_labels: bool) -> "Utterances":
        """One for each speaker of each recording: the times when they alone are talking."""
        recordings, sounds, owners = DataDir(folder).recordings, {}, {}
        for name, turns in read_rttm(rttm).items():
            for speaker in turns.speakers if name in recordings else ():
                key = f"{name}-{speaker}"
                sounds[key] = Sound(recordings[name], speech=turns.alone(speaker))
                owners[key] = speaker if shared_labels else key
        if not sounds:
            raise SpkrError(f"{rttm} has no turn in any recording of {folder}. Check their ids.")
        return cls("audio", folder, sounds=sounds, owners=owners)

    @classmethod
    def find(
        cls,
        folder: Path | None,
        preferred: Input | None = None,
        *,
        feats: str | None = None,
        vad: str | None = None,
        vectors: str | None = None,
    ) -> "Utterances":
        """The table that was named, or else the first of the folder's lists that it has."""
        if feats and vectors:
            raise SpkrError("start from features or from vectors, not from both.")
        if folder is not None and not folder.is_dir():
            raise SpkrError(f"{folder} is not a folder. Name a Kaldi data directory.")
        if vad and (vectors or not (feats or (folder and (folder / "feats.scp").exists()))):
            raise SpkrError("--vad marks frames of features. Give --feats, or leave it out.")
        preferred = "features" if vad else preferred
        if vectors:
            return cls("vectors", folder, vectors)
        if folder is not None and vad is None and (folder / "vad.scp").exists():
            vad = f"scp:{folder / 'vad.scp'}"
        if feats:
            return cls("features", folder, feats, vad)
        if folder is None:
            raise SpkrError("there are no utterances. Give a data directory, features or vectors.")
        return cls._listed(folder, preferred, vad)

    @classmethod
    def _listed(cls, folder: Path, preferred: Input | None, vad: str | None) -> "Utterances":
        for kind in sorted(_LISTS, key=lambda kind: kind != preferred):
            for name in _LISTS[kind]:
                if (folder / name).exists():
                    return cls(kind, folder, f"scp:{folder / name}", vad)
        names = ", ".join(name for names in _LISTS.values() for name in names)
        raise SpkrError(f"{folder} is not a data directory. It needs one of: {names}.")

    @cached_property
    def keys(self) -> Collection[str]:
        if self.input == "audio":
            return self._sounds
        if self.input == "vectors":
            return self._vectors
        return self.speakers or dict.fromkeys(key for key, _ in read_table(self.table))

    @cached_property
    def speakers(self) -> Mapping[str, str]:
        """The speaker of each utterance, where that is known."""
        if self.owners is not None:
            return self.owners
        if self.utt2spk:
            return read_utt2spk(self.utt2spk)
        return (self.folder and read_speakers(self.folder)) or {}

    @cached_property
    def by_speaker(self) -> Mapping[str, list[str]]:
        groups = defaultdict(list)
        for key, speaker in self.speakers.items():
            groups[speaker].append(key)
        return dict(groups)

    def sound(self, key: str) -> Sound:
        return self._sounds[key]

    def listed(self, name: str) -> Mapping[str, str]:
        """An optional list of two columns, such as `spk2gender`."""
        path = self.folder and self.folder / name
        return read_utt2spk(path) if path and path.exists() else {}

    def vectors(self, keys: Collection[str]) -> dict[str, Entry]:
        absent = SpkrError(f"it is not in {self.table}. Extract its vector, or leave it out.")
        return {key: self._vectors.get(key, absent) for key in keys}

    def chunks(
        self, keys: Collection[str] | None
    ) -> Collection[tuple[str, Chunk]] | Iterator[tuple[str, Chunk]]:
        """These utterances, or all, a few at a time, in an order that suits reading them."""
        wanted = None if keys is None else dict.fromkeys(keys)
        if self.input == "audio":
            sounds = [
                (key, sound)
                for key, sound in self._sounds.items()
                if wanted is None or key in wanted
            ]
            sounds.sort(key=lambda item: item[1].segment.recording if item[1].segment else "")
            return list(in_chunks(iter(sounds)))
        return in_chunks(self._features(wanted))

    def _features(self, wanted: dict[str, None] | None) -> Iterator[tuple[str, Item]]:
        with ExitStack() as stack:
            vad = lookup(stack, self.vad, "vector") if self.vad else None
            for key, frames in read_table(self.table, kind="matrix"):
                if wanted is None or wanted.pop(key, False) is None:
                    yield key, Features(frames, vad(key) if vad else None)
        absent = SpkrError(f"it is not in {self.table}. Compute its features, or leave it out.")
        yield from ((key, Features(absent)) for key in wanted or ())

    @cached_property
    def _sounds(self) -> Mapping[str, Sound]:
        if self.sounds is not None or self.folder is None:
            return self.sounds or {}
        data = DataDir(self.folder)
        if data.segments is None:
            return {key: Sound(source) for key, source in data.recordings.items()}
        return {key: Sound(data.recordings[s.recording], s) for key, s in data.segments.items()}

    @cached_property
    def _vectors(self) -> dict[str, Floats]:
        vectors: dict[str, Floats] = {}
        for key, vector in read_table(self.table, kind="vector"):
            if vectors.setdefault(key, vector) is not vector:
                raise SpkrError(f"{self.table} has '{key}' twice. Remove one.")
        return vectors


def stack_vectors(entries: Mapping[str, Entry]) -> tuple[list[str], Floats, dict[str, str]]:
    """The good keys, their vectors as rows, and what is wrong with each of the others."""
    rows, failures = {}, {}
    for key, entry in entries.items():
        try:
            rows[key] = checked(entry)
        except SpkrError as error:
            failures[key] = str(error)
    lengths = {len(row): key for key, row in rows.items()}
    if len(lengths) > 1:
        (size, one), (other_size, other) = list(lengths.items())[:2]
        raise SpkrError(
            f"'{one}' has {size} dimensions and '{other}' has {other_size}. "
            "Extract all the vectors with one model."
        )
    return list(rows), np.array(list(rows.values()), np.float32, ndmin=2), failures


def given_frames(chunk: Chunk) -> dict[str, Floats]:
    """The features in a chunk, less any that will fail by themselves."""
    entries = {key: item.frames for key, item in chunk if isinstance(item, Features)}
    return {
        key: frames
        for key, frames in entries.items()
        if isinstance(frames, np.ndarray) and len(frames) and np.isfinite(frames).all()
    }


def in_chunks(items: Iterator[T]) -> Iterator[tuple[str, list[T]]]:
    """As `run_batch` takes them. A chunk has no key: its items name their own failures."""
    while chunk := list(islice(items, _CHUNK)):
        yield "", chunk
