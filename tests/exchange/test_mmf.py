"""Gaussian models to and from HTK's text MMF."""

import json
import math
import shutil
import subprocess

import numpy as np
import pytest

from hmmkit.acoustic.storage import load_model

PLAIN = ("-c", "htk", "--set", "lda=off", "--set", "sat=off", "--set", "normalise=none")
LOOP = ("--lm-weight", 0, "--word-penalty", -40, "--beam", 400, "--max-active", 0)
TRANSITIONS = "<TRANSP> 3\n0 1 0\n0 0.75 0.25\n0 0 0"


@pytest.fixture(scope="module", params=["none", "triphone"])
def exported(request, hmmkit, samples, tmp_path_factory):
    """A folder with `model`, and the same as model.mmf."""
    folder = tmp_path_factory.mktemp("mmf")
    sizes = "--mixtures", 2, "--context", request.param, "--iterations", 2
    data = samples / "sentences/train", "--lexicon", samples / "lexicon.txt"
    hmmkit("hmm-train", *data, *PLAIN, *sizes, "-o", folder / "model")
    hmmkit("convert", folder / "model", "-o", folder / "model.mmf")
    return folder


@pytest.fixture(scope="module")
def sounds(samples):
    return sorted((samples / "sentences/test").glob("*.flac"))[::6]


def decoded(hmmkit, sounds, model):
    found = json.loads(hmmkit("dp-decode", *sounds, "--model", model, *LOOP, "--json").stdout)
    return {id: each[0] for id, each in found.items()}


def test_a_model_comes_back_with_the_same_results(hmmkit, exported, sounds):
    hmmkit("convert", exported / "model.mmf", "-o", exported / "back")
    before, after = (decoded(hmmkit, sounds, exported / name) for name in ("model", "back"))
    assert len(before) == 4
    for id, best in before.items():
        assert after[id]["words"] == best["words"]
        assert after[id]["score"] == pytest.approx(best["score"], rel=1e-5)
    lexicons = [load_model(exported / name).lexicon for name in ("model", "back")]
    assert {*lexicons[0], "sil"} == set(lexicons[1])


@pytest.mark.skipif(not shutil.which("HVite"), reason="needs HTK's tools on PATH")
def test_hvite_reads_the_model_and_hears_the_same(hmmkit, exported, sounds):
    import soundfile

    for sound in sounds:
        soundfile.write(exported / f"{sound.stem}.wav", *soundfile.read(sound, dtype="int16"))
    words = [word for word in load_model(exported / "model").lexicon if word != "sil"]
    (exported / "grammar").write_text(f"$w = {' | '.join(words)}; ( [sil] < $w > )")
    subprocess.run(["HParse", "grammar", "net"], cwd=exported, check=True)
    call = "HVite -C model.mmf.cfg -H model.mmf -l * -i htk.mlf -w net -p -40 -t 400"
    files = ["model.mmf.dict", "model.mmf.list", *(f"{sound.stem}.wav" for sound in sounds)]
    subprocess.run([*call.split(), *files], cwd=exported, check=True)
    ours = hmmkit("dp-decode", *sounds, "--model", exported / "model", *LOOP).stdout
    result = json.loads(hmmkit("score", exported / "htk.mlf", "-", "--json", input=ours).stdout)
    assert result["words"] > 12 and result["wer"] == 0


def one_state(name, mean, transitions=TRANSITIONS):
    state = f"<STATE> 2 <MEAN> 1 {mean} <VARIANCE> 1 4"
    return f'~h "{name}" <BEGINHMM> <NUMSTATES> 3 {state}\n{transitions}\n<ENDHMM>\n'


def write_mmf(folder, *models, options="<VECSIZE> 1 <USER>"):
    (folder / "hmmdefs").write_text(f"~o {options}\n" + "".join(models))
    return folder / "hmmdefs"


def score_of(hmmkit, folder, frames, word):
    np.save(folder / "x.npy", np.array(frames, np.float32)[:, None])
    call = "hmm-recognize", folder / "x.npy", "--model", folder / "model", "--top", 9, "--json"
    found = json.loads(hmmkit(*call).stdout)["x"]
    return next(each["score"] for each in found if each["words"] == [word])


def test_a_listed_triphone_gets_the_states_of_its_physical_model(hmmkit, tmp_path):
    means = {"a+b": 1, "a-b+a": 2, "b-a": 3, "b-b+b": 9}
    mmf = write_mmf(tmp_path, *(one_state(name, mean) for name, mean in means.items()))
    (tmp_path / "list").write_text("\n".join([*means, "a-b b-b+b"]))
    (tmp_path / "lexicon").write_text("aba a b a\nab a b\n")
    given = "--tied-list", tmp_path / "list", "--lexicon", tmp_path / "lexicon"
    hmmkit("convert", mmf, *given, "-o", tmp_path / "model")
    at_mean = math.log(0.25) - math.log(2 * math.pi * 4) / 2
    assert score_of(hmmkit, tmp_path, [1, 2, 3], "aba") == pytest.approx(3 * at_mean, rel=1e-5)
    assert score_of(hmmkit, tmp_path, [1, 9], "ab") == pytest.approx(2 * at_mean, rel=1e-5)


