"""The stage that makes one RTTM of several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from spkr._batch import run_batch, salvage
from spkr._errors import SpkrError, warn
from spkr._options import Option
from spkr._recipe import Recipe
from spkr._timeline import Diarization, Regions, Turn
from spkr.hookspecs import HypothesisFusion
from spkr.io import read_rttm, read_uem, write_rttm
from spkr.stages._base import BatchStage


class _Ballot(NamedTuple):
    """What one file says about one recording."""

    path: str
    weight: float
    hypothesis: Diarization | None


@dataclass(frozen=True)
class FuseRttm(BatchStage):
    """Combine the RTTMs of several systems, whatever they call their speakers."""

    arguments = "RTTM... FUSED_RTTM"
    example = "--method dover-lap exp/a.rttm exp/b.rttm exp/c.rttm exp/fused.rttm"
    step = "fusion"

    weights: Annotated[
        tuple[float, ...], Option("One for each RTTM; else the method weighs them", min=0)
    ] = ()
    uem: Annotated[str | None, Option("A UEM file: only its regions are compared and kept")] = None

    def run(self, recipe: Recipe, files: list[str]) -> None:
        *sources, target = files
        fusion = recipe.build("fusion")
        if not isinstance(fusion, HypothesisFusion):
            raise SpkrError(
                "this fusion does not combine diarizations. See --help for one that does."
            )
        if len(sources) < 2:
            # Otherwise a forgotten output would cost the second input.
            raise SpkrError(
                f"there is only {sources[0]} to combine. Give two or more RTTMs, then the output."
            )
        weights = self.weights or (1.0,) * len(sources)
        if len(weights) != len(sources) or not any(weights):
            raise SpkrError(
                f"--weights has {len(weights)} value(s) for {len(sources)} RTTMs. "
                "Give one for each, and not all 0."
            )
        systems = [
            (path, weight, read_rttm(path))
            for path, weight in zip(sources, weights, strict=True)
            if weight
        ]
        names = sorted({name for _, _, found in systems for name in found})
        uem = None if self.uem is None else read_uem(self.uem)
        items = [
            (
                name,
                (name, [_Ballot(path, share, found.get(name)) for path, share, found in systems]),
            )
            for name in names
        ]
        results = run_batch(partial(self._fuse, fusion, uem), items, "Combining", self.nj)
        with salvage(results) as good:
            write_rttm(target, (diarization for _, diarization in good))

    def _fuse(
        self,
        fusion: HypothesisFusion,
        uem: Mapping[str, Regions] | None,
        item: tuple[str, Sequence[_Ballot]],
    ) -> Diarization:
        name, ballots = item
        if absent := [ballot.path for ballot in ballots if ballot.hypothesis is None]:
            warn(f"it is not in {', '.join(absent)}, so only the other files vote on it.")
        hypotheses = [ballot.hypothesis for ballot in ballots if ballot.hypothesis is not None]
        weights = [ballot.weight for ballot in ballots if ballot.hypothesis is not None]
        if uem is not None and name in uem:
            hypotheses = [_within(hypothesis, uem[name]) for hypothesis in hypotheses]
        elif uem is not None:
            warn(f"it is not in {self.uem}, so all of it is kept.")
        return fusion.combine(hypotheses, weights if self.weights else None)


def _within(hypothesis: Diarization, regions: Regions) -> Diarization:
    turns = (
        Turn(start, end, turn.speaker)
        for turn in hypothesis
        for start, end in np.clip(regions, turn.start, turn.end).tolist()
        if end > start
    )
    return replace(hypothesis, turns=tuple(turns))
