"""Stages that make data directories from others."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from spkr._errors import SpkrError, warn
from spkr._options import Option
from spkr._recipe import Recipe
from spkr.io import DataDir, Microphones, read_confidence
from spkr.io._datadir import read_speakers
from spkr.io._streams import is_input_pipe, open_output, split_offset
from spkr.io._text import Line, read_lines, resolve_path
from spkr.io._wav_scp import parse_audio_source, scp_line
from spkr.stages._base import Stage

_MOST_PARTS = 100_000
# Each list, with the kind of id that it is filtered by and that id's column.
_LISTS = {
    "wav.scp": ("recording", 0),
    "reco2num_spk": ("recording", 0),
    "reco2dur": ("recording", 0),
    "reco2file_and_channel": ("recording", 0),
    "reco2utt": ("recording", 0),
    "all.uem": ("recording", 0),
    "ref.rttm": ("recording", 1),
    "segments": ("recording", 1),
    "utt2spk": ("utterance", 0),
    "utt2dur": ("utterance", 0),
    "utt2num_frames": ("utterance", 0),
    "utt2session": ("utterance", 0),
    "utt2lang": ("utterance", 0),
    "text": ("utterance", 0),
    "feats.scp": ("utterance", 0),
    "vad.scp": ("utterance", 0),
    "vectors.scp": ("utterance", 0),
    "ivector.scp": ("utterance", 0),
    "xvector.scp": ("utterance", 0),
    "spk2gender": ("speaker", 0),
    "cmvn.scp": ("speaker", 0),
}


@dataclass(frozen=True)
class SplitByConfidence(Stage):
    """Split a data directory into the recordings that are reliably diarized, and the rest."""

    arguments = "CONFIDENCE DATA_DIR RELIABLE_DIR DOUBTFUL_DIR"
    example = "exp/confidence.tsv data/calls data/reliable data/doubtful"

    min_confidence: Annotated[float, Option("The least log odds of a reliable recording")] = 0.0

    def run(self, recipe: Recipe, files: list[str]) -> None:
        confidence, data = read_confidence(files[0]), DataDir(files[1])
        if len({Path(folder).resolve() for folder in files[1:]}) < 3:
            raise SpkrError(
                "one part would overwrite the data or the other part. Name three folders."
            )
        if absent := [name for name in data.recordings if name not in confidence]:
            raise SpkrError(
                f"'{absent[0]}' is not in {files[0]}. Diarize all of {data.path} first."
            )
        parts = {name: int(confidence[name] < self.min_confidence) for name in data.recordings}
        folders = [Path(name) for name in files[2:]]
        _write_parts(data.path, parts, folders)
        for place, folder in enumerate(folders):
            if place not in parts.values():
                warn(f"no recording falls in {folder}, so its lists are empty.")


@dataclass(frozen=True)
class SplitData(Stage):
    """Split a data directory into OUT_DIR/1 to OUT_DIR/N, one for each job (Kaldi's split_data.sh).

    A recording stays whole, and so does a speaker where there are no segments and enough speakers.
    With more jobs than recordings, the last parts are empty.
    """

    arguments = "DATA_DIR N OUT_DIR"
    example = "data/train 40 data/train/split40"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        if not (files[1].isdecimal() and 0 < (count := int(files[1])) <= _MOST_PARTS):
            raise SpkrError(f"N is '{files[1]}'. Give a number of jobs from 1 to {_MOST_PARTS:,}.")
        if not (data := Path(files[0])).is_dir():
            raise SpkrError(f"{data} is not a folder. Name a Kaldi data directory.")
        folders = [Path(files[2]) / str(job + 1) for job in range(count)]
        if data.resolve() in (folder.resolve() for folder in folders):
            raise SpkrError("one part would overwrite the data. Name another folder.")
        groups = _kept_together(data, count)
        parts, total, place = dict[str, int](), sum(map(len, groups)), 0
        for left, group in zip(range(len(groups) - 1, -1, -1), groups, strict=True):
            parts |= dict.fromkeys(group, place)
            if len(parts) * count >= (place + 1) * total or left < count - place:
                place = min(place + 1, count - 1)
        _write_parts(data, parts, folders)


def _kept_together(data: Path, count: int) -> list[list[str]]:
    """Groups of recordings. Without segments, an utterance is its own recording."""
    if (data / "segments").exists() and not (data / "wav.scp").exists():
        names = list(dict.fromkeys(line.fields[1] for line in _lines(data, "segments")))
    elif listed := next(
        (name for name in _LISTS if name.endswith(".scp") and (data / name).exists()), None
    ):
        names = [line.fields[0] for line in _lines(data, listed)]
    else:
        raise SpkrError(f"{data} is not a data directory. It needs a wav.scp or feats.scp.")
    speakers = {} if (data / "segments").exists() else read_speakers(data) or {}
    groups = defaultdict(list)
    for name in names:
        groups[speakers.get(name)].append(name)
    return list(groups.values()) if len(groups) >= count else [[name] for name in names]


def refuse_other_lists(folder: Path, written: Iterable[str], *also: str) -> None:
    for name in sorted({*_LISTS, "spk2utt", *also}.difference(written)):
        if os.path.lexists(folder / name):
            raise SpkrError(f"{folder / name} is from other data. Name a new folder.")


def _write_parts(data: Path, parts: Mapping[str, int], folders: list[Path]) -> None:
    lists = dict(_divided(data, parts))
    for folder in folders:
        refuse_other_lists(folder, lists)
    for place, folder in enumerate(folders):
        for name, texts in lists.items():
            with open_output(folder / name) as stream:
                stream.writelines(
                    f"{text}\n".encode(errors="surrogateescape") for text in texts[place]
                )


def _divided(data: Path, parts: Mapping[str, int]) -> Iterator[tuple[str, dict[int, list[str]]]]:
    """Each list's lines, by part. A speaker's line goes to every part with their utterances."""
    recordings = utterances = {name: [place] for name, place in parts.items()}
    if (data / "segments").exists():
        pairs = (line.fields[:2] for line in _lines(data, "segments"))
        utterances = {key: recordings.get(name, []) for key, name in pairs}
    own: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for key, speaker in (read_speakers(data) or {}).items():
        for place in utterances.get(key, ()):
            own[speaker][place].append(key)
    speakers = {speaker: list(places) for speaker, places in own.items()} or utterances
    homes = {"recording": recordings, "utterance": utterances, "speaker": speakers}
    for name, (kind, column) in _LISTS.items():
        if (data / name).exists():
            lines = ((n.fields[column], _located(n, data / name)) for n in _lines(data, name))
            yield name, _by_part((p, text) for key, text in lines for p in homes[kind].get(key, ()))
    if (data / "spk2utt").exists():
        texts = ((p, " ".join([s, *keys])) for s in own for p, keys in own[s].items())
        yield "spk2utt", _by_part(texts)


def _by_part(texts: Iterator[tuple[int, str]]) -> dict[int, list[str]]:
    grouped = defaultdict(list)
    for place, text in texts:
        grouped[place].append(text)
    return grouped


def _lines(data: Path, name: str) -> Iterator[Line]:
    for line in read_lines(data / name):
        if len(line.fields) < 2 and name != "text":
            raise line.error("there is an id and nothing else. Complete the line, or remove it.")
        yield line


def _located(line: Line, listing: Path) -> str:
    """A path may have been found from the old folder, which the new list cannot do."""
    text = line.text
    if listing.suffix != ".scp":
        return text
    key, rest = text.split(maxsplit=1)
    if listing.name != "wav.scp":
        file = split_offset(rest.partition("[")[0])[0]
        moved = resolve_path(file, listing) != Path(file)
        return f"{key} {listing.parent.absolute()}/{rest}" if moved else text
    match parse_audio_source(line, listed_in=listing):
        # Bare, a file's name that ends like a pipe would be run.
        case Path() as path if is_input_pipe(str(path)):
            quote = "'" if '"' in str(path) else '"'
            return f"{key} {quote}{path.absolute()}{quote}"
        case Path() as path:
            return f"{key} {path.absolute()}"
        case Microphones(paths):
            return scp_line(key, [path.absolute() for path in paths])
        case _:
            return text
