from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Segments, SpeakerCount
from spkr._arrays import Floats, Ints
from spkr.hookspecs import Scoring
from spkr.stats.hmm import viterbi
from spkr.stats.subspace import principal_axes
from spkr.stats.vectors import renumbered, sum_by_label, unit_length
from spkr_plugins.clustering._evidence import Evidence
from spkr_plugins.clustering._places import Places
from spkr_plugins.clustering._sampling import first_clusters
from spkr_plugins.clustering._turn_taking import TurnTaking

_CLUSTERS_PER_ROOT_SECOND = 1.2
_AXES_PER_CLUSTER = 0.56
_PAUSE_DISCOUNT = 0.3
# Below the first a difference in shape is only noise; at the second it says nothing.
_SHAPE_FLOOR, _SHAPE_NEUTRAL = 0.3, 2.0
_CROWD_NEUTRAL = 3
# No difference in covariance may keep apart clusters whose segments mingle.
_SHAPE_CEILING = 8.0
# The weight of places beside voices in realigning segments.
_PLACE_LIKELIHOOD = 0.3


@dataclass(frozen=True)
class MergeUntilSeparate:
    """Realign and merge clusters until every two are clearly different people.

    The test is a cross-validated d', scaled by how the clusters differ in covariance and how they
    take turns. It needs the segments' frames, uses no scoring step, and may find one speaker.
    Given a guide, it also heeds where the sound comes from.
    """

    uses_scoring = False

    threshold: Annotated[
        float, Option("Separation that keeps two clusters apart; lower gives more", above=0)
    ] = 8.3
    shape_weight: Annotated[float, Option("Weight of a difference in covariance", min=0)] = 1.1
    pause_weight: Annotated[float, Option("Weight of changing over at pauses", min=0)] = 1.5
    exchange_weight: Annotated[float, Option("Weight of changing over often", min=0)] = 0.25
    place_weight: Annotated[float, Option("Weight of a difference in place", min=0)] = 1.0
    caution: Annotated[float, Option("Doubt about clusters of a few seconds", min=0)] = 2.0
    crowd_weight: Annotated[float, Option("Allowance for having many pairs", min=0)] = 0.15
    switch_cost: Annotated[float, Option("Cost of a change of speaker, in nats", min=0)] = 3.0
    max_clusters: Annotated[int, Option("Most clusters to start from", min=2)] = 64
    seed: Annotated[int, Option("Seed for finding the principal axes", min=0)] = 0

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        if len(segments) == 1:
            return np.zeros(1, np.intp)
        evidence = Evidence(segments)
        seconds = evidence.seconds
        usual = min(int(_CLUSTERS_PER_ROOT_SECOND * seconds.sum() ** 0.5), self.max_clusters)
        size = min(max(usual, count.min + min(count.min, 4)), len(segments))
        smoothed = _smoothed(evidence)
        axes = principal_axes(smoothed, max(int(_AXES_PER_CLUSTER * size), 2), seed=self.seed)
        points = evidence.sums @ axes / seconds[:, None]
        guide = segments.speech.guide
        places = None if guide is None else Places(guide, segments.bounds, seconds)
        if start is None or len(np.unique(start)) < count.min:
            views = [smoothed @ axes, places.points] if places else [smoothed @ axes]
            start = first_clusters(np.hstack([unit_length(view) for view in views]), size)
        costs = self.switch_cost * np.where(evidence.after_pause, _PAUSE_DISCOUNT, 1)
        labels = renumbered(start)
        while True:
            scores = _log_likelihoods(points, seconds, labels)
            if places:
                scores += _PLACE_LIKELIHOOD * _log_likelihoods(places.points, seconds, labels)
            moved = renumbered(viterbi(scores, costs))
            if moved.max() + 1 >= count.min:
                labels = moved
            clusters = int(labels.max()) + 1
            if clusters <= count.min:
                return labels
            distances = self._log_separations(evidence, labels)
            if places:
                too_many = count.clamp(clusters) < clusters
                distances += self.place_weight * places.evidence(labels, must_merge=too_many)
            kept, merged = divmod(int(distances.argmin()), clusters)
            if (
                distances[kept, merged] > np.log(self.threshold)
                and count.clamp(clusters) == clusters
            ):
                return labels
            labels = renumbered(np.where(labels == merged, kept, labels))

    def _log_separations(self, evidence: Evidence, labels: Ints) -> Floats:
        totals = sum_by_label(evidence.seconds, labels)
        scarcity = 1 / totals[:, None] + 1 / totals
        exchange, at_pauses = TurnTaking(evidence.after_pause).signs(labels, scarcity)
        shapes = np.minimum(evidence.shape_difference(labels), _SHAPE_CEILING)
        shape = np.log((shapes + _SHAPE_FLOOR) / (_SHAPE_NEUTRAL + _SHAPE_FLOOR))
        result: Floats = (
            np.log(np.maximum(evidence.separation(labels), 1e-3))
            + self.shape_weight * shape
            + self.pause_weight * at_pauses
            + self.exchange_weight * exchange
            # The closest of many pairs is closer than the closest of a few.
            + self.crowd_weight * np.log(len(totals) / _CROWD_NEUTRAL)
            - self.caution * np.log1p(scarcity)
        )
        np.fill_diagonal(result, np.inf)
        return result


def _smoothed(evidence: Evidence) -> Floats:
    """Each segment plus half of its neighbours, which favours directions that change slowly."""
    rows = evidence.sums / np.sqrt(evidence.seconds)[:, None]
    share = np.float32(0.5) * ~evidence.after_pause[1:, None]
    result: Floats = rows.copy()
    result[1:] += share * rows[:-1]
    result[:-1] += share * rows[1:]
    return result


def _log_likelihoods(points: Floats, seconds: Floats, labels: Ints) -> Floats:
    """Under spherical Gaussians, their means drawn a little towards the origin."""
    means = sum_by_label(points * seconds[:, None], labels)
    means /= sum_by_label(seconds, labels)[:, None] + 0.5
    variance = np.mean((points - means[labels]) ** 2 * seconds[:, None]) + 1e-9
    scores = points @ means.T - (means**2).sum(axis=1) / 2
    return np.asarray(scores * (seconds / variance)[:, None])
