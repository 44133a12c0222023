"""The steps of a diarizer from the frames of speech to their speakers."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from spkr import _steps
from spkr._arrays import Ints
from spkr._data import Segments, SpeakerCount, Speech
from spkr._errors import warn
from spkr._hypothesis import Hypothesis
from spkr._recipe import Recipe
from spkr._sharing import Share, unshared
from spkr.hookspecs import Settling


class Methods:
    def __init__(self, recipe: Recipe) -> None:
        self.segmentation = recipe.build("segmentation")
        self.embedding = recipe.build("embedding")
        self.projections = recipe.build_all("projection")
        self.initialisation = recipe.build("initialisation")
        self.scoring = recipe.build("scoring")
        self.clustering = recipe.build("clustering")
        self.resegmentations = recipe.build_all("resegmentation")
        self.confidence = recipe.build("confidence")
        self.search = recipe.build("search")
        if self.search:
            recipe.require("confidence", "resegmentation")


def warn_of_idle_scoring(recipe: Recipe) -> None:
    heeded = getattr(recipe.build("clustering"), "uses_scoring", True)
    if recipe.steps.get("scoring") and not heeded and not recipe.steps.get("confidence"):
        warn(
            f"{recipe.describe('clustering')} uses no scoring step, so this one has no effect. "
            "Choose a clustering that does, such as --set clustering.method=ahc."
        )


@dataclass(frozen=True)
class Labeller:
    """Those steps at work on one recording: the `Pipeline` that a search is given."""

    methods: Methods
    count: SpeakerCount
    whole: Speech | None = None
    """Under a search, the recording's speech. That a part of it is short is worth no warning."""
    provisional: bool = False
    """A later pass will warn if there is too little speech for the count."""
    embed: Callable[[Speech, Ints], Segments] | None = None
    """In place of the embedding step on the speech's own frames."""
    share: Share = unshared
    _measured: dict[Hypothesis, dict[str, float]] = field(default_factory=dict)

    def best(self, speech: Speech) -> Hypothesis:
        search = self.methods.search
        if search and self.count.clamp(2) == 2:
            found: Hypothesis = search(speech, replace(self, whole=speech, share=unshared))
            return found
        return self.propose(speech)

    def propose(self, speech: Speech) -> Hypothesis:
        methods, rounds = self.methods, 0
        bounds = methods.segmentation(speech)
        count = self.count
        if self.provisional or (self.whole is not None and speech is not self.whole):
            count = replace(count, min=min(count.min, len(bounds)))
        count = _steps.feasible(count, len(bounds))
        segments = self.share("projection", partial(self._segments, speech, bounds))
        start = _steps.drafted(speech, bounds)
        if methods.initialisation:
            start = _steps.initialise(segments, methods.initialisation, count)
        if isinstance(methods.clustering, Settling):
            labels, rounds = methods.clustering.settle(segments, count, start)
        else:
            labels = _steps.cluster(segments, methods.clustering, count, start, methods.scoring)
        labels = _steps.frame_labels(bounds, labels, len(speech))
        labels = _steps.resegment(speech, labels, methods.resegmentations, count)
        return Hypothesis(segments, _steps.by_first_use(labels), rounds)

    def _segments(self, speech: Speech, bounds: Ints) -> Segments:
        if self.embed:
            return self.embed(speech, bounds)
        if self.methods.embedding:
            return _steps.embed(speech, bounds, self.methods.embedding, self.methods.projections)
        return Segments(speech=speech, bounds=bounds)

    def spread(self, whole: Hypothesis, labels: Ints) -> Hypothesis:
        speech = whole.segments.speech
        for method in self.methods.resegmentations:
            labels = method(speech, labels)
        return replace(whole, labels=_steps.by_first_use(labels))

    def measure(self, hypothesis: Hypothesis) -> dict[str, float]:
        if hypothesis not in self._measured:
            methods = self.methods
            found = methods.confidence.measure(hypothesis, methods.embedding, methods.scoring)
            self._measured[hypothesis] = found
        return self._measured[hypothesis]

    def trust(self, hypothesis: Hypothesis) -> float:
        return float(self.methods.confidence(self.measure(hypothesis)))
