"""The stage that puts a second voice into a data directory."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple
from urllib.parse import quote

import numpy as np

from spkr._audio import Audio
from spkr._batch import run_batch, salvage
from spkr._errors import SpkrError, located
from spkr._front_end import FrontEnd
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._recipe_tables import AudioOptions
from spkr._timeline import Diarization, Turn, mask_to_regions
from spkr._verification.examples import number
from spkr._verification.reading import Reader
from spkr._verification.utterances import Sound, Utterances
from spkr.dsp.mixing import at_ratio, overlapped, power
from spkr.dsp.resample import resample
from spkr.io import write_audio, write_rttm
from spkr.io._streams import open_output
from spkr.stages._base import BatchStage

_HOP = 0.01


class _Job(NamedTuple):
    key: str
    sound: Sound
    other_key: str
    other: Sound
    sir: float


@dataclass(frozen=True)
class MixSpeakers(BatchStage):
    """Mix each utterance with one of another speaker (Shokouhi, 2017, section 4.1).

    The new data directory keeps the ids and the speakers. Its utt2sir and utt2interferer say what
    was added, and overlap.rttm where both voices are heard.
    """

    arguments = "DATA_DIR OUT_DIR"
    example = "--sir=0,100 --seed=1 data/train data/train-mixed"

    sir: Annotated[
        tuple[float, ...],
        Option("dB of each voice over its interferer; one is drawn", min=-60, max=200),
    ] = (0.0,)
    within: Annotated[float, Option("Voices this many dB apart still overlap", above=0)] = 20.0
    seconds: Annotated[float | None, Option("Use only the middle of each, this long", above=0)] = (
        None
    )
    snr: Annotated[float | None, Option("Also add white noise, this many dB down", min=-60)] = None
    rate: Annotated[int | None, Option("Resample to this", min=1000)] = None
    level: Annotated[
        float | None, Option("Set the first voice's RMS, in dB of full scale", min=-60, max=0)
    ] = None
    keep_level: Annotated[bool, Option("Make the mixture as loud as the first voice was")] = True
    seed: Annotated[int, Option("Seed for all the choices", min=0)] = 0

    def run(self, recipe: Recipe, files: list[str]) -> None:
        data, out = Utterances.find(Path(files[0])), Path(files[1]).absolute()
        if out.resolve() == Path(files[0]).resolve() or (out / "segments").exists():
            raise SpkrError(f"{out} holds other data. Choose another output folder.")
        keys = list(data.keys)
        speakers = np.array([data.speakers.get(key, "") for key in keys])
        if data.input != "audio" or "" in speakers or len(set(speakers)) < 2 or not self.sir:
            raise SpkrError(
                f"mixing needs an SIR, and in {files[0]} a wav.scp and a utt2spk that gives every "
                "utterance one of two or more speakers."
            )
        jobs = {}
        for key, speaker in zip(keys, speakers, strict=True):
            random = np.random.default_rng([self.seed, number(key)])
            while speakers[other := int(random.integers(len(keys)))] == speaker:
                pass
            sir = float(random.choice(self.sir))
            jobs[key] = _Job(key, data.sound(key), keys[other], data.sound(keys[other]), sir)
        with salvage(run_batch(partial(self._mix, out), jobs.items(), "Mixing", self.nj)) as good:
            done = dict(good)
            columns = {
                "utt2spk": data.speakers,
                "utt2sir": {key: f"{jobs[key].sir:g}" for key in done},
                "utt2interferer": {key: jobs[key].other_key for key in done},
                "wav.scp": {key: str(_path(out, key)) for key in done},
            }
            write_rttm(out / "overlap.rttm", done.values())
            for name, column in columns.items():
                with open_output(out / name) as stream:
                    stream.writelines(f"{key} {column[key]}\n".encode() for key in done)

    def _mix(self, out: Path, job: _Job) -> Diarization:
        reader = Reader(FrontEnd(Recipe(audio=AudioOptions((self.rate,) if self.rate else ()))))
        audio = self._middle(reader.audio(job.key, job.sound))
        with located(f"its interferer '{job.other_key}'"):
            other = self._middle(resample(reader.audio(job.other_key, job.other), audio.rate))
        first, second = audio.read()[0], np.resize(other.read()[0], audio.num_samples)
        for samples, name in (first, "it"), (second, f"its interferer '{job.other_key}'"):
            if not power(samples - samples[:1]):
                raise SpkrError(f"{name} is silent, so no ratio can be set. Remove that utterance.")
        if self.level is not None:
            first = at_ratio(np.ones(1), first, -self.level)
        second = at_ratio(first, second, job.sir)
        mixed = first + second
        if self.snr is not None:
            noise = np.random.default_rng([self.seed, number(job.key), 1]).standard_normal(
                len(mixed)
            )
            mixed += at_ratio(mixed, noise, self.snr)
        mixed = at_ratio(first, mixed, 0) if self.keep_level else mixed
        write_audio(
            _path(out, job.key), Audio(mixed / max(np.abs(mixed).max() / 0.999, 1), audio.rate)
        )
        hop = round(_HOP * audio.rate)
        regions = mask_to_regions(overlapped(first, second, hop, self.within), hop / audio.rate)
        return Diarization(
            job.key, tuple(Turn(start, end, "overlap") for start, end in regions.tolist())
        )

    def _middle(self, audio: Audio) -> Audio:
        if self.seconds is None:
            return audio.mono()
        start = max(audio.duration - self.seconds, 0) / 2
        return audio.mono().excerpt(start, start + self.seconds)


def _path(out: Path, key: str) -> Path:
    return out / "mixed" / f"{quote(key, safe='')}.wav"
