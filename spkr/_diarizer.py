"""A recipe's steps, run in order on one recording."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from spkr import _steps
from spkr._audio import Audio
from spkr._data import SpeakerCount
from spkr._draft import Listener, draft_recipe
from spkr._errors import SpkrError, warn
from spkr._front_end import FrontEnd
from spkr._labelling import Labeller, Methods, warn_of_idle_scoring
from spkr._recipe import Recipe
from spkr._sharing import Share, unshared
from spkr._timeline import Diarization, Regions, Turn, labels_to_turns, regions_to_mask

# Reference labels often run a little past the end of the file.
_LATE_SECONDS = 1.0


class Diarizer:
    def __init__(self, recipe: Recipe, *, judge: bool = True) -> None:
        """Without `judge`, the confidence step only measures, and so need not be trained."""
        recipe.require_task("diarization")
        recipe.require("feature", "segmentation", "clustering")
        (recipe if judge else recipe.without("confidence")).require_trained()
        warn_of_idle_scoring(recipe)
        first = draft_recipe(recipe) if recipe.drafts else recipe
        self.front = FrontEnd(first)
        self._draft = (Methods(first), Listener(recipe)) if recipe.drafts else None
        self._frames_step = "draft_feature" if recipe.drafts else "transform"
        self._bridge = recipe.turns.bridge
        self.masking = recipe.build("masking")
        self.spatial = recipe.build("spatial")
        self.spatial_transforms = recipe.build_all("spatial_transform")
        self.spatial_fusion = recipe.build("spatial_fusion")
        self.methods = Methods(recipe)
        self.name_speakers: Callable[[Audio, Diarization], Diarization] | None = None
        self._judge = self.methods.confidence if judge else None

    def __call__(
        self,
        audio: Audio,
        regions: Regions | None,
        count: SpeakerCount,
        name: str = "",
        share: Share = unshared,
    ) -> Diarization:
        turns: Iterable[Turn] = ()
        measures: dict[str, float] = {}
        if audio.num_samples:
            microphones = share("screening", partial(self.front.screen, audio))
            audio = share("selection", partial(self.front.select, microphones))
            turns, measures = self._turns(
                microphones, audio, regions, Labeller(self.methods, count, share=share)
            )
        else:
            warn("the audio has no samples, so there are no turns.")
        confidence = self._judge(measures) if self._judge else None
        found = Diarization(name, tuple(turns), confidence=confidence, measures=measures)
        return self.name_speakers(audio, found) if self.name_speakers else found

    def _turns(
        self, microphones: Audio, audio: Audio, regions: Regions | None, labeller: Labeller
    ) -> tuple[Iterable[Turn], dict[str, float]]:
        share = labeller.share
        frames = share(self._frames_step, partial(self.front.frames, audio))
        mask = regions_to_mask(
            share("detection", partial(self._speech_regions, audio, regions)),
            len(frames),
            frames.hop,
        )
        if not mask.any():
            warn(f"{_why_silent(audio, regions)}, so there are no turns.")
            return [], {}
        modelled = mask
        if self.masking:
            modelled = mask & ~regions_to_mask(self.masking(audio), len(frames), frames.hop)
        speech = _steps.informative_speech(frames, modelled if modelled.any() else mask)
        speech = _steps.transform_speech(speech, self.front.speech_transforms)
        if self.spatial:
            spatial = self.spatial(microphones)
            speech = _steps.add_spatial(
                speech, spatial, self.spatial_transforms, self.spatial_fusion
            )
        if self._draft:
            methods, listener = self._draft
            drafter = Labeller(methods, SpeakerCount(labeller.count.min), provisional=True)
            draft = share("draft_clustering", lambda: drafter.propose(speech).labels)
            speech = replace(speech, draft=draft)
            labeller = replace(labeller, embed=partial(listener, audio))
        answer = labeller.best(speech)
        labels = _steps.on_timeline(speech, answer.labels, mask)
        if regions is None:
            labels = _steps.bridged(labels, speech.count(self._bridge))
        turns = labels_to_turns(labels, frames.hop)
        return turns, labeller.measure(answer) if self.methods.confidence else {}

    def _speech_regions(self, audio: Audio, given: Regions | None) -> Regions:
        if given is None:
            if self.front.detection is None:
                raise SpkrError("the recipe has no detection step. Add one, or give the speech.")
            return self.front.detect(audio)
        last = given[np.isfinite(given)].max(initial=0)
        if last > audio.duration + _LATE_SECONDS and given.min() < audio.duration:
            warn(
                f"the given speech runs to {last:.2f} s, but the audio ends at "
                f"{audio.duration:.2f} s. Check that they belong together."
            )
        return _steps.within(given, audio)


def _why_silent(audio: Audio, given: Regions | None) -> str:
    if given is None:
        return "no speech was found"
    if len(given) and given.min() >= audio.duration:
        return f"the audio ends at {audio.duration:.2f} s, before the given speech starts"
    return "no speech was given"
