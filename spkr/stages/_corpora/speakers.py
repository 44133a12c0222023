"""Corpora for verification: VoxCeleb1, LibriSpeech, and any folder with a sub-folder a speaker."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from spkr._errors import SpkrError, located, warn
from spkr.io import read_trials
from spkr.io._text import as_field, as_key, read_lines
from spkr.io._wav_scp import scp_line
from spkr.stages._corpora.files import (
    INCOMPLETE,
    Copy,
    Lists,
    assign_splits,
    unique,
    warn_of,
)
from spkr.stages._corpora.trials import draw_trials

# The cleaned list, then the original under its names at Oxford and at OpenSLR.
_VOXCELEB_LISTS = ("veri_test2.txt", "veri_test.txt", "voxceleb1_test_v2.txt")
_VOXCELEB_TEST = {f"id{number}" for number in range(10270, 10310)}
_VOXCELEB_SPEAKER = re.compile(r"id1\d{4}")
_LIBRISPEECH_PART = re.compile(r"(train|dev|test)-(clean|other)(-\d+)?")
_LIBRISPEECH_FILE = re.compile(r"\d+-\d+-\d+")
_LABELS = {True: "target", False: "nontarget"}


class _Utterance(NamedTuple):
    key: str
    speaker: str
    session: str
    path: Path


def voxceleb1(copy: Copy) -> dict[str, Lists]:
    """Speakers are split by id, not by folder: both archives unpack into one `wav`."""
    found = [
        _Utterance(_voxceleb_id(path), path.parts[-3], path.parts[-2], path)
        for path, _ in copy.audio
        if _VOXCELEB_SPEAKER.fullmatch(path.parent.parent.name)
    ]
    if not found:
        raise copy.lacks("audio such as id10270/x6uYqmx31kE/00001.wav", "Name VoxCeleb1's folder.")
    if not (listing := next(filter(None, map(copy.named, _VOXCELEB_LISTS)), None)):
        raise copy.lacks("veri_test2.txt", "Also name the folder with VoxCeleb1's list of trials.")
    trials = read_trials(listing)
    if trials.targets is None:
        raise SpkrError(f"{listing} has no labelled trials. Restore it.")
    left = [_voxceleb_id(PurePosixPath(key)) for key in trials.enroll_keys]
    right = [_voxceleb_id(PurePosixPath(key)) for key in trials.test_keys]
    present = {each.key for each in found}
    lines = [
        f"{left[a]} {right[b]} {_LABELS[same]}"
        for a, b, same in zip(trials.enroll, trials.test, trials.targets.tolist(), strict=True)
        if left[a] in present and right[b] in present
    ]
    if not lines:
        raise copy.lacks(f"audio for the trials of {listing}", "Unpack vox1_test_wav.zip there.")
    warn_of("utterances of the trials with no audio", {*left, *right} - present, INCOMPLETE)
    tested = _VOXCELEB_TEST | {key.partition("-")[0] for key in (*left, *right)}
    sexes = _sexes(copy.named("vox1_meta.csv"), "\t", 2)
    return {
        "train": _lists((each for each in found if each.speaker not in tested), sexes),
        "test": _lists((each for each in found if each.speaker in tested), sexes)
        | {"trials": lines},
    }


def librispeech(copy: Copy) -> dict[str, Lists]:
    parts = defaultdict(list)
    for path, _ in copy.audio:
        part = path.parent.parent.parent
        if _LIBRISPEECH_FILE.fullmatch(path.stem) and _LIBRISPEECH_PART.fullmatch(part.name):
            reader, chapter, _number = path.stem.split("-")
            parts[part.name].append(_Utterance(path.stem, reader, chapter, path))
    if not parts:
        raise copy.lacks(
            "audio such as test-clean/61/70968/61-70968-0000.flac", "Name the folder LibriSpeech."
        )
    # Each archive has the same table, beside its part.
    tables = (own[0].path.parents[3] / "SPEAKERS.TXT" for own in parts.values())
    if not (table := next(filter(Path.is_file, tables), None)):
        warn(f"{copy} has no SPEAKERS.TXT, so trials also pair men with women, which is easier.")
    return _with_trials(parts, _sexes(table, "|", 1))


def folder(copy: Copy) -> dict[str, Lists]:
    """`[SPLIT/]SPEAKER/[SESSION/]FILE`. A file in no session is one by itself."""
    parts, loose, names = defaultdict(list), [], dict[str, str]()
    splits = assign_splits({str(path): folders[:1] for path, folders in copy.audio})
    for path, folders in copy.audio:
        if not (split := splits.get(str(path))):
            continue
        if not (rest := folders[1:] if folders[:1] == (split,) else folders):
            loose.append(path.name)
            continue
        with located(str(path)):
            key, speaker = as_key("-".join([*rest, path.stem])), as_field(rest[0])
        if names.setdefault(speaker, rest[0]) != rest[0]:
            raise SpkrError(f"'{names[speaker]}' and '{rest[0]}' make one id. Rename one folder.")
        session = as_field("-".join(rest[:2])) if rest[1:] else key
        parts[split].append(_Utterance(key, speaker, session, path))
    if len(names) < 2:
        raise copy.lacks(
            "RTTM, nor audio in two or more speakers' sub-folders,",
            "Add RTTMs for diarization, or give each speaker a sub-folder for verification.",
        )
    warn_of("files in no speaker's folder", loose, "They are left out.")
    trained = {each.speaker for each in parts.get("train", ())}
    tested = {each.speaker for split, own in parts.items() if split != "train" for each in own}
    warn_of("speakers of train who are also tested", trained & tested, "Expect too low an error.")
    return _with_trials(parts, {})


def _voxceleb_id(path: Path | PurePosixPath) -> str:
    return as_field("-".join([*path.parts[-3:-1], path.stem]))


def _sexes(table: Path | None, separator: str, column: int) -> dict[str, str]:
    rows = (line.text.split(separator) for line in (read_lines(table) if table else ()))
    sexes = {row[0].strip(): row[column].strip().lower() for row in rows if len(row) > column}
    return {speaker: sex for speaker, sex in sexes.items() if sex in ("f", "m")}


def _lists(utterances: Iterable[_Utterance], sexes: Mapping[str, str]) -> Lists:
    listed = sorted(utterances)
    by_key = {each.key: each for each in listed}
    paths, spoken = unique((each.key, each.path) for each in listed), defaultdict(list)
    for key, each in by_key.items():
        spoken[each.speaker].append(key)
    lists = {
        "wav.scp": [scp_line(key, [path]) for key, path in paths.items()],
        "utt2spk": [f"{key} {each.speaker}" for key, each in by_key.items()],
        "spk2utt": [" ".join([speaker, *keys]) for speaker, keys in spoken.items()],
        "utt2session": [f"{key} {as_field(each.session)}" for key, each in by_key.items()],
        "spk2gender": [f"{speaker} {sexes[speaker]}" for speaker in spoken if speaker in sexes],
    }
    return {name: lines for name, lines in lists.items() if lines}


def _with_trials(
    parts: Mapping[str, list[_Utterance]], sexes: Mapping[str, str]
) -> dict[str, Lists]:
    sets = {name: _lists(own, sexes) for name, own in parts.items()}
    for name, own in parts.items():
        if name.startswith("train"):
            continue
        rows = {(sexes.get(each.speaker, ""), each.speaker, each.session, each.key) for each in own}
        targets, others = draw_trials(list(rows))
        if targets and others:
            sets[name]["trials"] = [
                f"{a} {b} {_LABELS[same]}"
                for same, pairs in ((True, targets), (False, others))
                for a, b in pairs
            ]
        else:
            need = "two speakers of one sex" if sexes else "two speakers"
            need = need if targets else "a speaker with two sessions (files, or else sub-folders)"
            warn(f"{name} gets no trials, as they need {need}.")
    return sets
