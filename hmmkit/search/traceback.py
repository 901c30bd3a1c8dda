"""The records that a decoding leaves, and the paths back through them."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Ints


@dataclass(frozen=True)
class Traceback:
    """A record is a finished word, pause or unit. Earlier ones have lower numbers."""

    end_scores: Floats  # [end]: of each complete path
    end_records: Ints  # [end]: its last record
    score: Floats  # [record]: of the best path that ends with it
    language: Array  # the language state after it
    previous: Ints  # -1 for the first of a path
    lattice_state: Ints  # shared by the records that end at one junction in one frame
    node: Ints
    word: Ints
    frame: Ints  # the frame after its last

    def path(self, end: int) -> Array:
        records, record = [], int(self.end_records[end])
        while record >= 0:
            records.append(record)
            record = self.previous.item(record)
        return np.array(records[::-1], int)

    def best_path(self) -> Array:
        return self.path(int(self.end_scores.argmax()))

    def n_best(self, symbols: Ints, count: int) -> list[tuple[Array, float]]:
        """The words' records and the score, of the best paths that differ in their `symbols`."""
        found: dict[bytes, tuple[Array, float]] = {}
        for end in np.argsort(-self.end_scores, kind="stable"):
            path = self.path(end)
            path = path[self.word[path] >= 0]
            found.setdefault(
                symbols[self.word[path]].tobytes(), (path, float(self.end_scores[end]))
            )
            if len(found) == count:
                break
        return list(found.values())

    def first_frames(self, records: Array) -> Array:
        previous = self.previous[records]
        return np.where(previous >= 0, self.frame[previous], 0)

    def own_scores(self, records: Array) -> Floats:
        previous = self.previous[records]
        return self.score[records] - np.where(previous >= 0, self.score[previous], 0)
