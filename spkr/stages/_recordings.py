"""Puts together, from separate files, what the diarization steps take for one recording."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from spkr import _steps
from spkr._arrays import Floats, Ints, Mask
from spkr._batch import salvage
from spkr._counts import SpeakerCounts
from spkr._data import Frames, Speech
from spkr._errors import SpkrError
from spkr._given_speech import read_given_speech
from spkr._lookup import Entry, checked, lookup
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._timeline import Diarization, Regions, regions_to_mask, to_frames, to_seconds, union
from spkr.io._datadir import Segment, read_segments, write_segments
from spkr.io._rttm import read_rttm
from spkr.io._values import ArrayKind
from spkr.stages._base import BatchStage

_KINDS: dict[str, ArrayKind] = {"vectors": "vector", "statistics": "vector", "labels": "scalar"}


@dataclass(frozen=True)
class Recording:
    """One recording's entries in each file that the stage was given."""

    name: str
    hop: float
    regions: Regions
    segments: Mapping[str, Segment] = field(default_factory=dict)
    features: Entry | None = None
    tables: Mapping[str, list[Entry]] = field(default_factory=dict)
    spatial: Entry | None = None
    turns: Diarization | None = None

    @cached_property
    def spans(self) -> Regions:
        spans = np.array([(s.start, s.end) for s in self.segments.values()]).reshape(-1, 2)
        if not np.isfinite(spans).all():
            raise SpkrError("a segment ends at -1, which needs the audio. Give its end in seconds.")
        return spans

    @cached_property
    def frames(self) -> Frames:
        if self.features is None:
            return Frames(
                np.zeros((to_frames(self.spans.max(), self.hop), 0), np.float32), self.hop
            )
        return Frames(checked(self.features), self.hop)

    @cached_property
    def mask(self) -> Mask:
        regions = np.minimum(self.regions, len(self.frames) * self.hop)
        return regions_to_mask(regions, len(self.frames), self.hop)

    @cached_property
    def speech(self) -> Speech:
        if self.features is None:
            return Speech(self.frames, self.mask)
        return _steps.informative_speech(self.frames, self.mask)

    def transformed(self, recipe: Recipe, *, to_embed: bool = False) -> Speech:
        """After a draft, the speech transforms are for the embedding's features alone."""
        if recipe.drafts and not to_embed:
            return self.speech
        return _steps.transform_speech(self.speech, recipe.build_all("speech_transform"))

    def modelled(self, recipe: Recipe, *, to_embed: bool = False) -> Speech:
        """The transformed speech and the spatial frames, if any, joined as the recipe says."""
        speech = self.transformed(recipe, to_embed=to_embed)
        if self.spatial is None:
            return speech
        if (fusion := recipe.build("spatial_fusion")) is None and not recipe.steps.get("spatial"):
            raise SpkrError(
                "nothing says how to use --spatial. Give --recipe, or "
                "--set spatial_fusion.method=guide."
            )
        frames = Frames(checked(self.spatial), self.hop)
        return _steps.add_spatial(speech, frames, recipe.build_all("spatial_transform"), fusion)

    def painted(self, given: Diarization) -> Ints:
        """A label for each speech frame. Where turns overlap, the one that starts later has it."""
        labels = np.full(len(self.speech), -1)
        numbers = {speaker: number for number, speaker in enumerate(given.speakers)}
        for turn in given:
            start, stop = np.searchsorted(self.speech.positions, to_frames(turn[:2], self.hop))
            labels[start:stop] = numbers[turn.speaker]
        known = np.flatnonzero(labels >= 0)
        if not len(known):
            raise SpkrError("no turn lies in the speech. Check that the files belong together.")
        return _steps.frame_labels(np.column_stack([known, known + 1]), labels[known], len(labels))

    def with_draft(self, speech: Speech) -> Speech:
        return speech if self.turns is None else replace(speech, draft=self.painted(self.turns))

    @cached_property
    def bounds(self) -> Ints:
        """The segments as ranges of speech frames."""
        bounds = np.searchsorted(self.speech.positions, to_frames(self.spans, self.hop))
        for key, (start, stop) in zip(self.segments, bounds, strict=True):
            if start == stop and self.features is not None:
                raise SpkrError(f"segment '{key}' holds no frame of speech. Remove it.")
        return bounds

    def regions_of(self, bounds: Ints) -> Regions:
        """The inverse of `bounds`."""
        positions = self.speech.positions
        edges = np.column_stack([positions[bounds[:, 0]], positions[bounds[:, 1] - 1] + 1])
        return to_seconds(edges, self.hop)

    def vectors(self, table: str) -> Floats | None:
        if table not in self.tables:
            return None
        rows = [checked(entry) for entry in self.tables[table]]
        if len({len(row) for row in rows}) > 1:
            raise SpkrError("its vectors differ in length. Extract them all with one method.")
        return np.array(rows)

    def labels(self) -> Ints | None:
        if "labels" not in self.tables:
            return None
        return _steps.by_first_use(np.array([checked(entry) for entry in self.tables["labels"]]))


