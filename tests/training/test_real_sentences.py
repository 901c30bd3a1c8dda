"""The default recipe on AN4. Every seventh training speaker is held out; the test set is unused."""

import json

import pytest


@pytest.fixture(scope="module")
def an4(shared, tmp_path_factory):
    from scripts.corpora.folders import prepare_an4

    folder = tmp_path_factory.mktemp("corpora")
    prepare_an4(shared / "corpora/an4", folder)
    return folder / "an4"


def test_the_default_recipe_recognises_new_speakers(hmmkit, an4, tmp_path):
    model, lm = tmp_path / "model", tmp_path / "lm"
    trained = hmmkit(
        "hmm-train", an4 / "fit", "--lexicon", an4 / "lexicon.txt", "-o", model, "--json"
    )
    summary = json.loads(trained.stdout)
    assert (summary["context"], summary["lda"], summary["speaker_adaptive"]) == (
        "triphone",
        True,
        True,
    )
    hmmkit("lm-train", an4 / "fit.txt", "--order", 2, "-o", lm)

    def errors(*options):
        found = hmmkit("dp-decode", an4 / "dev", "--model", model, "--lm", lm, *options).stdout
        return json.loads(hmmkit("score", an4 / "dev", "-", "--json", input=found).stdout)["wer"]

    # HTK's tied triphones make 6.6 % errors on AN4's test set, and Kaldi's adapted ones 5.3 %.
    assert errors() < 0.053
    assert errors() < errors("--set", "adapt=off")
