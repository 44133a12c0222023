"""Stages that read audio."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from spkr import _steps
from spkr._arrays import Floats
from spkr._audio import Audio
from spkr._batch import run_batch, salvage
from spkr._errors import SpkrError, warn
from spkr._front_end import FrontEnd
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._timeline import Diarization, Regions, Turn
from spkr.io import write_audio, write_rttm, write_table
from spkr.io._audio import AudioSource, Microphones
from spkr.io._datadir import Segment, read_segments, read_wav_scp
from spkr.io._streams import open_output
from spkr.stages._base import BatchStage
from spkr.stages._recordings import write_regions


@dataclass(frozen=True)
class AudioStage(BatchStage):
    resumes = True

    channel: Annotated[int | None, Option("Use only this channel, counting from 1", min=1)] = None

    def load(self, recipe: Recipe, source: AudioSource, index: int | None = None) -> Audio:
        """The signals that the recipe would work on, or else one channel."""
        channel = self.channel if index is None else index + 1
        front = FrontEnd(recipe)
        audio = front.signals(source, channel)
        on_all = any(getattr(f, "multichannel", False) for f in front.features)
        if audio.num_channels > 1 and not (recipe.name or on_all or recipe.steps.get("selection")):
            warn(f"using the first of {audio.num_channels} channels. Choose one with --channel.")
            return audio.channels([0])
        return audio


@dataclass(frozen=True)
class SelectChannels(AudioStage):
    """Write the signals chosen from each recording's microphones, and a wav.scp that lists them."""

    arguments = "WAV_SCP OUT_DIR"
    example = "--method downmix scp:data/wav.scp exp/mono"
    step = "selection"
    resumes = False

    def run(self, recipe: Recipe, files: list[str]) -> None:
        folder = Path(files[1]).absolute()
        items = [
            (key, (source, folder / f"{quote(key, safe='')}.wav"))
            for key, source in read_wav_scp(files[0], allow_pipe=True).items()
        ]
        results = run_batch(partial(self._write, recipe), items, "Selecting", self.nj)
        with salvage(results) as good, open_output(folder / "wav.scp") as listing:
            for key, path in good:
                listing.write(f"{key} {path}\n".encode())

    def _write(self, recipe: Recipe, item: tuple[AudioSource, Path]) -> Path:
        source, path = item
        inputs = source.paths if isinstance(source, Microphones) else [source]
        if any(isinstance(each, Path) and each.resolve() == path.resolve() for each in inputs):
            raise SpkrError(f"{path} would be overwritten. Choose another output folder.")
        write_audio(path, self.load(recipe, source))
        return path


@dataclass(frozen=True)
class ComputeFeats(AudioStage):
    """Compute a matrix of frames for each recording, or for each segment."""

    arguments = "WAV_SCP FEATS_WSPECIFIER"
    example = "--method kaldi-mfcc --config conf/mfcc.conf scp:wav.scp ark,scp:feats.ark,feats.scp"
    step = "feature"

    segments: Annotated[str | None, Option("A segments file to cut the recordings by")] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        sources = read_wav_scp(files[0], allow_pipe=True)
        if self.segments is None:
            self.tabulate(partial(self._whole, recipe), sources.items(), files[1])
            return
        segments = read_segments(self.segments, recordings=sources)
        items = [
            (recording, (sources[recording], dict(group)))
            for recording, group in groupby(segments.items(), lambda item: item[1].recording)
        ]
        results = run_batch(partial(self._pieces, recipe), items, "Computing", self.nj)
        with salvage(results) as good, write_table(files[1]) as table:
            for _, pieces in good:
                for key, frames in pieces.items():
                    table.write(key, frames)

    def _whole(self, recipe: Recipe, source: AudioSource) -> Floats:
        return _extract(recipe, self.load(recipe, source))

    def _pieces(
        self, recipe: Recipe, item: tuple[AudioSource, dict[str, Segment]]
    ) -> dict[str, Floats]:
        source, segments = item
        load = cache(partial(self.load, recipe, source))
        return {
            key: _extract(recipe, segment.cut(load(segment.channel), key))
            for key, segment in segments.items()
        }


@dataclass(frozen=True)
class ComputeSpatial(AudioStage):
    """Compute, from all microphones, frames that tell where the sound comes from.

    Later stages take them as --spatial. A recording with nothing to tell gets an empty matrix.
    """

    arguments = "WAV_SCP FEATS_WSPECIFIER"
    example = "--recipe fast scp:wav.scp ark:spatial.ark"
    step = "spatial"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        sources = read_wav_scp(files[0], allow_pipe=True)
        self.tabulate(partial(self._compute, recipe), sources.items(), files[1])

    def _compute(self, recipe: Recipe, source: AudioSource) -> Floats:
        front = FrontEnd(recipe)
        values: Floats = recipe.build("spatial")(
            front.screen(front.read(source, self.channel))
        ).values
        # Kaldi has no matrix with rows but no columns.
        return values if values.size else values[:0, :0]


@dataclass(frozen=True)
class DetectSpeech(AudioStage):
    """Find the speech in each recording, and write it as segments, or as RTTM if so named.

    With an overlap detector, it finds the overlap.
    """

    arguments = "WAV_SCP SPEECH_SEGMENTS"
    example = "--method adaptive scp:data/wav.scp exp/speech"
    step = "detection"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        recipe.only("detection").require_trained()
        items = read_wav_scp(files[0], allow_pipe=True).items()
        results = run_batch(partial(self._detect, recipe), items, "Detecting", self.nj)
        if not files[1].lower().endswith(".rttm"):
            write_regions(files[1], results)
            return
        label = recipe.steps["detection"][0].method
        with salvage(results) as good:
            found = (
                Diarization(n, tuple(Turn(a, b, label) for a, b in r.tolist())) for n, r in good
            )
            write_rttm(files[1], found)

    def _detect(self, recipe: Recipe, source: AudioSource) -> Regions:
        audio = self.load(recipe, source)
        regions = _steps.within(recipe.build("detection")(audio), audio)
        if not len(regions):
            warn("nothing was detected.")
        return regions


def _extract(recipe: Recipe, audio: Audio) -> Floats:
    return _steps.extract(audio, recipe.build_all("feature"), recipe.build("fusion")).values
