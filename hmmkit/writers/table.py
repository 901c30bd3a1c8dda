"""The output formats. Each writer makes lines of text from results, as they arrive.

To add a format, write such a function and enter it in `WRITERS`. Its second argument is the only
tier to write, or None.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.annotations.intervals import Interval, format_seconds
from hmmkit.formats.annotations.ranked import format_ranked
from hmmkit.formats.annotations.transcripts import format_transcript
from hmmkit.formats.htk.mlf import MLF_HEADER, format_mlf_tiers, format_mlf_words
from hmmkit.formats.output import format_json
from hmmkit.formats.spreadsheet import format_csv
from hmmkit.search.results import UNSPOKEN, UNTRANSCRIBED, Hypothesis, Result, ResultsById
from hmmkit.writers.subtitles import srt_lines
from hmmkit.writers.textgrids import textgrid_lines

_CSV_COLUMNS = ("recording", "speaker", "word", "phone", "start", "end", "confidence")


class Writer(NamedTuple):
    lines: Callable[[ResultsById, str | None], Iterable[str]]
    origins: tuple[str, ...]  # of the results that `Results.save` offers it for
    suffix: str = ""  # if it can be written as a file for each recording
    files: str = ""  # what its files are called, if each holds only one recording


def _text(results: ResultsById, tier: str | None) -> Iterator[str]:
    for id, result in results:
        yield format_transcript(id, _best_words(result))


def _ranked(results: ResultsById, tier: str | None) -> Iterator[str]:
    """N-best lists. An utterance that was rejected, or has no hypothesis, gets only its id."""
    for id, result in results:
        found = result.hypotheses
        if not found or (found[0].match is not None and not found[0].words):
            yield id
            continue
        for rank, each in enumerate(found, start=1):
            yield format_ranked(id, rank, each.score, each.words)


def _best_words(result: Result) -> tuple[str, ...]:
    return result.hypotheses[0].words if result.hypotheses else ()


def _sentences(results: ResultsById, tier: str | None) -> Iterator[str]:
    """Each segment's labels without the pauses at its ends, which sentence marks stand for."""
    tier = tier or "words"
    for piece in (piece for _, result in results for piece in result.pieces):
        has_pauses = piece.silence is not None and tier != "words"
        pauses = [piece.silence, f"{piece.silence}#0"] if has_pauses else []
        labels = [x.label for x in piece.marked_tiers(tier)[tier] if x.label != UNTRANSCRIBED]
        spoken = [place for place, label in enumerate(labels) if label not in pauses]
        if spoken:
            yield " ".join(labels[spoken[0] : spoken[-1] + 1])


def _ctm(results: ResultsById, tier: str | None) -> Iterator[str]:
    """The first tier, by channel and then by time, as sclite wants it."""
    for id, result in results:
        channels: dict[str, list[Iterable[Interval]]] = defaultdict(list)
        for piece in result.pieces:
            channels[piece.channel].append([x._replace(label=UNSPOKEN) for x in piece.unspoken])
        for piece in result.pieces:
            labels = next(iter(piece.marked_tiers(tier).values()))
            if result.origin == "alignment":  # its scores are no probabilities, as CTM's must be
                labels = [each._replace(score=None) for each in labels]
            channels[piece.channel].append(labels)
        for channel, runs in sorted(channels.items()):
            yield from format_ctm(id, heapq.merge(*runs, key=lambda each: each.start), channel)


def _mlf(results: ResultsById, tier: str | None) -> Iterator[str]:
    yield MLF_HEADER
    for id, result in results:
        if result.tiers:
            segments = [piece.marked_tiers(tier) for piece in result.pieces]
            extension = "rec" if result.origin == "decoding" else "lab"
            entries = [list(format_mlf_tiers(id, tiers, extension)) for tiers in segments]
            yield from [entries[0][0], *(line for entry in entries for line in entry[1:-1]), "."]
        else:
            yield from format_mlf_words(id, _best_words(result))


def _csv(results: ResultsById, tier: str | None) -> Iterator[str]:
    yield from format_csv([_CSV_COLUMNS])
    for id, result in results:
        for piece in result.pieces:
            rows = sorted(_csv_rows(piece, only_words=tier == "words"), key=lambda row: row[0])
            yield from format_csv((id, piece.speaker, *cells) for _, cells in rows)


def _csv_rows(result: Result, only_words: bool) -> Iterator[tuple[float, tuple[str, ...]]]:
    """The cells for each phone or word, after the time to sort them by. A pause has no row."""
    for gap in result.unspoken:
        yield from ((gap.start, (word, UNSPOKEN, "", "", "")) for word in gap.label.split())
    for gap in result.untranscribed:
        yield gap.start, (UNTRANSCRIBED, "", format_seconds(gap.start), format_seconds(gap.end), "")
    starts = [word.start for word in result.words]
    for each in result.words if only_words else result.phones:
        number = bisect_right(starts, each.start) - 1
        if number >= 0 and each.start < (word := result.words[number]).end:
            labels = word.label, "" if only_words else each.label
            times = format_seconds(each.start), format_seconds(each.end)
            yield each.start, (*labels, *times, f"{word.confidence:.3f}")


def _json(results: ResultsById, tier: str | None) -> Iterator[str]:
    def entry(result: Result) -> Any:
        if result.origin == "alignment":
            return _alignment_json(result)
        return [hypothesis_json(each) | result.tuned for each in result.hypotheses]

    yield format_json({id: entry(result) for id, result in results}, indent=2)


def _alignment_json(result: Result) -> dict[str, Any]:
    def label(each: Interval, speaker: str | None) -> dict[str, Any]:
        fields = {"start": each.start, "end": each.end, "label": each.label, "score": each.score}
        optional = {"speaker": speaker, "confidence": each.confidence}
        return fields | {key: value for key, value in optional.items() if value is not None}

    return {
        "log_likelihood": result.log_likelihood,
        "fit": result.fit,
        "match": result.match,
        **{tier: [label(*pair) for pair in result.with_speakers(tier)] for tier in result.tiers},
        "untranscribed": [{"start": each.start, "end": each.end} for each in result.untranscribed],
        "unspoken": [{"time": each.start, "text": each.label} for each in result.unspoken],
    }


def hypothesis_json(hypothesis: Hypothesis) -> dict[str, Any]:
    times = [
        {"word": each.label, "start": each.start, "end": each.end, "confidence": each.score}
        for each in hypothesis.times
    ]
    fields = {"words": hypothesis.words, "score": hypothesis.score}
    optional = {"tags": hypothesis.tags, "match": hypothesis.match, "times": times or None}
    return fields | {key: value for key, value in optional.items() if value is not None}


_BOTH = ("alignment", "decoding")
WRITERS = {
    "ctm": Writer(_ctm, _BOTH, suffix=".ctm"),
    "mlf": Writer(_mlf, _BOTH, suffix=".mlf"),
    "srt": Writer(srt_lines, _BOTH, suffix=".srt", files="subtitles"),
    "textgrid": Writer(textgrid_lines, _BOTH, suffix=".TextGrid", files="TextGrids"),
    "csv": Writer(_csv, ("alignment",)),
    "sentences": Writer(_sentences, ("alignment",)),
    "json": Writer(_json, _BOTH),
    "text": Writer(_text, ("decoding",)),
    "ranked": Writer(_ranked, ("decoding",)),
}
