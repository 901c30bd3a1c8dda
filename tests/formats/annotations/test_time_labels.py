import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from timed import BINARY_TEXTGRID

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.formats.annotations.textgrid import format_grid, grid_of, parse_grid, parse_textgrid
from hmmkit.formats.annotations.time_labels import parse_tiers, read_time_labels, read_transcript
from hmmkit.formats.htk.mlf import MLF_HEADER, format_mlf_tiers
from hmmkit.formats.text import read_text

WORDS = [Interval(0.1, 0.5, 'a"b'), Interval(0.7, 0.9, "日本")]
PHONES = [Interval(0.1, 0.3, "1"), Interval(0.3, 0.5, "'"), Interval(0.7, 0.9, "n")]
TIERS = {"words": WORDS, "phones": PHONES}
SHORT_GRID = """File type = "ooTextFile"
Object class = "TextGrid"

-0.5 1 <exists> 2 ! 3 "remarks"
"TextTier" "bell" -0.5 1 1 0.2 "IntervalTier"
"IntervalTier" "Mary" -0.5 1 3
-0.5 5e-05 "say ""item [1]""
twice" 5e-05 0.6 "" 0.6 1 "1"
"""
PRAAT_SCRIPT = """
Read from file: "ours.TextGrid"
intervals = Get number of intervals: 1
label$ = Get label of interval: 1, 2
end = Get end time
writeInfoLine: intervals, " ", label$, " ", end
Save as text file: "long.TextGrid"
Save as short text file: "short.TextGrid"
"""


def format_textgrid(tiers, duration=0.0):
    return format_grid(grid_of(tiers, duration))


def test_a_binary_textgrid_as_praat_saves_it(tmp_path):
    (tmp_path / "a.TextGrid").write_bytes(BINARY_TEXTGRID)
    words, tones = parse_grid(read_text(tmp_path / "a.TextGrid"), "a").tiers
    assert words == ("words", [Interval(0, 0.5, 'a"b'), Interval(0.5, 2, "日𠮷")], False)
    assert tones == ("tönes", [Interval(0.25, 0.25, "H*")], True)
    assert read_transcript(tmp_path / "a.TextGrid").words == ('a"b', "日𠮷")


def test_short_textgrid_with_negative_times_exponents_and_point_tiers():
    assert parse_textgrid(SHORT_GRID, "g") == {
        "Mary": [Interval(-0.5, 5e-05, 'say "item [1]"\ntwice'), Interval(0.6, 1, "1")]
    }


@pytest.mark.parametrize(
    "text",
    [SHORT_GRID[:-10], SHORT_GRID.replace("1 3\n", "1 2\n"), SHORT_GRID.replace('""i', '"i')],
)
def test_damaged_textgrid_is_refused(text):
    with pytest.raises(HmmkitError, match=r"^g:"):
        parse_textgrid(text, "g")


@pytest.mark.skipif(shutil.which("praat") is None, reason="needs praat")
def test_praat_opens_our_textgrid_and_we_open_praats(tmp_path):
    (tmp_path / "ours.TextGrid").write_bytes(format_textgrid(TIERS, 1.25).encode())
    (tmp_path / "check.praat").write_text(PRAAT_SCRIPT)
    command = ["praat", "--no-pref-files", "--run", tmp_path / "check.praat"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["5", 'a"b', "1.25"]
    assert (tmp_path / "long.TextGrid").read_bytes()[:2] in (b"\xfe\xff", b"\xff\xfe")
    assert read_time_labels(tmp_path) == {"long": WORDS, "ours": WORDS, "short": WORDS}
    assert read_time_labels(tmp_path / "short.TextGrid", "Phone") == {"short": PHONES}


def test_overlapping_labels_cannot_become_a_textgrid():
    with pytest.raises(HmmkitError, match=r"b at 0\.5 s overlaps"):
        format_textgrid({"words": [Interval(0, 1, "a"), Interval(0.5, 2, "b")]})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("u.lab", "0 2500000 sil\n2500000 10000000 1\n"),
        ("u.lab", "separator ;\nnfields 1\n#\n0.25 125 sil\n1.0 26 1\n"),
        ("u.lab", "0 0.25 sil\n0.25 1.0 1\n"),
        ("x", ";; remark\nu A 0.25 0.75 1\nu A 0 0.25 sil\n"),
        ("x", '#!MLF!#\n"*/u.rec"\n0 2500000 sil\n2500000 10000000 "1"\n///\n0 9 x\n.\n'),
    ],
)
def test_each_format_gives_seconds(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert read_time_labels(tmp_path / name, "phones") == {
        "u": [Interval(0, 0.25, "sil"), Interval(0.25, 1, "1")]
    }


def test_mlf_words_span_their_phones():
    text = '#!MLF!#\n"*/u.rec"\n0 10 g -1.5 GO -9\n10 30 ow -2.5\n30 40 sil -1 sil\n.\n'
    tiers = parse_tiers(text, "m")["u"]
    assert tiers["words"] == [Interval(0, 3e-6, "GO", -9), Interval(3e-6, 4e-6, "sil")]
    assert tiers["phones"][1] == Interval(1e-6, 3e-6, "ow", -2.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 2 3\n", ("1", "2", "3")),
        ("<s> two\nlines </s>", ("two", "lines")),
        ("0 2500000 go\n2500000 5000000 on\n", ("go", "on")),
        (format_textgrid({"phones": PHONES, "Ann - words": WORDS}), ('a"b', "日本")),
        ("", ()),
    ],
)
def test_a_label_file_gives_its_words(tmp_path, text, words):
    (tmp_path / "u.lab").write_bytes(text.encode())
    assert read_transcript(tmp_path / "u.lab").words == words


