import json
import random
import re
import shutil
import subprocess

import pytest

from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.annotations.intervals import Interval

COUNTS = ("words", "substitutions", "deletions", "insertions")


@pytest.fixture
def reference(tmp_path):
    (tmp_path / "text").write_text("a one two three\nb four\n")
    return tmp_path / "text"


def counts(result):
    return [json.loads(result.stdout)[key] for key in COUNTS]


def test_counts_are_those_of_hresults(hmmkit, shared):
    oracles = shared / "oracles/htk"
    result = hmmkit("score", oracles / "an4-test.ref", oracles / "an4-test.hyp", "--json")
    assert counts(result) == [773, 88, 12, 6]
    assert json.loads(result.stdout)["wer"] == 106 / 773
    assert json.loads(result.stdout)["sentence_accuracy"] == 67 / 130


@pytest.mark.skipif(shutil.which("sctk") is None, reason="needs sctk")
def test_sclite_takes_our_ctm_and_counts_the_same(hmmkit, tmp_path):
    generator = random.Random(0)
    vocabulary = ["one", "two", "three", "four", "five", "six"]
    text, stm, ctm = [], [], []
    for id in (f"s-{number:03}" for number in range(200)):
        said = generator.choices(vocabulary, k=generator.randint(1, 6))
        heard = [word for word in said if generator.random() < 0.7]
        heard.insert(generator.randint(0, len(heard)), generator.choice(vocabulary))
        text.append(" ".join([id, *said]))
        stm.append(" ".join([id, "1 s 0 10", *said]))
        ctm += format_ctm(id, [Interval(n, n + 0.5, word, 0.9) for n, word in enumerate(heard)])
    for name, lines in {"text": text, "ref.stm": stm, "hyp.ctm": ctm}.items():
        (tmp_path / name).write_text("\n".join(lines) + "\n")
    command = "sctk sclite -r ref.stm stm -h hyp.ctm ctm -o rsum stdout"
    printed = subprocess.check_output(command.split(), cwd=tmp_path, text=True)
    _, words, _, *errors = map(int, re.findall(r"\d+", re.search(r"\| Sum .*", printed)[0])[:6])
    ours = hmmkit("score", tmp_path / "text", tmp_path / "hyp.ctm", "--json")
    assert counts(ours) == [words, *errors]


@pytest.mark.parametrize(
    "hypotheses",
    [
        "a one sil too\nb four five\n",
        "a 1 0.0 0.1 one\na 1 0.1 0.1 too\nb 1 0.0 0.1 four\nb 1 0.1 0.1 five\n",
        '#!MLF!#\n"*/a.rec"\nONE\nSIL\nTOO\n.\n"*/b.rec"\n0 9 FOUR -1\n9 20 FIVE -2\n.\n',
    ],
)
def test_each_form_of_hypotheses_against_a_folder(hmmkit, reference, hypotheses):
    result = hmmkit("score", reference.parent, "-", "--ignore", "sil", "--json", input=hypotheses)
    assert counts(result) == [4, 1, 1, 1]


def test_references_may_lie_beside_the_recordings(hmmkit, tmp_path):
    for name, content in {"a.wav": "", "a.txt": "one two", "b.wav": "", "b.lab": "3"}.items():
        (tmp_path / name).write_text(content)
    assert counts(hmmkit("score", tmp_path, "-", "--json", input="a one\nb 3")) == [3, 0, 1, 0]


def test_ranked_results_give_cumulative_rates(hmmkit, reference):
    ranked = "a\t1\t-1.0\tone two\na\t2\t-2.0\tone\na\t3\t-3.0\tone two three\nb\n"
    result = hmmkit("score", reference, "-", "--json", input=ranked)
    assert counts(result) == [4, 0, 2, 0]
    assert json.loads(result.stdout)["top"] == [0, 0, 0.5]


def test_listings_name_each_error(hmmkit, reference):
    printed = hmmkit("score", reference, "-", "--aligned", "--per-word", input="a one 二 three\nb")
    assert "REF one two three\nHYP one 二  three\n        S\n" in printed.stdout
    assert "1  four -> (deleted)" in printed.stdout
    assert re.search(r"1 +0 +1 +0 +0  two", printed.stdout)


def test_an_empty_pipe_is_a_failure_and_not_a_score(hmmkit, reference):
    result = hmmkit("score", reference, "-", input="", status=1)
    assert result.stdout == ""
    assert "command before this one failed" in result.stderr


def test_a_missing_utterance_is_named(hmmkit, reference):
    assert "scored as deleted: a" in hmmkit("score", reference, "-", input="b four").stderr


def test_hypotheses_of_other_data_are_refused(hmmkit, reference):
    assert "no utterance id" in hmmkit("score", reference, "-", input="x four", status=1).stderr


@pytest.mark.parametrize(
    ("said", "heard", "flags", "expected"),
    [
        ("the dog ran home\nwe like tea\n", "a dog ran home\nwe like tea\n", [], [7, 1, 0, 0]),
        ("Go, now\ngo home\nstop\n", "go now\n\nstop it\n", [], [5, 0, 2, 1]),
        ("go now\n\ngo home\n\n", "go now\ngo\n", [], [4, 0, 1, 0]),
        ("go now\ngo home\n", "go now\n\n", [], [4, 0, 2, 0]),
        ("1 2 3\n4 5\n", "7 2 3\n4 5\n", ["--by-line"], [5, 1, 0, 0]),
        ("anna yes\nben no\n", "ben no\ncarl yes\n", ["--by-id"], [2, 0, 1, 1]),
    ],
)
def test_a_sentence_a_line(hmmkit, reference, said, heard, flags, expected):
    reference.write_text(said)
    assert counts(hmmkit("score", reference, "-", "--json", *flags, input=heard)) == expected


