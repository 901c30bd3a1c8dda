"""Discrete output distributions: a probability for each symbol of each codebook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, Offsets, normalise_rows, offsets_of
from hmmkit.corpus.utterance import Labels
from hmmkit.emissions.protocol import Emissions, GlobalStatistics
from hmmkit.errors import require_memory
from hmmkit.hmm.inference import Occupancy
from hmmkit.kernels import outputs as kernel
from hmmkit.settings.acoustic import AcousticSettings

_TABLE_PRIOR = 20.0  # times hmm.map_prior; a table has far more to learn than a mean has


@dataclass(frozen=True)
class DiscreteEmissions(Emissions):
    """A table of symbol probabilities. Each codebook's last row is for any symbol beyond it."""

    table: Floats  # [symbol, output], the codebooks one after another
    sizes: Offsets  # [codebook]: its rows
    symbol_counts: Floats  # [symbol]: how often training saw it
    frame_counts: Floats  # [output]: how many frames trained it

    kind: ClassVar[str] = "discrete"
    takes_labels: ClassVar[bool] = True
    logarithmic: ClassVar[bool] = False
    least_share: ClassVar[float] = 0.0

    @classmethod
    def of(cls, probabilities: list[Floats]) -> "DiscreteEmissions":
        """The distributions with these `[output, symbol]` probabilities for each codebook."""
        table = _pack(probabilities)
        sizes = np.array([block.shape[1] + 1 for block in probabilities], np.int64)
        return cls(table, sizes, table.sum(axis=1), np.zeros(table.shape[1]))

    @classmethod
    def flat(cls, count: int, statistics: GlobalStatistics) -> "DiscreteEmissions":
        rows = sum(size + 1 for size in statistics.sizes)
        what = f"a model of {count:,} states and {rows:,} symbols"
        require_memory(100 * count * rows, what, "number the symbols from 0 without gaps")
        return cls.of([np.full((count, size), 1 / size) for size in statistics.sizes])

    @property
    def input_sizes(self) -> tuple[int, ...]:
        return tuple((self.sizes - 1).tolist())

    def __len__(self) -> int:
        return self.table.shape[1]

    @property
    def probabilities(self) -> list[Floats]:
        """The probabilities `[output, symbol]` of each codebook."""
        return self._blocks(self.table)

    def with_probabilities(self, probabilities: list[Floats]) -> "DiscreteEmissions":
        table = _pack(probabilities)
        return DiscreteEmissions(table, self.sizes, self.symbol_counts, self.frame_counts)

    def prepare(self, labels: Labels) -> Labels:
        limits = (self.sizes - 1).astype(np.int32)[:, None]
        return Labels(np.minimum(labels.symbols, limits), labels.weights)

    def lookup_table(self, labels: Labels) -> tuple[Floats, Ints] | None:
        is_hard = labels.symbols.shape[2] == 1
        return (self.table, self._nearest_rows(labels)) if is_hard else None

    def unseen_frames(self, labels: Labels) -> int:
        rows = self._nearest_rows(self.prepare(labels))
        return int((self.symbol_counts[rows] == 0).any(axis=1).sum())

    def score(self, labels: Labels, frames: slice, outputs: Array | None, into: Floats) -> None:
        table = self.table if outputs is None else self.table.take(outputs, axis=1)
        kernel.score_labels(labels.symbols[frames], labels.weights[frames], self.sizes, table, into)

    def count(self, labels: Labels, occupancy: Occupancy) -> Floats:
        return kernel.count_labels(
            labels.symbols, labels.weights, self.sizes, self.table, *occupancy
        )

    def updated(self, counts: Floats, settings: AcousticSettings) -> "DiscreteEmissions":
        blocks = self._blocks(counts)
        probabilities = [
            normalise_rows(np.maximum(normalise_rows(block, old), settings.floor), old)
            for block, old in zip(blocks, self.probabilities, strict=True)
        ]
        table = _pack(probabilities)
        return DiscreteEmissions(table, self.sizes, counts.sum(axis=1), blocks[0].sum(axis=1))

    def adapted(self, counts: Floats, groups: Array, settings: AcousticSettings) -> Self:
        new = self.updated(counts + _TABLE_PRIOR * settings.map_prior * self.table, settings)
        frame_counts = self.frame_counts + self._blocks(counts)[0].sum(axis=1)
        symbol_counts = self.symbol_counts + counts.sum(axis=1)
        return replace(
            self, table=new.table, symbol_counts=symbol_counts, frame_counts=frame_counts
        )

    def randomised(self, generator: "np.random.Generator") -> "DiscreteEmissions":
        drawn = [normalise_rows(1 - generator.random(b.shape), 0.0) for b in self.probabilities]
        return self.with_probabilities(drawn)

    def with_broken_symmetry(self, generator: "np.random.Generator") -> "DiscreteEmissions":
        pairs = zip(self.probabilities, self.randomised(generator).probabilities, strict=True)
        return self.with_probabilities([normalise_rows(b * noise, b) for b, noise in pairs])

    def with_pooled(self, groups: Array) -> "DiscreteEmissions":
        pooled = np.average(self.table, 1, (self.frame_counts + 1) * (groups >= 0))
        table, frame_counts = np.column_stack([self.table, pooled]), np.append(self.frame_counts, 0)
        return DiscreteEmissions(table, self.sizes, self.symbol_counts, frame_counts)

    def smoothed(self, distances: list[Array], settings: AcousticSettings) -> "DiscreteEmissions":
        pairs = zip(self.probabilities, distances, strict=True)
        return self.with_probabilities(
            [smooth(*pair, self.frame_counts, settings) for pair in pairs]
        )

    def summary(self) -> dict[str, Any]:
        return {"symbols": list(self.input_sizes)}

    def describe(
        self, output: int, alphabet: Sequence[str], top: int, full: bool
    ) -> dict[str, Any]:
        likeliest = [
            {
                alphabet[symbol] if alphabet else str(symbol): float(block[output, symbol])
                for symbol in np.argsort(-block[output], kind="stable")[:top].tolist()
            }
            for block in self.probabilities
        ]
        return {"top_symbols": likeliest}

    def profiles(self) -> list[Floats]:
        return self.probabilities

    def check(self) -> None:
        shapes = self.table.shape, self.symbol_counts.shape, self.frame_counts.shape
        rows = int(self.sizes.sum())
        if self.sizes.min() < 2 or shapes != ((rows, len(self)), (rows,), (len(self),)):
            raise ValueError("the output probabilities do not fit the codebooks")
        if not ((self.table >= 0) & (self.table <= 1 + 1e-4)).all():
            raise ValueError("an output probability is not between 0 and 1")

    def _nearest_rows(self, labels: Labels) -> Ints:
        return labels.symbols[:, :, 0] + offsets_of(self.sizes)[:-1].astype(np.int32)

    def _blocks(self, table: Floats) -> list[Floats]:
        return [block[:-1].T for block in np.split(table, np.cumsum(self.sizes)[:-1])]


