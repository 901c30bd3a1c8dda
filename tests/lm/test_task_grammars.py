"""JSGF, HParse and SLF, against regular expressions that were written by hand."""

import json
import math
import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hmmkit
from hmmkit.errors import HmmkitError

NODES = "N=4 L=4\nI=0 W=!NULL\nI=1 W=a\nI=2 W=b\nI=3 W=c\n"
LANGUAGES = {
    "public <s> = a [b] | c;": "ab?|c",
    "#JSGF V1.0 UTF-8 en;\ngrammar x.y; /** a */ public <s> = a b* <y.t>+; // c\n<t> = c;": "ab*c+",
    'public <s> = "a b" | (c {x} {y})+ <NULL> | a <VOID>;': "ab|c+",
    "public <s> = /2/ a | /0/ b | /1e-3f/ c;": "a|c",
    "public <s> = a; public <t> = b b; <u> = c;": "a|bb",
    "public <s> = a | <t>; <t> = b [<s>];": "b*a|b+",
    "public <s> = <s> a | b | c <t> c; <t> = a | b <t>;": "(b|cb*ac)a*",
    "public <s> = (a*)* [[b]]+ c;": "a*b*c",
    "$x = a | b; /* c */ ( SENT-START <$x> [c] SENT-END )": "[ab]+c?",
    "( {a%% | b%x} \\c )": "[ab]*c",
    "$f = b | TLOOP_END; ( << TLOOP_BEGIN+a | a+f | b+a >> c )": "a(ba)*c",
    NODES + "J=0 S=0 E=1\nJ=1 S=1 E=2\nJ=2 S=2 E=1\nJ=3 S=1 E=3": "a(ba)*c",
    "VERSION=1.0\n# x\nNODES=3 LINKS=2\nJ=0 START=0 END=1 WORD='a'\nJ=1 S=1 E=2 W=\\142": "ab",
    "SUBLAT=x\nN=2 L=2\nJ=0 S=0 E=1 W=a\nJ=1 S=0 E=1 W=b\n.\nN=2 L=1\nI=0 L=x\nI=1 L=x\n"
    "J=0 S=0 E=1": "[ab][ab]",
}


@pytest.fixture
def load(tmp_path):
    def run(text, **how):
        (tmp_path / "g").write_text(text)
        return hmmkit.load_grammar(tmp_path / "g", **how)

    return run


def score_of(grammar, words):
    """By the automaton that the decoder is given."""
    automaton = grammar._spoken.automaton
    paths = [(0, automaton.start_score)]
    for word in words:
        arcs = [(arc, score) for state, score in paths for arc in automaton.arcs[state]]
        paths = [(target, score + gain) for (own, target, gain), score in arcs if own == word]
    return max((score + automaton.end_score[state] for state, score in paths), default=-math.inf)


def assert_language(grammar, pattern):
    for words in (each for length in range(6) for each in product("abc", repeat=length)):
        expected = bool(re.fullmatch(pattern, "".join(words)))
        assert (grammar.tags(words) is not None) == expected, words
        assert (score_of(grammar, words) > -math.inf) == expected, words
    assert all(re.fullmatch(pattern, each.replace(" ", "")) for each in grammar.sample(5))


@pytest.mark.parametrize("text", LANGUAGES)
def test_a_grammar_has_the_sentences_of_its_regular_expression(load, text):
    assert_language(load(text), LANGUAGES[text])


def _larger(parts):
    forms = [("({0} {1})",) * 2 + ("(?:{0}{1})",), ("({0} | {1})",) * 2 + ("(?:{0}|{1})",)]
    forms += [("[{0}]", "[{0}]", "(?:{0})?"), ("({0})*", "{{{0}}}", "(?:{0})*")]
    forms += [("({0})+", "< {0} >", "(?:{0})+")]
    return st.builds(
        lambda form, a, b: tuple(map(str.format, form, a, b)), st.sampled_from(forms), parts, parts
    )


@settings(max_examples=15)
@given(st.recursive(st.sampled_from([(word,) * 3 for word in "abc"]), _larger, max_leaves=8))
def test_any_expression_means_the_same_in_both_notations(load, forms):
    assert_language(load(f"public <s> = {forms[0]};"), forms[2])
    assert_language(load(f"( {forms[1]} )"), forms[2])


def test_weights_count_against_the_heaviest_and_the_best_path_counts(load):
    grammar = load("public <s> = /8/ a (/1/ b | /4/ c) | /4/ a b | /1/ c;")
    scores = [math.exp(score_of(grammar, words)) for words in ("ac", "ab", "c")]
    assert scores == pytest.approx([1, 1 / 2, 1 / 8])


@pytest.mark.parametrize(("base", "value"), [("", -2.302585), ("base=10", -1), ("base=0", 0.1)])
def test_slf_scores_follow_the_base(load, base, value):
    grammar = load(f"{base}\nN=2 L=1\nJ=0 S=0 E=1 W=a a=-50 l={value}")
    assert score_of(grammar, "a") == pytest.approx(math.log(0.1))


def test_weights_that_no_deterministic_automaton_can_hold_still_work(load):
    grammar = load("public <s> = (/1/ a | /2/ c)* b | (/2/ a | /1/ c)* b b;")
    assert score_of(grammar, "aaacb") == pytest.approx(3 * math.log(0.5))
    assert score_of(grammar, "aaacbb") == pytest.approx(math.log(0.5))


