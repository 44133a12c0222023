"""Every example in the manual runs: page by page, in order, in a folder of its own.

The files that an example reads are made as they are named, by `STAND_INS` in conftest.py.
"""

import os
import re
import runpy
import shlex
import shutil
import socket
import subprocess
import textwrap
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
OFFLINE = Path(__file__).with_name("offline")
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# This one installs a plugin, so tests/test_packaging.py runs it in an environment of its own.
MANUAL.remove(ROOT / "docs" / "plugins.md")

# How a command that cannot run here begins, and why it cannot.
SKIPPED = {
    r"make (demo|test)\b": "installs packages; .ci/run runs it",
    r"pip install ": "installs packages",
    r"spkr download ": "needs the network",
    r"spkr .* --scheduler ": "needs a cluster",
    r"arecord ": "needs a microphone",
    r"SPKR_FUZZ_ROUNDS=": "is a longer run of another test",
    r"egs/(ami|voxconverse|voxceleb1|librispeech|folder)/run.sh ": "tests/egs runs it",
    r"egs/builtin-(model|network)/run.sh ": "trains for minutes, and replaces an installed model",
    r"python egs/claims/figures.py ": "needs the results of whole experiments",
    r"python -m benchmarks\.": "needs the benchmark corpus",
}
# Never run, even if nobody has listed it above. Python's sockets are shut off besides.
REMOTE = re.compile(
    r"://|--scheduler|use_cluster|spkr download|(?<![\w./-])(make|pip|uv|git|curl|wget|ssh) "
)
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
# What a page tells its reader to expect.
PRINTED = {"tutorial.md": [r"^total +0\.\d+ ", "same speaker", r"^SPEAKER chat .* bass "]}


class Example(NamedTuple):
    language: str
    text: str
    before: str = ""
    """The prose that leads up to it."""


@cache
def examples(page):
    """The shell commands one by one, and the blocks of Python and TOML whole."""
    found, parts = [], FENCED.split(page.read_text())
    for before, language, text in zip(parts[::3], parts[1::3], parts[2::3], strict=False):
        assert language in ("sh", "python", "toml", "json", "text", ""), f"{language} is never run"
        if language == "sh":
            found += [Example("sh", command) for command in commands(textwrap.dedent(text))]
        elif language in ("python", "toml"):
            found.append(Example(language, textwrap.dedent(text), before))
    return found


def commands(script):
    """A command ends at the first line with which bash finds it complete."""
    command = ""
    for line in script.replace("\\\n", " ").splitlines(keepends=True):
        command += line
        if not subprocess.run(["bash", "-n"], input=command.encode(), capture_output=True).stderr:
            if command.strip() and not command.lstrip().startswith("#"):
                yield command.strip()
            command = ""
    assert not command, f"bash cannot parse: {command}"


def is_skipped(example):
    return example.language == "sh" and any(re.match(start, example.text) for start in SKIPPED)


def inputs(example):
    """The words that may name a file to read. What a command writes is left for it to write."""
    if example.language != "sh":
        return re.findall(r'"(?:[a-z,]+:)?([\w./*-]+)"', example.text)
    read = re.sub(r"(\s#.*|(\s-o |>) *\S+)", "", example.text.partition("<<")[0])
    if re.search("run-stage|synthesise", read):
        read = read.rsplit(maxsplit=1)[0]
    return re.findall(r"[\w*][\w./*-]*", read)


@pytest.fixture
def follow(cli, shell, stock, provide, tmp_path, monkeypatch):
    """Does what a page says, as in one terminal, and returns what was printed."""
    work, names = tmp_path / "work", {"__name__": "__main__"}
    shutil.copytree(ROOT / "egs", work / "egs", ignore=shutil.ignore_patterns("data", "exp"))
    monkeypatch.chdir(work)
    monkeypatch.setenv("SPKR_CACHE", str(stock))
    monkeypatch.setenv("PYTHONPATH", str(OFFLINE), prepend=os.pathsep)
    runpy.run_path(OFFLINE / "sitecustomize.py")["go_offline"](monkeypatch.setattr)

    def in_bash(command):
        state = tmp_path / "variables"
        # By itself, -e overlooks a failure before an &&.
        script = f"{command}\n(exit $?)\nenv -0 >{shlex.quote(str(state))}"
        done = shell("bash", "-aeuo", "pipefail", "-c", script, cwd=None)
        assert done.status == 0, f"{command}\n{done.err}"
        for variable in state.read_text().split("\0")[:-1]:
            monkeypatch.setenv(*variable.split("=", 1))
        monkeypatch.chdir(os.environ["PWD"])
        return done.out

    def in_process(*words):
        done = cli(*words)
        assert done.status == 0, f"spkr {shlex.join(words)}\n{done.err}"
        return done.out

    def run(example):
        assert not REMOTE.search(example.text), f"List this in SKIPPED: {example.text}"
        for name in inputs(example):
            provide(name)
        if example.language == "toml":
            name = ["recipe.toml", *re.findall(r"[\w-]+\.toml", example.before)][-1]
            Path(name).write_text(example.text)
            return in_process("recipes", name)
        if example.language == "python":
            exec(example.text, names)
            return ""
        if example.text.startswith("ffmpeg") and not shutil.which("ffmpeg"):
            pytest.skip("needs ffmpeg")
        # Starting a process takes longer than any of the work, and results do not depend on --nj.
        command = re.sub(r"--nj[ =]\d+", "--nj 1", example.text)
        if plain := re.fullmatch(r"spkr ([^|&;<>\n]+)", command):
            return in_process(*in_bash(rf"printf '%s\0' {plain[1]}").split("\0")[:-1])
        return in_bash(command)

    return lambda page: "".join(run(each) for each in examples(page) if not is_skipped(each))


