"""Stages that compare and label the segments of each recording."""

import os
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np

from spkr import _steps
from spkr._arrays import Floats, Ints
from spkr._batch import run_batch, salvage
from spkr._data import Segments, SpeakerCount
from spkr._errors import SpkrError, warn
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._verification.embedder import raise_failures
from spkr._verification.utterances import Utterances, stack_vectors
from spkr.hookspecs import Clustering, Scoring
from spkr.io import read_table, write_table
from spkr.io._datadir import Segment, read_spk2utt
from spkr.io._script import index_script
from spkr.io._specifiers import parse_rspecifier
from spkr.stages._base import BatchStage, Stage
from spkr.stages._recordings import CountingStage, Recording, RecordingStage, with_turns
from spkr.stats.ilp import require_symmetric

_MOST_NAMED = 5


@dataclass(frozen=True)
class VectorStage(RecordingStage):
    """A stage that can do without the segments' times."""

    reco2utt: Annotated[bool, Option("SEGMENTS is a reco2utt file, which has no times")] = False

    def read_segments(self, path: str) -> Mapping[str, Segment]:
        if not self.reco2utt:
            return super().read_segments(path)
        listed = read_spk2utt(path).items()
        return {
            key: Segment(name, at, at + 1) for name, keys in listed for at, key in enumerate(keys)
        }

    def by_segments(
        self, path: str, features: str | None = None, **tables: str | None
    ) -> Iterator[tuple[str, Recording]]:
        used: set[str] = set()
        for name, recording in super().by_segments(path, features, **tables):
            used.update(recording.segments)
            yield name, recording
        vectors = tables.get("vectors")
        if vectors and (spare := [key for key in _keys_on_disk(vectors) if key not in used]):
            listed = ", ".join(spare[:_MOST_NAMED]) + ", ..." * (len(spare) > _MOST_NAMED)
            warn(f"{len(spare)} vector(s) of {vectors} are not in {path}, so left out: {listed}")


def _keys_on_disk(rspecifier: str) -> Iterable[str]:
    """None for a pipe, which cannot be read again."""
    spec = parse_rspecifier(rspecifier)
    if not os.path.isfile(spec.source):  # noqa: PTH113 (Path raises on a long command)
        return ()
    if spec.is_script:
        return index_script(spec.source)
    return (key for key, _ in read_table(rspecifier, kind="vector"))


@dataclass(frozen=True)
class ScoreDense(VectorStage):
    """Score every segment of a recording against every other, as one matrix in order of time."""

    arguments = "SEGMENTS VECTORS_RSPECIFIER SCORES_WSPECIFIER"
    example = "--method cosine exp/segments ark:exp/vectors.ark ark,t:exp/scores.txt"
    step = "scoring"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        segments, vectors, target = files
        recordings = self.by_segments(segments, vectors=vectors)
        self.tabulate(partial(_score, recipe.build("scoring")), recordings, target)


@dataclass(frozen=True)
class LabellingStage(CountingStage, VectorStage):
    """A stage that writes a label for each segment, counting from 1 as Kaldi does."""

    arguments = "SEGMENTS LABELS_WSPECIFIER"

    vectors: Annotated[str | None, Option("A table with a vector for each segment")] = None
    statistics: Annotated[str | None, Option("The table of extract-vectors --statistics")] = None
    feats: Annotated[str | None, Option("A table of features, for methods that need them")] = None

    @abstractmethod
    def label(
        self, recipe: Recipe, segments: Segments, count: SpeakerCount, start: Ints | None
    ) -> Ints: ...

    def write_labels(
        self, recipe: Recipe, files: list[str], start: str | None = None, turns: str | None = None
    ) -> None:
        tables = {"vectors": self.vectors, "statistics": self.statistics, "labels": start}
        recordings = with_turns(self.by_segments(files[0], self.feats, **tables), turns)
        results = run_batch(partial(self._by_key, recipe), recordings, "Labelling", self.nj)
        with salvage(results) as good, write_table(files[1]) as table:
            for _, labels in good:
                for key, label in labels.items():
                    table.write(key, np.array(label + 1, np.int32))

    def _by_key(self, recipe: Recipe, recording: Recording) -> dict[str, int]:
        speech = recording.with_draft(recording.modelled(recipe)) if self.feats else None
        if self.vectors and speech and speech.frames.streams:
            raise SpkrError(
                "a table of vectors does not say which part is which stream's, so their scores "
                "cannot be fused. Run this recipe with spkr diarize."
            )
        segments = Segments(
            recording.vectors("vectors"),
            statistics=recording.vectors("statistics"),
            speech=speech,
            bounds=recording.bounds,
        )
        count = _steps.feasible(self.counts.of(recording.name), len(segments))
        start = recording.labels()
        if recording.turns is not None:
            start = _steps.drafted(recording.with_draft(recording.speech), recording.bounds)
        labels = self.label(recipe, segments, count, start)
        return dict(zip(recording.segments, labels.tolist(), strict=True))


