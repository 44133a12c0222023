"""The hooks that plugins implement, and the protocol that each kind of method follows.

A plugin is a module in the `spkr` entry-point group. Each hook returns classes by name:

    @spkr.hookimpl
    def spkr_feature():
        return {"my-feature": MyFeature}

A method is a frozen dataclass whose fields are its options (see `spkr.Option`). It opens no
files, prints nothing, leaves its inputs unchanged, and raises `spkr.SpkrError` on bad input.
One that learns derives from `spkr.Trainable`, and has the `fit` that its protocol describes.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np
import pluggy

from spkr._arrays import Floats, Ints, Mask
from spkr._audio import Audio
from spkr._data import Frames, Segments, SpeakerCount, Speech, Utterance
from spkr._hypothesis import Hypothesis
from spkr._late_fusion import Stream
from spkr._timeline import Diarization
from spkr._trainable import State

__all__ = [
    "Accumulating",
    "AlignedEmbedding",
    "Aligning",
    "Augmentation",
    "Clustering",
    "Confidence",
    "Detection",
    "Embedding",
    "Feature",
    "FrameDetection",
    "FrameScoring",
    "Fusion",
    "HypothesisFusion",
    "Initialisation",
    "LateFusion",
    "LatentScoring",
    "Normalisation",
    "Pipeline",
    "PreparedScoring",
    "Ranking",
    "Resegmentation",
    "ScoredDetection",
    "Scoring",
    "Search",
    "Segmentation",
    "Selection",
    "SetScoring",
    "Settling",
    "Stream",
    "Transform",
    "hookimpl",
]

hookimpl = pluggy.HookimplMarker("spkr")
_hookspec = pluggy.HookspecMarker("spkr")


class Augmentation(Protocol):
    """Turns a training utterance into those to train on, which may include itself."""

    def __call__(
        self, utterance: Utterance, random: np.random.Generator
    ) -> Iterable[Utterance]: ...


class Selection(Protocol):
    """Turns many microphones into the signals to use."""

    def __call__(self, audio: Audio) -> Audio: ...


@runtime_checkable
class Ranking(Protocol):
    """What a selection may also offer, to report how it chose."""

    def rank(self, audio: Audio) -> tuple[Ints, Floats]:
        """The indices of the channels picked, and a score for each channel.

        A method that picks a channel for each band gives a row of scores for each band.
        """


class Feature(Protocol):
    """Turns one channel of audio into frames, or all of them if its class says `multichannel`."""

    def __call__(self, audio: Audio) -> Frames: ...


class Transform(Protocol):
    """Turns each row of a matrix, be it a frame or a vector, into another row.

    To learn: `fit(rows, speakers)`, where `speakers` numbers each row's speaker from 0.
    """

    def __call__(self, rows: Floats) -> Floats: ...


class Fusion(Protocol):
    """Turns several streams, with the same number of rows, into one. Scores are one column.

    To learn: `fit(streams, labels)`, with a row's speaker or, for scores, 1 for a target trial.
    If its class says `guides`, a spatial stream is not fused, and becomes `Speech.guide`.
    """

    def __call__(self, streams: Sequence[Floats]) -> Floats: ...


@runtime_checkable
class LateFusion(Protocol):
    """What a fusion offers if its streams are to lie side by side, and be modelled apart."""

    def stream_weights(self, count: int) -> Floats:
        """`(count, 3)`: each stream's share in similarities, in scatter and in likelihoods."""


@runtime_checkable
class HypothesisFusion(Protocol):
    """What a fusion offers if it combines diarizations, whose speakers' names may differ."""

    def combine(
        self, hypotheses: Sequence[Diarization], weights: Sequence[float] | None = None
    ) -> Diarization:
        """One answer from several for one recording. Without `weights`, it weighs them itself."""


class Detection(Protocol):
    """Turns audio into the regions that hold speech: `(n, 2)` starts and ends in seconds."""

    def __call__(self, audio: Audio) -> Floats: ...


