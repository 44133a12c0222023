"""The tables of a recipe that are not steps."""

from dataclasses import dataclass
from typing import Annotated, Literal

from spkr._options import Option


@dataclass(frozen=True)
class AudioOptions:
    """The `[audio]` table of a recipe."""

    rates: Annotated[
        tuple[int, ...],
        Option("Resample to the highest of these that the recording reaches", min=1000),
    ] = ()


@dataclass(frozen=True)
class TurnOptions:
    """The `[turns]` table of a recipe."""

    bridge: Annotated[
        float, Option("In detected speech, a pause of up to these seconds ends no turn", min=0)
    ] = 0.0
    name_threshold: Annotated[
        float, Option("Least cosine with an enrolled voice that gives a speaker its name")
    ] = 0.55


@dataclass(frozen=True)
class TrainingOptions:
    """The `[training]` table of a recipe."""

    held_out: Annotated[
        float, Option("Share of the speakers kept for calibration alone", above=0, max=0.5)
    ] = 0.1
    background: Annotated[
        Literal["original", "augmented"], Option("What the UBM and frame transforms learn from")
    ] = "original"
    whole: Annotated[bool, Option("Train on whole utterances as well as on their segments")] = False
    per_utterance: Annotated[
        tuple[Literal["projection", "scoring"], ...],
        Option("Steps for which each utterance is a class, and not each speaker"),
    ] = ()
    shared_labels: Annotated[
        bool, Option("A label in a training RTTM means one person in all recordings")
    ] = True
    seed: Annotated[int, Option("Seed for augmentation and for holding speakers out", min=0)] = 0
