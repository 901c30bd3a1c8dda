"""`hmmkit inspect` of a vowel model."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import click

from hmmkit.cli import options

if TYPE_CHECKING:
    from hmmkit.vowels.model import VowelModel

KINDS = ("vowels",)


@click.command("a vowel model")
def command(paths: tuple[str, ...], plot: str | None, as_json: bool) -> None:
    """The memory matrix; or, if a recording follows the model, its track through vowel space."""
    from hmmkit.vowels.model import VowelModel

    model = VowelModel.load(paths[0])
    if paths[1:]:
        return _show_track(model, paths[1:], plot, as_json)
    options.print_result(model.summary(), _memory_lines(model), as_json)
    if plot is not None:
        from hmmkit.display.plots import save_figure
        from hmmkit.display.vowel_plots import memory_figure

        save_figure(memory_figure(model.memory, model.vowels), plot)
    return None


def _memory_lines(model: "VowelModel") -> Iterator[str]:
    from hmmkit.vowels.memory import BLOCKS, block_rms

    counts = zip(model.vowels, model.counts.tolist(), strict=True)
    yield "training triples: " + ", ".join(f"{vowel} {count}" for vowel, count in counts)
    size = len(model.vowels)
    for number, (name, rms) in enumerate(zip(BLOCKS, block_rms(model.memory), strict=True)):
        yield f"\n{name} sound, RMS {rms:.3f}"
        yield _row("", model.vowels)
        for vowel, row in zip(model.vowels, model.memory, strict=True):
            yield _row(vowel, (f"{value:.3f}" for value in row[number * size :][:size]))


def _show_track(
    model: "VowelModel", data: tuple[str, ...], plot: str | None, as_json: bool
) -> None:
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.vowels.track import vowel_track

    utterances = load_utterances(data)
    if len(utterances) > 1:
        raise click.UsageError(f"a track is of one recording, and these are {len(utterances)}")
    track = vowel_track(model, utterances[0])
    times, cosines = track.times.tolist(), track.cosines.tolist()
    result = {"vowels": model.vowels, "times": times, "cosines": cosines, "centres": track.centres}
    lines = [_row("seconds", model.vowels)]
    for time, row in zip(times, cosines, strict=True):
        line = _row(f"{time:.3f}", (f"{value:.3f}" for value in row))
        lines.append(f"{line}  centre" if time in track.centres else line)
    options.print_result(result, lines, as_json)
    if plot is not None:
        from hmmkit.display.plots import save_figure
        from hmmkit.display.vowel_plots import track_figure

        save_figure(track_figure(model, track), plot)


def _row(name: str, cells: Iterable[str]) -> str:
    return " ".join(f"{cell:>7}" for cell in [name, *cells])
