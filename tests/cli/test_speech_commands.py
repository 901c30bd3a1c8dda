"""Training, recognition, decoding and alignment as a user calls them, on the samples."""

import json
import random
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from hmmkit.acoustic.storage import load_model


def rows(text):
    return {line.split()[0]: line.split()[1:] for line in text.splitlines()}


@pytest.fixture(scope="module")
def error_rate(hmmkit):
    def run(command, data, *arguments):
        found = hmmkit(command, data, *arguments).stdout
        return json.loads(hmmkit("score", data / "text", "-", "--json", input=found).stdout)["wer"]

    return run


@pytest.fixture(scope="module")
def trained(hmmkit, tmp_path_factory):
    def run(*arguments, command="hmm-train", input=None):
        path = tmp_path_factory.mktemp("trained") / "model"
        hmmkit(command, *arguments, "-o", path, input=input)
        return path

    return run


@pytest.fixture(scope="module")
def phones(trained, samples):
    return trained(samples / "sentences/train", "--lexicon", samples / "lexicon.txt")


@pytest.fixture(scope="module")
def bigram(trained, samples):
    return trained(samples / "text/train.txt", "--kind", "ngram", "--order", 2, command="lm-train")


@pytest.fixture(scope="module")
def codebook(trained, samples):
    return trained(samples / "words/train", "--set", "sizes=[32]", command="vq-train")


def test_help_imports_neither_numpy_nor_matplotlib():
    for command in ([], ["hmm-train"], ["hmm-recognize"], ["dp-decode"], ["align"]):
        call = [sys.executable, "-X", "importtime", "-m", "hmmkit", *command, "--help"]
        imported = subprocess.run(call, capture_output=True, text=True, check=True).stderr
        assert "click" in imported
        assert "numpy" not in imported and "matplotlib" not in imported


def test_default_word_models_recognise_new_voices_and_one_file_alone(
    hmmkit, trained, samples, error_rate
):
    model, test = trained(samples / "words/train"), samples / "words/test"
    assert error_rate("hmm-recognize", test, "--model", model) <= 0.1
    alone = hmmkit("hmm-recognize", test / "f3-blue-0.flac", "--model", model)
    assert alone.stdout == "f3-blue-0 blue\n"


@pytest.mark.parametrize("fuzzy", [False, True])
def test_piped_labels_train_the_model_that_the_sound_does(
    hmmkit, trained, samples, codebook, fuzzy
):
    data = samples / "words/train"
    labels = hmmkit("label", data, "--codebook", codebook, *["--fuzzy"] * fuzzy).stdout
    options = "--codebook", codebook, "--states", 4, "--set", "silence=none"
    piped = trained(data, "--labels", "-", *options, input=labels)
    direct = trained(data, *options, "--set", f"fuzzy={'training' if fuzzy else 'none'}")
    assert np.allclose(load_model(piped).outputs.table, load_model(direct).outputs.table, atol=1e-3)


def test_a_model_from_piped_labels_recognises_piped_labels(hmmkit, trained, samples, codebook):
    train, test = samples / "words/train", samples / "words/test"
    labels = [hmmkit("label", data, "--codebook", codebook).stdout for data in (train, test)]
    model = trained(train, "--labels", "-", input=labels[0])
    found = rows(
        hmmkit("hmm-recognize", test, "--labels", "-", "--model", model, input=labels[1]).stdout
    )
    assert sum(found[id] == said for id, said in rows((test / "text").read_text()).items()) >= 32
    assert "--codebook" in hmmkit("hmm-recognize", test, "--model", model, status=1).stderr


@pytest.mark.parametrize(
    "setting", ["smoothing=neighbours", "smoothing=distance", "smoothing=amount", "fuzzy=both"]
)
def test_the_1989_preset_works_with_each_smoothing(trained, samples, codebook, error_rate, setting):
    options = "--lexicon", samples / "lexicon.txt", "--codebook", codebook, "--set", setting
    model = trained(samples / "words/train", "-c", "words-1989", *options)
    assert error_rate("hmm-recognize", samples / "words/train", "--model", model) <= 0.1


