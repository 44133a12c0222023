"""`spkr.train`: from labelled speech to a model folder."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from spkr._batch import BatchError
from spkr._confidence_training import train_confidence
from spkr._errors import SpkrError, warn
from spkr._given_audio import People
from spkr._labelling import warn_of_idle_scoring
from spkr._model import load_model
from spkr._parallel.workers import shared_workers
from spkr._parallel.workspace import workspace
from spkr._paths import AnyPath
from spkr._recipe import needs_training
from spkr._recipe_files import load_recipe
from spkr._verification.training import Trainer
from spkr._verification.utterances import Utterances
from spkr._verification.verifier import check_scorable


def train(
    data: AnyPath | People,
    model: AnyPath,
    *,
    recipe: str | Path,
    settings: Mapping[str, object] | None = None,
    rttm: AnyPath | None = None,
    start_from: AnyPath | None = None,
    feats: str | None = None,
    vad: str | None = None,
    vectors: str | None = None,
    nj: int = 1,
) -> Path:
    """Train a recipe, and return the model's folder.

    If the run is cut short, the same call goes on from where it was. Utterances that cannot be
    read are named in an `SpkrError`, after the model has been trained on the rest and saved.

    Args:
        data: A Kaldi data directory with `utt2spk`. Its `wav.scp` is used, or else its `feats.scp`
            and `vad.scp`, or else its `vectors.scp`, `xvector.scp` or `ivector.scp`. Or for
            each speaker's name, a list of audio files or of `spkr.Audio`.
        model: The folder to write.
        recipe: The name of an installed recipe, or a TOML file.
        settings: Changes to the recipe, such as `{"embedding.rank": 400}`.
        rttm: Who speaks when, if the recordings are conversations. It replaces `utt2spk`.
        start_from: A model whose arrays to keep, for the leading steps that it shares.
        feats: A table of features to start from, such as `scp:feats.scp`.
        vad: A table that marks which of their frames are speech.
        vectors: A table of vectors to start from.
        nj: The number of cores to use.
    """
    chosen, folder = load_recipe(recipe, settings), Path(model)
    chosen.require_downloads()
    if not chosen.learns:
        raise SpkrError(f"recipe '{recipe}' has nothing to train. Use it with --recipe as it is.")
    warn_of_idle_scoring(chosen)
    if start_from is not None:
        chosen = chosen.starting_from(load_model(start_from).recipe)
    if (judges := needs_training(chosen.build("confidence"))) and rttm is None:
        raise SpkrError(
            "the confidence step learns from conversations, so give --rttm. To learn the rest from "
            "other data, train recipe two-speaker on that first, and give it as --start-from."
        )
    tables = {"feats": feats, "vad": vad, "vectors": vectors}
    utterances = _utterances(data, rttm, tables, chosen.training.shared_labels)
    needed = {"audio": ("feature", "embedding"), "features": ("embedding",), "vectors": ()}
    chosen.require(*needed[utterances.input])
    trainer = Trainer(chosen, utterances, nj)
    if chosen.task == "verification":
        check_scorable(trainer.recipe)
    with workspace(folder / "work", trainer.settings) as scratch, shared_workers(nj):
        trained = trainer.train(scratch)
        if judges and rttm is not None and (home := utterances.folder):
            whole = train_confidence(trained.recipe, home, Path(rttm), nj, trainer.failures)
            trained = replace(trained, recipe=whole)
        trained.save(folder)
    if trainer.failures:
        summary = f"{len(trainer.failures)} utterance(s) failed; {folder} is trained on the rest."
        raise BatchError("\n".join([*trainer.failures, summary]))
    return folder


def _utterances(
    data: AnyPath | People, rttm: AnyPath | None, tables: Mapping[str, str | None], shared: bool
) -> Utterances:
    if isinstance(data, Mapping):
        if rttm is not None or any(tables.values()):
            raise SpkrError("an RTTM, features or vectors go with a data directory. Name one.")
        return Utterances.of_people(data)
    if not isinstance(data, str | PathLike):
        raise SpkrError(
            "training needs to know who speaks. Give a data directory, or each speaker's "
            "recordings as {'name': [path or spkr.Audio, ...]}."
        )
    if rttm is None:
        if (reference := Path(data) / "ref.rttm").exists():
            warn(f"each utterance is taken for one speaker. If not, give --rttm {reference}.")
        return Utterances.find(Path(data), None, **tables)
    if any(tables.values()):
        raise SpkrError("training from an RTTM needs the audio. Leave out the features or vectors.")
    return Utterances.in_conversations(Path(data), Path(rttm), shared_labels=shared)
