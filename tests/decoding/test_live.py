"""Streams, long recordings and rejection, on the samples."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import hmmkit as api
from hmmkit.formats.annotations.subtitles import parse_srt
from scripts.wav_files import write_wav

RATE = 8000
SAID = ["stop", "down", "green", "begin", "delete"]
GRAMMAR = "public <s> = stop {halt} | down | green | begin | delete | get blue {two};"


@pytest.fixture(scope="module")
def folder(hmmkit, samples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    hmmkit("hmm-train", samples / "words/train", "-o", folder / "model")
    (folder / "g").write_text(GRAMMAR)
    return folder


@pytest.fixture(scope="module")
def flags(folder):
    return "--model", folder / "model", "--grammar", folder / "g"


@pytest.fixture(scope="module")
def spoken(samples):
    def run(words, gap=1.0):
        """The sound, and each word's first and last second in it."""
        parts, spans, quiet = [], [], np.random.default_rng(0).normal
        for word in words:
            sound = soundfile.read(samples / f"words/test/f3-{word}-0.flac", dtype="f4")[0]
            loud = np.flatnonzero(np.abs(sound) > 0.05 * np.abs(sound).max())
            spans.append((sum(map(len, parts)) + loud[[0, -1]]) / RATE)
            parts += [sound[: loud[-1] + 400], quiet(0, sound[:200].std(), int(gap * RATE))]
        return np.concatenate(parts).astype("f4"), spans

    return run


def raw(sound):
    return (sound * 32767).astype("<i2").tobytes()


def test_each_line_comes_through_a_pipe_before_more_sound_is_sent(flags, spoken):
    line = [sys.executable, "-m", "hmmkit", "dp-decode", "-", "--live", "--rate", RATE, *flags]
    (sound, spans), sent = spoken(SAID), 0
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(list(map(str, line)), **pipes) as process:
        for number, (word, (_, end)) in enumerate(zip(SAID, spans, strict=True), start=1):
            process.stdin.write(raw(sound[sent : (sent := int((end + 0.6) * RATE))]))
            process.stdin.flush()
            assert process.stdout.readline().decode() == f"live-{number:04} {word}\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0 and b"5 done" in process.stderr.read()


def test_json_has_partial_results_tags_and_the_times_of_the_stream(hmmkit, flags, spoken, tmp_path):
    sound, spans = spoken(SAID)
    soundfile.write(tmp_path / "a.wav", np.repeat(sound, 2)[:, None] * [1, 0.5], 16000, "PCM_24")
    sent = (tmp_path / "a.wav").read_bytes()
    lines = hmmkit("dp-decode", "-", "--live", *flags, "--json", input=sent).stdout.splitlines()
    results = list(map(json.loads, lines))
    finals = [each for each in results if each["final"]]
    assert [each["words"] for each in finals] == [[word] for word in SAID]
    assert finals[0]["tags"] == ["halt"]
    assert {each["id"] for each in results if not each["final"]} == {each["id"] for each in finals}
    found = [(each["times"][0]["start"], each["times"][0]["end"]) for each in finals]
    assert np.array(found) == pytest.approx(np.array(spans), abs=0.2)


def test_results_do_not_depend_on_the_sizes_of_the_blocks(folder, spoken):
    content, found = raw(spoken(SAID)[0]), []
    for size in (len(content), 333):
        live = api.load(folder / "model").live(rate=RATE, grammar=folder / "g", partial=True)
        blocks = (content[first : first + size] for first in range(0, len(content), size))
        results = [each for block in blocks for each in live.feed(block)] + live.finish()
        found.append(results)
    assert [each.text for each in found[0] if each.final] == SAID and found[0] == found[1]


def test_a_pause_within_a_sentence_of_the_grammar_does_not_end_it(folder, spoken):
    sound, model = spoken(["get", "blue"], gap=0.45)[0], api.load(folder / "model")
    live = model.live(rate=RATE, grammar=folder / "g")
    assert [(r.text, r.tags) for r in live.feed(sound) + live.finish()] == [("get blue", ("two",))]
    live = model.live(rate=RATE)
    assert [each.text for each in live.feed(sound) + live.finish()] == ["get", "blue"]


