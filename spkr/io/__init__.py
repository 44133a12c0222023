"""Reading and writing Kaldi tables, audio, data directories, RTTM and UEM."""

from spkr.io._audio import Command, Microphones, read_audio, write_audio
from spkr.io._confidence import read_confidence
from spkr.io._datadir import (
    DataDir,
    Segment,
    read_segments,
    read_utt2spk,
    read_wav_scp,
    write_segments,
)
from spkr.io._kaldi_models import read_kaldi_model, write_kaldi_model
from spkr.io._rttm import format_rttm, read_rttm, write_rttm
from spkr.io._table_reading import Table, open_table, read_array, read_table
from spkr.io._table_writing import TableWriter, write_array, write_table
from spkr.io._trial_keys import match_scores
from spkr.io._trials import Trials, read_scores, read_trials, write_scores
from spkr.io._turn_writing import write_turns
from spkr.io._uem import read_uem
from spkr.io._validate import Validation, validate
from spkr.io._values import Posterior

__all__ = [
    "Command",
    "DataDir",
    "Microphones",
    "Posterior",
    "Segment",
    "Table",
    "TableWriter",
    "Trials",
    "Validation",
    "format_rttm",
    "match_scores",
    "open_table",
    "read_array",
    "read_audio",
    "read_confidence",
    "read_kaldi_model",
    "read_rttm",
    "read_scores",
    "read_segments",
    "read_table",
    "read_trials",
    "read_uem",
    "read_utt2spk",
    "read_wav_scp",
    "validate",
    "write_array",
    "write_audio",
    "write_kaldi_model",
    "write_rttm",
    "write_scores",
    "write_segments",
    "write_table",
    "write_turns",
]
