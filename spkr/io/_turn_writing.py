"""Writing turns in any format: which one, to a file or a folder, and what is never replaced."""

import errno
import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias, cast, get_args

from spkr._errors import SpkrError, unknown
from spkr._timeline import Diarization
from spkr.io import _turn_formats as formats
from spkr.io._rttm import write_rttm
from spkr.io._streams import file_error, open_output, require_writable
from spkr.io._text import plain_file

TurnFormat: TypeAlias = Literal["rttm", "json", "csv", "audacity", "textgrid", "kaldi"]

_BY_SUFFIX = {".json": "json", ".csv": "csv", ".txt": "audacity", ".textgrid": "textgrid"}
_ONE_RECORDING = {
    "audacity": (".txt", formats.format_audacity),
    "textgrid": (".TextGrid", formats.format_textgrid),
}
_SIGNS_OF_DATA = ("wav.scp", "feats.scp")
_LISTS = (*_SIGNS_OF_DATA, "segments", "utt2spk", "spk2utt", "reco2num_spk", "text")
_NOT_IN_FILE_NAMES = re.compile(r'^\.|[\x00-\x1f\x7f/\\:*?"<>|%]')
_LONGEST_STEM_BYTES = 200


class Destination(NamedTuple):
    format: TurnFormat
    path: str | Path
    is_folder: bool

    @property
    def holds_one(self) -> bool:
        return self.format in _ONE_RECORDING and not self.is_folder

    def require_room(self, recordings: int) -> None:
        if self.holds_one and recordings > 1:
            raise SpkrError(
                f"a file in the format '{self.format}' holds one recording, and there are several. "
                "Write to a folder, such as 'labels/', to get a file for each."
            )


def write_turns(
    path: str | Path,
    diarizations: Iterable[Diarization],
    format: TurnFormat | None = None,
    *,
    linked: bool = False,
) -> None:
    """Write turns for another program, to the millisecond. A file appears whole or not at all.

    Args:
        path: A file, or `-`. For `kaldi` it is a folder. For `audacity` and `textgrid`, a name that
            ends in `/` or has no suffix is a folder too, and gets a file for each recording.
        diarizations: One for each recording.
        format: By default, what the suffix says (.json, .csv, .txt, .TextGrid), or else RTTM.
        linked: A label means the same person in every recording. If not, `kaldi` puts the
            recording's id before each label.
    """
    target = choose_destination(path, format)
    if target.format == "rttm":
        write_rttm(path, diarizations)
    elif target.format == "json":
        _write_file(target.path, formats.format_json(diarizations))
    elif target.format == "csv":
        text = formats.format_csv(diarizations)
        # Without the mark, Excel takes UTF-8 for the local code page.
        _write_file(target.path, text if text.isascii() or target.path == "-" else f"\ufeff{text}")
    elif target.format == "kaldi":
        _write_folder(Path(path), formats.format_kaldi(diarizations, linked=linked))
    else:
        _write_each_recording(diarizations, target)


def choose_destination(path: str | Path, name: str | None) -> Destination:
    """Where the turns will go. What cannot or must not be written is refused before any work."""
    if not str(path).strip():
        raise SpkrError("the name of the output is empty. Name a file, or '-' for standard output.")
    place = Path(path)
    name = (name or _BY_SUFFIX.get(place.suffix.lower(), "rttm")).lower()
    if name not in get_args(TurnFormat):
        raise unknown("format", name, get_args(TurnFormat))
    format = cast(TurnFormat, name)
    if str(path) == "-":
        if format == "kaldi":
            raise SpkrError("the format 'kaldi' is several files. Name a folder to write them to.")
        return Destination(format, "-", is_folder=False)
    is_folder = format == "kaldi" or (format in _ONE_RECORDING and _names_folder(path))
    if is_folder:
        require_writable(place / "segments" if format == "kaldi" else place / ".any")
    elif str(path).endswith("/"):
        raise SpkrError(f"'{path}' names a folder, but the format '{format}' is a file. Name one.")
    replaces_list = not is_folder and place.name in _LISTS and _holds_data(place.parent)
    if replaces_list or (format == "kaldi" and _holds_data(place)):
        raise SpkrError(
            f"writing '{path}' would change the lists of a data directory. Write somewhere else."
        )
    return Destination(format, plain_file(path), is_folder)


def _names_folder(path: str | Path) -> bool:
    if os.path.exists(path):  # noqa: PTH110 (Path.exists raises where it may not look.)
        return Path(path).is_dir()
    return str(path).endswith("/") or not Path(path).suffix


def _holds_data(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in _SIGNS_OF_DATA)


def _write_each_recording(diarizations: Iterable[Diarization], target: Destination) -> None:
    suffix, render = _ONE_RECORDING[target.format]
    if not target.is_folder:
        first = list(islice(diarizations, 2))
        target.require_room(len(first))
        _write_file(target.path, render(first[0] if first else Diarization("none")))
        return
    files = {}
    for each in diarizations:
        if (name := _file_stem(each.recording) + suffix) in files:
            raise SpkrError(f"recording '{each.recording}' is given twice. Rename one.")
        files[name] = render(each)
    _write_folder(Path(target.path), files)


def _file_stem(recording: str) -> str:
    """A name that stays in its folder, is not hidden, and is no other recording's."""
    stem = _encoded(_NOT_IN_FILE_NAMES.sub(lambda found: f"%{ord(found[0]):02X}", recording))
    stem = stem.replace(b"\\", b"%")
    if len(stem) <= _LONGEST_STEM_BYTES:
        return stem.decode()
    digest = hashlib.sha256(stem).hexdigest()[:16]
    return f"{stem[:_LONGEST_STEM_BYTES].decode(errors='ignore')}-{digest}"


def _encoded(text: str) -> bytes:
    # A file name that is not valid Unicode holds surrogates.
    return text.encode(errors="backslashreplace")


def _write_file(path: str | Path, text: str) -> None:
    with open_output(path) as stream:
        stream.write(_encoded(text))


def _write_folder(folder: Path, files: Mapping[str, str]) -> None:
    """No file takes its place until all are written. A link is replaced, and never followed."""
    folder = folder.resolve()
    new_folders = [each for each in (folder, *folder.parents) if not each.exists()]
    draft = (folder.parent if new_folders else folder) / f".turns.{os.urandom(6).hex()}.tmp"
    name = ""
    try:
        draft.mkdir(parents=True)
        for name, text in files.items():
            if (folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            # Exclusive, for disks on which ids that differ only in case are one name.
            with (draft / name).open("xb") as stream:
                stream.write(_encoded(text))
        if new_folders:
            draft.rename(folder)
        else:
            for name in files:
                (draft / name).replace(folder / name)
    except FileExistsError as error:
        raise SpkrError(
            f"cannot write '{folder / name}': this disk takes it for another recording's file. "
            "Give ids that differ in more than their case."
        ) from error
    except OSError as error:
        raise file_error("write", folder / name, error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            for parent in new_folders[1:]:
                parent.rmdir()  # Only if the folder did not come to be.
