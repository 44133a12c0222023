"""Corpora for diarization: AMI, VoxConverse, and any folder of audio with RTTMs."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from spkr._errors import SpkrError, located, warn
from spkr._timeline import Diarization, Regions, union
from spkr.io import Microphones, format_rttm, read_rttm, read_uem
from spkr.io._audio import audio_info
from spkr.io._text import as_field, as_key, read_lines
from spkr.io._wav_scp import scp_line
from spkr.stages._corpora.files import (
    INCOMPLETE,
    SPLITS,
    Copy,
    File,
    Lists,
    assign_splits,
    unique,
    warn_of,
)

# For each condition: the pattern of its files, and one such file.
AMI_MICROPHONES = {
    "mix": (r"Mix-Headset", "Mix-Headset"),
    "sdm": (r"Array1-01", "Array1-01"),
    "mdm8": (r"Array1-0[1-8]", "Array1-01"),
    "mdm": (r"Array[12]-\d\d", "Array1-01"),
}
_AMI_LOST_ARRAYS = {"IS1003b", "IS1007d"}
# Scored turns may run this many seconds past the audio before that is worth a warning.
_SLACK = 1.0


class Conversation(NamedTuple):
    split: str
    paths: tuple[Path, ...]
    truth: Diarization
    scored: Regions | None = None
    """None for the whole recording."""


def ami(condition: str, copy: Copy) -> dict[str, Conversation]:
    """The splits, references and UEMs are those of BUT's AMI-diarization-setup."""
    pattern, example = AMI_MICROPHONES[condition]
    wanted = re.compile(rf"[A-Z]{{2}}\d{{4}}[a-z]?\.{pattern}")
    audio = defaultdict(list)
    found = unique((path.stem, path) for path, _ in copy.audio if wanted.fullmatch(path.stem))
    for stem, path in sorted(found.items()):
        audio[stem.partition(".")[0]].append(path)
    lacking = copy.lacks(f"AMI audio such as ES2004a.{example}.wav", "Name the folder amicorpus.")
    if not audio:
        raise lacking
    if not (listing := copy.named("test.meetings.txt")):
        raise copy.lacks(
            "lists/test.meetings.txt",
            "Also name your copy of github.com/BUTSpeechFIT/AMI-diarization-setup.",
        )
    setup, meetings = listing.parent.parent, {}
    for split in SPLITS:
        names = [line.fields[0] for line in read_lines(listing.with_name(f"{split}.meetings.txt"))]
        for name in filter(audio.__contains__, names):
            truth = read_rttm(rttm := setup / "only_words" / "rttms" / split / f"{name}.rttm")
            scored = read_uem(uem := setup / "uems" / split / f"{name}.uem")
            if name not in truth or name not in scored:
                raise SpkrError(f"{uem if name in truth else rttm} lacks '{name}'. Restore it.")
            meetings[name] = Conversation(split, tuple(audio[name]), truth[name], scored[name])
        lost = () if condition == "mix" else _AMI_LOST_ARRAYS
        _warn_of_gaps(split, set(names).difference(lost), audio)
    if not meetings:
        raise lacking
    if condition.startswith("mdm"):
        few = [n for n in meetings if sum(".Array1-" in path.name for path in audio[n]) < 8]
        warn_of("meetings with under 8 microphones of Array1", few, "Those present are used.")
    return meetings


def voxconverse(copy: Copy) -> dict[str, Conversation]:
    """The folder of a recording's RTTM tells its split; those of the audio vary."""
    splits = ("dev", "test")
    rttms = unique((p.stem, p) for p, _ in copy.ending(".rttm") if p.parent.name in splits)
    if not rttms:
        raise copy.lacks(
            "dev/*.rttm or test/*.rttm", "Also name your copy of github.com/joonson/voxconverse."
        )
    audio = unique((path.stem, path) for path, _ in copy.audio if path.stem in rttms)
    if not audio:
        raise copy.lacks(f"audio such as {min(rttms)}.wav", "Also name the unpacked audio.")
    for split in splits:
        _warn_of_gaps(split, {name for name in rttms if rttms[name].parent.name == split}, audio)
    unlabelled = {path.stem for path, _ in copy.audio} - rttms.keys()
    warn_of("recordings with no RTTM", unlabelled, "They are left out.")
    shows = {}
    for name, path in audio.items():
        if name not in (truth := read_rttm(rttms[name])):
            raise SpkrError(f"{rttms[name]} lacks '{name}'. Restore it.")
        shows[name] = Conversation(rttms[name].parent.name, (path,), truth[name])
    return shows