def test_any_tokens_can_be_classified_without_sound(hmmkit, trained, tmp_path):
    pick = random.Random(0).choices
    kinds = {"rich": [1, 4, 4, 1], "poor": [4, 1, 1, 4]}
    said = {f"{kind}{number}": kind for kind in kinds for number in range(10)}
    (tmp_path / "text").write_text("".join(f"{id} {kind}\n" for id, kind in said.items()))

    def labels():
        return "".join(f"{id} {' '.join(pick('ACGT', kinds[said[id]], k=60))}\n" for id in said)

    model = trained(tmp_path / "text", "--labels", "-", "--states", 2, input=labels())
    found = hmmkit(
        "hmm-recognize", "--labels", "-", "--model", model, input=labels() + "x G C N G C"
    )
    assert rows(found.stdout) == {id: [kind] for id, kind in said.items()} | {"x": ["rich"]}
    assert "1 frames have a symbol that training never saw" in found.stderr


def test_the_trace_follows_the_1987_reports_own_labels(hmmkit, trained, samples, tmp_path):
    data = samples / "phonemes-1987/text", "--labels", samples / "phonemes-1987/labels"
    model = trained(*data, "-c", "phonemes-1987", "--iterations", 8, "--trace", tmp_path / "trace")
    trace = [json.loads(line) for line in (tmp_path / "trace").read_text().splitlines()]
    assert [entry["passes"] for entry in trace] == list(range(8))
    for phone in "bdg":
        assert np.diff([entry["log_likelihood"][phone] for entry in trace]).min() > -1e-9
    stopped = load_model(trained(*data, "-c", "phonemes-1987", "--iterations", 7))
    assert trace[7]["units"]["b"]["transitions"] == stopped.units.topologies[0].matrix().tolist()
    found = rows(hmmkit("hmm-recognize", *data, "--model", model).stdout)
    assert sum(words == [id[0]] for id, words in found.items()) >= 27


def test_init_goes_on_where_training_stopped(trained, samples):
    data = samples / "phonemes-1987/text", "--labels", samples / "phonemes-1987/labels"
    first = trained(*data, "-c", "phonemes-1987", "--iterations", 3)
    further = load_model(trained(*data, "--init", first, "--iterations", 4))
    whole = load_model(trained(*data, "-c", "phonemes-1987", "--iterations", 7))
    assert further.history == whole.history[3:]
    assert np.array_equal(further.outputs.table, whole.outputs.table)


def test_init_adapts_a_gaussian_model_to_other_speech(trained, samples, phones, error_rate):
    model = trained(samples / "words/train", "--init", phones, "--iterations", 3)
    assert load_model(model).history[-1] > load_model(model).history[0]
    assert error_rate("hmm-recognize", samples / "words/train", "--model", model) <= 0.05


def test_letter_units_need_no_lexicon(hmmkit, trained, samples, bigram, error_rate, tmp_path):
    model = trained(samples / "sentences/train")
    assert load_model(model).unit_kind == "letters"
    test = samples / "sentences/test"
    assert error_rate("dp-decode", test, "--model", model, "--lm", bigram) <= 0.2
    (tmp_path / "words").write_text("bleu\nsmall\n")
    options = "--model", model, "--words", tmp_path / "words"
    assert "bleu" in hmmkit("hmm-recognize", samples / "words/test/f3-blue-0.flac", *options).stdout


def test_sentences_are_decoded_with_ranks_times_and_confidences(
    hmmkit, samples, phones, bigram, error_rate
):
    call = "dp-decode", samples / "sentences/test", "--model", phones, "--lm", bigram
    assert error_rate(*call) <= 0.1
    best = rows(hmmkit(*call).stdout)
    for id, found in json.loads(hmmkit(*call, "--top", 3, "--json").stdout).items():
        assert found[0]["words"] == best[id]
        assert len({tuple(each["words"]) for each in found}) == len(found)
        assert [each["score"] for each in found] == sorted(e["score"] for e in found)[::-1]
        times = found[0]["times"]
        assert np.diff([[each["start"], each["end"]] for each in times], axis=1).min() > 0
        assert all(0 < each["confidence"] <= 1 for each in times)


def test_dev_mends_a_bad_weight_and_penalty(hmmkit, samples, phones, error_rate):
    data = samples / "sentences/test"
    weights = "--lm-weight", 200, "--word-penalty", -200, "--beam", 0, "--set", "adapt=off"
    call = "dp-decode", data, "--model", phones, *weights
    assert error_rate(*call, "--dev", data) < error_rate(*call)


def test_words_that_lexicon_and_language_model_do_not_share_are_named(
    hmmkit, trained, samples, phones
):
    lm = trained("-", "--kind", "ngram", command="lm-train", input="the dog\nthe zebra\n" * 2)
    one = samples / "sentences/test/f3-001.flac"
    notes = hmmkit("dp-decode", one, "--model", phones, "--lm", lm).stderr
    assert "zebra" in notes and "blue" in notes


