from dataclasses import dataclass
from typing import Annotated

import numpy as np

from spkr import Option, Segments, SpeakerCount
from spkr._arrays import Floats, Ints
from spkr.hookspecs import Scoring
from spkr.stats.vectors import renumbered, sum_by_label, unit_length
from spkr_plugins.clustering._places import Places
from spkr_plugins.clustering._sampling import first_clusters, require_finite
from spkr_plugins.clustering._turn_taking import TurnTaking

# The vector of a segment of this many seconds is half voice and half noise.
_HALF_SECONDS = 2.0
# How alike one speaker's vectors would be without that noise: the prior, and the least believed.
_USUAL_COHERENCE, _LEAST_COHERENCE = 0.8, 0.2
_MOST_ALIKE = 1.1
# One segment's place is surer than its voice.
_SEGMENT_PLACE = 4.0
_CROWD_WEIGHT, _CROWD_NEUTRAL = 0.04, 3
# A stranger is looked for in segments of at least these seconds, and in at most this many.
_STRANGER_SECONDS, _MOST_STRANGERS = 1.0, 200
_FIRST_CLUSTERS = 32


@dataclass(frozen=True)
class MergeByVoice:
    """Merge clusters that sound alike, then move stray segments. For a network's vectors.

    Likeness is the mean cosine between two clusters over that within them, so it is about 1 for
    one speaker whatever the noise or the length of segments. How the two take turns also counts,
    and so does a guide. It uses no scoring step, and may find one speaker.
    """

    uses_scoring = False

    threshold: Annotated[float, Option("Likeness that merges two clusters; higher gives more")] = (
        0.75
    )
    pause_weight: Annotated[float, Option("Weight of changing over at pauses", min=0)] = 0.25
    exchange_weight: Annotated[float, Option("Weight of changing over often", min=0)] = 0.1
    place_weight: Annotated[float, Option("Weight of a difference in place", min=0)] = 0.2
    caution: Annotated[float, Option("Doubt about clusters of a few seconds", min=0)] = 0.6
    stranger: Annotated[
        float, Option("A segment less like every cluster than this may be a new speaker")
    ] = 0.12
    loyalty: Annotated[float, Option("Bonus for staying, of a segment of one second", min=0)] = 0.33

    def __call__(
        self,
        segments: Segments,
        count: SpeakerCount,
        *,
        start: Ints | None = None,
        scoring: Scoring | None = None,
    ) -> Ints:
        heard = _Heard(segments)
        if start is None or len(np.unique(start)) < count.min:
            start = first_clusters(heard.rows, min(_FIRST_CLUSTERS + count.min, len(segments)))
        labels = self._merged(heard, renumbered(start), count)
        for strangers in (True, False):
            moved = self._moved(heard, labels, strangers=strangers)
            if moved.max() + 1 >= count.min:
                labels = self._merged(heard, moved, count)
        return labels

    def _merged(self, heard: "_Heard", labels: Ints, count: SpeakerCount) -> Ints:
        while (clusters := int(labels.max()) + 1) > count.min:
            totals = sum_by_label(heard.seconds, labels)
            too_many = count.clamp(clusters) < clusters
            margins = self._likeness(heard, labels, totals, must_merge=too_many) - self.threshold
            np.fill_diagonal(margins, -np.inf)
            if margins.max() < 0:
                if not too_many:
                    break
                # Some merge must be wrong, so prefer one that mislabels little.
                margins *= np.sqrt(np.minimum.outer(totals, totals))
            kept, merged = divmod(int(margins.argmax()), clusters)
            labels = renumbered(np.where(labels == merged, kept, labels))
        return labels

    def _likeness(
        self, heard: "_Heard", labels: Ints, totals: Floats, *, must_merge: bool
    ) -> Floats:
        scarcity = 1 / totals[:, None] + 1 / totals
        # Among many people, any two seldom follow each other.
        shares = (totals[:, None] + totals) / totals.sum()
        often, at_pauses = heard.turns.signs(labels, scarcity / shares)
        result: Floats = (
            heard.likeness(labels)
            + self.caution * np.log1p(scarcity)
            + _CROWD_WEIGHT * np.log(len(totals) / _CROWD_NEUTRAL)
            - self.pause_weight * at_pauses
            - self.exchange_weight * often
        )
        if heard.places:
            # A network hears past the room, so nearness is no reason to merge unless one must.
            apart = heard.places.evidence(labels, must_merge=must_merge)
            result -= self.place_weight * (apart if must_merge else np.maximum(apart, 0))
        return result

    def _moved(self, heard: "_Heard", labels: Ints, *, strangers: bool) -> Ints:
        scores, own = heard.fits(labels), (np.arange(len(labels)), labels)
        scores[own] = np.where(np.bincount(labels)[labels] > 1, scores[own], self.stranger)
        best = np.where(heard.seconds >= _STRANGER_SECONDS, scores.max(axis=1), np.inf)
        scores[own] += self.loyalty / heard.seconds
        if heard.places:
            scores += _SEGMENT_PLACE * self.place_weight * heard.places.fits(labels)
        moved = scores.argmax(axis=1)
        if strangers:
            worst = best.argsort(kind="stable")[:_MOST_STRANGERS]
            worst = worst[best[worst] < self.stranger]
            moved[worst] = scores.shape[1] + np.arange(len(worst))
        return renumbered(moved)


class _Heard:
    """Rows whose product is expected to be their voices' cosine times their two `weights`."""

    def __init__(self, segments: Segments) -> None:
        speech, bounds = segments.speech, segments.bounds
        self.seconds = np.maximum(np.diff(bounds)[:, 0], 1) * speech.frames.hop
        self.weights = self.seconds / (self.seconds + _HALF_SECONDS)
        directions = unit_length(require_finite(segments.vectors))
        self.rows = (directions * np.sqrt(self.weights)[:, None]).astype(np.float32)
        self.turns = TurnTaking(speech.after_pause.take(bounds[:, 0], mode="clip"))
        self.places = None if speech.guide is None else Places(speech.guide, bounds, self.seconds)

    def likeness(self, labels: Ints) -> Floats:
        sums = sum_by_label(self.rows, labels)
        products, totals = sums @ sums.T, np.bincount(labels, self.weights)
        pairs = totals**2 - np.bincount(labels, self.weights**2)
        within = (products.diagonal() - totals + _USUAL_COHERENCE) / (pairs + 1)
        scales = totals * np.sqrt(np.maximum(within, _LEAST_COHERENCE))
        return np.asarray(np.minimum(products / np.outer(scales, scales), _MOST_ALIKE))

    def fits(self, labels: Ints) -> Floats:
        """`(segments, clusters)`: the cosine of each voice with each cluster made without it."""
        sums, own = sum_by_label(self.rows, labels), (np.arange(len(labels)), labels)
        products = self.rows @ sums.T
        lengths = np.tile(np.einsum("ij,ij->i", sums, sums), (len(labels), 1))
        lengths[own] -= 2 * products[own] - self.weights
        products[own] -= self.weights
        return np.asarray(products / np.sqrt(np.maximum(lengths, 1e-6)) / self.weights[:, None])
