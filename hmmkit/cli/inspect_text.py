"""`hmmkit inspect` of a text."""

from collections.abc import Iterator
from typing import Any

import click

from hmmkit._api.job import Job
from hmmkit.cli import language_options, options
from hmmkit.formats.output import write_lines

KINDS = ("text",)


@options.job_command("a text")
@options.value("--top N", click.IntRange(0), "Words to list.", default=10)
@language_options.text_format
def command(job: Job, paths: tuple[str, ...], plot: str | None, as_json: bool, top: int) -> None:
    """Sentences, words, lengths and, from CoNLL-U, parts of speech; --plot draws the lengths."""
    from hmmkit.display.language_tables import text_tables

    tables = {path: text_tables(job.text(path), top) for path in paths}
    if as_json:
        options.print_json(tables if len(paths) > 1 else tables[paths[0]])
    else:
        for path, table in tables.items():
            write_lines(None, [f"{path}:", *_lines(table), ""] if len(paths) > 1 else _lines(table))
    if plot is not None:
        from hmmkit.display.plots import line_chart, save_figure

        series = {
            path: (list(map(int, table["lengths"])), list(table["lengths"].values()))
            for path, table in tables.items()
        }
        save_figure(line_chart(series, x_label="Words in a sentence", y_label="Sentences"), plot)


def _lines(table: dict[str, Any]) -> Iterator[str]:
    lengths = list(table["lengths"])
    yield f"sentences        {table['sentences']}"
    yield f"words            {table['words']}"
    yield f"different words  {table['different_words']} ({table['words_seen_once']} seen once)"
    yield f"sentence length  {lengths[0]} to {lengths[-1]}, mean {table['mean_length']:.1f}"
    if table["top_words"]:
        yield "\n   count  word"
        yield from (f"{times:8}  {word}" for word, times in table["top_words"].items())
    if table["parts_of_speech"]:
        yield "\n   words  different  part of speech"
        for tag, row in table["parts_of_speech"].items():
            yield f"{row['words']:8}  {row['different_words']:9}  {tag}"
