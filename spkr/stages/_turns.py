"""Stages that write turns."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from spkr import _steps
from spkr._arrays import Ints
from spkr._batch import run_batch, salvage
from spkr._errors import SpkrError, warn
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._timeline import Diarization, labels_to_turns
from spkr.io import read_rttm, write_rttm, write_turns
from spkr.io._turn_writing import TurnFormat, choose_destination
from spkr.stages._base import Stage
from spkr.stages._recordings import CountingStage, Recording, RecordingStage

_NO_SPEECH = "no speech was given, so there are no turns."


@dataclass(frozen=True)
class MakeRttm(RecordingStage):
    """Turn labelled segments into RTTM. Segments that overlap meet in the middle."""

    arguments = "SEGMENTS LABELS_RSPECIFIER RTTM"
    example = "--speech exp/speech exp/segments ark:exp/labels exp/clusters.rttm"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        segments, labels, target = files
        recordings = self.by_segments(segments, labels=labels)
        _write(run_batch(_from_segments, recordings, "Writing", self.nj), target)


@dataclass(frozen=True)
class Resegment(CountingStage):
    """Refine the turns of any RTTM frame by frame."""

    arguments = "FEATS_RSPECIFIER RTTM RTTM"
    example = "--method gmm scp:exp/feats.scp exp/clusters.rttm exp/final.rttm"
    step = "resegmentation"

    bridge: Annotated[float, Option("A pause of up to these seconds ends no turn", min=0)] = 0.0

    def run(self, recipe: Recipe, files: list[str]) -> None:
        features, source, target = files
        given = read_rttm(source)
        recordings = self.by_regions({name: d.regions() for name, d in given.items()}, features)
        items = ((name, (recording, given[name])) for name, recording in recordings)
        work = partial(self._refine, recipe)
        _write(run_batch(work, items, "Resegmenting", self.nj), target)

    def _refine(self, recipe: Recipe, item: tuple[Recording, Diarization]) -> Diarization:
        recording, given = item
        if not len(recording.speech):
            warn(_NO_SPEECH)
            return Diarization(recording.name)
        methods, count = recipe.build_all("resegmentation"), self.counts.of(recording.name)
        labels = recording.painted(given)
        labels = _steps.resegment(recording.modelled(recipe), labels, methods, count)
        return replace(_diarization(recording, labels, self.bridge), channel=given.channel)


@dataclass(frozen=True)
class ConvertRttm(Stage):
    """Write an RTTM as JSON, CSV, Audacity labels, Praat TextGrids or Kaldi's lists."""

    arguments = "RTTM OUTPUT"
    example = "--format textgrid exp/final.rttm exp/grids/"

    format: Annotated[TurnFormat | None, Option("By default, what OUTPUT's suffix says")] = None
    linked: Annotated[bool, Option("A label means the same person in every recording")] = False

    def run(self, recipe: Recipe, files: list[str]) -> None:
        source, target = files
        form = choose_destination(target, self.format).format
        if source != "-" and os.path.realpath(source) == os.path.realpath(target):
            raise SpkrError(f"the output would replace the input '{source}'. Name another file.")
        write_turns(target, read_rttm(source).values(), form, linked=self.linked)


def _from_segments(recording: Recording) -> Diarization:
    labels = recording.labels()
    if labels is None or not len(recording.speech):
        warn(_NO_SPEECH)
        return Diarization(recording.name)
    return _diarization(
        recording, _steps.frame_labels(recording.bounds, labels, len(recording.speech))
    )


def _diarization(recording: Recording, labels: Ints, bridge: float = 0.0) -> Diarization:
    labels = _steps.on_timeline(recording.speech, labels, recording.mask)
    labels = _steps.bridged(labels, recording.speech.count(bridge))
    return Diarization(recording.name, tuple(labels_to_turns(labels, recording.hop)))


def _write(results: Iterable[tuple[str, Diarization]], target: str) -> None:
    with salvage(results) as good:
        write_rttm(target, (diarization for _, diarization in good))