def test_a_missing_tier_is_not_replaced_by_another(tmp_path):
    (tmp_path / "u.TextGrid").write_bytes(format_textgrid({"words": WORDS}).encode())
    (tmp_path / "._u.TextGrid").write_bytes(b"\0\5\x16\7")
    with pytest.raises(HmmkitError, match="no single tier named phones, among words"):
        read_time_labels(tmp_path, "phones")


def test_htks_alignment_is_read(shared):
    labels = read_time_labels(shared / "oracles/htk/alignment.mlf")
    assert labels["an406-fcaw-b"][1] == Interval(0.3, 0.42, "R", -1034.572754)


@given(
    st.lists(st.tuples(st.integers(1, 10**5), st.text("a1.é\"'\\/#!=<", min_size=1)), min_size=1)
)
def test_what_is_written_is_read_back(pieces):
    intervals, now = [], 0
    for length, label in pieces:
        intervals.append(Interval(now / 1000, (now + length) / 1000, label))
        now += length + length % 2
    tiers = {"labels": intervals}
    for text in (
        format_textgrid(tiers),
        "\n".join(format_ctm("u", intervals)),
        "\n".join([MLF_HEADER, *format_mlf_tiers("u", tiers)]),
    ):
        assert parse_tiers(text, "u") == {"u": tiers}


@given(st.data())
def test_mangled_files_are_read_or_refused(data):
    mlf = "\n".join([MLF_HEADER, *format_mlf_tiers("u", TIERS)])
    text = data.draw(st.sampled_from([SHORT_GRID, mlf, "u 1 0.1 0.2 a 0.5", "#\n0.2 1 a\n0.3 1 b"]))
    cut = data.draw(st.integers(0, len(text)))
    text = text[:cut] + data.draw(st.text('9e-". \n\\', max_size=5)) + text[cut + 2 :]
    try:
        utterances = parse_tiers(text, "file")
    except HmmkitError as error:
        assert str(error).startswith("file")
    else:
        found = [each for tiers in utterances.values() for tier in tiers.values() for each in tier]
        assert all(interval.start <= interval.end for interval in found)


def test_a_text_file_is_a_sentence_unless_it_has_audacitys_tabs(tmp_path):
    (tmp_path / "a b.txt").write_text("1.5 2 inches")
    assert read_transcript(tmp_path / "a b.txt").words == ("1.5", "2", "inches")
    (tmp_path / "a b.txt").write_text("1.5\t2.0\tinches")
    assert read_time_labels(tmp_path / "a b.txt") == {"a_b": [Interval(1.5, 2, "inches")]}


@pytest.mark.parametrize("time", ["1e308", "inf", "nan"])
def test_a_time_that_no_other_format_could_hold_is_refused(time):
    with pytest.raises(HmmkitError, match=r"a\.ctm:1"):
        parse_tiers(f"u 1 0 {time} a\n", "a.ctm")