def _pack(probabilities: list[Floats]) -> Floats:
    rows = [
        part
        for block in probabilities
        for part in (block.T, np.full((1, len(block)), 1 / block.shape[1]))
    ]
    return np.ascontiguousarray(np.concatenate(rows), np.float64)


def smooth(b: Floats, distances: Array, frame_counts: Floats, settings: AcousticSettings) -> Floats:
    """One codebook's `b[output, symbol]`, smoothed over neighbouring codewords.

    See sections 4.1 and 4.2 of the 1989 report.
    """
    nearest = _neighbours(distances, settings.smoothing_neighbours)
    if nearest.size and settings.smoothing == "distance":
        b = smooth_by_distance(b, nearest, distances, settings.smoothing_decay)
    elif nearest.size and settings.smoothing == "amount":
        half = settings.smoothing_frames
        b = smooth_by_neighbours(b, nearest, half / (half + frame_counts[:, None]))
    elif nearest.size:
        b = smooth_by_neighbours(b, nearest, settings.smoothing_weight)
    return normalise_rows(b, 0.0)


def smooth_by_neighbours(b: Floats, nearest: Array, w1: float | Floats) -> Floats:
    return (1 - w1) * b + w1 * b[:, nearest].mean(axis=2)


def smooth_by_distance(b: Floats, nearest: Array, distances: Array, w2: float) -> Floats:
    weights = 10.0 ** (-w2 * np.take_along_axis(distances, nearest, axis=1).astype(float))
    return (b + (b[:, nearest] * weights).sum(axis=2)) / (1 + weights.sum(axis=1))


def _neighbours(distances: Array, count: int) -> Array:
    """Each codeword's nearest others, as `[codeword, rank]`."""
    others = np.where(np.eye(len(distances), dtype=bool), np.inf, distances)
    return np.argsort(others, axis=1, kind="stable")[:, : min(count, len(distances) - 1)]