def test_tags_come_in_the_order_in_which_they_close(load):
    grammar = load(r"public <s> = (<d>+ [now {x\}y}]) {dial} | stop; <d> = one {1} | two { 2 };")
    assert grammar.tags("two ONE two now") == ("2", "1", "2", "x}y", "dial")
    assert grammar.tags("stop") == ()
    assert grammar.tags("now") is None


def test_rules_are_imported_from_beside_the_file(load, tmp_path):
    (tmp_path / "x").mkdir()
    (tmp_path / "x/y.gram").write_text("grammar x.y; public <t> = b <u>; <u> = c;")
    assert_language(load("import <x.y.*>; public <s> = <u> <t> | <x.y.t>; <u> = a;"), "a?bc")
    with pytest.raises(HmmkitError, match=r"g:2: <x.y.u> is not defined; make it public"):
        load("grammar g;\nimport <x.y.u>; public <s> = <u>;")


def test_grammars_of_one_name_in_two_packages_stay_apart(load, tmp_path):
    for package, word in ("p", "a"), ("q", "b"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "y.gram").write_text(f"grammar {package}.y; public <t> = {word};")
    assert_language(load("public <s> = <p.y.t> <q.y.t>;"), "ab")
    assert_language(load("import <q.y.t>; public <s> = <p.y.t> <t> <y.t>;"), "abb")
    assert_language(load("grammar r.y; public <s> = <q.y.t> <y.t>; <t> = c;"), "bc")
    (tmp_path / "p/main.gram").write_text("grammar p.main; public <s> = <q.y.t> <p.y.t>;")
    assert_language(hmmkit.load_grammar(tmp_path / "p/main.gram"), "ba")
    with pytest.raises(HmmkitError, match="imported from several grammars"):
        load("import <p.y.*>; import <q.y.*>; public <s> = <y.t>;")
    (tmp_path / "y.gram").write_text("grammar p.y; public <t> = a;")
    with pytest.raises(HmmkitError, match=r"y.gram is p.y; put r.y in r.y.gram"):
        load("public <s> = <r.y.t>;")


def test_one_rule_can_be_chosen(load):
    assert_language(load("public <s> = a; <t> = b;", rule="t"), "b")
    with pytest.raises(HmmkitError, match="has no rule u; choose from <s>"):
        load("public <s> = a;", rule="u")


def test_the_header_names_the_encoding(tmp_path):
    (tmp_path / "g").write_bytes("#JSGF V1.0 ISO8859-5;\npublic <s> = да;".encode("iso8859-5"))
    assert hmmkit.load_grammar(tmp_path / "g").words == ("да",)


DOUBLING = "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;" for n in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#JSGF V1.0;\npublic <s> = (a | b;", "g:2: unexpected ';'"),
        ("public <s> = a\n<t> = b;", "g:2: unexpected '='"),
        ("\npublic <s> = a", "g:2: unexpected end of the file"),
        ("public <s> = a\n| <t>;", "g:2: <t> is not defined"),
        ("public <s> = a;\n<s> = b;", "g:2: <s> is already defined"),
        ("public <s> = a | b <t> c;\n<t> = <s>;", "g:2: the recursion of <s> is not regular"),
        ("public <s> = a <t> | c;\n<t> = <t> b | <s>;", "g:2: the recursion of <s> is not regular"),
        ("public <s> = a <s>;", "g:1: the grammar allows no sentence"),
        ("public <s> = /-1/ a | /1/ b;", "g:1: /-1/ is no weight"),
        ("<s> = a;", "g:1: has no public rule"),
        ("import <../x.y>; public <s> = a;", "g:1: the grammar ../x is not found"),
        pytest.param(
            f"{DOUBLING}<r60> = a;\npublic <s> = <r0>;", "g:2: <s> expands past", id="2^60"
        ),
        ("$a = x;\n$b = $b y;\n( $b )", r"g:2: \$b is not defined"),
        ("$a = x;\n( [ $a )", r"g:2: unexpected '\)'"),
        (NODES + "J=0 S=0 E=4", "g:6: E=4 is no node"),
        (NODES + "J=0 S=0 E=1", "g:1: states L=4, and 1 links follow"),
        ("N=3 L=2\nJ=0 S=0 E=1 W=a\nJ=1 S=0 E=2 W=b", "g:1: the network has 2 end nodes"),
        ("yes\nno\n", "g:1: is no grammar"),
    ],
)
def test_a_fault_is_named_with_its_line(load, text, message):
    with pytest.raises(HmmkitError, match=message):
        load(text)


def test_inspect_counts_samples_and_draws(hmmkit, tmp_path):
    path = tmp_path / "g"
    path.write_text('public <s> = turn (on {1} | off {0}) [the] (fan | "<b>");')
    table = json.loads(hmmkit("inspect", path, "--json").stdout)
    assert (table["sentences"], table["tags"], len(table["words"])) == (8, ["0", "1"], 6)
    assert len(set(hmmkit("inspect", path, "--sample", 200).stdout.splitlines())) == 8
    assert "&lt;b&gt;" in hmmkit("inspect", path, "--plot", "-").stdout


def test_coverage_takes_a_grammar(hmmkit, tmp_path):
    path = tmp_path / "g"
    path.write_text("( SENT-START GO <LEFT | RIGHT> SENT-END )")
    for given_as in ([path], ["--grammar", path]):
        flags = "--text", "-", "--uncovered"
        result = hmmkit("coverage", *given_as, *flags, input="go left right\ngo\nGO LEFT\n")
        assert result.stdout == "go\n" and "2 of 3" in result.stderr
