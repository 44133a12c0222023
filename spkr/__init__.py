"""Who spoke when, and whether two recordings share a speaker."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spkr._audio import Audio as Audio
    from spkr._comparing.compare import compare as compare
    from spkr._comparing.report import Comparison as Comparison
    from spkr._comparing.report import SystemScore as SystemScore
    from spkr._corpus import Corpus as Corpus
    from spkr._data import Frames as Frames
    from spkr._data import Segments as Segments
    from spkr._data import SpeakerCount as SpeakerCount
    from spkr._data import Speech as Speech
    from spkr._data import Utterance as Utterance
    from spkr._diarize import diarize as diarize
    from spkr._diarize import diarize_many as diarize_many
    from spkr._errors import SpkrError as SpkrError
    from spkr._errors import SpkrWarning as SpkrWarning
    from spkr._hypothesis import Hypothesis as Hypothesis
    from spkr._link import LinkCalibration as LinkCalibration
    from spkr._link import calibrate_linking as calibrate_linking
    from spkr._link import link as link
    from spkr._options import Option as Option
    from spkr._parallel.cluster import use_cluster as use_cluster
    from spkr._stream import diarize_stream as diarize_stream
    from spkr._timeline import Diarization as Diarization
    from spkr._timeline import Turn as Turn
    from spkr._train import train as train
    from spkr._trainable import Trainable as Trainable
    from spkr._verification.verifier import ScoredTrials as ScoredTrials
    from spkr._verify import Verification as Verification
    from spkr._verify import verify as verify
    from spkr._verify import verify_trials as verify_trials
    from spkr.hookspecs import hookimpl as hookimpl

# Names load on first use, so that `spkr --help` does not wait for numpy.
_HOMES = {
    "Audio": "_audio",
    "Comparison": "_comparing.report",
    "Corpus": "_corpus",
    "Diarization": "_timeline",
    "Frames": "_data",
    "Hypothesis": "_hypothesis",
    "LinkCalibration": "_link",
    "Option": "_options",
    "ScoredTrials": "_verification.verifier",
    "Segments": "_data",
    "SpeakerCount": "_data",
    "Speech": "_data",
    "SpkrError": "_errors",
    "SpkrWarning": "_errors",
    "SystemScore": "_comparing.report",
    "Trainable": "_trainable",
    "Turn": "_timeline",
    "Utterance": "_data",
    "Verification": "_verify",
    "calibrate_linking": "_link",
    "compare": "_comparing.compare",
    "diarize": "_diarize",
    "diarize_many": "_diarize",
    "diarize_stream": "_stream",
    "hookimpl": "hookspecs",
    "link": "_link",
    "train": "_train",
    "use_cluster": "_parallel.cluster",
    "verify": "_verify",
    "verify_trials": "_verify",
}
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("hookspecs", "io", "metrics", "registry", "testing"):
            return import_module(f"spkr.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'spkr' has no attribute '{name}'")
        return getattr(import_module(f"spkr.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
