"""Corpora as they are downloaded or kept: where the words and the speakers come from."""

import json

import numpy as np
import pytest
import soundfile

import hmmkit as hk


def make(folder, files, seconds=0.5):
    """A text of None stands for a recording."""
    for name, text in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            soundfile.write(path, np.zeros(int(8000 * seconds)), 8000, format="WAV")
        else:
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def read(*paths, **how):
    return {each.id: (each.text, each.speaker) for each in hk.read(*paths, **how)}


LAYOUTS = {
    "LibriSpeech": (
        {"train/19/198/19-198-0.flac": None, "train/19/198/19-198.trans.txt": "19-198-0 GO ON"}
        | {"train/19/227/19-227-0.flac": None, "train/19/227/19-227.trans.txt": "19-227-0 NO"}
        | {"SPEAKERS.TXT": ";ID |SEX| NAME\n19 | F | Kara\n", "README.TXT": "Read me, please"},
        {"19-198-0": ("GO ON", "19"), "19-227-0": ("NO", "19")},
    ),
    "Sphinx": (
        {"wav/fash/an1-fash.wav": None, "wav/mwhw/an2-mwhw.wav": None}
        | {"etc/an4_train.transcription": "<s> YES </s> (an1-fash)\nGO ON (an2-mwhw)\n"},
        {"an1-fash": ("YES", "fash"), "an2-mwhw": ("GO ON", "mwhw")},
    ),
    "LibriTTS": (
        {"19/198/19_198_0.wav": None, "19/198/19_198_0.normalized.txt": "two"}
        | {"19/198/19_198_0.original.txt": "2"},
        {"19_198_0": ("two", "19")},
    ),
    "LJSpeech": (
        {"wavs/LJ001-0001.wav": None, "metadata.csv": 'LJ001-0001|"In 1 day|"In one day\n'},
        {"LJ001-0001": ('"In one day', "LJ")},
    ),
    "Common Voice": (
        {"clips/a.mp3": None, "clips/b.mp3": None, "clip_durations.tsv": "clip\tduration\na.mp3\t5"}
        | {"validated.tsv": 'client_id\tpath\tsentence_id\tsentence\nx\ta.mp3\t1\t"Go on\n'
           'y\tb.mp3\t2\tNo", he said\n'},
        {"a": ('"Go on', "x"), "b": ('No", he said', "y")},
    ),
    "VCTK": (
        {"wav48_silence_trimmed/p225/p225_001_mic1.flac": None, "txt/p225/p225_001.txt": "Go."}
        | {"wav48_silence_trimmed/p315/p315_001_mic1.flac": None},
        {"p225_001_mic1": ("Go.", "p225"), "p315_001_mic1": (None, "p315")},
    ),
    "a folder for each word": (
        {"yes/1.wav": None, "no/1.wav": None},
        {"no-1": ("no", None), "yes-1": ("yes", None)},
    ),
    "Speech Commands": (
        {"yes/0a_nohash_0.wav": None, "no/0b_nohash_0.wav": None},
        {"0a_nohash_0": ("yes", "0a"), "0b_nohash_0": ("no", "0b")},
    ),
    "words within speakers": (
        {"ann/yes/1.wav": None, "ann/no/2.wav": None, "bob/no/3.wav": None},
        {"1": ("yes", "ann"), "2": ("no", "ann"), "3": ("no", "bob")},
    ),
    "a folder for each sentence": (
        {"s1/a.wav": None, "s1/b.wav": None, "s2/c.wav": None, "text": "a go\nb Go.\nc no"},
        {"a": ("go", None), "b": ("Go.", None), "c": ("no", None)},
    ),
    "speakers with sessions": (
        {"train/ann/day1/a.wav": None, "test/ann/b.wav": None, "wavs/c.wav": None, "text": "a x"},
        {"a": ("x", "ann"), "b": (None, "ann"), "c": (None, None)},
    ),
    "utt2spk before folders": (
        {"x/a.wav": None, "utt2spk": "a ann", "text": "a go"},
        {"a": ("go", "ann")},
    ),
    "a table with paths": (
        {"x1/1.wav": None, "y1/1.wav": None, "t.csv": "path,text\ny1\\1.wav,no\nx1/1.wav,go"},
        {"x1-1": ("go", "x1"), "y1-1": ("no", "y1")},
    ),
    "a video beside its sound": (
        {"a.mp4": "", "a.wav": None, "a.en.srt": "1\n00:00:00,000 --> 00:00:00,500\ngo on\n"},
        {"a": ("go on", None)},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_as_it_is(tmp_path, name):
    files, expected = LAYOUTS[name]
    assert read(make(tmp_path, files)) == expected


@pytest.mark.parametrize(
    "table",
    [
        'file,text\n007.wav,"café, oui"\nB.wav,no\n',
        "Our words;;\r\n;;\r\nNotes;TRANSCRIPT;File Name\r\n;café, oui;7\r\n;;\r\nx;no;b\r\n",
        "sep=,\nAudio file,Sentence\n007.wav,café, oui\nB.wav,no,,\n",
        '"id"\t"text"\n"007"\t"café,\noui"\nB\tno\n'.encode("utf-16"),
        "file;text\n007.wav;café, oui\nB.wav;no\n".encode("cp1252"),
    ],
)
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, table):
    make(tmp_path, {"007.wav": None, "B.wav": None, "list.csv": table})
    expected = {"007": ("café, oui", None), "B": ("no", None)}
    assert read(tmp_path) == read(tmp_path / "list.csv") == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("сегодня хорошая погода и мы идём гулять", "cp1251"),
        ("今日は天気がいいので散歩に行きます", "cp932"),
        ("był ładny dzień więc poszłam do parku", "cp1250"),
        ("děkuji dobrý večer přátelé", "cp1250"),
        ("teşekkür ederim ışık yağmur", "cp1254"),
        ("ačiū už jūsų pagalbą", "cp1257"),
        ("þetta er góður dagur", "cp1252"),
        ("perché è così più", "cp1252"),
        ("こんにちは 会議の事務局", "euc_jp"),
    ],
)
def test_a_tables_code_page_is_guessed_aloud(hmmkit, tmp_path, text, encoding):
    make(tmp_path, {"a.wav": None, "t.csv": f"file;text\na.wav;{text}\n".encode(encoding)})
    assert read(tmp_path)["a"][0] == text
    assert f"read as {encoding}" in hmmkit("inspect", tmp_path).stderr