def folder(copy: Copy) -> dict[str, Conversation]:
    """A recording is named after its file, and after its folders too where files share a name."""
    if not (files := copy.audio):
        raise copy.lacks("audio", "Also name the folder of the recordings.")
    counts = Counter(stem for stem, _ in {(path.stem, path.resolve()) for path, _ in files})
    named = [(_recording_id(file, counts[file.path.stem] > 1), file) for file in files]
    audio = unique((name, file.path) for name, file in named)
    beside = {file.path.with_suffix(""): name for name, file in named}
    places = {name: file.folders for name, file in named}

    def owner(name: str, path: Path, alone: bool) -> str:
        """Many tools write a dummy id, so a file about one recording may go by its own name."""
        if alone and path.with_suffix("") in beside:
            return beside[path.with_suffix("")]
        return as_field(path.stem) if alone and name not in audio else name

    truths: dict[str, tuple[Diarization, File]] = {}
    for file in copy.ending(".rttm"):
        for name, turns in (read := read_rttm(file.path)).items():
            truth = replace(turns, recording=owner(name, file.path, len(read) == 1))
            first, source = truths.setdefault(truth.recording, (truth, file))
            if first != truth:
                raise SpkrError(
                    f"{source.path} and {file.path} disagree about '{truth.recording}'. "
                    "Move away the one that is not the reference."
                )
    scored: dict[str, list[list[float]]] = defaultdict(list)
    for path, _ in copy.ending(".uem"):
        for name, regions in (uem := read_uem(path)).items():
            scored[owner(name, path, len(uem) == 1)] += regions.tolist()
    if truths.keys().isdisjoint(audio):
        raise copy.lacks(
            "RTTM with turns of these recordings",
            f"Use a file's name, such as '{min(audio)}', as its id in the RTTM.",
        )
    warn_of("recordings with no turns in an RTTM", audio.keys() - truths, "They are left out.")
    warn_of("recordings with turns but no audio", truths.keys() - audio, "They are left out.")
    splits = assign_splits(
        {name: places[name] + file.folders for name, (_, file) in truths.items() if name in audio}
    )
    regions_of = {name: union(own) for name, own in scored.items()}
    return {
        name: Conversation(split, (audio[name],), truths[name][0], regions_of.get(name))
        for name, split in splits.items()
    }


def describe(conversation: Conversation) -> Lists:
    """One recording's lines in each list."""
    _, paths, truth, scored = conversation
    name, seconds = truth.recording, audio_info(Microphones(paths)).duration
    if not len(speech := union(truth.regions().clip(max=seconds).round(3))):
        raise SpkrError(
            f"no turn lies within the {seconds:.2f} s of {paths[0]}. Check the audio and its RTTM."
        )
    last = truth.regions()[-1, 1]
    if last > seconds + _SLACK and (scored is None or (scored > seconds + _SLACK).any()):
        warn(f"the turns run to {last:.2f} s, but the audio ends at {seconds:.2f} s. Is it whole?")
    return {
        "wav.scp": [scp_line(name, paths)],
        "segments": [
            f"{name}-{round(start * 1000):08}-{round(end * 1000):08} {name} {start:.3f} {end:.3f}"
            for start, end in speech.tolist()
        ],
        "ref.rttm": format_rttm(replace(truth, channel=1)).splitlines(),
        "all.uem": [
            f"{name} 1 {start:.3f} {end:.3f}"
            for start, end in ([(0, seconds)] if scored is None else scored.tolist())
        ],
        "reco2num_spk": [f"{name} {len(truth.speakers)}"],
    }


def _recording_id(file: File, with_folders: bool) -> str:
    with located(str(file.path)):
        return as_key("-".join([*(file.folders if with_folders else ()), file.path.stem]))


def _warn_of_gaps(split: str, names: Iterable[str], audio: Mapping[str, object]) -> None:
    """A split that was never downloaded is no gap."""
    if not audio.keys().isdisjoint(names := set(names)):
        warn_of(f"recordings of {split} with no audio", names - audio.keys(), INCOMPLETE)
