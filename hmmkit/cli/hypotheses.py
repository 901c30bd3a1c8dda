"""Printing what hmm-recognize and dp-decode found."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from hmmkit.cli import options
from hmmkit.formats.output import write_lines

if TYPE_CHECKING:
    from hmmkit._api.recognition import NBest
    from hmmkit.corpus.utterance import Utterance
    from hmmkit.search.results import Hypothesis


def print_hypotheses(
    results: "NBest",
    style: str,
    output: str | None,
    tuned: Mapping[str, float] = {},
    utterances: "Iterable[Utterance]" = (),
) -> None:
    """`style` is text, ranked, ctm, mlf, srt or json. In JSON each hypothesis also has `tuned`."""
    if style == "json":
        document = {id: [{**as_json(each), **tuned} for each in found] for id, found in results}
        options.print_json(document, output)
    elif style in ("ctm", "mlf", "srt"):
        from hmmkit._api.times import best_words, time_lines

        by_id = {each.id: each for each in utterances}
        write_lines(output, time_lines(best_words(results), style, by_id, decoded=True))
    else:
        write_lines(output, text_lines(results, style))


def text_lines(results: "NBest", style: str) -> Iterator[str]:
    from hmmkit.formats.annotations.ranked import format_ranked

    for id, found in results:
        is_rejected = bool(found) and found[0].match is not None and not found[0].words
        if style == "ranked" and found and not is_rejected:
            for rank, each in enumerate(found, start=1):
                yield format_ranked(id, rank, each.score, each.words)
        else:
            yield " ".join([id, *(found[0].words if found else ())])


def as_json(hypothesis: "Hypothesis") -> dict[str, Any]:
    document: dict[str, Any] = {"words": hypothesis.words, "score": hypothesis.score}
    if hypothesis.tags is not None:
        document["tags"] = hypothesis.tags
    if hypothesis.match is not None:
        document["match"] = hypothesis.match
    if hypothesis.times:
        document["times"] = [
            {"word": word, "start": start, "end": end, "confidence": confidence}
            for start, end, word, confidence in hypothesis.times
        ]
    return document