def test_lines_that_may_lack_ids_or_cannot_be_paired_are_named(hmmkit, reference):
    reference.write_text("we go\nyou stay\n")
    assert "add --by-line" in hmmkit("score", reference, "-", input="we go\nyou go\n").stderr
    result = hmmkit("score", reference, "-", input="we go\nwe go\nwe go\n", status=1)
    assert "has 2 lines and standard input has 3" in result.stderr


def test_characters(hmmkit, reference):
    reference.write_text("u1 今天天气，很好。\nu2 我们去公园散步\n")
    heard = "u1 今天 天气 很早\nu2 我们去公园跑步 sil\n"
    assert "try --characters" in hmmkit("score", reference, "-", input=heard).stderr
    call = "score", reference, "-", "--characters", "--ignore", "sil"
    assert hmmkit(*call, input=heard).stdout.startswith("CER 15.38 %")
    assert json.loads(hmmkit(*call, "--json", input=heard).stdout)["cer"] == 2 / 13


def test_mixed_text_keeps_its_ascii_words_whole(hmmkit, reference):
    reference.write_text("u1 我用Python写 code\n")
    result = hmmkit("score", reference, "-", "--mixed", "--json", input="u1 我用 python 写 coat")
    assert counts(result) == [5, 1, 0, 0]


@pytest.mark.parametrize(
    ("utt2spk", "expected"),
    [
        (None, {"f_1": 0.25, "m": 1.0}),
        ("f_1-1 anna\nf_1-2 ben\nm_1 ben\n", {"anna": 0, "ben": 2 / 3}),
    ],
)
def test_speakers_come_from_utt2spk_or_from_the_ids(hmmkit, reference, utt2spk, expected):
    reference.write_text("f_1-1 a b\nf_1-2 c d\nm_1 e\n")
    if utt2spk:
        reference.with_name("utt2spk").write_text(utt2spk)
    call, heard = ("score", reference, "-", "--per-speaker"), "f_1-1 a b\nf_1-2 c\nm_1 x\n"
    table = json.loads(hmmkit(*call, "--json", input=heard).stdout)["per_speaker"]
    assert {speaker: row["wer"] for speaker, row in table.items()} == expected
    assert hmmkit(*call, input=heard).stdout.endswith(f"  {min(expected, key=expected.get)}\n")


def test_two_systems_are_compared(hmmkit, reference):
    reference.write_text("".join(f"u{n} yes\n" for n in range(10)))
    other = reference.with_name("other")
    other.write_text("".join(f"u{n} {'no' if n < 6 else 'yes'}\n" for n in range(10)))
    call = "score", reference, reference, "--against", other
    found = json.loads(hmmkit(*call, "--json").stdout)["against"]
    assert (found["wer"], found["difference"]) == (0.6, -0.6)
    assert found["p_value"] == pytest.approx(2 / 2**6)
    assert f"p = 0.031: better than {other}" in hmmkit(*call).stdout


NAMES = ["zoe", "anna", "ben", "carl", "dora"]


@pytest.mark.parametrize(
    ("ids", "separator", "order", "beside"),
    [
        (["agent-pass", "goodbye"], " ", 1, None),
        (sorted(NAMES), " ", 1, None),
        ([a + b for a in NAMES for b in NAMES], " ", 1, None),
        (NAMES, "\t", 1, None),
        (NAMES, " ", -1, None),
        (NAMES, " ", 1, "wav.scp"),
        (NAMES, " ", 1, "zoe.flac"),
    ],
)
def test_ids_without_digits_need_no_warning(hmmkit, reference, ids, separator, order, beside):
    reference.write_text("".join(f"{id}{separator}go on\n" for id in ids))
    if beside:
        reference.with_name(beside).touch()
    given = "".join(f"{id} go\n" for id in ids[::order])
    result = hmmkit("score", reference, "-", "--json", input=given)
    assert (counts(result), result.stderr) == ([2 * len(ids), 0, len(ids), 0], "")


def test_hyphenated_ids_on_one_side_are_not_paired_by_line(hmmkit, reference):
    reference.write_text("vm-in yes\nvm-out no\n")
    result = hmmkit("score", reference, "-", "--json", input="vm-out no\nvm-up yes\n")
    assert counts(result) == [2, 0, 1, 1]


@pytest.mark.parametrize("table", ["id\ttext\n{0}\t{1}\n", "Speaker,File,Text\nann,{0},{1}\n"])
def test_a_heading_is_no_utterance(hmmkit, tmp_path, table):
    (tmp_path / "ref.csv").write_text(table.format("u1", "go on"))
    result = hmmkit("score", tmp_path / "ref.csv", "-", "--json", input=table.format("u1", "go"))
    assert counts(result) == [2, 0, 1, 0]


def test_a_ctm_of_one_line_after_a_comment(hmmkit, reference):
    result = hmmkit("score", reference, "-", "--json", input=";; x\nb 1 0.0 0.1 four")
    assert counts(result) == [4, 0, 3, 0]


def test_times_on_one_side_only_are_named(hmmkit, tmp_path):
    (tmp_path / "a.ctm").write_text("U 1 0.0 0.5 go\nv 1 0.0 0.5 on\n")
    result = hmmkit("score", tmp_path / "a.ctm", "-", "--boundaries", input="u 1 0.0 0.5 go\n")
    assert result.stdout.startswith("2 boundaries") and "not compared: v" in result.stderr


def test_whispers_table_is_a_hypothesis(hmmkit, reference):
    (table := reference.with_name("a.tsv")).write_text("start\tend\ttext\n0\t900\tOne, two.\n")
    assert counts(hmmkit("score", reference, table, "--json")) == [4, 0, 2, 0]
