"""The result of a comparison, and its forms as text."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from spkr._arrays import Floats
from spkr._errors import unknown
from spkr._pages import comparison_fragment, comparison_page
from spkr.io._records import format_table

FORMATS = ("table", "json", "markdown", "latex", "html")
SUFFIXES = {".json": "json", ".md": "markdown", ".tex": "latex", ".html": "html"}
_WORST_SHOWN = 5
_FEW_UNITS = 10
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


@dataclass(frozen=True)
class SystemScore:
    """`error` is the DER or EER in percent, and `difference` that less the first system's.

    Intervals hold 95% of the resampled figures, and are None with too little to resample.
    """

    name: str
    error: float
    interval: tuple[float, float] | None
    difference: float
    difference_interval: tuple[float, float] | None
    cpu_seconds: float | None
    recordings: Mapping[str, float] = field(default_factory=dict)
    """The DER of each."""


@dataclass(frozen=True)
class Comparison:
    """`record` holds what is needed to repeat the comparison: data, recipes, versions and seed."""

    metric: Literal["DER", "EER"]
    systems: tuple[SystemScore, ...]
    record: Mapping[str, Any]
    _curves: Mapping[str, tuple[Floats, Floats]] = field(repr=False, compare=False)

    @property
    def best(self) -> SystemScore:
        return min(self.systems, key=lambda system: system.error)

    def format(self, name: str = "table") -> str:
        """As a table, json, markdown, latex or html."""
        header, rows = self._cells()
        match name:
            case "table":
                return format_table(header, rows) + f"\n{self._note()}\n"
            case "json":
                systems = list(map(asdict, self.systems))
                whole = {"metric": self.metric, "systems": systems, **self.record}
                return json.dumps(whole, indent=2, ensure_ascii=False) + "\n"
            case "markdown":
                lines = [f"| {' | '.join(map(_for_markdown, row))} |" for row in (header, *rows)]
                return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:], ""])
            case "latex":
                lines = [" & ".join(map(_for_latex, row)) + r" \\" for row in (header, *rows)]
                begin, end = r"\begin{tabular}{lrrrrr}", r"\end{tabular}"
                return "\n".join([begin, lines[0], r"\hline", *lines[1:], end, ""])
            case "html":
                return comparison_page(*self._picture())
            case _:
                raise unknown("format", name, FORMATS)

    def __str__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        return comparison_fragment(*self._picture())

    def _cells(self) -> tuple[list[str], list[list[str]]]:
        header = ["system", f"{self.metric} %", "interval", "difference", "its interval", "CPU s"]
        rows = [
            [
                own.name,
                f"{own.error:.2f}",
                _span(own.interval, ""),
                f"{own.difference:+z.2f}" if place else "-",
                _span(own.difference_interval if place else None, "+"),
                "-" if own.cpu_seconds is None else f"{own.cpu_seconds:.1f}",
            ]
            for place, own in enumerate(self.systems)
        ]
        return header, rows

    def _note(self) -> str:
        units = "recordings" if self.metric == "DER" else "speakers"
        caution = " With so few, they are too narrow." if self.record["units"] < _FEW_UNITS else ""
        return (
            f"95% intervals, from {self.record['resamples']} resamples of {self.record['units']} "
            f"{units}.{caution} Differences are from the first system, and paired."
        )

    def _picture(self) -> tuple[Any, ...]:
        worst = {
            own.name: sorted(own.recordings.items(), key=lambda item: -item[1])[:_WORST_SHOWN]
            for own in self.systems
            if own.recordings
        }
        title = f"{self.metric} on {self.record['data']}"
        return title, *self._cells(), dict(self._curves), worst, [self._note()]


def _span(interval: tuple[float, float] | None, sign: str) -> str:
    return "-" if interval is None else f"{interval[0]:{sign}z.2f} to {interval[1]:{sign}z.2f}"


def _for_markdown(text: str) -> str:
    return re.sub(r"[\\|*_`<\[&]", r"\\\g<0>", text)


def _for_latex(text: str) -> str:
    return re.sub(r"[\\~^&%$#_{}]", lambda found: _LATEX.get(found[0], f"\\{found[0]}"), text)