def test_a_short_pause_after_a_word_becomes_our_optional_silence(hmmkit, tmp_path):
    tee = one_state("sp", 0, TRANSITIONS.replace("0 1 0", "0 0.5 0.5"))
    mmf = write_mmf(tmp_path, one_state("a", 1), one_state("sil", 0), tee)
    (tmp_path / "lexicon").write_text("A a sp\nA a sil\n")
    call = "convert", mmf, "--lexicon", tmp_path / "lexicon", "-o", tmp_path / "model"
    hmmkit(*call)
    model = load_model(tmp_path / "model")
    assert list(model.lexicon["A"]) == [("a",)] and model.silence_rule == "optional"
    (tmp_path / "lexicon").write_text("A a sp a\n")
    assert "tee model" in hmmkit(*call, status=1).stderr


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("<VECSIZE> 1 <USER> <FULLC>", "full covariances"),
        ("<STREAMINFO> 2 1 1", "several streams"),
        ("<VECSIZE> 1 <USER> <GAMMAD>", "duration models"),
    ],
)
def test_unsupported_constructs_are_refused_by_name(hmmkit, tmp_path, options, named):
    mmf = write_mmf(tmp_path, one_state("a", 0), options=options)
    assert named in hmmkit("convert", mmf, "-o", tmp_path / "model", status=1).stderr
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize(("tied", "leaving"), [(["a+a", "a-a"], 0.25), (["a+a"], 0.375)])
def test_triphones_get_the_transitions_that_most_share_or_their_mean(
    hmmkit, tmp_path, tied, leaving
):
    other = TRANSITIONS.replace("0.75 0.25", "0.5 0.5")
    mmf = write_mmf(tmp_path, one_state("a", 0, other), *(one_state(name, 0) for name in tied))
    assert "one transition matrix" in hmmkit("convert", mmf, "-o", tmp_path / "model").stderr
    expected = math.log(leaving) - math.log(2 * math.pi * 4) / 2
    assert score_of(hmmkit, tmp_path, [0], "a") == pytest.approx(expected, rel=1e-5)


def test_a_configuration_of_other_features_is_refused(hmmkit, tmp_path):
    mmf = write_mmf(tmp_path, one_state("a", 0))
    (tmp_path / "cfg").write_text("TARGETKIND = PLP_0\n")
    result = hmmkit("convert", mmf, "-c", tmp_path / "cfg", "-o", tmp_path / "m", status=1)
    assert "TARGETKIND = PLP_0" in result.stderr


def test_a_discrete_model_is_no_mmf(hmmkit, samples, tmp_path):
    data = samples / "phonemes-1987"
    hmmkit("hmm-train", data / "text", "--labels", data / "labels", "-o", tmp_path / "model")
    result = hmmkit("convert", tmp_path / "model", "-o", tmp_path / "m.mmf", status=1)
    assert "discrete outputs" in result.stderr and not (tmp_path / "m.mmf").exists()


def test_awkward_names_and_probabilities_are_written_as_htk_reads_them(hmmkit, tmp_path):
    units = ["0", "nancy", "[um]", "r\\\\"]
    mmf = write_mmf(tmp_path, *(one_state(name, mean) for mean, name in enumerate(units)))
    (tmp_path / "lexicon").write_text("zero 0\nn nancy\nx 1.0 r\\ [um]\nx 0.25 r\\\n")
    hmmkit("convert", mmf, "--lexicon", tmp_path / "lexicon", "-o", tmp_path / "model")
    hmmkit("convert", tmp_path / "model", "-o", tmp_path / "m.mmf")
    expected = ["n 1.0 nancy", "x 1.000000 r\\134 %5Bum]", "x 0.250000 r\\134", "zero 1.0 0"]
    assert (tmp_path / "m.mmf.dict").read_text().splitlines() == expected
    hmmkit("convert", tmp_path / "m.mmf", "-o", tmp_path / "back")
    back = load_model(tmp_path / "back").lexicon
    assert back["zero"] == [("0",)] and back["x"] == [("r\\", "%5Bum]"), ("r\\",)]
    assert list(back.probabilities["x"]) == [1, 0.25]


@pytest.mark.parametrize("round_trips", [0, 1])
def test_word_internal_triphones_do_not_see_the_next_word(hmmkit, tmp_path, round_trips):
    means = {"sil": 90, "a+b": 10, "a-b": 20, "a": 30, "a-b+a": 40, "b-a": 50, "b": 60}
    mmf = write_mmf(tmp_path, *(one_state(name, mean) for name, mean in means.items()))
    (tmp_path / "lexicon").write_text("AB a b\nA a\nABA a b a\n")
    hmmkit("convert", mmf, "--lexicon", tmp_path / "lexicon", "-o", tmp_path / "model")
    for _ in range(round_trips):
        hmmkit("convert", tmp_path / "model", "-o", tmp_path / "m.mmf")
        assert "ALLOWXWRDEXP = F" in (tmp_path / "m.mmf.cfg").read_text()
        hmmkit("convert", tmp_path / "m.mmf", "-o", tmp_path / "model")
    np.save(tmp_path / "x.npy", np.array([[10], [20], [30], [10], [40], [50]], np.float32))
    (tmp_path / "x.txt").write_text("AB A ABA")
    call = "align", tmp_path / "x.npy", "--model", tmp_path / "model", "--format", "mlf"
    lines = [line.split() for line in hmmkit(*call, "--tier", "phones").stdout.splitlines()]
    at_mean = math.log(0.25) - math.log(2 * math.pi * 4) / 2
    scores = [float(line[3]) for line in lines if len(line) > 3]
    # A word pays ln 2 for the pause that it passes over; a wrong model would cost 12 or more.
    assert scores == pytest.approx([at_mean] * 6, abs=0.7)