def test_silence_steady_noise_and_clicks_give_nothing(folder):
    noise = np.random.default_rng(0).normal(0, 1e-3, 16 * RATE)
    noise[: 2 * RATE], noise[4 * RATE] = 0, 0.5
    noise[7 * RATE : 12 * RATE] *= 30  # a fan is turned on, and off
    live = api.load(folder / "model").live(rate=RATE, grammar=folder / "g")
    assert live.feed(noise) + live.finish() == []


def test_speech_with_no_pause_is_cut(folder, spoken):
    live = api.load(folder / "model").live(rate=RATE, settings={"end_pause": 10})
    results = live.feed(spoken(SAID * 10, gap=0.2)[0]) + live.finish()
    assert len(results) > 1 and all(each.end - each.start <= 30 for each in results)
    assert [word for each in results for word in each.words] == SAID * 10


def test_a_long_recording_keeps_its_id_and_gives_subtitles(hmmkit, flags, spoken, tmp_path):
    sound, spans = spoken(SAID)
    write_wav(tmp_path / "long.wav", sound, RATE)
    write_wav(tmp_path / "a.wav", spoken(["down"])[0], RATE)
    flags = *flags, "--set", "long_recording=5"
    printed = hmmkit("dp-decode", tmp_path, *flags).stdout
    assert printed.splitlines() == ["a down", f"long {' '.join(SAID)}"]
    hmmkit("dp-decode", tmp_path, *flags, "--subtitles", tmp_path / "out")
    printed = hmmkit("dp-decode", tmp_path / "long.wav", *flags, "--format", "srt").stdout
    assert printed == (tmp_path / "out/long.srt").read_text()
    cues = parse_srt((tmp_path / "out/long.srt").read_text(), "long")
    assert [" ".join(cue.words) for cue in cues] == SAID
    assert np.array([cue[:2] for cue in cues]) == pytest.approx(np.array(spans), abs=0.2)


@pytest.mark.parametrize("command", ["hmm-recognize", "dp-decode"])
def test_other_words_and_noise_are_rejected(hmmkit, folder, spoken, tmp_path, command):
    for word in ("stop", "green", "double", "back"):
        write_wav(tmp_path / f"{word}.wav", spoken([word], gap=0.1)[0], RATE)
    write_wav(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, RATE), RATE)
    (tmp_path / "list").write_text("stop\ngreen\n")
    line = command, tmp_path, "--model", folder / "model", "--words", tmp_path / "list"
    assert "double " in hmmkit(*line).stdout
    printed = hmmkit(*line, "--reject", 0.5).stdout
    assert printed.splitlines() == ["back", "double", "green green", "hiss", "stop stop"]
    found = json.loads(hmmkit(*line, "--reject", 0.5, "--json").stdout)
    assert found["back"][0]["match"] < 0.5 < found["stop"][0]["match"] <= 1


def test_a_stream_is_adapted_to_as_it_goes(samples):
    how = {"lexicon": samples / "lexicon.txt", "settings": {"sat": "on"}}
    model, test = api.train(samples / "sentences/train", **how), samples / "sentences/test"
    sounds = [soundfile.read(path)[0] for path in sorted(test.glob("f3-*.flac"))]
    scores = {}
    for adapt in ("off", "auto"):
        live = model.live(rate=RATE, settings={"adapt": adapt})
        results = [r for sound in sounds for r in live.feed(np.pad(sound, (0, RATE)))]
        scores[adapt] = [each.score for each in results]
    assert len(scores["off"]) == len(sounds) and scores["auto"][0] == scores["off"][0]
    assert all(np.greater(scores["auto"][-4:], scores["off"][-4:]))


@pytest.mark.parametrize(
    ("more", "sent", "status", "message"),
    [
        ([], b"\1\2" * 100, 1, "is no WAV stream; give --rate"),
        ([], b"", 1, "is empty"),
        (["--rate", 16], b"\1\2", 1, "has 16 samples a second"),
        (["--lattices", "x"], b"", 2, "drop --lattices"),
    ],
)
def test_a_fault_is_named(hmmkit, flags, more, sent, status, message):
    result = hmmkit("dp-decode", "-", "--live", *flags, *more, input=sent, status=status)
    assert message in result.stderr
