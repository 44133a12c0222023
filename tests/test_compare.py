import json
from pathlib import Path

import numpy as np
import pytest
import synthesise
from scipy import stats

import spkr
from spkr.io import read_rttm, write_audio, write_rttm
from spkr.metrics import _bootstrap, der, eer
from spkr.registry import methods


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("compared"), []
    for seed in range(3):
        audio, turns = synthesise.conversation(25, seed=seed)
        write_audio(folder / f"r{seed}.wav", audio)
        truth.append(spkr.Diarization(f"r{seed}", tuple(turns)))
    (folder / "wav.scp").write_text("".join(f"r{n} r{n}.wav\n" for n in range(3)))
    write_rttm(folder / "ref.rttm", truth)
    return folder


@pytest.fixture
def embedded(monkeypatch):
    """Counts the calls of each embedding."""
    calls = []
    for name in "tdnn", "local-supervector":
        cls = methods("embedding")[name].cls

        def counted(self, *arguments, name=name, call=cls.__call__):
            calls.append(name)
            return call(self, *arguments)

        monkeypatch.setattr(cls, "__call__", counted)
    return calls


def test_a_grid_shares_its_steps_and_gives_what_separate_runs_give(data, embedded, tmp_path):
    options = {"exp": tmp_path, "collar": 0.25, "save_best": tmp_path / "best.toml"}
    report = spkr.compare(data, ["default"], grid={"clustering.threshold": [-9, 0.8]}, **options)
    assert sorted(embedded) == ["local-supervector"] * 3 + ["tdnn"] * 3
    truth = read_rttm(data / "ref.rttm")
    for system, threshold in zip(report.systems, [-9, 0.8], strict=True):
        alone = spkr.diarize_many(data, settings={"clustering.threshold": threshold})
        expected = der(truth, {own.recording: own for own in alone}, collar=0.25).der
        assert (system.error, system.cpu_seconds > 0) == (pytest.approx(expected), True)
    assert report.best.difference_interval[1] < 0
    assert (tmp_path / "best.toml").read_text().endswith("\n[clustering]\nthreshold = 0.8\n")
    embedded.clear()
    again = spkr.compare(data, [tmp_path / "best.toml", "fast"], exp=tmp_path, collar=0.25)
    assert (again.systems[0].error, embedded) == (report.best.error, ["local-supervector"] * 3)


def test_systems_that_differ_early_share_nothing_wrongly(data):
    grid = {"feature.num_ceps": [3, 20], "segmentation.length": [0.5, 3]}
    together = spkr.compare(data, ["fast"], grid=grid).systems
    alone = spkr.compare(data, ["fast"], grid={key: own[-1:] for key, own in grid.items()}).systems
    assert together[-1].recordings == alone[0].recordings != together[0].recordings


def test_methods_with_commas_are_rivals_and_with_a_plus_a_chain(data):
    grid = {"feature.method": ["mfcc,lpcc"], "transform.method": ["deltas+sliding-cmvn"]}
    recipes = spkr.compare(data, "fast", grid=grid).record["recipes"].values()
    assert [own["feature"]["method"] for own in recipes] == ["mfcc", "lpcc"]
    assert [len(own["transform"]) for own in recipes] == [2, 2]


def test_speakers_whom_the_trials_join_are_resampled_together(tmp_path):
    (tmp_path / "utt2spk").write_text("a ann\nb bob\nc cy\nd cy\n")
    (tmp_path / "trials").write_text("a b target\nc d target\na c nontarget\n")
    (tmp_path / "scores").write_text("a b 1\nc d 2\na c 0\n")
    with pytest.warns(spkr.SpkrWarning, match="its 3 are resampled as 2 groups"):
        assert spkr.compare(tmp_path, [tmp_path / "scores"]).record["units"] == 2


def test_the_command_writes_each_form_and_keeps_names_as_text(data, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(name := "a_b|<i>&.rttm").write_bytes((data / "ref.rttm").read_bytes())
    words = ["compare", data, name, "fast", "--set=clustering.threshold=5,9", "--exp=exp"]
    record = json.loads(cli(*words, "--format=json").out)
    assert [own["name"] for own in record["systems"]][1:] == [
        f"fast clustering.threshold={n}" for n in (5, 9)
    ]
    assert (record["systems"][0]["interval"], record["seed"], record["units"]) == ([0, 0], 0, 3)
    assert record["recipes"]["fast clustering.threshold=9"]["clustering"]["threshold"] == 9
    assert record["versions"]["numpy"] == np.__version__
    forms = {"txt": name, "md": r"a\_b\|\<i>\&", "tex": r"a\_b|<i>\&", "html": "&lt;i&gt;&amp;"}
    for suffix, text in forms.items():
        assert cli(*words, "-o", f"out.{suffix}").status == 0
        assert text in Path(f"out.{suffix}").read_text()


@pytest.mark.parametrize(
    ("systems", "cure"),
    [
        (["fast", "verify"], "one kind"),
        (["fsat"], "Did you mean 'fast'"),
        (["two-speaker"], "--train"),
        (["fast", "fast"], "twice"),
    ],
)
def test_what_cannot_be_compared_is_refused(data, cli, systems, cure):
    done = cli("compare", data, *systems)
    assert (done.status, cure in done.err) == (1, True)


def test_the_interval_of_a_ratio_agrees_with_scipys():
    random = np.random.default_rng(0)
    totals = random.uniform(10, 100, 40)
    errors = totals * random.beta(1, 9, 40)
    ours = _bootstrap.resampled_ratios(errors, totals, _bootstrap.draws(40, 20_000, 0))
    peer = stats.bootstrap(
        (errors, totals),
        lambda e, t, axis: 100 * e.sum(axis) / t.sum(axis),
        paired=True,
        method="percentile",
        random_state=0,
    )
    assert _bootstrap.interval(ours) == pytest.approx(peer.confidence_interval, rel=0.02)


def test_a_resampled_eer_is_that_of_the_trials_repeated():
    random = np.random.default_rng(0)
    speakers = random.integers(6, size=(400, 2))
    targets = speakers[:, 0] == speakers[:, 1]
    scores, counts = (random.normal(size=400) + targets).round(1), _bootstrap.draws(6, 5, 0)
    found = _bootstrap.resampled_eers(scores, targets, speakers, counts)
    for drawn, value in zip(counts, found, strict=True):
        times = np.where(targets, drawn[speakers[:, 0]], drawn[speakers].prod(axis=1))
        assert value == pytest.approx(eer(scores.repeat(times), targets.repeat(times)).eer)