@runtime_checkable
class FrameDetection(Protocol):
    """What a detection method may also offer, so that it runs on features without the audio."""

    def decide(self, features: Floats) -> Mask:
        """Whether each row is speech."""


@runtime_checkable
class ScoredDetection(Protocol):
    """What a detection method may also offer.

    One that learns has `examples(audio, regions)`, and is fitted by `fit` on a list of those.
    """

    def scores(self, audio: Audio) -> Frames:
        """One column, high where there is what it detects."""


class Segmentation(Protocol):
    """Cuts speech into segments: `(n, 2)` ascending starts and stops in `speech.values`."""

    def __call__(self, speech: Speech) -> Ints: ...


class Embedding(Protocol):
    """Gives each segment of speech a vector.

    To learn: `fit(corpus)`, with a `spkr.Corpus`.
    """

    def __call__(self, speech: Speech, bounds: Ints) -> Segments: ...


@runtime_checkable
class FrameScoring(Protocol):
    """What an embedding may also offer, to score trials on frames with no scoring step."""

    def enroll(self, statistics: Floats) -> Floats:
        """A row for each speaker, from the sum of the `statistics` of that speaker's segments."""

    def score_frames(self, speakers: Floats, frames: Floats) -> Floats:
        """The score of one utterance against each enrolled speaker."""


@runtime_checkable
class Aligning(Protocol):
    """What an embedding with a background model may also offer."""

    def log_likelihood(self, frames: Floats) -> Floats:
        """That of each frame."""

    def align(self, frames: Floats) -> tuple[Ints, Floats]:
        """For each frame, a row of components and a row of their posteriors."""


@runtime_checkable
class AlignedEmbedding(Protocol):
    """What an embedding may also offer, to use the posteriors of another program."""

    def embed_aligned(self, frames: Floats, components: Ints, posteriors: Floats) -> Floats:
        """The vector of one utterance, given what `Aligning.align` gives."""


@runtime_checkable
class Accumulating(Protocol):
    """What a trained embedding may also offer, so that separate jobs share a round of EM."""

    def accumulate(self, speech: Speech, bounds: Ints) -> State:
        """Arrays that add over utterances."""

    def reestimate(self, sums: State) -> tuple[State, float]:
        """The next state, and the objective of the present one."""


class Initialisation(Protocol):
    """Gives each segment a first label, counting from 0."""

    def __call__(self, segments: Segments, count: SpeakerCount) -> Ints: ...


class Scoring(Protocol):
    """Turns two sets of vectors into a `(len(left), len(right))` matrix; high means alike.

    To learn: `fit(vectors, speakers)`, as for a transform.
    """

    def __call__(self, left: Floats, right: Floats) -> Floats: ...


@runtime_checkable
class PreparedScoring(Protocol):
    """What a scoring method may also offer, so that vectors scored often are prepared once."""

    def prepare(self, vectors: Floats) -> Floats:
        """The vectors as they are compared: of unit length, say, or as binary keys."""

    def compare(self, left: Floats, right: Floats) -> Floats:
        """The score matrix of two prepared sets."""


@runtime_checkable
class SetScoring(PreparedScoring, Protocol):
    """What a scoring method may also offer, if a set of vectors says more than its mean."""

    def prepare_sets(self, means: Floats, counts: Ints) -> Floats:
        """One row for each set, to `compare` with others or with prepared vectors."""


