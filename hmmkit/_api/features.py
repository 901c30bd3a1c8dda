"""Computing features, and writing them."""

import pathlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hmmkit._api.arguments import Changes, Path, check_choice
from hmmkit._api.data import Data
from hmmkit._api.request import Request, Run
from hmmkit._api.results import Results, results_of
from hmmkit.arrays import Frames
from hmmkit.errors import SettingsError
from hmmkit.formats.file_names import FileNames, warn_of_other_suffix
from hmmkit.formats.folder_writer import failing_alone, in_turn
from hmmkit.formats.htk.features import HtkFeatures, write_htk_features
from hmmkit.formats.original.streams import STREAM_WIDTHS, write_streams
from hmmkit.formats.output import write_lines
from hmmkit.formats.sound.npy_features import write_npy_features
from hmmkit.frontend.extraction import extract_in_order, resolve_rate
from hmmkit.frontend.layout import frame_seconds, htk_kind, vector_size
from hmmkit.reporting import Tally
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.loading import load_settings

NamedFrames = Iterator[tuple[str, Frames]]
_FORMAT_OF_SUFFIX = {".npy": "npy", ".htk": "htk", ".mfc": "htk", ".txt": "text"}


def features(
    data: Data,
    *,
    output: Path | None = None,
    format: str | None = None,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results[NDArray[np.float32]]:
    """As `hmmkit features`: a [frame, value] array for each utterance.

    They are also written to `output`, if it is given, as text, npy, htk or original.
    """
    if format is not None and output is None:
        raise SettingsError("format is that of the files to write; give them as output")
    with Run(Request(data, config, settings, jobs, scheduler)) as run:
        wanted, count, stream = extract(run, format)
        found = dict(stream)
    if output is not None:
        write_features(iter(found.items()), wanted, count, output, format, run.tally)
    return results_of(run, found.items())


def extract(run: Run, format: str | None) -> tuple[FeatureSettings, int, NamedFrames]:
    """The settings with their sample rate, the number of utterances, and the streamed features.

    For the format `original` they are by default the LPC features of the 1992 recogniser.
    """
    request, base = run.request, None
    check_choice("format", format or "npy", ("text", "npy", "htk", "original"))
    if format == "original":
        base = load_settings("decode-1992") if request.config is None else None
        request = replace(request, flags={"features.kind": "lpc", **request.flags})
    wanted, utterances = request.settings(["features"], base).features, run.corpus().utterances
    wanted = resolve_rate(wanted, utterances)
    stream = extract_in_order(utterances, wanted, run.workers, run.tally)
    return wanted, len(utterances), stream


def write_features(
    found: NamedFrames,
    settings: FeatureSettings,
    count: int,
    output: Path,
    format: str | None,
    tally: Tally,
) -> list[tuple[str, int, int]]:
    """Writes the features of `count` utterances, by default in the format of `output`'s suffix.

    For the original streams it returns each utterance's first and last frame.
    """
    named = _FORMAT_OF_SUFFIX.get(pathlib.Path(output).suffix.lower())
    format = format or named or ("text" if output == "-" else "npy")
    warn_of_other_suffix(output, format, {each: f"--format {each}" for each in ("npy", "htk")})
    alone = output == "-" or named is not None
    if format == "original":
        return _write_streams(output, found, settings)
    if format == "text":  # a line for each frame: the utterance's id, its number and its values
        rows = ((name, *frame) for name, values in found for frame in enumerate(values))
        lines = (f"{id} {n}" + " %.6g" * len(row) % tuple(row.tolist()) for id, n, row in rows)
        write_lines(output, lines)
        return []
    if alone and count > 1:
        raise SettingsError(f"{count} utterances need a file each; name a folder with -o")
    files, step = FileNames(output, f".{format}"), frame_seconds(settings)
    for name, values in found if alone else in_turn(output, found):
        target = pathlib.Path(output) if alone else files.file(name)
        with failing_alone(name, tally):
            if format == "npy":
                write_npy_features(target, values)
            else:
                write_htk_features(target, HtkFeatures(values, step, htk_kind(settings)))
    return []


def _write_streams(
    prefix: Path, features: NamedFrames, settings: FeatureSettings
) -> list[tuple[str, int, int]]:
    """Joins the utterances into the 1992 streams. Gives each one's first and last frame."""
    if prefix == "-":
        raise SettingsError("the original streams are four files; give their prefix with -o")
    if settings.kind != "lpc" or vector_size(settings) != sum(STREAM_WIDTHS):
        raise SettingsError("the original streams need features.kind lpc with 16 cepstra")
    frame_ranges: list[tuple[str, int, int]] = []

    def joined() -> Iterator[Frames]:
        first = 0
        for name, values in features:
            frame_ranges.append((name, first, first + len(values) - 1))
            first += len(values)
            yield values

    write_streams(prefix, joined())
    return frame_ranges
