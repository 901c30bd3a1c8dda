"""`hmmkit inspect` of a task grammar."""

from collections.abc import Iterator
from typing import Any

import click

from hmmkit.cli import options
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.text import suffix_of

KINDS = ("grammar",)
_MOST_DRAWN_STATES = 60


@click.command("a grammar")
@options.rule
@options.value("--sample N", click.IntRange(1), "Print N random sentences.")
@options.seed
def command(
    paths: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    rule: str | None,
    sample: int | None,
    seed: int | None,
) -> None:
    """Its words, tags and size. --plot draws it, as .svg or .dot."""
    from hmmkit._api.grammars import load_grammar
    from hmmkit.display.grammar_network import drawn_network, grammar_table
    from hmmkit.display.network_drawing import save_network

    if len(paths) > 1:
        raise SettingsError("inspect shows one grammar at a time")
    grammar = load_grammar(paths[0], rule=rule)
    if plot is not None:
        network = drawn_network(grammar._spoken)
        if len(network.nodes) > _MOST_DRAWN_STATES and suffix_of(plot) not in (".dot", ".gv"):
            raise HmmkitError(
                f"{paths[0]}: has {len(network.nodes):,} states, and SVG takes "
                f"{_MOST_DRAWN_STATES}; draw one --rule, or write .dot for Graphviz"
            )
        save_network(network, plot)
    if plot != "-" and sample is not None:
        sentences = grammar.sample(sample, seed=seed or 0)
        options.print_result({"samples": sentences}, sentences, as_json)
    elif plot != "-":
        table = grammar_table(grammar._spoken)
        options.print_result(table, _lines(table), as_json)


def _lines(table: dict[str, Any]) -> Iterator[str]:
    count = table["sentences"]
    yield f"{table['notation']} grammar: {table['states']:,} states, {table['arcs']:,} arcs"
    yield f"sentences  {'too many to count' if count is None else format(count, ',')}"
    yield f"words      {len(table['words']):,}: {some_of(table['words'])}"
    if table["tags"]:
        yield f"tags       {len(table['tags']):,}: {some_of(table['tags'])}"