def test_a_table_as_data_gives_only_its_own_rows(tmp_path):
    files = {"clips/a.mp3": None, "clips/b.mp3": None, "test.tsv": "path\tsentence\nb.mp3\tno"}
    assert read(make(tmp_path, files) / "test.tsv") == {"b": ("no", None)}
    assert hk.score(tmp_path / "test.tsv", {"b": "no"}).wer == 0


def test_score_takes_the_speakers_of_a_table(tmp_path):
    make(tmp_path, {"a.wav": None, "t.csv": "file,speaker,text\na.wav,ann,go on"})
    assert list(hk.score(tmp_path / "t.csv", {"a": "go"}, per_speaker=True).per_speaker) == ["ann"]


@pytest.mark.parametrize(
    "table",
    ["a,take it, now", '"a","take it, now"', "a\ttake 1\ttake it, now", '"a"|"take it, now"|"jo"'],
)
def test_a_table_without_headings(tmp_path, table):
    assert read(make(tmp_path, {"a.wav": None, "t.csv": table}))["a"][0] == "take it, now"


def test_a_row_with_bad_times_spoils_only_its_recording(tmp_path):
    table = "file,start,end,text\n,s,s,\na,0,5e-1,go\nb,0,n/a,no\n"
    found = read(make(tmp_path, {"a.wav": None, "b.wav": None, "t.csv": table}))
    assert found == {"a": ("go", None), "b": (None, None)}


def test_a_table_of_something_else_is_no_transcript(hmmkit, tmp_path):
    make(
        tmp_path,
        {
            "a.wav": None,
            "t.csv": "a.wav,anna\n",
            "u.csv": "file,my notes\na.wav,too loud",
            "t.xlsx": "",
        },
    )
    message = hmmkit("hmm-train", tmp_path, "-o", tmp_path / "m", status=1).stderr
    assert "head them `file` and `text`" in message and "save it as CSV" in message


@pytest.mark.parametrize("line", ["align {}", "score {} -", "g2p - --lexicon {}", "inspect {}"])
def test_a_workbook_is_refused_with_a_remedy(hmmkit, tmp_path, line):
    make(tmp_path, {"t.xlsx": b"PK\3\4"})
    arguments = [each.format(tmp_path / "t.xlsx") for each in line.split()]
    assert "t.xlsx: is a spreadsheet" in hmmkit(*arguments, input="a", status=1).stderr


def test_folders_of_long_recordings_or_of_unknown_words_are_speakers(hmmkit, model, tmp_path):
    files = {"anna/1.wav": None, "bert/2.wav": None}
    expected = {"1": (None, "anna"), "2": (None, "bert")}
    assert read(make(tmp_path / "long", files, seconds=5)) == expected
    assert read(make(tmp_path / "short", files), speakers="folders") == expected
    notes = hmmkit("dp-decode", tmp_path / "short", "--model", model).stderr
    assert "speakers are the sub-folders anna, bert" in notes


@pytest.mark.parametrize(
    ("how", "speaker"),
    [(3, "7_a"), ("field:2", "ann"), ("field:-1", "12"), (r"regex:_(\D+)-", "ann"), ("none", None)],
)
def test_speakers_from_a_part_of_the_name(tmp_path, how, speaker):
    assert hk.read(make(tmp_path, {"x/7_ann-12.wav": None}), speakers=how)[0].speaker == speaker


def test_inspect_says_what_it_inferred(hmmkit, tmp_path):
    make(tmp_path, {"f3/a.wav": None, "m6/b.wav": None, "f3/a.txt": "", "c.xyz": "", "c.lab": "x"})
    result = hmmkit("inspect", tmp_path, "--json")
    summary = json.loads(result.stdout)
    assert summary["speakers"] == 2 and "sub-folders f3, m6" in summary["inferred"][0]
    assert summary["remarks"]["empty transcript"] == ["a"] and "c.xyz" in result.stderr
    assert "field:N" in hmmkit("inspect", tmp_path, "--speakers", "first", status=2).stderr
