"""NIST's STM, as SCTK's `infmts` page describes it."""

import pytest

from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.nist import is_stm, parse_stm

STM = """;; LABEL "F" "Female" "Female speakers"
call A anna 0.10 2.03 <O,F> uh huh { yes / yeah }
call B ben 2 3.5 no
call A anna 3.5 4.0
call A gap 4.0 9.0 <O> IGNORE_TIME_SEGMENT_IN_SCORING
"""


def test_every_field_is_read():
    first, plain, empty, ignored = parse_stm(STM, "a.stm")
    assert first[:6] == ("call", "A", "anna", 0.1, 2.03, ("O", "F"))
    assert " ".join(first.words) == "uh huh { yes / yeah }"
    assert (plain.labels, plain.words, plain.line) == ((), ("no",), 3)
    assert empty.words == () and not empty.is_ignored and ignored.is_ignored


@pytest.mark.parametrize(
    "other", ["u 1 0.10 0.25 7\n", "u1 dial 5 5 5 1\n", "u 1 0.1 0.4 go\n", ""]
)
def test_it_is_told_from_ctm_and_transcripts(other):
    assert is_stm(STM) and not is_stm(other)


def test_a_faulty_line_is_named():
    with pytest.raises(HmmkitError, match=r"a\.stm:2: is no STM line"):
        parse_stm("a 1 s 0 1 x\na 1 0 1 x\n", "a.stm")
