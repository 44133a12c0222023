"""The steps from audio to the frames of speech, which every task shares."""

from spkr import _steps
from spkr._arrays import Floats, Mask
from spkr._audio import Audio, channel_index
from spkr._data import Frames
from spkr._recipe import Recipe
from spkr._timeline import Regions
from spkr.dsp.resample import choose_rate, resample
from spkr.io._audio import AudioSource, read_audio


class FrontEnd:
    def __init__(self, recipe: Recipe) -> None:
        self.rates = recipe.audio.rates or None
        self.screening = recipe.build("screening")
        self.selections = recipe.build_all("selection")
        self.features = recipe.build_all("feature")
        self.fusion = recipe.build("fusion")
        self.transforms = recipe.build_all("transform")
        self.detection = recipe.build("detection")
        self.speech_transforms = recipe.build_all("speech_transform")

    def read(self, source: AudioSource | Audio, channel: int | None = None) -> Audio:
        """The audio at the recipe's rate: all channels, or this one, counting from 1."""
        if not isinstance(source, Audio):
            return read_audio(source, rate=self.rates, channel=channel)
        if channel is not None:
            source = source.channels([channel_index(channel, source.num_channels)])
        return resample(source, choose_rate(source.rate, self.rates))

    def screen(self, audio: Audio) -> Audio:
        return self.screening(audio) if self.screening else audio

    def select(self, audio: Audio) -> Audio:
        for selection in self.selections:
            audio = selection(audio)
        return audio

    def signals(self, source: AudioSource | Audio, channel: int | None = None) -> Audio:
        """What the features are taken from."""
        return self.select(self.screen(self.read(source, channel)))

    def detect(self, audio: Audio) -> Regions:
        return _steps.within(self.detection(audio), audio)

    def frames(self, audio: Audio) -> Frames:
        frames = _steps.extract(audio, self.features, self.fusion)
        return _steps.transform_frames(frames, self.transforms)

    def speech(self, frames: Floats, mask: Mask) -> Floats:
        """The frames of speech, after the transforms that see only those."""
        return _steps.transform(frames.compress(mask, axis=0), self.speech_transforms)
