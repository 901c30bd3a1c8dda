"""trn, STM and CTM are scored as sclite scores them. The fixed counts are sclite's."""

import random
import re
import shutil
import subprocess

import pytest

import hmmkit as api
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.ctm import parse_ctm
from hmmkit.formats.annotations.transcripts import parse_transcripts

ALTERNATIVES = "c A * * <ALT_BEGIN>\nc A 0.0 0.5 yes\nc A * * <ALT>\nc A 0.0 0.5 yeah\n"
ALTERNATIVES += "c A * * <ALT_END>\n"
STM = """;; a remark
talk a anna 1.0 2.0 <O,F> good { day / morning }
talk a anna 3.0 4.0 IGNORE_TIME_SEGMENT_IN_SCORING
talk a ben 5.0 6.0 thank you
talk b carl 0.0 9.0 yes
"""
CTM = """TALK A 0.1 0.2 oh
TALK A 1.1 0.4 GOOD
TALK A 1.7 0.5 morning
TALK A 3.1 0.4 noise
TALK A 4.5 0.4 thank
TALK A 8.0 0.4 ewe
"""


def scored(tmp_path, reference, hypothesis, **how):
    (tmp_path / "ref").write_text(reference)
    (tmp_path / "hyp").write_text(hypothesis)
    return api.score(tmp_path / "ref", tmp_path / "hyp", **how)


def counts(score):
    return [score.words, score.substitutions, score.deletions, score.insertions]


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ("i { uh / @ } { do not / dont } know (s_1)", "i dont know (s_1)", [3, 0, 0, 0]),
        ("a { b / {c/d} e} (s_1)", "a { x / d } e f (s_1)", [3, 0, 0, 1]),
        ("a;tag {NS} { b / c } (s_1)", "a c (s_1)", [3, 0, 1, 0]),
        (";; a remark\ngo on (s_1)\n", "go on (s_1)", [2, 0, 0, 0]),
        ("go on(s_1)\nstop it(s_2)", "go on (s_1)\nstop it (s_2)", [4, 0, 0, 0]),
        ("go on (S_1)\nstop it (s_2)", "go on (s_1)\nstop it (s_2)", [4, 0, 0, 0]),
        ("call A 0.0 0.5 yes\ncall B 0.0 0.5 no\n", "call A 0.0 0.5 yes\n", [2, 0, 1, 0]),
        ("c A 0.0 0.5 yeah\n", ALTERNATIVES, [1, 0, 0, 0]),
        ("c A 1.0 0.1 a\nc A 1.1 0.1 b\n", "c A 1.0 -0.01 a\nc A 1.1 0.1 b\n", [2, 0, 0, 0]),
        (STM, CTM, [5, 1, 1, 1]),
    ],
)
def test_counts(tmp_path, reference, hypothesis, expected):
    assert counts(scored(tmp_path, reference, hypothesis)) == expected


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ("call-A yes\ncall-B no\n", "call B 0.0 0.5 no\n", [2, 0, 1, 0]),
        ("call B anna 0.0 1.0 no\n", "call 1 0.0 0.5 no\n", [1, 0, 0, 0]),
        ("call 1 ben 2.0 3.0 day\ncall 1 anna 0.0 1.0 good\n", "call good day\n", [2, 0, 0, 0]),
        ("call 1 anna 0.0 1.0 no\n", "call 1 0.0 0.5 no\nmore 1 0.0 0.5 yes\n", [1, 0, 0, 1]),
        (STM, STM, [5, 0, 0, 0]),
    ],
)
def test_pairs_that_sclite_refuses(tmp_path, reference, hypothesis, expected):
    assert counts(scored(tmp_path, reference, hypothesis)) == expected


@pytest.mark.parametrize(("length", "order"), [(3, "b a"), (200, "a b")])
def test_a_ctm_is_sorted_unless_only_a_rare_word_starts_early(tmp_path, length, order):
    heard = "c1 A 0.2 0.1 a\nc1 A 0.1 0.1 b\n" + "".join(
        f"c1 A {n + 1}.0 0.1 x\n" for n in range(length)
    )
    assert scored(tmp_path, f"{order}{' x' * length} (c1)", heard).wer == 0


def test_sclites_costs_can_give_more_errors_than_the_fewest(tmp_path):
    sides = "a b c d e (s_1)", "d e x y z (s_1)"
    assert counts(scored(tmp_path, *sides)) == [5, 5, 0, 0]
    assert counts(scored(tmp_path, *sides, sclite=True)) == [5, 0, 3, 3]


@pytest.mark.parametrize("sclite", [True, False])
def test_optional_words_and_fragments_are_forgiven_if_asked(tmp_path, sclite):
    sides = "i (uh) (um) wan- -ome tea (s_1)", "i um want some tea (s_1)"
    assert scored(tmp_path, *sides, sclite=sclite).deletions == 1
    forgiving = scored(tmp_path, *sides, sclite=sclite, optional=True, fragments=True)
    assert counts(forgiving) == [6, 0, 0, 0]


def test_speakers_are_those_of_the_stm(tmp_path):
    table = scored(tmp_path, STM, CTM, per_speaker=True).per_speaker
    assert {name: row["wer"] for name, row in table.items()} == {"anna": 0.5, "ben": 0.5, "carl": 1}


def test_other_commands_take_the_first_alternative():
    assert parse_transcripts("{ a b / c } { @ / d } (s_1)", "t") == {"s_1": ("a", "b")}
    assert [each.label for each in parse_ctm(ALTERNATIVES, "t")["c"]] == ["yes"]


def test_sampa_and_variant_marks_are_no_notation():
    assert parse_transcripts("k { t @ (s_1)", "t") == {"s_1": ("k", "{", "t", "@")}
    assert parse_transcripts("u1 a(2)\nu2 the(3)", "t") == {"u1": ("a(2)",), "u2": ("the(3)",)}


@pytest.mark.parametrize("lost", ["c A * * <ALT_BEGIN>\n", "c A * * <ALT_END>\n"])
def test_unfinished_alternatives_are_named(lost):
    with pytest.raises(HmmkitError, match=r"t:\d: <ALT"):
        parse_ctm(ALTERNATIVES.replace(lost, ""), "t")


@pytest.mark.skipif(shutil.which("sctk") is None, reason="needs sctk")
@pytest.mark.parametrize(
    ("flags", "how"), [("", {}), ("-D -F", {"optional": True, "fragments": True})]
)
def test_random_alternatives_cost_what_they_cost_in_sclite(tmp_path, flags, how):
    generator = random.Random(1)

    def words(most, choices=("ab", "ac", "b", "c", "(b)", "a-")):
        return " ".join(
            f"{{ {words(2)} / {generator.choice([words(2), '@'])} }}"
            if most > 2 and generator.random() < 0.25
            else generator.choice(choices)
            for _ in range(generator.randint(1, most))
        )

    reference = "".join(f"{words(7)} (s_{n})\n" for n in range(300))
    hypothesis = "".join(f"{words(7)} (s_{n})\n".replace("(b)", "b") for n in range(300))
    ours = counts(scored(tmp_path, reference, hypothesis, **how))
    command = f"sctk sclite -r ref -h hyp -i spu_id {flags} -o rsum stdout"
    printed = subprocess.check_output(command.split(), cwd=tmp_path, text=True)
    _, total, _, *errors = map(int, re.findall(r"\d+", re.search(r"\| Sum .*", printed)[0])[:6])
    # Between paths of equal cost, sclite's rounding in single precision decides.
    assert ours == pytest.approx([total, *errors], abs=3)
