"""Text as editors and spreadsheets save it gives the clean file's result, or names the cause."""

import gzip
import json
import os
import random
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from parsers import PARSERS

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sentences import read_sentences
from hmmkit.corpus.vocabulary import read_word_classes, read_word_list
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.time_labels import read_time_labels, read_transcript
from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.formats.arpa import read_arpa
from hmmkit.formats.htk.lists import read_questions
from hmmkit.formats.label_sequences import read_label_sequences
from hmmkit.formats.lexicon import format_lexicon
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.settings.loading import load_settings

FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16-le": lambda text: text.encode("utf-16-le"),
    "unmarked utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text + " \n\n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "no-break space": lambda text: text.replace(" ", "\xa0").encode(),
    "ideographic space": lambda text: text.replace(" ", "\u3000").encode(),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
    "copied from a page": lambda text: text.replace("café", "\u200eca\xadfé\u200b").encode(),
}
# A file's name, its text, its reader, and what it says.
INPUTS = [
    ("text", "u café no\nv 1\n", read_transcripts, {"u": ("café", "no"), "v": ("1",)}),
    ("lexicon", "café on 1\nno null\n", Lexicon.read, {"café": [("on", "1")], "no": [("null",)]}),
    ("lm", "café no\n1\n", lambda p: list(read_sentences(p)), [["café", "no"], ["1"]]),
    ("words", "café\nno\n", read_word_list, ["café", "no"]),
    ("classes", "café N\nno 1\n", read_word_classes, {"café": "N", "no": "1"}),
    ("questions", "café no\n", read_questions, [{"café", "no"}]),
    ("labels", "u café no\n", lambda p: read_label_sequences(p).alphabet, ("café", "no")),
    ("u.ctm", "u 1 0.5 1.0 café\n", read_time_labels, {"u": [(0.5, 1.5, "café", None, None)]}),
    ("u.mlf", '#!MLF!#\n"*/u.lab"\ncafé\n.\n', read_transcripts, {"u": ("café",)}),
    ("u.lab", "0 0.5 café\n0.5 1 no\n", lambda path: read_transcript(path).words, ("café", "no")),
    (
        "u.TextGrid",
        '"ooTextFile"\n"TextGrid"\n0 2 <exists> 1 "IntervalTier" "words" 0 2 1\n0 2 "café"\n',
        lambda path: read_transcript(path).words,
        ("café",),
    ),
    (
        "lm.arpa",
        "\\data\\\nngram 1=2\n\\1-grams:\n-0.3 café -1\n-0.3 no\n\\end\\\n",
        lambda p: read_arpa(p)[0],
        ["café", "no"],
    ),
    (
        "a.yaml",
        "hmm:\n  silence_unit: café\n  lda: on\n",
        lambda p: (load_settings(p).hmm.silence_unit, load_settings(p).hmm.lda),
        ("café", "on"),
    ),
]


@pytest.fixture
def file(tmp_path):
    def write(content, name="file"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(("name", "text", "read", "meaning"), INPUTS, ids=[i[0] for i in INPUTS])
def test_every_input_in_every_form(file, name, text, read, meaning):
    for form, save in FORMS.items():
        assert read(file(save(text), name)) == meaning, form


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("shift_jis", "表示"),
        ("euc_jp", "音声"),
        ("iso2022_jp", "音声"),
        ("cp1252", "café"),
        ("cp1251", "речь"),
    ],
)
def test_a_code_page_is_asked_for_and_then_mixes_with_utf_8(hmmkit, file, encoding, word):
    old, new = file(f"u {word} a\n".encode(encoding), "old"), file(f"u {word} a\n", "new")
    assert "old:1" in (message := hmmkit("score", old, new, status=1).stderr)
    assert "--encoding" in message
    result = hmmkit("score", old, new, "--encoding", encoding, "--exact", "--json")
    assert json.loads(result.stdout)["wer"] == 0
    hmmkit("score", new, new)  # in one process, the option lasts until the next command


