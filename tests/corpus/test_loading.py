import unicodedata
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmmkit.corpus.loading import load_corpus, load_utterances
from hmmkit.corpus.options import DataOptions, Needs
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError, SettingsError


def make(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def words(utterances):
    return {each.id: each.words and " ".join(each.words) for each in utterances}


def test_a_kaldi_folder_with_segments(tmp_path, monkeypatch):
    monkeypatch.chdir(make(tmp_path, {"here.wav": "", "data/a b.wav": ""}))
    tables = {
        "wav.scp": "r1 here.wav\r\nr2\ta b.wav\n",
        "segments": "u2 r2 1.5 -1\nu1 r1 0 2\n",
        "text": "u1 yes no\nu2\n",
        "utt2spk": "u1 anna\n",
    }
    assert load_utterances([make(tmp_path / "data", tables)], need_text=True) == [
        Utterance("u1", Recording(str(tmp_path / "here.wav"), 0, 2), ("yes", "no"), "anna", "r1"),
        Utterance("u2", Recording(str(tmp_path / "data/a b.wav"), 1.5, None), (), None, "r2"),
    ]


def test_every_problem_is_listed_at_once(tmp_path):
    tables = {
        "a.wav": "",
        "wav.scp": "a a.wav\na a.wav\nb gone.wav\nc\nd echo |\n",
        "segments": "u a 2 1\nv z 0 1\nw a 0\nx a 0 1\n",
    }
    with pytest.raises(HmmkitError) as raised:
        load_utterances([make(tmp_path, tables), tmp_path / "absent"], need_text=True)
    places = ["wav.scp:2", "wav.scp:3", "wav.scp:4", "segments:1", "segments:2", "segments:3"]
    for part in [*places, "--allow-pipes", "absent", "no transcript for x", "10 problems"]:
        assert part in str(raised.value)


def test_a_command_needs_the_flag_even_when_faults_are_tolerated(tmp_path):
    make(tmp_path, {"wav.scp": "a cat x |\nb b.wav", "b.wav": ""})
    assert load_utterances([tmp_path], allow_pipes=True)[0].source == Recording(
        "cat x", is_command=True, folder=str(Path.cwd())
    )
    assert [each.id for each in load_corpus([tmp_path], tolerant=True).utterances] == ["b"]


def test_a_folder_of_recordings(tmp_path):
    decomposed = unicodedata.normalize("NFD", "día uno")
    files = {
        f"{decomposed}.WAV": "",
        "deep/er/b.flac": "",
        "deep/er/b.TXT": "two\nlines",
        "c.wav": "",
        "c.npy": "",
        "c.lab": "0 100000 h\n100000 200000 i\n",
        "d.mfc": "",
        "text": "día_uno one\n",
        "utt2spk": "b bert\n",
        "._c.wav": "",
        ".DS_Store": "",
        "model/model.yaml": "",
        "model/means.npy": "",
    }
    (make(tmp_path, files) / "deep/loop").symlink_to(tmp_path)
    loaded = load_utterances([tmp_path])
    assert words(loaded) == {"b": "two lines", "c": "h i", "d": None, "día_uno": "one"}
    assert loaded[0].speaker == "bert" and loaded[1].source.path.endswith("c.wav")


def test_files_find_the_transcripts_beside_them(tmp_path):
    make(
        tmp_path, {"a.wav": "", "a.txt": "one", "b.wav": "", "c.wav": "", "text": "b two\nc three"}
    )
    assert words(load_utterances([tmp_path / "b.wav", tmp_path / "a.wav"])) == {
        "a": "one",
        "b": "two",
    }


def test_names_that_repeat_in_subfolders_take_the_folders_name(tmp_path):
    make(tmp_path, {"x/1.wav": "", "x/1.txt": "yes", "y/1.wav": "", "y/text": "1 no"})
    assert words(load_utterances([tmp_path])) == {"x-1": "yes", "y-1": "no"}
    with pytest.raises(HmmkitError, match="the id 1 is also"):
        load_utterances([tmp_path / "x", tmp_path / "y"])


@pytest.mark.parametrize("data", ["ann", "ann/a.wav"])
def test_a_text_in_the_folder_above_is_pointed_out(tmp_path, data):
    make(tmp_path, {"text": "a yes\n", "ann/a.wav": "", "bob/b.wav": ""})
    with pytest.raises(HmmkitError, match="name its folder") as caught:
        load_utterances([tmp_path / data], need_text=True)
    assert str(tmp_path / "text") in str(caught.value)
    with pytest.raises(HmmkitError, match="same-named"):
        load_utterances([tmp_path / "bob"], need_text=True)


@pytest.mark.parametrize("data", ["data", "data/text"])
def test_labels_replace_the_sound(tmp_path, data):
    make(tmp_path, {"data/text": "a one\nb two\n", "labels": "b G A\na T\nc A\n"})
    utterances, alphabet, *_ = load_corpus(
        [tmp_path / data], DataOptions(labels=tmp_path / "labels"), Needs(text="all")
    )
    assert words(utterances) == {"a": "one", "b": "two"}
    assert [alphabet[n] for n in utterances[1].source.symbols.ravel()] == ["G", "A"]


def test_labels_need_neither_data_nor_the_recordings(tmp_path):
    make(tmp_path, {"wav.scp": "a gone.wav", "text": "a one", "labels": "a 1 2"})
    assert words(load_utterances([], labels=tmp_path / "labels")) == {"a": None}
    assert words(load_utterances([tmp_path], labels=tmp_path / "labels")) == {"a": "one"}


def test_no_data_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="DATA is missing"):
        load_utterances([])
    with pytest.raises(HmmkitError, match="no audio files"):
        load_utterances([tmp_path])


def segments(lengths):
    return [Utterance(f"{n:05}", Recording("r", 0, length)) for n, length in enumerate(lengths)]


@given(st.lists(st.floats(0.01, 4000), max_size=40))
def test_shards_hold_every_utterance_in_order(lengths):
    utterances = segments(lengths)
    shards = make_shards(utterances[::-1])
    assert [each for shard in shards for each in shard] == utterances
    assert all(shards) and len(shards) >= min(8, len(utterances))


def test_shards_weigh_about_150_seconds():
    shards = make_shards(segments(np.linspace(1, 5, 1200)))
    weights = [sum(each.source.end for each in shard) for shard in shards]
    np.testing.assert_allclose(weights, 150, atol=5)
