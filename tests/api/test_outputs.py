"""Times, thresholds and the vowel model from Python, against what the commands give."""

import json
import pickle
import shutil

import msgspec
import numpy as np
import pytest
import soundfile

import hmmkit as hk
from hmmkit.search.results import Result
from hmmkit.writers.table import WRITERS


def contents(path):
    if path.is_dir():
        return {each.name: each.read_bytes() for each in path.iterdir()}
    return path.read_bytes()


@pytest.fixture(scope="module")
def model(samples, tmp_path_factory):
    folder, quick = tmp_path_factory.mktemp("model"), {"mixtures": 1, "context": "none"}
    data, lexicon = samples / "sentences/test", samples / "lexicon.txt"
    return hk.train(data, lexicon=lexicon, settings=quick, output=folder), folder


@pytest.fixture(scope="module")
def segments(samples, tmp_path_factory):
    """One recording of two sentences, the second after a second's pause; and its offset."""
    folder, pair = tmp_path_factory.mktemp("segments"), hk.read(samples / "sentences/test")[:2]
    (one, rate), (two, _) = (soundfile.read(samples / f"sentences/test/{u.id}.flac") for u in pair)
    soundfile.write(folder / "talk.wav", np.concatenate([one, np.zeros(rate), two]), rate)
    offset = len(one) / rate + 1
    (folder / "wav.scp").write_text("talk talk.wav\n")
    (folder / "text").write_text(f"a {pair[0].text}\nb {pair[1].text}\n")
    spans = f"a talk 0 {offset - 1}\nb talk {offset} {offset + len(two) / rate}\n"
    (folder / "segments").write_text(spans)
    return folder, offset


@pytest.mark.parametrize("per_recording", [False, True])
@pytest.mark.parametrize("tier", [None, "phones"])
@pytest.mark.parametrize("format", ["ctm", "mlf", "textgrid", "sentences"])
def test_saved_alignments_are_the_commands(
    hmmkit, model, segments, tmp_path, format, tier, per_recording
):
    line = ["--model", model[1], "--format", format, "-o", tmp_path / "command"]
    line += ["--tier", tier] if tier else []
    hmmkit("align", segments[0], *line, *(["--per-recording"] if per_recording else []))
    aligned = pickle.loads(pickle.dumps(model[0].align(segments[0], per_recording=per_recording)))
    aligned.save(tmp_path / "python", format=format, tier=tier)
    assert contents(tmp_path / "python") == contents(tmp_path / "command")


@pytest.mark.parametrize("format", ["ctm", "mlf", "text", "ranked", "json"])
def test_saved_decodings_are_the_commands(hmmkit, model, segments, tmp_path, format):
    line = {"json": ["--json"], "ranked": ["--top", 1]}.get(format, ["--format", format])
    printed = hmmkit("dp-decode", segments[0], "--model", model[1], *line).stdout
    model[0].decode(segments[0]).save(tmp_path / "times", format=format)
    assert (tmp_path / "times").read_text() == printed


def test_a_result_can_be_stored_and_read_again(model, segments):
    for results in (model[0].align(segments[0]), model[0].decode(segments[0], settings={"top": 2})):
        stored = msgspec.msgpack.encode(results._found)
        again = msgspec.msgpack.decode(stored, type=dict[str, Result])
        assert again["a"].words
        for name, writer in WRITERS.items():
            if again["a"].origin in writer.origins:
                before, after = (
                    writer.lines(each.items(), None) for each in (results._found, again)
                )
                assert list(before) == list(after), name


def test_a_decoded_array_gives_a_textgrid_of_its_length(model, segments, tmp_path):
    sound, rate = soundfile.read(segments[0] / "talk.wav", frames=16000)
    decoded = model[0].decode([hk.Utterance(id, samples=sound, rate=rate) for id in "xy"])
    del decoded["y"]
    decoded.save(tmp_path, format="textgrid")
    (grid,) = (each.decode() for each in contents(tmp_path).values())
    assert f"xmax = {len(sound) / rate:g}\n" in grid
    assert f'text = "{decoded["x"].words[0]}"' in grid


