"""The stage that reports which microphones a selection picks."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from spkr._audio import Audio
from spkr._batch import run_batch, salvage
from spkr._errors import SpkrError
from spkr._front_end import FrontEnd
from spkr._options import Option
from spkr._recipe import Recipe
from spkr.hookspecs import Ranking
from spkr.io._audio import AudioSource
from spkr.io._datadir import read_wav_scp
from spkr.io._records import format_table
from spkr.io._streams import open_output
from spkr.io._text import plain_file
from spkr.stages._base import BatchStage


class _Row(NamedTuple):
    microphone: int
    band: int | None
    score: float | None
    status: str
    order: int | None


@dataclass(frozen=True)
class RankChannels(BatchStage):
    """Report each microphone's score, and whether it was picked, unused or dropped."""

    arguments = "WAV_SCP REPORT"
    example = "--method best-quality scp:data/wav.scp -"
    step = "selection"

    json: Annotated[bool, Option("Write a JSON object a line, not a table")] = False

    def run(self, recipe: Recipe, files: list[str]) -> None:
        if not any(isinstance(each, Ranking) for each in recipe.build_all("selection")):
            raise SpkrError(
                "this selection does not rank microphones. Give one that does, such as "
                "--method best-quality, distant or subbands."
            )
        items = read_wav_scp(files[0], allow_pipe=True).items()
        results = run_batch(partial(_rank, recipe), items, "Ranking", self.nj)
        with salvage(results) as good, open_output(plain_file(files[1])) as report:
            records = [{"recording": key, **row._asdict()} for key, rows in good for row in rows]
            if self.json:
                report.write("".join(f"{json.dumps(each)}\n" for each in records).encode())
            else:
                cells = [[v if v is None else str(v) for v in each.values()] for each in records]
                report.write(format_table(["recording", *_Row._fields], cells).encode())


def _rank(recipe: Recipe, source: AudioSource) -> list[_Row]:
    front = FrontEnd(recipe)
    everything = front.read(source)
    audio = front.screen(everything)
    for selection in front.selections:
        if isinstance(selection, Ranking):
            return list(_rows(everything, audio, selection))
        audio = selection(audio)
    raise AssertionError


def _rows(everything: Audio, audio: Audio, selection: Ranking) -> Iterator[_Row]:
    if not set(audio.names) <= set(everything.names):
        raise SpkrError("the microphones are mixed before they are ranked. Rank them first.")
    picked, scores = selection.rank(audio)
    for microphone, name in enumerate(everything.names, 1):
        if name not in audio.names:
            yield _Row(microphone, None, None, "dropped", None)
            continue
        index = audio.names.index(name)
        if scores.ndim == 1:
            order = next((int(place) + 1 for place in np.flatnonzero(picked == index)), None)
            yield _Row(microphone, None, _score(scores[index]), _status(bool(order)), order)
            continue
        for band, (winner, own) in enumerate(zip(picked, scores, strict=True), 1):
            yield _Row(microphone, band, _score(own[index]), _status(winner == index), None)


def _score(value: float) -> float | None:
    return round(float(value), 4) if np.isfinite(value) else None


def _status(picked: bool) -> str:
    return "picked" if picked else "unused"
