"""One line of a `wav.scp`: a path, several paths or a command, however it was written."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from spkr._errors import SpkrError
from spkr.io._audio import AudioSource, Command, Microphones
from spkr.io._streams import is_input_pipe
from spkr.io._text import Line, for_system, quote, resolve_path, without_comment

_PATH = re.compile(r"""(?:"[^"]+"|'[^']+')(?!\S)|\S+""")
_NOT_IN_LISTS = re.compile(r"[\r\n\udc80-\udcff]")


def parse_audio_source(line: Line, listed_in: Path | None) -> AudioSource:
    _, *rest = line.text.split(maxsplit=1)
    if not rest or rest == ["|"]:
        raise line.error(
            f"{quote(line.text)} names no audio. Write 'RECORDING PATH' or 'RECORDING COMMAND |'."
        )
    name = without_comment(line, rest[0], partial(_names_audio, listed_in=listed_in))
    if is_input_pipe(name):
        return Command(for_system(name[:-1].rstrip()))
    whole = _audio_path(name, listed_in)
    words = _PATH.findall(name)
    if len(words) == 1 or os.path.lexists(whole):
        return whole
    paths = tuple(_audio_path(word, listed_in) for word in words)
    # A missing file is to be reported by its own name, be it one of several or one with spaces.
    if all(path.suffix for path in paths) or any(map(os.path.isfile, paths)):
        return Microphones(paths)
    return whole


def scp_line(key: str, paths: Sequence[Path]) -> str:
    """A line of wav.scp. One path stands bare; of several, any with a space is quoted."""
    words = []
    for path in paths:
        word = os.fsencode(path).decode(errors="surrogateescape")
        quoted = len(paths) > 1 and len(word.split()) > 1
        if _NOT_IN_LISTS.search(word) or (quoted and '"' in word and "'" in word):
            raise SpkrError(
                f"wav.scp cannot hold {word!r}: it has a line break, both kinds of quote, "
                "or bytes that are not UTF-8. Rename it."
            )
        mark = "'" if '"' in word else '"'
        words.append(f"{mark}{word}{mark}" if quoted else word)
    return " ".join([key, *words])


def _names_audio(name: str, listed_in: Path | None) -> bool:
    """Whether the name, as one path or as several, is there."""
    return any(
        all(os.path.lexists(_audio_path(word, listed_in)) for word in words)
        for words in ([name], _PATH.findall(name))
    )


def _audio_path(word: str, listed_in: Path | None) -> Path:
    """The path as written or, if only that exists, as a shell or Windows would take it."""
    name = _unquoted(word)
    path = resolve_path(name, listed_in)
    if ("\\" in name or name.startswith("~/")) and not os.path.lexists(path):
        meant = name.replace("\\", "/")
        meant = os.path.expanduser(meant) if meant.startswith("~/") else meant  # noqa: PTH111
        if os.path.lexists(other := resolve_path(meant, listed_in)):
            return other
    return path


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] and name[0] in "'\"" else name
