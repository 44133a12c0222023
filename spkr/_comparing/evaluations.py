"""The two tests that systems can be put to: a reference of turns, and a list of trials."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from spkr._arrays import Floats, Ints
from spkr._comparing import runs
from spkr._comparing.systems import System
from spkr._counts import SpeakerCounts
from spkr._errors import SpkrError, warn
from spkr._given_audio import Job, find_recordings
from spkr._timeline import Diarization
from spkr.io import Trials, read_rttm, read_trials, read_uem
from spkr.io._datadir import read_speakers
from spkr.metrics import DerScore, der, eer
from spkr.metrics._bootstrap import resampled_eers, resampled_ratios


class Measured(NamedTuple):
    error: float
    resampled: Floats
    cpu_seconds: float | None
    file: Path
    recordings: Mapping[str, float]
    curve: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class OnTurns:
    metric: ClassVar[Literal["DER"]] = "DER"

    data: Path
    reference: Path
    uem: Path | None
    collar: float
    skip_overlap: bool
    detect_speech: bool
    channel: int | None
    counts: SpeakerCounts

    @property
    def units(self) -> int:
        return len(self._truth)

    @property
    def protocol(self) -> dict[str, object]:
        files = {"reference": str(self.reference), "uem": self.uem and str(self.uem)}
        flags = ("collar", "skip_overlap", "detect_speech", "channel")
        return {**files, **{name: getattr(self, name) for name in flags}}

    def measure(
        self, systems: Sequence[System], drawn: Ints, exp: Path, nj: int
    ) -> Iterator[Measured]:
        jobs = {name: job for name, job in self._jobs.items() if name in self._truth}
        uem = None if self.uem is None else read_uem(self.uem)
        for turns, cpu, file in runs.diarizations(
            systems, jobs, self.counts, self.channel, exp, nj
        ):
            result = der(
                self._truth, turns, uem=uem, collar=self.collar, skip_overlap=self.skip_overlap
            )
            each = [result.recordings.get(name, DerScore()) for name in self._truth]
            wrong = [s.missed_seconds + s.false_alarm_seconds + s.confused_seconds for s in each]
            totals = np.array([score.scored_seconds for score in each])
            resampled = resampled_ratios(np.array(wrong), totals, drawn)
            by_recording = {name: score.der for name, score in result.recordings.items()}
            yield Measured(result.der, resampled, cpu, file, by_recording)

    @cached_property
    def _jobs(self) -> dict[str, Job]:
        """None in a folder that only has a reference, which is enough for others' RTTMs."""
        if not (self.data / "wav.scp").exists():
            return {}
        return find_recordings(self.data, use_segments=not self.detect_speech)

    @cached_property
    def _truth(self) -> dict[str, Diarization]:
        whole = read_rttm(self.reference)
        truth = {name: own for name, own in whole.items() if name in (self._jobs or whole)}
        if not truth:
            raise SpkrError(f"{self.reference} has no recording of {self.data}. Check their ids.")
        if absent := [name for name in self._jobs if name not in truth]:
            warn(f"{len(absent)} recording(s), '{absent[0]}' first, have no reference: left out.")
        return truth


@dataclass(frozen=True)
class OnTrials:
    metric: ClassVar[Literal["EER"]] = "EER"

    data: Path
    listing: Path

    @property
    def units(self) -> int:
        return int(self._speakers.max()) + 1

    @property
    def protocol(self) -> dict[str, object]:
        return {"trials": str(self.listing)}

    def measure(
        self, systems: Sequence[System], drawn: Ints, exp: Path, nj: int
    ) -> Iterator[Measured]:
        targets = np.asarray(self._trials.targets)
        for system in systems:
            scores, cpu, file = runs.scores(system, self._trials, self.data, exp, nj)
            result = eer(scores, targets)
            resampled = resampled_eers(scores, targets, self._speakers, drawn)
            curve = result.det.false_alarm, result.det.miss
            yield Measured(result.eer, resampled, cpu, file, {}, curve)

    @cached_property
    def _trials(self) -> Trials:
        if (trials := read_trials(self.listing)).targets is None or not len(trials):
            raise SpkrError(f"{self.listing} does not say which trials are targets. Add that.")
        return trials

    @cached_property
    def _speakers(self) -> Ints:
        """Of each trial's two sides: by utt2spk, or else by the target trials that join them."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        trials, known = self._trials, read_speakers(self.data) or {}
        owners = [known.get(key, key) for key in (*trials.enroll_keys, *trials.test_keys)]
        nodes = np.unique(owners, return_inverse=True)[1]
        sides = nodes[np.column_stack([trials.enroll, trials.test + len(trials.enroll_keys)])]
        same, size = sides[np.asarray(trials.targets)].T, nodes.max() + 1
        graph = coo_array((np.ones(same.shape[1], bool), tuple(same)), shape=(size, size))
        groups = connected_components(graph, directed=False)[1]
        if (people := len(set(known.values()).intersection(owners))) > groups.max() + 1:
            warn(
                f"target trials join some speakers of utt2spk, so its {people} are resampled as "
                f"{groups.max() + 1} groups. If no recording holds two of them, check the trials."
            )
        return np.asarray(groups[sides])
