"""Writes features for other programs: as text, NumPy or HTK files, or the 1992 streams."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from hmmkit.arrays import Frames
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import SettingsError
from hmmkit.formats.file_names import FileNames
from hmmkit.formats.htk.features import HtkFeatures, write_htk_features
from hmmkit.formats.original.streams import STREAM_WIDTHS, write_streams
from hmmkit.formats.output import write_lines
from hmmkit.formats.sound.npy_features import write_npy_features
from hmmkit.formats.text import PathLike
from hmmkit.frontend.extraction import ExtractionLog, extract_shard
from hmmkit.frontend.layout import frame_seconds, vector_size
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.settings.features import FeatureSettings

NamedFrames = Iterator[tuple[str, Frames]]


def extract_in_order(
    utterances: Sequence[Utterance], settings: FeatureSettings, workers: Workers, tally: Tally
) -> NamedFrames:
    """Ids and features in id order, with only a few shards in memory at a time."""
    shards, notes = make_shards(utterances), ExtractionLog(tally)
    for shard in progress(workers.map(extract_shard, shards, settings), "features", len(shards)):
        notes.add(shard.report)
        for utterance, values in shard:
            tally.done += 1
            yield utterance.id, values


def write_as_text(path: PathLike | None, features: NamedFrames) -> None:
    """A line for each frame: the utterance's id, the frame's number and its values."""
    write_lines(
        path,
        (
            f"{name} {number}" + " %.6g" * len(row) % tuple(row.tolist())
            for name, values in features
            for number, row in enumerate(values)
        ),
    )


def write_as_files(
    path: PathLike, features: NamedFrames, settings: FeatureSettings, suffix: str, alone: bool
) -> None:
    """A NumPy or HTK file for each utterance in the folder `path`; or, if `alone`, that file."""
    files = FileNames(path, suffix)
    for name, values in features:
        target = Path(path) if alone else files.file(name)
        if suffix == ".npy":
            write_npy_features(target, values)
        else:
            write_htk_features(
                target, HtkFeatures(values, frame_seconds(settings), htk_kind(settings))
            )


def write_as_streams(
    prefix: PathLike, features: NamedFrames, settings: FeatureSettings
) -> list[tuple[str, int, int]]:
    """Joins the utterances into the 1992 streams. Gives each one's first and last frame."""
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


def htk_kind(settings: FeatureSettings) -> str:
    """HTK's name for these features. It has names only for our MFCCs with c0."""
    if settings.kind != "mfcc" or settings.given_size or not settings.static_energy:
        return "USER"
    return "_".join(
        ["MFCC", *"DAT"[: settings.deltas], *(["Z"] if settings.subtract_mean else []), "0"]
    )
