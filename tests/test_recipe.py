import pytest

from spkr import SpkrError, registry
from spkr._recipe_files import load_recipe, to_toml


def built(recipe):
    return {step: recipe.build_all(step) for step in registry.KINDS}, recipe.audio


@pytest.mark.parametrize("name", registry.recipes())
def test_a_printed_recipe_loads_as_the_same_system(name, tmp_path):
    (tmp_path / "copy.toml").write_text(to_toml(load_recipe(name)))
    assert built(load_recipe(tmp_path / "copy.toml")) == built(load_recipe(name))


def test_extending_keeps_options_unless_the_method_changes(tmp_path):
    (tmp_path / "base.toml").write_text(
        'extends = "binary-key"\n[feature]\nnum_ceps = 12\n[scoring]\nkey-ratio = 0.3\n'
    )
    (tmp_path / "mine.toml").write_text(
        'extends = "base.toml"\n[feature]\nmethod = "mfcc"\nnum_filters = 30\n'
        '[scoring]\nmethod = "cosine"\n[resegmentation]\nmethod = "none"\n',
        encoding="utf-16",
    )
    recipe = load_recipe(tmp_path / "mine.toml")
    assert recipe.build("feature") == registry.create(
        "feature", "mfcc", num_ceps=12, num_filters=30, preemphasis=0.97
    )
    assert recipe.build("scoring") == registry.create("scoring", "cosine")
    assert recipe.build("resegmentation") is None


def test_settings_reach_each_of_several_steps_in_any_order():
    settings = {
        "transform.deltas.delta_order": "1",
        "transform.2.cmn-window": 50,
        "transform.method": "deltas,sliding-cmvn",
    }
    deltas, cmvn = load_recipe("binary-key", settings).build_all("transform")
    assert (deltas.delta_order, cmvn.cmn_window) == (1, 50)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("binary-kye", {}, "Did you mean 'binary-key'"),
        ("binary-key", {"scoring.method": "jacard"}, "Did you mean 'jaccard'"),
        ("binary-key", {"feature.numceps": 3}, "Did you mean 'num_ceps'"),
        ("binary-key", {"features.num_ceps": 3}, "Did you mean 'feature'"),
        ("binary-key", {"num_ceps": 3}, "STEP.OPTION"),
        ("binary-key", {"transform.center": True}, "transform.method"),
        ("absent.toml", {}, "absent.toml"),
    ],
)
def test_a_mistake_gets_its_cure(name, settings, message):
    with pytest.raises(SpkrError, match=message):
        load_recipe(name, settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "mine.toml"', "extends itself"),
        ("\n[feature]\nmethod = mfcc\n", "line 3"),
        ('feature = "mfcc"', r"\[feature\]"),
        ('[[scoring]]\nmethod = "cosine"', "one table"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(SpkrError, match=f"mine.toml.*{message}"):
        load_recipe(tmp_path / "mine.toml")
