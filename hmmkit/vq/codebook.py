"""Codebooks, and the hard and fuzzy labels that they give."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, Self

import msgspec
import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Ints
from hmmkit.corpus.utterance import Labels
from hmmkit.errors import HmmkitError
from hmmkit.formats.codebook_text import format_codebooks, parse_codebooks
from hmmkit.formats.model_folder import ModelFolder, Part, open_model_folder, write_model_folder
from hmmkit.formats.original.unit_folder import CODEBOOK, current_folder, is_unit_folder
from hmmkit.formats.text import PathLike, display_name, is_standard_stream, read_text
from hmmkit.frontend.layout import vector_size
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.vq import DistanceKind, VqSettings
from hmmkit.vq.distances import Distance, make_distance

KIND = "codebook"
_BLOCK_DISTANCES = 2**17  # computed at a time: they stay in the processor's cache
_BLOCK_FRAMES = 2**15
_DEFAULTS = VqSettings()


def nearest(frame_terms: Frames, codeword_terms: Frames, count: int = 1) -> tuple[Ints, Frames]:
    """Each frame's `count` nearest codewords in order, and its distances less its own part."""
    symbols = np.empty((len(frame_terms), count), np.int32)
    products = np.empty(symbols.shape, np.float32)
    size = len(codeword_terms)
    step = max(1, _BLOCK_DISTANCES // size)
    row_starts = np.arange(min(step, len(frame_terms))) * size
    transposed = np.ascontiguousarray(codeword_terms.T)
    for first in range(0, len(frame_terms), step):
        block = slice(first, first + step)
        table = frame_terms[block] @ transposed
        for rank in range(count):
            symbols[block, rank] = best = table.argmin(axis=1)
            places = row_starts[: len(best)] + best
            products[block, rank] = table.take(places)
            if rank + 1 < count:
                table.put(places, np.inf)
    return symbols, products


def fuzzy_weights(distances: Array, fuzziness: float) -> Frames:
    """The memberships m_k, in proportion to (1/d_k)^(1/(F-1)), of distances in rising order."""
    distances = np.maximum(distances, np.float32(1e-20))
    weights = (distances[:, :1] / distances) ** np.float32(1 / (fuzziness - 1))
    return weights / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Codebook:
    kind: DistanceKind
    distance: Distance
    codewords: Frames  # [codeword, the distance's columns]
    counts: Array  # [codeword], the training frames nearest to it
    distortion: float  # their mean distance

    def __len__(self) -> int:
        return len(self.codewords)

    def summary(self) -> dict[str, Any]:
        sizes = {"size": len(self), "frames": int(self.counts.sum())}
        return {"distance": self.kind, **sizes, "distortion": self.distortion}

    def distances_between_codewords(self) -> Floats:
        codewords = self.codewords.astype(np.float64)
        table = np.maximum(self.distance.between(codewords, codewords), 0)
        np.fill_diagonal(table, 0)
        return (table + table.T) / 2

    def label(
        self, features: Frames, candidates: int = 1, fuzziness: float = _DEFAULTS.fuzziness
    ) -> tuple[Ints, Frames]:
        """Symbols and weights, [frame, candidate], nearest first.

        Candidates beyond the codebook's size have weight 0.
        """
        symbols = np.zeros((len(features), candidates), np.int32)
        weights = np.zeros(symbols.shape, np.float32)
        count = min(candidates, len(self))
        codeword_terms = self.distance.codeword_terms(self.codewords)
        for first in range(0, len(features), _BLOCK_FRAMES):
            block = slice(first, first + _BLOCK_FRAMES)
            vectors = np.asarray(features[block, self.distance.columns], np.float32)
            frame_terms = self.distance.frame_terms(vectors)
            symbols[block, :count], products = nearest(frame_terms, codeword_terms, count)
            if count == 1:
                weights[block, 0] = 1
            else:
                distances = products + self.distance.own_part(vectors)[:, None]
                weights[block, :count] = fuzzy_weights(distances, fuzziness)
        return symbols, weights


class _Description(msgspec.Struct):
    distance: DistanceKind
    size: int
    distortion: float


class _Stored(msgspec.Struct):
    features: FeatureSettings
    vq: VqSettings
    seed: int
    books: list[_Description]


class _StoredAsText(_Stored):
    frames: list[list[int]]  # [codebook, codeword]: its training frames


@dataclass(frozen=True)
class Codebooks:
    """One or more codebooks, with the front end whose features they label."""

    features: FeatureSettings
    books: tuple[Codebook, ...]
    settings: VqSettings = _DEFAULTS
    seed: int = 0

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(book) for book in self.books)

    def label(self, features: Frames, candidates: int = 1) -> Labels:
        """The labels of any number of frames: hard ones, or fuzzy ones if `candidates` > 1."""
        if features.ndim != 2 or features.shape[1] != vector_size(self.features):
            raise ValueError(f"features must have shape (frames, {vector_size(self.features)})")
        each = [book.label(features, candidates, self.settings.fuzziness) for book in self.books]
        symbols, weights = (np.stack(arrays, axis=1) for arrays in zip(*each, strict=True))
        return Labels(symbols, weights)

    def to_folder(self) -> tuple[dict[str, Any], dict[str, Part]]:
        """Fields and parts for a model folder, this one's own or that of a model that embeds it."""
        parts: dict[str, Part] = {}
        for number, book in enumerate(self.books):
            parts[f"codebook{number}"] = book.codewords
            parts[f"codebook{number}_counts"] = book.counts
        return {"codebooks": self._stored()}, parts

    @classmethod
    def from_folder(cls, folder: ModelFolder) -> Self:
        stored = folder.field("codebooks", _Stored)
        names = [f"codebook{number}" for number in range(len(stored.books))]
        with folder.checking():
            if folder.has(f"codebook{len(names)}"):
                raise ValueError(f"codebook {len(names)} is not listed under `books`")
            codewords = [folder.array(name, np.float32, 2) for name in names]
            counts = [folder.array(f"{name}_counts", np.int64, 1) for name in names]
            return cls._assembled(stored, codewords, counts)

    def as_text(self) -> str:
        header = msgspec.to_builtins(self._stored())
        header["frames"] = [book.counts.tolist() for book in self.books]
        lines = format_codebooks(header, [book.codewords for book in self.books])
        return "".join(f"{line}\n" for line in lines)

    @classmethod
    def from_text(cls, text: str, name: str) -> Self:
        header, rows = parse_codebooks(text, name)
        try:
            stored = msgspec.convert(header, _StoredAsText, strict=False)
            bounds = [0, *accumulate(entry.size for entry in stored.books)]
            if len(rows) != bounds[-1]:
                raise ValueError(f"it has {len(rows)} codewords, and its header says {bounds[-1]}")
            tables = [rows[first:stop] for first, stop in pairwise(bounds)]
            if any(len(row) != len(table[0]) for table in tables for row in table):
                raise ValueError("the codewords of one codebook differ in length")
            counts = [np.array(each, np.int64) for each in stored.frames]
            return cls._assembled(stored, [np.array(t, np.float32) for t in tables], counts)
        except (ValueError, ArithmeticError) as error:
            raise HmmkitError(f"{name}: damaged codebook ({error}); fix or copy it again") from None

    def save(self, path: PathLike) -> None:
        write_model_folder(path, KIND, *self.to_folder())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """The codebooks in a folder or a text file, or those that a model embeds."""
        if is_unit_folder(path):
            if not (current_folder(path) / CODEBOOK).is_file():
                raise HmmkitError(f"{path}: has no codebook; name the one that made its labels")
            path = current_folder(path) / CODEBOOK
        if is_standard_stream(path) or (Path(path).exists() and not Path(path).is_dir()):
            return cls.from_text(read_text(path), display_name(path))
        folder = open_model_folder(path)
        return cls.from_folder(folder if folder.has("codebooks") else open_model_folder(path, KIND))

    def _stored(self) -> _Stored:
        books = [_Description(book.kind, len(book), book.distortion) for book in self.books]
        return _Stored(self.features, self.settings, self.seed, books)

    @classmethod
    def _assembled(cls, stored: _Stored, tables: list[Frames], counts: list[Array]) -> Self:
        """The codebooks of these parts; a ValueError unless they fit each other."""
        if not 0 < len(stored.books) == len(counts):
            raise ValueError("`books` does not list every codebook")
        books = []
        for number, entry in enumerate(stored.books):
            codewords, frames = tables[number], counts[number]
            if frames.shape != (entry.size,) or not len(codewords) == entry.size > 0:
                raise ValueError(f"codebook {number} does not have {entry.size} codewords")
            distance = make_distance(entry.distance, stored.features, codewords)
            start, stop = distance.columns.start, distance.columns.stop
            if codewords.shape[1] != stop - start or stop > vector_size(stored.features):
                raise ValueError(f"codebook {number} does not fit its front end")
            books.append(Codebook(entry.distance, distance, codewords, frames, entry.distortion))
        return cls(stored.features, tuple(books), stored.vq, stored.seed)