def each_of(pages):
    chosen = [page for page in pages if "```" in page.read_text()]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@each_of(MANUAL)
def test_the_examples_run(page, follow):
    printed = follow(page)
    for expected in PRINTED.get(page.name, ()):
        assert re.search(expected, printed, re.MULTILINE)


@pytest.mark.parametrize("start", SKIPPED)
def test_no_skip_is_stale(start):
    assert any(re.match(start, each.text) for page in MANUAL for each in examples(page))


@pytest.fixture
def check_flags(cli, shell):
    """Against the help of one of our commands or scripts. Other programs are passed over."""

    def check(words):
        line = " ".join(words)
        flags = {word.partition("=")[0] for word in words if word.startswith("--")}
        if words[0] == "spkr":
            head = words[1 : 3 if words[1] in ("eval", "run-stage") else 2]
            if words[1] == "run-stage":
                head += " ".join(re.findall(r"--(?:method|recipe)[= ][\w-]+(?= )", line)).split()
            done = cli(*head, "--help")
            assert done.status == 0, done.err
            usage = f"{done.out} --no-pipes"
        elif script := re.match(r"(?:python )?(egs/\S+)|python -m benchmarks\.(\w+)", line):
            usage = (ROOT / (script[1] or f"benchmarks/{script[2]}.py")).read_text()
            if "argparse" in usage:
                usage = shell(*script[0].split(), "--help").out
        else:
            return
        assert flags <= set(re.findall(r"--[\w-]+", usage)), line

    return check


@each_of([*MANUAL, *sorted(ROOT.glob("egs/*/*.md"))])
def test_commands_that_are_not_run_have_flags_that_exist(page, check_flags):
    for example in examples(page):
        if is_skipped(example) or (page not in MANUAL and example.language == "sh"):
            for part in example.text.split("|"):
                check_flags(shlex.split(part, comments=True))


@pytest.mark.parametrize("line", ["spkr diarize a.wav --sched x", "egs/ami/run.sh --mi sdm"])
def test_a_wrong_flag_is_noticed(check_flags, line):
    with pytest.raises(AssertionError, match=line):
        check_flags(line.split())


@pytest.fixture
def page(tmp_path):
    def write(language, text):
        (tmp_path / "page.md").write_text(f"Try:\n\n```{language}\n{text}\n```\n")
        return tmp_path / "page.md"

    return write


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("sh", "spkr stats a.rttm\nspkr stats a.rttm \\\n  --jsn", "No such option"),
        ("sh", "spkr diarize a.wav --model exp/never-trained", "never-trained"),
        ("sh", "false | cat", "false"),
        ("sh", "false && true", "false"),
        ("sh", "for name in a b; do", "cannot parse"),
        ("sh", "echo spkr download", "SKIPPED"),
        ("bash", "true", "never run"),
        ("python", "spkr.diarize", "not defined"),
        ("toml", 'extends = "fsat"', "fsat"),
    ],
)
def test_a_wrong_example_fails(follow, page, language, text, complaint):
    with pytest.raises((AssertionError, NameError), match=complaint):
        follow(page(language, text))


def test_variables_and_the_folder_last_from_one_command_to_the_next(follow, page):
    script = "mkdir in\ncd in\nflag=--csv\nspkr stats a.rttm $flag\nls ../in"
    assert re.fullmatch(r"recording,speaker,.*\na.rttm\n", follow(page("sh", script)), re.DOTALL)


@pytest.mark.parametrize(("language", "form"), [("python", "{}"), ("sh", "python -c '{}'")])
def test_an_example_cannot_connect(follow, page, language, form):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        code = f'import socket; socket.socket().connect(("127.0.0.1", {ours.getsockname()[1]}))'
        with pytest.raises((AssertionError, RuntimeError), match="tried to use the network"):
            follow(page(language, form.format(code)))
