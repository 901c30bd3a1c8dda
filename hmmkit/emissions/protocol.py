"""What search and training know of output distributions. A kind is a frozen dataclass of arrays."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, safe_log
from hmmkit.errors import HmmkitError
from hmmkit.hmm.inference import Occupancy
from hmmkit.kernels.outputs import LazyScores
from hmmkit.registry import EMISSION_KINDS
from hmmkit.settings.acoustic import AcousticSettings


class FrameScorer(ABC):
    """Numbered output distributions that score frames: all that search needs."""

    logarithmic: ClassVar[bool] = True  # whether scores are log-likelihoods or likelihoods

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def prepare(self, observations: Any) -> Any:
        """The features or labels in the form that `score` and `count` take."""

    @abstractmethod
    def score(self, prepared: Any, frames: slice, outputs: Array | None, into: Floats) -> None:
        """Fills `into[frame, output]`. `outputs` of None is all of them."""

    def lazy_scores(self, prepared: Any) -> LazyScores | None:
        """Log-likelihoods that are computed only within a search's beam, if this kind has them."""
        return None

    def score_all(self, observations: Any) -> Floats:
        """The scores `[frame, output]` of all frames and outputs."""
        scores = np.empty((len(observations), len(self)))
        self.score(self.prepare(observations), slice(None), None, scores)
        return scores

    def log_likelihoods(self, observations: Any) -> Floats:
        """The log-likelihoods `[frame, output]`, whether or not its scores are logarithms."""
        scores = self.score_all(observations)
        return scores if self.logarithmic else safe_log(scores)


class GlobalStatistics(NamedTuple):
    """What a flat start needs to know of all the training frames."""

    sizes: Sequence[int]  # as `Emissions.input_sizes`
    mean: Floats = np.zeros(0)  # of features
    variance: Floats = np.zeros(0)


class Emissions(FrameScorer):
    """Output distributions that EM can train and a model folder can store."""

    kind: ClassVar[str]  # its name in `EMISSION_KINDS`
    takes_labels: ClassVar[bool] = False  # codeword numbers, not feature vectors
    least_share: ClassVar[float] = 1e-5  # the least occupancy worth counting
    frame_counts: Floats  # [output]: how many frames trained it

    @property
    @abstractmethod
    def input_sizes(self) -> tuple[int, ...]:
        """The symbols of each codebook; or one number, the size of a feature vector."""

    @classmethod
    @abstractmethod
    def flat(cls, count: int, statistics: GlobalStatistics) -> Self:
        """`count` equal distributions."""

    @abstractmethod
    def randomised(self, generator: "np.random.Generator") -> Self: ...

    @abstractmethod
    def count(self, prepared: Any, occupancy: Occupancy) -> Any:
        """The E step: sufficient statistics, which `+=` adds up over shards."""

    @abstractmethod
    def updated(self, statistics: Any, settings: AcousticSettings) -> Self:
        """The M step by maximum likelihood. An output that saw no frame must stay valid."""

    @abstractmethod
    def check(self) -> None:
        """Raises ValueError if loaded arrays do not fit together."""

    @abstractmethod
    def profiles(self) -> list[Floats]:
        """Tables `[output, feature or symbol]` to be drawn, one for each of `input_sizes`."""

    def summary(self) -> dict[str, Any]:
        """The sizes that `--json` prints."""
        return {}

    def describe(
        self, output: int, alphabet: Sequence[str], top: int, full: bool
    ) -> dict[str, Any]:
        """One distribution, for `inspect`."""
        return {}

    def lookup_table(self, prepared: Any) -> tuple[Floats, Ints] | None:
        """A table and each frame's rows, if scores are just their product. EM is then faster."""
        return None

    def unseen_frames(self, observations: Any) -> int:
        """How many frames have a symbol that training never saw."""
        return 0

    def adapted(self, statistics: Any, groups: Array, settings: AcousticSettings) -> Self:
        """The M step by MAP, with these as the prior. Outputs of one of `groups` are alike."""
        raise HmmkitError(f"outputs of kind {self.kind} have no MAP rule; give --set hmm.update=ml")

    def with_broken_symmetry(self, generator: "np.random.Generator") -> Self:
        """A perturbed copy, since an ergodic unit's states may be too alike for EM to part."""
        return self

    def with_pooled(self, groups: Array) -> Self:
        """A copy with one more output, a blend of those whose `groups[output]` is not -1.

        Each counts by its frames. Those of a group are alike, and may be merged.
        """
        raise HmmkitError(
            f"outputs of kind {self.kind} cannot be given a unit for noise; train with noise, or "
            "leave it and any unknown words out of the transcripts"
        )

    def smoothed(self, distances: list[Array], settings: AcousticSettings) -> Self:
        """A copy smoothed over near codewords, by each codebook's `distances` between them."""
        raise HmmkitError("smoothing needs a discrete model that has its codebooks")


def emission_class(kind: str) -> type[Emissions]:
    if kind not in EMISSION_KINDS:
        raise ValueError(f"output distributions of kind {kind} are unknown")
    return resolve_name(EMISSION_KINDS[kind])
