"""`hmmkit inspect` of codebooks."""

import click

from hmmkit.cli import options

KINDS = ("codebook",)
_LARGEST_TABLE_UNASKED = 64


@click.command("a codebook")
@click.option(
    "--table/--no-table",
    default=None,
    help="Print the distances as digits.  [default: up to 64 codewords]",
)
def command(paths: tuple[str, ...], plot: str | None, as_json: bool, table: bool | None) -> None:
    """Each codebook's size and distortion, and the distances between its codewords, from 0 for the
    nearest tenth of all pairs to 9 for the farthest."""
    from hmmkit._api.codebooks import load_codebook
    from hmmkit.vq.ordering import digit_rows

    if len(paths) > 1:
        raise click.UsageError("name one codebook at a time")
    codebooks = load_codebook(paths[0])._inner
    features, summaries = codebooks.features, []
    source = f"{features.kind} at {features.sample_rate} Hz" if features.sample_rate else "given"
    lines = [f"features: {source}, every {features.frame_step:g} ms"]
    for book in codebooks.books:
        summaries.append(book.summary() | {"counts": book.counts.tolist()})
        lines.append(
            f"{book.kind}: {len(book)} codewords from {book.counts.sum()} frames "
            f"({book.counts.min()} to {book.counts.max()} each), "
            f"mean distortion {book.distortion:.4g}"
        )
        if table or (table is None and len(book) <= _LARGEST_TABLE_UNASKED):
            rows = summaries[-1]["digits"] = digit_rows(book.distances_between_codewords())
            ruler = "".join(f"{number:<10}" for number in range(0, len(book), 10))
            lines += [f"     {ruler}".rstrip(), *(f"{n:4} {row}" for n, row in enumerate(rows))]
    options.print_result({"codebooks": summaries}, lines, as_json)
    if plot is not None:
        from hmmkit.display.front_end_plots import codebooks_figure
        from hmmkit.display.plots import save_figure

        save_figure(codebooks_figure(codebooks), plot)