@runtime_checkable
class LatentScoring(Protocol):
    """What a scoring method that is a Gaussian model of speakers may also offer."""

    def latent(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Points that vary by 1 within a speaker, and each axis's variance between speakers."""


class Normalisation(Protocol):
    """Makes scores comparable across trials, by how each side scores against a cohort.

    It learns the array `cohort`, of vectors, by `fit(vectors, speakers)`.
    """

    def summarise(self, cohort_scores: Floats) -> Floats:
        """A row for each row of `(sides, cohort)` scores."""

    def __call__(self, scores: Floats, enrolled: Floats, tested: Floats) -> Floats:
        """New scores, given for each the summaries of its two sides."""


class Clustering(Protocol):
    """Gives each segment its speaker, counting from 0.

    `start` and `scoring` come from the recipe's initialisation and scoring steps, if it has them.
    There are always at least `count.min` segments. If its class says `uses_scoring = False`, a
    recipe that gives it a scoring step gets a warning.
    """

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints: ...


@runtime_checkable
class Settling(Protocol):
    """What a clustering that only refines its start may also offer."""

    def settle(
        self, segments: Segments, count: SpeakerCount, start: Ints | None
    ) -> tuple[Ints, int]:
        """The labels, and the number of rounds that they took."""


class Resegmentation(Protocol):
    """Refines the labels, which count from 0, of the frames in `speech.values`.

    Under a search, frames whose speaker is not yet known come labelled -1.
    """

    def __call__(self, speech: Speech, labels: Ints) -> Ints: ...


class Confidence(Protocol):
    """Tells how far an answer can be trusted.

    To learn: `fit(measures, ders)`, with those of each training recording and its DER in percent.
    """

    def measure(
        self, hypothesis: Hypothesis, embedding: Embedding | None, scoring: Scoring | None
    ) -> dict[str, float]:
        """Signs of quality by name; none if there is too little to judge."""

    def __call__(self, measures: Mapping[str, float]) -> float:
        """The log odds that the answer is reliable."""


class Pipeline(Protocol):
    """The recipe's other steps, as a search may use them."""

    def propose(self, speech: Speech) -> Hypothesis:
        """Diarize this speech, which may be a part of the recording's."""

    def spread(self, whole: Hypothesis, labels: Ints) -> Hypothesis:
        """Resegment the speech of `whole`, starting from labels that are -1 where unknown."""

    def trust(self, hypothesis: Hypothesis) -> float:
        """Its confidence."""


class Search(Protocol):
    """Makes several answers for two speakers, and chooses one."""

    def __call__(self, speech: Speech, pipeline: Pipeline) -> Hypothesis: ...


class _Hooks(Protocol):
    @_hookspec
    def spkr_augmentation(self) -> Mapping[str, type[Augmentation]]: ...

    @_hookspec
    def spkr_selection(self) -> Mapping[str, type[Selection]]: ...

    @_hookspec
    def spkr_feature(self) -> Mapping[str, type[Feature]]: ...

    @_hookspec
    def spkr_transform(self) -> Mapping[str, type[Transform]]: ...

    @_hookspec
    def spkr_fusion(self) -> Mapping[str, type[Fusion]]: ...

    @_hookspec
    def spkr_detection(self) -> Mapping[str, type[Detection]]: ...

    @_hookspec
    def spkr_segmentation(self) -> Mapping[str, type[Segmentation]]: ...

    @_hookspec
    def spkr_embedding(self) -> Mapping[str, type[Embedding]]: ...

    @_hookspec
    def spkr_initialisation(self) -> Mapping[str, type[Initialisation]]: ...

    @_hookspec
    def spkr_scoring(self) -> Mapping[str, type[Scoring]]: ...

    @_hookspec
    def spkr_normalisation(self) -> Mapping[str, type[Normalisation]]: ...

    @_hookspec
    def spkr_clustering(self) -> Mapping[str, type[Clustering]]: ...

    @_hookspec
    def spkr_resegmentation(self) -> Mapping[str, type[Resegmentation]]: ...

    @_hookspec
    def spkr_confidence(self) -> Mapping[str, type[Confidence]]: ...

    @_hookspec
    def spkr_search(self) -> Mapping[str, type[Search]]: ...

    @_hookspec
    def spkr_recipe(self) -> Mapping[str, Path]:
        """TOML files by recipe name."""

    @_hookspec
    def spkr_model(self) -> Mapping[str, Path]:
        """Model folders by name."""