@pytest.mark.parametrize(
    "content", [b"u yes\0\nv no\n", b"u caf\xe9\0\nv no\n", b"u a b\0\nv c d e\n\n"]
)
def test_a_stray_nul_is_not_taken_for_utf_16(file, content):
    content += b"\n" * (len(content) % 2)
    with pytest.raises(HmmkitError, match="file:1"):
        read_transcripts(file(content))


@pytest.mark.parametrize("words", ["音声 認識", "раз два"])
def test_unmarked_utf_16_with_little_ascii(file, words):
    text = file(f"{words}\n".encode("utf-16-le"))
    assert list(read_sentences(text)) == [words.split()]


@pytest.mark.parametrize("read", [read_transcripts, Lexicon.read, read_word_list])
@pytest.mark.parametrize("text", ["a,b c\nd,e\n", "a;b c\nd;e\n", '"a","b c"\n'])
def test_comma_separated_tables_are_refused(file, read, text):
    with pytest.raises(HmmkitError, match="with tabs or spaces"):
        read(file(text))


def test_a_word_processors_file_is_not_read_as_words(file):
    with pytest.raises(HmmkitError, match="save it as plain text"):
        read_transcript(file("{\\rtf1\\ansi yes}", "a.txt"))


def test_commas_that_separate_no_columns_stay(file):
    assert list(read_transcripts(file("Li,_J a\nWu,_K b\n"))) == ["Li,_J", "Wu,_K"]
    assert read_word_list(file("1,000\n2,000\n")) == ["1,000", "2,000"]
    assert read_transcripts(file("Yes, sir (u1)\n")) == {"u1": ("Yes,", "sir")}


def test_a_spreadsheets_quotes_are_not_part_of_a_cell(file):
    assert read_transcripts(file('"u"\t"a, b"\n')) == {"u": ("a,", "b")}
    lexicon = Lexicon.read(file('"no"\t"N OW"\nah\t"""a r\\"\n'))
    assert lexicon == {"no": [("N", "OW")], "ah": [('"a', "r\\")]}


def test_a_word_list_may_be_a_lexicon_but_not_one_line(file):
    assert read_word_list(file(";;; remark\na AH\na(2) EY\n")) == ["a"]
    with pytest.raises(HmmkitError, match="on one line"):
        read_word_list(file("yes no maybe\n"))


def test_a_lexicon_has_htks_escapes_and_bracketed_units(file):
    text = "caf\\303\\251 \\303\\251\n\\'em m\n[noise] [noise]\n"
    assert Lexicon.read(file(text)) == {
        "café": [("é",)],
        "'em": [("m",)],
        "[noise]": [("[noise]",)],
    }


AWKWARD = st.sampled_from(["1", "1.5", "#", "[x]", "a(2)", "r\\", "\\", "\\101", '"a"', ";", "é"])


@given(st.dictionaries(AWKWARD, st.lists(AWKWARD, min_size=1, max_size=3), min_size=1))
def test_a_models_lexicon_is_read_back_whatever_its_words_and_units(entries):
    lexicon = {word: [tuple(units)] for word, units in entries.items()}
    assert Lexicon.parse(format_lexicon(lexicon), "stored") == lexicon


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("timit.TXT", "0 46797 ice cream\n"),
        ("audacity.txt", "0,000000\t0,360000\tice\n0,360000\t0,820000\tcream\n"),
        ("spectral.txt", "0.0\t0.36\tice\n\\\t100.0\t900.0\n0.36\t0.82\tcream\n"),
        ("htk.lab", "0 3600000 ice\n3600000 8200000 cream\n///\n0 8200000 scream\n"),
    ],
)
def test_times_beside_a_recording_are_not_words(file, name, text):
    assert read_transcript(file(text, name)).words == ("ice", "cream")


def test_conllu_that_lost_its_blank_lines_or_its_tabs(file):
    text = "".join(f"# sent_id = {word}\n1\t{word}" + "\t_" * 8 + "\n" for word in "ab")
    assert list(read_sentences(file(text))) == [["a"], ["b"]]
    with pytest.raises(HmmkitError, match="tab-separated"):
        read_sentences(file(text.replace("\t", "  ")))


