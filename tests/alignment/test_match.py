"""A wrong text is always warned of, and a right one never. Which is which is known by design."""

import json

import numpy as np
import pytest
import soundfile

import hmmkit as hk

SPOKEN, OTHERS = range(8), range(12, 20)


def add_noise(folder, decibels):
    sound, rate = soundfile.read(folder / "a.wav")
    noise = np.random.default_rng(0).normal(size=len(sound)) * sound.std() / 10 ** (decibels / 20)
    soundfile.write(folder / "a.wav", (sound + noise) / 2, rate)


def chords(seconds, rate):
    time = np.arange(int(0.4 * rate)) / rate
    notes = 220 * 2 ** (np.random.default_rng(0).integers(0, 12, round(seconds / 0.4)) / 12)
    partials = [(step * n, 1 / n) for step in (1, 1.26, 1.5) for n in range(1, 7)]
    tones = [sum(a * np.sin(2 * np.pi * f * n * time) for n, a in partials) for f in notes]
    music = np.concatenate([each * np.exp(-3 * time) for each in tones])
    return music / np.abs(music).max()


def confidence(found):
    return np.median([word.confidence for word in found.words])


@pytest.mark.parametrize("adapt", ["off", "on"])
def test_match_tells_the_text_from_another_even_after_adapting_to_it(
    model, join, tmp_path, caplog, adapt
):
    join(tmp_path, SPOKEN, SPOKEN)
    right = hk.align(tmp_path, model=model, settings={"adapt": adapt})["a"]
    assert right.match == 1 and confidence(right) > 0.9 and "a: " not in caplog.text
    join(tmp_path, SPOKEN, OTHERS)
    wrong = hk.align(tmp_path, model=model, settings={"adapt": adapt, "gaps": False})["a"]
    assert wrong.match < 0.5 and max(word.confidence for word in wrong.words) < 0.5
    assert "a: fits its transcript badly" in caplog.text


def test_noise_is_not_blamed_on_the_text(hmmkit, model, join, tmp_path):
    sentences = join(tmp_path, SPOKEN, SPOKEN)
    clean = hk.align(tmp_path, model=model)["a"]
    add_noise(tmp_path, 15)
    result = hmmkit("align", tmp_path, "--model", model, "--json")
    found = json.loads(result.stdout)["a"]
    assert found["fit"] < 2 * clean.fit and found["match"] > 0.5
    assert len(found["words"]) == sum(len(text) for *_, text in sentences)
    assert "warning" not in result.stderr


@pytest.mark.parametrize(("before", "after"), [(40, 0), (18, 0), (0, 30), (20, 60)])
def test_speech_is_found_beside_music_several_times_its_length(
    model, join, tmp_path, before, after
):
    join(tmp_path, [0, 1, 2], [0, 1, 2])
    alone = hk.align(tmp_path, model=model)["a"].words
    speech, rate = soundfile.read(tmp_path / "a.wav")
    music = chords(before + after, rate) * np.abs(speech).max()
    soundfile.write(tmp_path / "a.wav", np.insert(music, before * rate, speech), rate)
    found = hk.align(tmp_path, model=model)["a"]
    assert [word.label for word in found.words] == [word.label for word in alone]
    starts = [word.start - before for word in found.words]
    assert starts == pytest.approx([word.start for word in alone], abs=0.1) and found.match > 0.5


def test_with_no_model_a_text_cannot_vouch_for_itself(join, samples, tmp_path, caplog):
    join(tmp_path, SPOKEN, SPOKEN)
    right = hk.align(tmp_path, lexicon=samples / "lexicon.txt", jobs=1)["a"]
    assert not right.unspoken and confidence(right) > 0.5 and "a: " not in caplog.text
    join(tmp_path, SPOKEN, OTHERS)
    wrong = hk.align(tmp_path, lexicon=samples / "lexicon.txt", jobs=1)["a"]
    assert confidence(wrong) < 0.5 and "a: fits its transcript badly" in caplog.text


def test_too_little_speech_in_unknown_symbols_is_not_blamed_on_the_text(
    hmmkit, join, samples, tmp_path
):
    (data := tmp_path / "data").mkdir()
    sentences, numbers = join(data, range(20), range(20)), {}
    entries = [line.split() for line in (samples / "lexicon.txt").read_text().splitlines()]
    lines = [[w, *(f"{numbers.setdefault(p, len(numbers))}" for p in rest)] for w, *rest in entries]
    (tmp_path / "lexicon").write_text("\n".join(map(" ".join, lines)))
    result = hmmkit("align", data, "--lexicon", tmp_path / "lexicon", "--json")
    found = json.loads(result.stdout)["a"]
    assert len(found["words"]) == sum(len(text) for *_, text in sentences)
    assert found["match"] is None and max(word["confidence"] for word in found["words"]) <= 0.5
    assert "too little to trust" in result.stderr and "warning: a: " not in result.stderr