def test_alignment_finds_words_that_were_joined_at_known_times(hmmkit, trained, samples, tmp_path):
    model = trained(samples / "words/train", "--lexicon", samples / "lexicon.txt")
    words, sound, spans = ["blue", "begin", "back"], np.zeros(4000), []
    for word in words:
        values, rate = soundfile.read(samples / f"words/test/f3-{word}-0.flac")
        loud = len(sound) + np.flatnonzero(abs(values) > 0.02 * abs(values).max())
        spans.append([loud[0] / rate, loud[-1] / rate])
        sound = np.concatenate([sound, values, np.zeros(4000)])
    soundfile.write(tmp_path / "joined.wav", sound, rate)
    (tmp_path / "joined.txt").write_text("Blue, begin back!")
    found = [
        line.split() for line in hmmkit("align", tmp_path, "--model", model).stdout.splitlines()
    ]
    assert [fields[4] for fields in found] == ["Blue", "begin", "back"]
    times = np.cumsum([[float(fields[2]), float(fields[3])] for fields in found], axis=1)
    assert times == pytest.approx(np.array(spans), abs=0.1)


def test_the_fit_exposes_a_wrong_transcript_and_failures_are_named(
    hmmkit, samples, phones, tmp_path
):
    data = samples / "sentences/test"
    text = rows((data / "text").read_text())
    wrong, too_long = list(text)[:2]
    text[wrong], text[too_long] = ["please", "find", "this", "small", "box"], ["begin"] * 60
    (tmp_path / "text").write_text("".join(f"{id} {' '.join(text[id])}\n" for id in text))
    (tmp_path / "wav.scp").write_text("".join(f"{id} {data / id}.flac\n" for id in text))
    options = "--format", "textgrid", "-o", tmp_path / "grids", "--scores", tmp_path / "fits"
    notes = hmmkit("align", tmp_path, "--model", phones, *options, status=1).stderr
    assert next(iter(rows((tmp_path / "fits").read_text()))) == wrong
    assert f"{wrong}: fits its transcript badly" in notes and f"failed {too_long}" in notes
    assert {path.stem for path in (tmp_path / "grids").iterdir()} == set(text) - {too_long}


def test_align_keeps_a_recordings_own_textgrid(hmmkit, samples, phones, tmp_path):
    sound = next((samples / "words/test").glob("*-blue-0.flac"))
    (tmp_path / "a.flac").write_bytes(sound.read_bytes())
    (tmp_path / "a.txt").write_text("blue")
    call = "align", tmp_path, "--model", phones, "--format", "textgrid", "-o", tmp_path
    hmmkit(*call)
    edited = (tmp_path / "a.TextGrid").read_text().replace('"phones"', '"mine"')
    (tmp_path / "a.TextGrid").write_text(edited)
    assert "choose another -o" in hmmkit(*call, status=1).stderr
    assert (tmp_path / "a.TextGrid").read_text() == edited


def test_the_decoder_adapts_to_the_opening_of_a_long_recording(
    hmmkit, samples, phones, tmp_path, monkeypatch
):
    from hmmkit.adaptation import two_pass as adaptation
    from hmmkit.search import forced

    data = samples / "sentences/test"
    text = dict(list(rows((data / "text").read_text()).items())[:4])
    sounds = [soundfile.read(data / f"{id}.flac") for id in text]
    soundfile.write(tmp_path / "a.wav", np.concatenate([s for s, _ in sounds]), sounds[0][1])
    said = [word for words in text.values() for word in words]
    (tmp_path / "a.txt").write_text(" ".join(said))
    aligned, align = [], forced.align

    def noting(shard, parameters):
        aligned.append(align(shard, parameters))
        return aligned[-1]

    monkeypatch.setattr(forced, "align", noting)
    monkeypatch.setattr(adaptation, "MOST_ADAPTATION_SECONDS", 3.0)
    options = "--model", phones, "--set", "adapt=on", "--format", "ctm"
    found = hmmkit("dp-decode", tmp_path, *options).stdout
    heard = [line.split()[4] for line in found.splitlines()]
    assert len(heard) == len(said) and sum(map(str.__ne__, heard, said)) <= 1
    first, opening = aligned  # before and after the first transform
    assert np.array_equal(first.path.frame, opening.path.frame)
    (words,) = opening.speech.listing.words
    assert 200 < len(opening.path.frame) <= 300 and list(words) == said[: len(words)]