def test_an_arpa_word_may_be_an_ideographic_space(file):
    text = "\\data\\\nngram 1=2\n\n\\1-grams:\n-0.3\t\u3000\t-0.5\n-0.3\tの\t-0.1\n\n\\end\\\n"
    words, (unigrams,) = read_arpa(file(text))
    assert (words, unigrams.backoffs.tolist()) == (["\u3000", "の"], [-0.5, -0.1])


def test_htks_sentence_marks_in_an_arpa_file_are_ours(hmmkit, file):
    ours, text = PARSERS["a.arpa"][1], file("a b\n", "said")
    htks = ours.replace("</s>", "!SENT_END").replace("<s>", "!SENT_START")
    result = json.loads(hmmkit("entropy", file(htks), "--text", text, "--json").stdout)
    assert result["text"]["perplexity"] == pytest.approx(10 ** ((0.2 + 0.1 + 0.5) / 3))


def test_case_punctuation_and_sentence_marks_change_no_alignment(hmmkit, models, speech, file):
    recording = file((speech / "f3-009.flac").read_bytes(), "f3-009.flac")
    first, *rest = read_transcripts(speech / "text")["f3-009"]
    file(f"<s> “{first.title()}, {' '.join(rest).upper()}!” </s>\n", "f3-009.txt")
    call = "align", "--model", models / "gaussian"
    assert hmmkit(*call, recording).stdout.lower() == hmmkit(*call, speech / "f3-009.flac").stdout


def test_a_lexicon_in_capitals_serves_a_language_model_without(hmmkit, models, speech, file):
    capitals = file((models / "gaussian/lexicon.txt").read_text().upper())
    call = "dp-decode", speech, "--model", models / "gaussian", "--lm", models / "ngram"
    assert hmmkit(*call, "--lexicon", capitals).stdout.lower() == hmmkit(*call).stdout


def test_words_that_look_like_yaml_or_numbers_survive_a_model(hmmkit, file, tmp_path):
    names = ["1", "no", "on", "null", "1.5", "[noise]", "#", "=1+1", "<script>", 'a"b']
    text = file("".join(f"u{n} {name}\n" for n, name in enumerate(names)), "text")
    labels = file("".join(f"u{n}{f' {n}' * 8}\n" for n in range(len(names))), "labels")
    hmmkit("hmm-train", text, "--labels", labels, "-o", tmp_path / "m")
    result = hmmkit("hmm-recognize", "--labels", labels, "--model", tmp_path / "m")
    assert result.stdout == text.read_text()


def test_a_file_name_in_a_code_page_is_a_usable_id(hmmkit, words, tmp_path):
    try:
        odd = (words / "f1-go-0.flac").rename(words / os.fsdecode(b"caf\xe9.flac"))
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    odd.with_suffix(".txt").write_text("go")
    assert load_utterances([odd])[0].id == "caf\\xe9"
    hmmkit("hmm-train", words, "--set", "checkpoint_seconds=0", "-o", tmp_path / "m")
    result = hmmkit("hmm-recognize", odd, "--model", tmp_path / "m", "--encoding", "cp1252")
    assert result.stdout == "café go\n"
    hmmkit("inspect", words)


@pytest.mark.parametrize("name", PARSERS)
def test_a_mangled_file_is_read_or_refused(file, monkeypatch, name):
    monkeypatch.setenv("PATH", "")  # or ffmpeg would be started for each spoilt recording
    read, seed = PARSERS[name]
    seed = seed if isinstance(seed, bytes) else seed.encode()
    read(file(seed, name))
    pieces = [*'\n \t"\\-0²', "nan", "1e999", "9" * 20, "\u3000", "///", "\\000"]
    generator = random.Random(0)
    for _ in range(60):
        first = generator.randrange(len(seed))
        stop = first + generator.choice([0, 1, 3, len(seed)])
        content = seed[:first] + generator.choice(["", *pieces]).encode() + seed[stop:]
        try:
            read(file(content, name))
        except HmmkitError as error:
            assert str(error), content


def test_utterance_ids_are_not_learnt_as_words_in_silence(hmmkit, words):
    assert "utterance ids" in hmmkit("inspect", words / "text").stderr
    assert read_sentences(words).word_counts() == {"go": 4, "stop": 4}