@dataclass(frozen=True)
class InitialiseClusters(LabellingStage):
    """Give each segment a first label, for the cluster stage to start from."""

    example = "--method uniform --clusters=16 exp/segments ark,t:exp/start"
    step = "initialisation"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        self.write_labels(recipe, files)

    def label(
        self, recipe: Recipe, segments: Segments, count: SpeakerCount, start: Ints | None
    ) -> Ints:
        return _steps.initialise(segments, recipe.build("initialisation"), count)


@dataclass(frozen=True)
class Cluster(LabellingStage):
    """Label each segment with its speaker.

    The scoring method comes from --recipe, or from --set scoring.method=NAME.
    """

    example = (
        "--recipe binary-key --vectors ark:exp/vectors.ark --start ark:exp/start "
        "exp/segments ark,t:exp/labels"
    )
    step = "clustering"

    start: Annotated[
        str | None, Option("A table of first labels; else the recipe's initialisation is run")
    ] = None
    turns: Annotated[str | None, Option("A draft's RTTM, to take the first labels from")] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        if self.turns and (self.start or self.reco2utt):
            raise SpkrError("--turns gives first labels by time. Leave out --start and --reco2utt.")
        self.write_labels(recipe, files, self.start, self.turns)

    def label(
        self, recipe: Recipe, segments: Segments, count: SpeakerCount, start: Ints | None
    ) -> Ints:
        if start is None and (initialisation := recipe.build("initialisation")):
            start = _steps.initialise(segments, initialisation, count)
        scoring = recipe.build("scoring")
        return _steps.cluster(segments, recipe.build("clustering"), count, start, scoring)


def _score(scoring: Scoring, recording: Recording) -> Floats:
    vectors = Segments(recording.vectors("vectors")).vectors
    return scoring(vectors, vectors)


@dataclass(frozen=True)
class ClusterVectors(Stage):
    """Label each vector of a table with its speaker, counting from 1."""

    arguments = "VECTORS_RSPECIFIER LABELS_WSPECIFIER"
    example = (
        "--method ahc --linkage=single --set scoring.method=plda --set scoring.load=plda "
        "scp:ivector.scp ark,t:labels"
    )
    step = "clustering"

    num_speakers: Annotated[int | None, Option("The number of speakers, if known", min=1)] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        table = Utterances("vectors", None, files[0])
        keys, vectors, failures = stack_vectors(table.vectors(table.keys))
        if keys:
            count = _steps.feasible(
                SpeakerCount(self.num_speakers or 1, self.num_speakers), len(keys)
            )
            methods = recipe.build("clustering"), recipe.build("scoring")
            labels = _steps.cluster(Segments(vectors), methods[0], count, None, methods[1])
            with write_table(files[1]) as written:
                for key, label in zip(keys, labels, strict=True):
                    written.write(key, np.array(label + 1, np.int32))
        elif not failures:
            raise SpkrError(f"{files[0]} holds no vectors. Check what wrote it.")
        raise_failures(failures, "they have no label")


@dataclass(frozen=True)
class ClusterScores(BatchStage):
    """Cluster by each matrix of a table, and write its labels as one vector, counting from 1."""

    arguments = "SCORES_RSPECIFIER LABELS_WSPECIFIER"
    example = "--method ilp --distance=negated --distances --limit=1.5 ark:distances.ark ark,t:-"
    step = "clustering"

    distances: Annotated[bool, Option("The matrices are distances: take minus them as scores")] = (
        False
    )
    num_speakers: Annotated[int | None, Option("The number of speakers, if known", min=1)] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        work = partial(self._labels, recipe.build("clustering"))
        self.tabulate(work, read_table(files[0], kind="matrix"), files[1])

    def _labels(self, clustering: Clustering, matrix: Floats) -> Ints:
        require_symmetric(matrix)
        if not len(matrix):
            return np.zeros(0, np.int32)

        def look_up(left: Floats, right: Floats) -> Floats:
            block = matrix[np.ix_(left[:, 0].astype(np.intp), right[:, 0].astype(np.intp))]
            return np.asarray(-block if self.distances else block)

        count = _steps.feasible(
            SpeakerCount(self.num_speakers or 1, self.num_speakers), len(matrix)
        )
        places = Segments(np.arange(len(matrix), dtype=np.float64)[:, None])
        return np.asarray(_steps.cluster(places, clustering, count, None, look_up) + 1, np.int32)
