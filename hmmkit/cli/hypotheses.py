"""Printing what hmm-recognize and dp-decode found."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hmmkit.cli import options
from hmmkit.formats.output import write_lines

if TYPE_CHECKING:
    from hmmkit._api.recognition import NBest
    from hmmkit.search.results import Hypothesis


def print_hypotheses(results: "NBest", style: str, output: str | None) -> None:
    """`style` is text, ranked, ctm, mlf or json."""
    if style == "json":
        options.print_json({id: list(map(_as_json, found)) for id, found in results}, output)
    elif style in ("ctm", "mlf"):
        from hmmkit._api.times import best_words, time_lines

        write_lines(output, time_lines(best_words(results), style, decoded=True))
    else:
        write_lines(output, _lines(results, style))


def _lines(results: "NBest", style: str) -> Iterator[str]:
    from hmmkit.formats.ranked import format_ranked

    for id, found in results:
        if style == "ranked" and found:
            for rank, each in enumerate(found, start=1):
                yield format_ranked(id, rank, each.score, each.words)
        else:
            yield " ".join([id, *(found[0].words if found else ())])


def _as_json(hypothesis: "Hypothesis") -> dict[str, Any]:
    document: dict[str, Any] = {"words": hypothesis.words, "score": hypothesis.score}
    if hypothesis.times:
        document["times"] = [
            {"word": word, "start": start, "end": end, "confidence": confidence}
            for start, end, word, confidence in hypothesis.times
        ]
    return document
