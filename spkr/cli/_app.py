"""The tree of commands. Nothing here may import numpy, so that `--help` is instant."""

from typing import Annotated

import typer

from spkr.cli import (
    _compare,
    _degradation,
    _detection,
    _diarize,
    _download,
    _eval,
    _impurity,
    _link,
    _listings,
    _new_plugin,
    _run_stage,
    _stats,
    _stream,
    _train,
    _usefulness,
    _validate,
    _verify,
    _view,
)

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
evaluate = typer.Typer(no_args_is_help=True, help="Score an answer against a reference.")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"spkr {version('spkr')}")
        raise typer.Exit


@app.callback()
def _spkr(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
    # Only for the help: `spkr.cli.run` takes this flag out, wherever it stands.
    no_pipes: Annotated[
        bool,
        typer.Option(
            "--no-pipes",
            help="With any command: refuse to run pipes in wav.scp, script files and table "
            "specifiers. SPKR_NO_PIPES=1 does the same.",
        ),
    ] = False,
) -> None:
    """Who spoke when, and whether two recordings share a speaker. Try: spkr diarize meeting.wav"""


app.command()(_diarize.diarize)
app.command()(_link.link)
app.command()(_stats.stats)
app.command()(_view.view)
app.command()(_stream.stream)
app.command()(_verify.verify)
app.command()(_train.train)
app.command()(_compare.compare)
app.command()(_download.download)
app.add_typer(evaluate, name="eval")
evaluate.command()(_eval.der)
evaluate.command()(_usefulness.confidence)
evaluate.command()(_impurity.impurity)
evaluate.command()(_detection.detection)
evaluate.command()(_degradation.degradation)
evaluate.command()(_eval.eer)
app.command(
    add_help_option=False,
    context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False},
)(_run_stage.run_stage)
app.command()(_listings.plugins)
app.command()(_listings.recipes)
app.command()(_new_plugin.new_plugin)
app.command()(_validate.validate)
