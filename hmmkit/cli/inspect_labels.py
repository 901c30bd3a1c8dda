"""`hmmkit inspect` of labels with times."""

import click

from hmmkit.cli import options

KINDS = ("time-labels",)


@click.command("labels with times")
@options.value("--tier NAME", str, "The tier to count.  [default: the words]")
def command(paths: tuple[str, ...], plot: str | None, as_json: bool, tier: str | None) -> None:
    """The count and mean duration of each label in TextGrid, CTM, MLF or .lab files."""
    from hmmkit.formats.annotations.time_labels import read_time_labels

    durations: dict[str, list[float]] = {}
    for path in paths:
        for intervals in read_time_labels(path, tier).values():
            for start, end, label, _ in intervals:
                durations.setdefault(label, []).append(end - start)
    labels = sorted(durations, key=lambda label: (-len(durations[label]), label))
    means = {label: sum(durations[label]) / len(durations[label]) for label in labels}
    table = {key: {"count": len(durations[key]), "mean_seconds": means[key]} for key in labels}
    rows = [f"{len(durations[key]):7} {1000 * means[key]:9.1f}  {key}" for key in labels]
    options.print_result({"labels": table}, ["  count   mean ms  label", *rows], as_json)
    if plot is not None:
        from hmmkit.display.plots import bar_chart, save_figure

        shown = labels[:60]
        series = {"": [1000 * means[label] for label in shown]}
        save_figure(bar_chart(shown, series, y_label="Mean duration (ms)"), plot)
