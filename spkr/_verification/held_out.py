"""Speakers kept from training, and trials among them to calibrate on."""

import numpy as np

from spkr._errors import SpkrError
from spkr._recipe_tables import TrainingOptions
from spkr._verification.utterances import Utterances
from spkr.io._trials import Trials
from spkr.stats.vectors import renumbered

_FEWEST_SPEAKERS = 4
_MOST_UTTERANCES = 2000
_MOST_OF_A_KIND = 30_000


def held_out_trials(utterances: Utterances, options: TrainingOptions) -> tuple[set[str], Trials]:
    """The speakers, and trials as hard as the lists allow.

    With `utt2session`, a target trial pairs two sessions. With `spk2gender`, the others pair
    speakers of one gender. Easier trials would make the calibration too sure of itself.
    """
    random = np.random.default_rng(options.seed)
    groups, sessions = utterances.by_speaker, utterances.listed("utt2session")
    fit = sorted(name for name, own in groups.items() if len({sessions.get(k, k) for k in own}) > 1)
    size = min(max(round(options.held_out * len(groups)), _FEWEST_SPEAKERS), len(fit))
    if size < _FEWEST_SPEAKERS or len(groups) < 2 * size:
        raise SpkrError(
            f"calibration holds out {_FEWEST_SPEAKERS} or more speakers who each have two "
            f"{'sessions' if sessions else 'utterances'}, and leaves as many to train on. Of the "
            f"{len(groups)} speakers, {len(fit)} have two. Add data, or give "
            "--set calibration.method=none."
        )
    speakers = sorted(random.choice(fit, size, replace=False).tolist())
    keys = [key for speaker in speakers for key in groups[speaker]]
    keys = sorted(random.permutation(keys)[:_MOST_UTTERANCES].tolist())
    genders = utterances.listed("spk2gender")
    first, second = np.triu_indices(len(keys), 1)

    def same(values: list[str]) -> np.ndarray:
        codes = renumbered(values)
        return np.asarray(codes[first] == codes[second])

    owners = [utterances.speakers[key] for key in keys]
    targets = same(owners)
    kinds = (
        targets & ~same([sessions.get(key, key) for key in keys]),
        ~targets & same([genders.get(owner, "") for owner in owners]),
    )
    if not kinds[1].any():
        raise SpkrError(
            f"no two of the {size} speakers held out for calibration share a gender in "
            "spk2gender. Correct or remove that file, or raise training.held_out."
        )
    chosen = np.sort(
        np.concatenate(
            [random.permutation(np.flatnonzero(kind))[:_MOST_OF_A_KIND] for kind in kinds]
        )
    )
    return set(speakers), Trials(keys, keys, first[chosen], second[chosen], targets[chosen])
