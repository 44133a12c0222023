"""Stages that describe their input."""

import json
from dataclasses import dataclass

import numpy as np

from spkr._batch import run_batch, salvage
from spkr._lookup import Entry, checked
from spkr._recipe import Recipe
from spkr.io import read_table
from spkr.io._streams import open_output
from spkr.metrics import describe_features
from spkr.stages._base import BatchStage


@dataclass(frozen=True)
class DescribeFeats(BatchStage):
    """Report each matrix's correlations, outliers, skewness and kurtosis, as a line of JSON."""

    arguments = "FEATS_RSPECIFIER REPORT"
    example = "scp:fbank.scp exp/fbank.jsonl"

    def run(self, recipe: Recipe, files: list[str]) -> None:
        source, target = files
        results = run_batch(_describe, read_table(source, kind="matrix"), "Describing", self.nj)
        with salvage(results) as good, open_output(target) as report:
            for key, figures in good:
                report.write(f"{json.dumps({'key': key, **figures})}\n".encode())


def _describe(entry: Entry) -> dict[str, object]:
    # JSON has no NaN.
    return {
        name: np.where(np.isnan(value), np.array(None), np.round(value, 6)).tolist()
        for name, value in vars(describe_features(checked(entry))).items()
    }
