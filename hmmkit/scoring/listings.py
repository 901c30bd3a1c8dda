"""Scores as text."""

import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from hmmkit.scoring.error_rates import Scores, outcome_of
from hmmkit.scoring.paired_test import PairedTest

_RATES = {"words": "WER", "characters": "CER"}
_NOTHING = "*"
_MARKS = {"correct": "", "substitutions": "S", "deletions": "D", "insertions": "I"}


def summary_lines(scores: Scores) -> Iterator[str]:
    if scores.words:
        yield f"{_RATES[scores.unit]} {_percent(scores.wer)} ({_interval(scores.wer_interval)})"
    yield (
        f"{scores.unit} {scores.words}, substitutions {scores.substitutions}, "
        f"deletions {scores.deletions}, insertions {scores.insertions}"
    )
    yield (
        f"sentences right {_percent(scores.sentence_accuracy)} "
        f"({scores.correct_sentences} of {scores.sentences})"
    )
    if len(scores.top) > 1:
        yield from (f"top {n} {_percent(rate)}" for n, rate in enumerate(scores.top, start=1))


def comparison_lines(test: PairedTest, other: Scores, name: str) -> Iterator[str]:
    yield from ("", f"against {name}: {_RATES[other.unit]} {_percent(other.wer)}")
    yield f"difference {100 * test.difference:+.2f} points ({_interval(test.interval)})"
    yield f"fewer errors in {test.better} of the utterances, more in {test.worse}"
    chance = "p < 0.0001" if test.p_value < 1e-4 else f"p = {test.p_value:.2g}"
    verdict = "better" if test.difference < 0 else "worse"
    yield f"{chance}: " + (
        f"{verdict} than {name}" if test.p_value < 0.05 else "this may be chance"
    )


def per_speaker_lines(table: Mapping[str, Mapping[str, Any]], unit: str) -> Iterator[str]:
    """A table of the speakers, those with the highest rates first."""
    counts = ("sentences", "words", "substitutions", "deletions", "insertions")
    heads = (f"{_RATES[unit]} %", "sentences", unit, "subs", "dels", "ins")
    yield from ("", " ".join(f"{head:>10}" for head in heads) + "  speaker")
    for speaker, row in sorted(table.items(), key=lambda item: -item[1]["wer"]):
        cells = [f"{100 * row['wer']:10.2f}", *(f"{row[key]:10}" for key in counts)]
        yield " ".join(cells) + f"  {speaker}"


def confusion_lines(scores: Scores, most: int) -> Iterator[str]:
    if rows := scores.confusions()[:most]:
        yield from ("", " count  said -> heard")
    for said, recognised, count in rows:
        yield f"{count:6}  {said or '(inserted)'} -> {recognised or '(deleted)'}"


def per_word_lines(scores: Scores) -> Iterator[str]:
    """A table of the words, those with the most errors first."""
    table = scores.per_word()
    yield from ("", "  said  right   subs   dels    ins  word")
    errors = {
        word: row["count"] - row["correct"] + row["insertions"] for word, row in table.items()
    }
    for word in sorted(table, key=lambda word: -errors[word]):
        yield " ".join(f"{count:6}" for count in table[word].values()) + f"  {word}"


def alignment_lines(scores: Scores) -> Iterator[str]:
    """Each utterance's two sides in columns, with S, D or I under every error."""
    for id, pairs in scores.alignments.items():
        rows = ["REF", "HYP", "   "]
        for said, recognised in pairs:
            mark = _MARKS[outcome_of(said, recognised)]
            column = [said or _NOTHING, recognised or _NOTHING, mark]
            width = max(map(_width, column))
            for index, text in enumerate(column):
                rows[index] += f" {text}{' ' * (width - _width(text))}"
        yield from (id, *(row.rstrip() for row in rows if row.strip()), "")


def _interval(bounds: tuple[float, float]) -> str:
    return f"95 % interval {100 * bounds[0]:.2f} to {100 * bounds[1]:.2f}"


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2f} %"


def _width(text: str) -> int:
    """The terminal columns of a text: a Japanese character takes two, and an accent none."""
    spacing = (each for each in text if unicodedata.category(each) != "Mn")
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in spacing)