@dataclass(frozen=True)
class RecordingStage(BatchStage):
    """A stage that takes whole recordings."""

    resumes = True

    speech: Annotated[
        str | None, Option("Where the speech is, as segments or RTTM; else wherever the input lies")
    ] = None
    hop: Annotated[float, Option("Seconds from one frame to the next", above=0)] = 0.01

    def read_segments(self, path: str) -> Mapping[str, Segment]:
        return read_segments(path)

    def by_segments(
        self, path: str, features: str | None = None, **tables: str | None
    ) -> Iterator[tuple[str, Recording]]:
        """The recordings of a segments file; `tables` are keyed by segment."""
        segments = self.read_segments(path)
        grouped: dict[str, dict[str, Segment]] = {
            segment.recording: {} for segment in segments.values()
        }
        for key in sorted(segments, key=lambda key: (segments[key].start, segments[key].end)):
            grouped[segments[key].recording][key] = segments[key]
        spans = {name: [(s.start, s.end) for s in own.values()] for name, own in grouped.items()}
        with ExitStack() as stack:
            finders = {
                role: lookup(stack, rspecifier, _KINDS[role])
                for role, rspecifier in tables.items()
                if rspecifier
            }
            for name, recording in self.by_regions(spans, features):
                entries = {role: _in_order(find, grouped[name]) for role, find in finders.items()}
                yield name, replace(recording, segments=grouped[name], tables=entries)

    def by_regions(
        self, covered: Mapping[str, Regions | list[tuple[float, float]]], features: str | None
    ) -> Iterator[tuple[str, Recording]]:
        speech = covered if self.speech is None else read_given_speech(self.speech, covered)
        with ExitStack() as stack:
            find = lookup(stack, features, "matrix") if features else None
            for name in covered:
                regions = union(speech.get(name, []))
                yield (
                    name,
                    Recording(name, self.hop, regions, features=find(name) if find else None),
                )


@dataclass(frozen=True)
class SpatialStage(RecordingStage):
    """A stage whose method may heed where the sound comes from."""

    spatial: Annotated[str | None, Option("The table of compute-spatial")] = None

    def by_regions(
        self, covered: Mapping[str, Regions | list[tuple[float, float]]], features: str | None
    ) -> Iterator[tuple[str, Recording]]:
        if self.spatial and not features:
            raise SpkrError("--spatial goes with the acoustic features. Give --feats as well.")
        with ExitStack() as stack:
            find = lookup(stack, self.spatial, "matrix") if self.spatial else None
            for name, recording in super().by_regions(covered, features):
                yield name, replace(recording, spatial=find(name) if find else None)


@dataclass(frozen=True)
class CountingStage(SpatialStage):
    """A stage that heeds the number of speakers."""

    num_speakers: Annotated[int | None, Option("The number of speakers, if known", min=1)] = None
    min_speakers: Annotated[int | None, Option("The fewest speakers", min=1)] = None
    max_speakers: Annotated[int | None, Option("The most speakers", min=1)] = None
    reco2num_spk: Annotated[str | None, Option("A file with the number by recording")] = None

    def __post_init__(self) -> None:
        _ = self.counts

    @cached_property
    def counts(self) -> SpeakerCounts:
        limits = self.num_speakers, self.min_speakers, self.max_speakers
        return SpeakerCounts(*limits, self.reco2num_spk)


def with_turns(
    recordings: Iterable[tuple[str, Recording]], rttm: str | None
) -> Iterator[tuple[str, Recording]]:
    given = None if rttm is None else read_rttm(rttm)
    for name, recording in recordings:
        turns = None if given is None else given.get(name, Diarization(name))
        yield name, replace(recording, turns=turns)


def write_regions(path: str, results: Iterable[tuple[str, Regions]]) -> None:
    """Write a batch's results as a segments file, with ids that sort by time."""
    with salvage(results) as good:
        segments = (
            (f"{name}-{round(start * 1000):08d}-{round(end * 1000):08d}", Segment(name, start, end))
            for name, regions in good
            for start, end in regions.tolist()
            if end > start
        )
        write_segments(path, segments)


def _in_order(find: Callable[[str], Entry], keys: Collection[str]) -> list[Entry]:
    # Looked up in sorted order, which a table read with the cs flag relies on.
    found = {key: find(key) for key in sorted(keys)}
    return [found[key] for key in keys]
