"""A first answer from cheap features, and a costlier embedding of the turns that it finds."""

from dataclasses import replace

import numpy as np

from spkr import _steps
from spkr._arrays import Floats, Ints
from spkr._audio import Audio
from spkr._data import Segments, Speech
from spkr._errors import SpkrError
from spkr._front_end import FrontEnd
from spkr._recipe import DRAFT, Recipe
from spkr._timeline import runs, to_seconds

# The embedding's features are wide, so only this much audio has them at once.
_BLOCK_SECONDS = 300.0
_MARGIN_FRAMES = 5
_SHARED = (
    "screening",
    "selection",
    "detection",
    "spatial",
    "spatial_transform",
    "spatial_fusion",
    "resegmentation",
)


def draft_recipe(recipe: Recipe) -> Recipe:
    """The recipe with each `draft_` step in place of its namesake."""
    recipe.require(*(f"{DRAFT}{step}" for step in ("feature", "segmentation", "clustering")))
    shared = recipe.only(*_SHARED)
    own = {name.removeprefix(DRAFT): s for name, s in recipe.steps.items() if DRAFT in name}
    return replace(recipe, steps={**shared.steps, **own})


class Listener:
    """A recipe's feature, embedding and projection steps, on any ranges of a recording's speech."""

    def __init__(self, recipe: Recipe) -> None:
        recipe.require("feature", "embedding")
        self.front = FrontEnd(recipe)
        self._embedding, self._projections = (
            recipe.build("embedding"),
            recipe.build_all("projection"),
        )

    def __call__(self, audio: Audio, speech: Speech, bounds: Ints) -> Segments:
        blocks = speech.positions[bounds[:, 0]] // speech.count(_BLOCK_SECONDS)
        vectors = [self._embed(audio, speech, bounds[first:last]) for first, last in runs(blocks)]
        return Segments(np.concatenate(vectors), speech=speech, bounds=bounds)

    def _embed(self, audio: Audio, speech: Speech, bounds: Ints) -> Floats:
        positions, hop = speech.positions[bounds.min() : bounds.max()], speech.frames.hop
        first = max(int(positions[0]) - _MARGIN_FRAMES, 0)
        times = to_seconds([first, positions[-1] + _MARGIN_FRAMES], hop)
        frames = self.front.frames(audio.excerpt(*times))
        if not len(frames):
            raise SpkrError("the audio is shorter than one frame of the features. Give more.")
        # Features with another frame shift are read at the draft's times.
        places = ((positions - first + 0.5) * (hop / frames.hop)).astype(np.intp)
        rows = frames.values.take(places, axis=0, mode="clip")
        own = _steps.transform_speech(Speech.whole(rows, hop), self.front.speech_transforms)
        return _steps.embed(own, bounds - bounds.min(), self._embedding, self._projections).vectors
