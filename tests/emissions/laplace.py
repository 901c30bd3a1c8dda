"""A third kind of output distribution, in one file. The scale is the mean absolute deviation."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.emissions.protocol import Emissions


@dataclass(frozen=True)
class LaplaceEmissions(Emissions):
    centres: Floats  # [output, value]
    scales: Floats
    frame_counts: Floats

    kind: ClassVar[str] = "laplace"

    @classmethod
    def flat(cls, count, statistics):
        rows = statistics.mean, np.sqrt(statistics.variance)
        return cls(*(np.tile(row, (count, 1)) for row in rows), np.zeros(count))

    @property
    def input_sizes(self):
        return self.centres.shape[1:]

    def __len__(self):
        return len(self.centres)

    def prepare(self, observations):
        return observations

    def score(self, prepared, frames, outputs, into):
        wanted = slice(None) if outputs is None else outputs
        centres, scales = self.centres[wanted], self.scales[wanted]
        distances = np.abs(prepared[frames, None] - centres) / scales
        into[:] = -(distances + np.log(2 * scales)).sum(axis=2)

    def count(self, prepared, occupancy):
        frames, outputs = prepared[occupancy.cells[:, 0]], occupancy.cells[:, 1]
        rows = np.stack([np.ones(frames.shape), frames, np.abs(frames - self.centres[outputs])], 1)
        sums = np.zeros((len(self), *rows.shape[1:]))
        np.add.at(sums, outputs, occupancy.shares[:, None, None] * rows)
        return sums

    def updated(self, sums, settings):
        counts = sums[:, 0]
        centres, scales = ((sums[:, n] + old) / (counts + 1) for n, old in self._numbered())
        return LaplaceEmissions(centres, scales, counts[:, 0])

    def randomised(self, generator):
        return replace(self, centres=generator.normal(self.centres, self.scales))

    def profiles(self):
        return [self.centres]

    def check(self):
        if not (self.scales > 0).all():
            raise ValueError("a scale is not positive")

    def _numbered(self):
        return enumerate([self.centres, self.scales], start=1)
