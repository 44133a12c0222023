"""NIST's RTTM: who spoke when, a turn a line."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from spkr._errors import SpkrError, warn
from spkr._timeline import Diarization, Turn
from spkr.io._streams import open_output
from spkr.io._text import Line, as_field, plain_file, quote, read_lines

_LAYOUT = "SPEAKER RECORDING CHANNEL START DURATION <NA> <NA> NAME <NA> [<NA>]"
_RECORD_TYPE = re.compile(
    r"(SPEAKER|SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH"
    r"|FILLER|EDIT|IP|SU|CB|A/P)\s",
    re.IGNORECASE,
)
_CONFIDENCE = re.compile(r"<?n/?a>?|nan|none|[-+0-9.,e]+\*?", re.IGNORECASE)
_TELEPHONE_SIDES = {"A": 1, "B": 2}


def read_rttm(path: str | Path) -> dict[str, Diarization]:
    """The turns of each recording. Records other than `SPEAKER` are passed over."""
    return parse_rttm(read_lines(plain_file(path)))


def write_rttm(path: str | Path, diarizations: Iterable[Diarization]) -> None:
    """Write each recording as it arrives. A file appears whole or not at all."""
    with open_output(plain_file(path)) as stream:
        for diarization in diarizations:
            stream.write(format_rttm(diarization).encode())
            stream.flush()


def format_rttm(diarization: Diarization) -> str:
    """RTTM lines to the millisecond, without the turns that round to nothing."""
    recording, names = as_field(diarization.recording), speaker_fields(diarization)
    return "".join(
        f"SPEAKER {recording} {diarization.channel} {start / 1000:.3f} "
        f"{(end - start) / 1000:.3f} <NA> <NA> {names[speaker]} <NA> <NA>\n"
        for start, end, speaker in rounded_turns(diarization)
    )


def speaker_fields(diarization: Diarization) -> dict[str, str]:
    """Each speaker's name as one field of a line."""
    names = {speaker: as_field(speaker) for speaker in diarization.speakers}
    if len(set(names.values())) < len(names):
        raise SpkrError(
            f"{diarization.recording}: two speakers' names differ only in their spaces, "
            "which this format cannot hold. Rename one."
        )
    return names


def rounded_turns(diarization: Diarization) -> list[tuple[int, int, str]]:
    """Starts and ends in milliseconds, and speakers, as every format writes them.

    A speaker's turns that overlap become one: md-eval and Praat both refuse them.
    """
    if not all((diarization.recording, *diarization.speakers)):
        raise SpkrError("an id is empty. Give every recording and speaker a name.")
    turns: list[tuple[int, int, str]] = []
    latest: dict[str, int] = {}
    for turn in diarization:
        if not 0 <= turn.start <= turn.end < math.inf:
            raise SpkrError(
                f"{diarization.recording}: a turn runs from {turn.start} to {turn.end}. "
                "Give finite times from 0 up, the start first."
            )
        # Rounding the end, not the duration, keeps abutting turns abutting.
        start, end = round(turn.start * 1000), round(turn.end * 1000)
        if (last := latest.get(turn.speaker)) is not None and start < turns[last][1]:
            turns[last] = turns[last][0], max(end, turns[last][1]), turn.speaker
        elif end > start:
            latest[turn.speaker] = len(turns)
            turns.append((start, end, turn.speaker))
    return turns


def is_rttm(line: Line) -> bool:
    """Whether this is an RTTM record. A line of a segments file has at most five fields."""
    return bool(_RECORD_TYPE.match(line.text)) and len(line.fields) > 5


def parse_rttm(lines: Iterable[Line]) -> dict[str, Diarization]:
    turns: dict[str, list[Turn]] = defaultdict(list)
    channels: dict[str, dict[str, Line]] = defaultdict(dict)
    no_score = None
    for line in lines:
        if not (record := _RECORD_TYPE.match(line.text)):
            raise line.error(f"{quote(line.text)} is not an RTTM record. Write '{_LAYOUT}'.")
        if (kind := record[1].upper()) == "SPEAKER":
            recording, channel, turn = _speaker_record(line)
            turns[recording].append(turn)
            channels[recording].setdefault(channel.upper(), line)
        elif kind == "NOSCORE":
            no_score = no_score or line
    if no_score:
        warn(f"{no_score.place}: NOSCORE records are ignored. Leave their times out of a UEM.")
    if mixed := [name for name, seen in channels.items() if len(seen) > 1]:
        warn(
            f"{[*channels[mixed[0]].values()][1].place}: '{mixed[0]}' has turns on several "
            "channels, which are read as one recording. To keep channels apart, give each an id."
        )
    return {
        name: Diarization(name, tuple(own), min(map(_channel_number, channels[name])))
        for name, own in turns.items()
    }


def _speaker_record(line: Line) -> tuple[str, str, Turn]:
    fields = line.expect(_LAYOUT)
    # A star marks a time as estimated.
    start = line.seconds(fields[3].removesuffix("*"), "the start")
    unknown = fields[4].upper() == "<NA>"  # No length, to md-eval.
    duration = 0.0 if unknown else line.seconds(fields[4].removesuffix("*"), "the duration")
    if fields[8] != "<NA>" and (not _CONFIDENCE.fullmatch(fields[8]) or _is_shifted(fields)):
        raise line.error(
            f"{quote(fields[8])} stands where a confidence or <NA> belongs. "
            "If an id holds a space, replace that with '_'."
        )
    return fields[1], fields[2], Turn(start, round(start + duration, 9), fields[7])


def _is_shifted(fields: list[str]) -> bool:
    """Whether nine fields only look like ten, because an id holds a space."""
    name, confidence = fields[7].lower(), fields[8]
    if len(fields) < 10 or not confidence.isdecimal():
        return False
    return confidence not in ("0", "1") or name in ("<na>", "speaker", "spk")


def _channel_number(word: str) -> int:
    return int(word) if re.fullmatch(r"[0-9]{1,9}", word) else _TELEPHONE_SIDES.get(word, 1)
