"""Reads transcripts and hypotheses for scoring, and gives the scores as text."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path

from hmmkit.corpus.sentences import folder_transcripts
from hmmkit.formats.ranked import is_ranked, parse_ranked
from hmmkit.formats.text import PathLike, display_name, read_text
from hmmkit.formats.time_labels import parse_words
from hmmkit.scoring.error_rates import Scores

_NOTHING = "*"


def summary_lines(scores: Scores) -> Iterator[str]:
    low, high = scores.wer_interval
    if scores.words:
        yield f"WER {_percent(scores.wer)} (95 % interval {100 * low:.2f} to {100 * high:.2f})"
    yield (
        f"words {scores.words}, substitutions {scores.substitutions}, "
        f"deletions {scores.deletions}, insertions {scores.insertions}"
    )
    yield (
        f"sentences right {_percent(scores.sentence_accuracy)} "
        f"({scores.correct_sentences} of {scores.sentences})"
    )
    if len(scores.top) > 1:
        yield from (f"top {n} {_percent(rate)}" for n, rate in enumerate(scores.top, start=1))


def confusion_lines(scores: Scores, most: int) -> Iterator[str]:
    if rows := scores.confusions()[:most]:
        yield from ("", " count  said -> heard")
    for said, recognised, count in rows:
        yield f"{count:6}  {said or '(inserted)'} -> {recognised or '(deleted)'}"


def per_word_lines(scores: Scores) -> Iterator[str]:
    """The words with the most errors come first."""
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
            mark = (
                ""
                if said == recognised
                else "I"
                if said is None
                else "D"
                if recognised is None
                else "S"
            )
            column = [said or _NOTHING, recognised or _NOTHING, mark]
            width = max(map(_width, column))
            for index, text in enumerate(column):
                rows[index] += f" {text}{' ' * (width - _width(text))}"
        yield from (id, *(row.rstrip() for row in rows if row.strip()), "")


def read_candidates(path: PathLike) -> dict[str, list[tuple[str, ...]]]:
    if Path(path).is_dir():
        transcripts = folder_transcripts(Path(path))
    elif is_ranked(text := read_text(path)):
        return parse_ranked(text, display_name(path))
    else:
        transcripts = parse_words(text, path)
    return {id: [words] for id, words in transcripts.items()}


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2f} %"


def _width(text: str) -> int:
    """In a terminal's columns, of which a Japanese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