def test_a_recordings_times_are_its_segments_plus_their_offsets(model, segments):
    folder, offset = segments
    places = [(each.recording, each.channel, each.offset) for each in hk.read(folder)]
    assert places == [("talk", 0, 0), ("talk", 0, pytest.approx(offset))]
    apart, joined = model[0].align(folder), model[0].align(folder, per_recording=True)
    starts = [w.start for w in apart["a"].words] + [w.start + offset for w in apart["b"].words]
    assert [word.start for word in joined["talk"].words] == pytest.approx(starts)


def test_saving_refuses_what_it_cannot_or_must_not_write(model, samples, tmp_path):
    (tmp_path / "a.txt").write_text(hk.read(samples / "sentences/test")[0].text)
    shutil.copy(samples / "sentences/test/f3-001.flac", tmp_path / "a.flac")
    aligned = model[0].align(tmp_path)
    (tmp_path / "a.TextGrid").write_text("the user's own")
    for results, how, message in [
        (aligned, {"format": "textgrid"}, "own TextGrid"),
        (aligned, {"format": "xml"}, "give one of ctm, mlf, "),
        (aligned, {"tier": "syllables"}, "give words or phones"),
        (aligned, {"tier": "paths"}, "align with paths=True"),
        (hk.features(tmp_path / "a.flac"), {}, "no times"),
    ]:
        with pytest.raises(hk.HmmkitError, match=message):
            results.save(tmp_path, **how)


def test_thresholds_and_weighting_are_the_commands(hmmkit, samples, tmp_path):
    text = samples / "text/test.txt"
    lm = hk.train_lm(text, settings={"states": 4, "iterations": 5}, output=tmp_path)
    for name in ("transition", "output"):
        line = ["--text", text, f"--{name}-threshold", 0.2, "--json"]
        covered = json.loads(hmmkit("coverage", tmp_path, *line).stdout)["covered"]
        assert lm.covers(text, **{f"{name}_threshold": 0.2}).sum() == covered
    assert covered < lm.covers(text).sum()
    printed = json.loads(hmmkit("entropy", tmp_path, "--weighting", "initial", "--json").stdout)
    assert lm.entropy(weighting="initial") == printed["entropy_bits"] != lm.entropy()
    with pytest.raises(hk.HmmkitError, match="stationary or initial"):
        lm.entropy(weighting="final")
    with pytest.raises(hk.HmmkitError, match="output_threshold cannot be"):
        lm.covers(text, output_threshold=-1)


def test_the_vowel_model_is_the_commands(hmmkit, model, samples, tmp_path):
    data, times, vowels = samples / "sentences/test", tmp_path / "phones.ctm", "AA,AH,IH,IY"
    model[0].align(data).save(times, tier="phones")
    hmmkit("vowel-train", data, "--times", times, "--vowels", vowels, "-o", tmp_path / "command")
    hk.train_vowels(data, times=times, settings={"classes": vowels}).save(tmp_path / "python")
    assert contents(tmp_path / "python") == contents(tmp_path / "command")
    loaded = hk.load_vowels(tmp_path / "python")
    assert list(loaded.vowels) == loaded.summary()["vowels"] == vowels.split(",")
    line = ["--model", tmp_path / "command", "--times", times, "--method", "m1", "--snr", 5]
    printed = hmmkit("vowel-recognize", data, *line).stdout.splitlines()
    found = loaded.recognize(data, times=times, method="m1", snr=5)
    assert printed and [" ".join([id, *each]) for id, each in found.items()] == printed
    for mistake in ({"method": "m4"}, {"snr": float("nan")}):
        with pytest.raises(hk.HmmkitError, match="; give"):
            loaded.recognize(data, **mistake)
