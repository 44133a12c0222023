"""Describe the speech frames of each utterance: python diagnostics.py DATA_DIR OUT_DIR.

These are the measures by which Ahmed (2019) argues for odd-even filters and for weighted PCA.
Each goes to OUT_DIR/NAME.values, as lines of UTTERANCE VALUE, and its mean is printed.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.fft import idct

from spkr import Audio, io, registry
from spkr._arrays import Floats
from spkr._timeline import regions_to_mask
from spkr.metrics import describe_features
from spkr.stats.eigen import Solver, by_svd, iterate
from spkr.stats.pca import covariance, likelihood_weights, mean_and_deviation

BANK = registry.create("feature", "mfcc", num_filters=28, num_ceps=27, use_c0=True, high_freq=7000)
MFCC = registry.create("feature", "mfcc", taper="multipeak", num_ceps=13, high_freq=7000, deltas=2)
DETECT = registry.create("detection", "adaptive")
FEWEST_FRAMES = 100
MOST_STEPS = 10_000
CONVERGED = np.cos(np.radians(0.01))


def utterances(data: io.DataDir) -> Iterator[tuple[str, Audio]]:
    if data.segments is None:
        yield from ((key, io.read_audio(source)) for key, source in data.recordings.items())
    for key, segment in (data.segments or {}).items():
        yield key, segment.cut(io.read_audio(data.recordings[segment.recording]), key)


def of_filters(cepstra: Floats) -> dict[str, float]:
    """In percent. A full set of cepstra gives back the log energies."""
    found = describe_features(idct(cepstra))
    shares = {
        "whole-bank": found.residual_correlation,
        "odd-filters": found.subset_correlation[0],
        "even-filters": found.subset_correlation[1],
        "first-peers": found.peer_correlation[:2].mean(),
        "later-peers": found.peer_correlation[2:].mean(),
    }
    return {name: 100 * share for name, share in shares.items()}


def steps(rows: Floats, solver: Solver) -> int:
    """From the first unweighted component to within 0.01 degrees of the weighted one."""
    mean, deviation = mean_and_deviation(rows)
    plain, weighted = (
        covariance(rows, mean, weights) / np.outer(deviation, deviation)
        for weights in (None, likelihood_weights(rows, mean, deviation))
    )
    vector, goal = by_svd(plain)[:, 0], by_svd(weighted)[:, 0]
    for done in range(MOST_STEPS):
        if abs(vector @ goal) >= CONVERGED * np.linalg.norm(vector):
            return done
        vector = iterate(weighted, vector, solver, 1)
    return MOST_STEPS


def weight_spreads(speech: dict[str, Floats], gaussians: int) -> dict[str, float]:
    """The deviation of each utterance's weights, in percent of their mean. All share one GMM."""
    rows = np.concatenate(list(speech.values()))
    weights = likelihood_weights(rows, *mean_and_deviation(rows), gaussians)
    parts = np.split(weights, np.cumsum([len(own) for own in speech.values()])[:-1])
    return {key: 100 * own.std() / own.mean() for key, own in zip(speech, parts, strict=True)}


def main(data: Path, out: Path) -> None:
    values: dict[str, dict[str, float]] = defaultdict(dict)
    speech, random = {}, np.random.default_rng(0)
    for key, audio in utterances(io.DataDir(data)):
        frames = MFCC(audio)
        spoken = regions_to_mask(DETECT(audio), len(frames), frames.hop)
        if spoken.sum() < FEWEST_FRAMES:
            continue
        speech[key] = rows = frames.values[spoken]
        normal = random.multivariate_normal(rows.mean(axis=0), np.cov(rows.T), len(rows))
        for name, value in {
            **of_filters(BANK(audio).values[spoken]),
            "outliers": describe_features(rows).outlier_share,
            "normal-outliers": describe_features(normal).outlier_share,
            "power-steps": steps(rows, "power"),
            "rnn-steps": steps(rows, "rnn"),
        }.items():
            values[name][key] = value
    if not speech:
        sys.exit(f"no utterance of {data} has a second of speech. Give longer ones.")
    for gaussians in (1, 16):
        values[f"weights-{gaussians}"] = weight_spreads(speech, gaussians)

    out.mkdir(parents=True, exist_ok=True)
    print("| Measure | Mean |\n|---|---|")
    for name, own in values.items():
        (out / f"{name}.values").write_text("".join(f"{key} {own[key]:.6g}\n" for key in own))
        print(f"| {name} | {np.mean(list(own.values())):.2f} |")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
