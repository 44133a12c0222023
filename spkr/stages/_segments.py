"""Stages that cut speech into segments and give them vectors."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from spkr import _steps
from spkr._arrays import Floats
from spkr._batch import run_batch, salvage
from spkr._errors import warn
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._timeline import Regions, union
from spkr.hookspecs import Segmentation
from spkr.io import read_table, write_table
from spkr.io._datadir import read_speech
from spkr.stages._recordings import (
    Recording,
    RecordingStage,
    SpatialStage,
    with_turns,
    write_regions,
)


@dataclass(frozen=True)
class SegmentSpeech(RecordingStage):
    """Cut the speech of each recording into the segments that are to be clustered."""

    arguments = "FEATS_RSPECIFIER SEGMENTS"
    example = "--method uniform --speech exp/speech scp:exp/feats.scp exp/segments"
    step = "segmentation"

    turns: Annotated[str | None, Option("A draft's RTTM, for a method that keeps to its turns")] = (
        None
    )

    def run(self, recipe: Recipe, files: list[str]) -> None:
        source, target = files
        speech = None if self.speech is None else read_speech(Path(self.speech))
        items = (
            (name, Recording(name, self.hop, _speech_of(name, speech), features=features))
            for name, features in read_table(source, kind="matrix")
        )
        work = partial(_segment, recipe, recipe.build("segmentation"))
        write_regions(target, run_batch(work, with_turns(items, self.turns), "Segmenting", self.nj))


@dataclass(frozen=True)
class ExtractVectors(SpatialStage):
    """Give each segment a vector, from the features of its recording.

    With --recipe or --model, its projections are applied too.
    """

    arguments = "FEATS_RSPECIFIER SEGMENTS VECTORS_WSPECIFIER"
    example = "--method binary-key --speech exp/speech scp:feats.scp exp/segments ark:vectors.ark"
    step = "embedding"

    statistics: Annotated[
        str | None, Option("Also write the rows that add up to a cluster's vector to this table")
    ] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        features, segments, target = files
        work = partial(_embed, recipe)
        results = run_batch(work, self.by_segments(segments, features), "Embedding", self.nj)
        with salvage(results) as good, ExitStack() as stack:
            names = [target] if self.statistics is None else [target, self.statistics]
            tables = [stack.enter_context(write_table(name)) for name in names]
            for _, rows in good:
                for key, *values in rows:
                    for table, value in zip(tables, values, strict=False):
                        table.write(key, value)


def _speech_of(name: str, speech: Mapping[str, Regions] | None) -> Regions:
    return union([(0, math.inf)] if speech is None else speech.get(name, []))


def _segment(recipe: Recipe, segmentation: Segmentation, recording: Recording) -> Regions:
    if not len(recording.speech):
        warn("no speech was given, so there are no segments.")
        return union([])
    speech = recording.with_draft(recording.transformed(recipe))
    return recording.regions_of(segmentation(speech))


def _embed(recipe: Recipe, recording: Recording) -> list[tuple[str, Floats, Floats]]:
    embedding, projections = recipe.build("embedding"), recipe.build_all("projection")
    speech = recording.modelled(recipe, to_embed=True)
    segments = _steps.embed(speech, recording.bounds, embedding, projections)
    return list(zip(recording.segments, segments.vectors, segments.statistics, strict=True))
