"""The plain HMM: its likelihoods, states and samples, and its files."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, safe_log
from hmmkit.errors import HmmkitError, require_memory
from hmmkit.formats.original.triple import find_triple, read_triple
from hmmkit.formats.output import write_text
from hmmkit.formats.text import PathLike, display_name, read_text
from hmmkit.formats.yaml_file import check_format_version, format_yaml, read_yaml
from hmmkit.hmm.dense import DenseTrellis
from hmmkit.series.arrays import MISSING, Sequences, listed, name_of, packed, probabilities, shaped
from hmmkit.series.drawing import draw_states
from hmmkit.series.gaussians import Mixtures

FORMAT_VERSION = 1
NAMES = ("states", "symbols", "columns")
ARRAYS = ("start", "transitions", "emissions", "weights", "means", "variances", "covariances")
_CHUNK_CELLS = 100_000  # scores worked on at a time: few enough for the cache, and no fewer


@dataclass(frozen=True, eq=False)
class HMM:
    """A plain HMM. Its methods take one sequence or a list, in which None and NaN are missing.

    Give `emissions` `[state, symbol]`; or `means` `[state, value]`, with `variances` of that shape
    or `covariances` `[state, value, value]`. With `weights` `[state, component]`, those have a
    component axis too. `states`, `symbols` and `columns` are names. A sequence must end in a state
    with no way out, if there is one. With `emissions` `[from, to, symbol]` the outputs are on
    arcs, and T symbols have T + 1 states.
    """

    start: Any
    transitions: Any
    emissions: Any = None
    _: KW_ONLY
    weights: Any = None
    means: Any = None
    variances: Any = None
    covariances: Any = None
    states: Sequence[Any] = ()
    symbols: Sequence[Any] = ()
    columns: Sequence[Any] = ()
    # What `fit_hmm` found. The history has the log-likelihood before each pass.
    converged: bool | None = None
    history: Sequence[float] = field(default=(), repr=False)
    bic_by_states: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        own, sizes = vars(self), dict[str, int]()
        each = "state" if self.weights is None else "state component"
        forms = {"start": ["state"], "transitions": ["state state"]}
        if self.means is None:
            forms["emissions"] = ["state symbol", "state state symbol"]
        else:
            spread = "variances" if self.covariances is None else "covariances"
            forms |= {} if self.weights is None else {"weights": [each]}
            forms |= {"means": [f"{each} value", each]}
            forms |= {spread: [each + " value" * (1 if spread == "variances" else 2)]}
        if forms.keys() < {name for name in ARRAYS if own[name] is not None} | forms.keys():
            raise HmmkitError("give either emissions, or means with variances or with covariances")
        for name, (full, *others) in forms.items():
            is_single = name.endswith("variances") and sizes["value"] == 1
            array = shaped(name, own[name], sizes, full, *others, *[each] * is_single)
            if "value" in full:  # a single value needs no axis of its own
                own[name] = array.reshape([sizes.setdefault(axis, 1) for axis in full.split()])
            else:
                may_be_empty = self.transitions == 0 if array.ndim == 3 else name == "transitions"
                own[name] = probabilities(name, array, may_be_empty)
        counts = sizes["state"], sizes.get("symbol", 0), len(self.columns) and sizes.get("value", 1)
        for name, count in zip(NAMES, counts, strict=True):
            own[name] = tuple(map(name_of, own[name] if len(own[name]) else range(count)))
            if len(own[name]) != count or len(set(own[name]) - {""}) != count:
                raise HmmkitError(f"{name} must be a list of {count} different names")
        self._mixtures  # noqa: B018  (it checks the covariances)

    @cached_property
    def _mixtures(self) -> Any:
        if self.symbols:
            return None
        weights = np.ones((len(self.start), 1)) if self.weights is None else self.weights
        return Mixtures(weights, self.means, self.variances, self.covariances)

    @property
    def _on_arcs(self) -> bool:
        return np.ndim(self.emissions) == 3

    @property
    def free_parameters(self) -> int:
        """The number that AIC and BIC charge for. A probability of 0 counts as fixed."""
        tables = self.start, self.transitions, self.emissions, self.weights
        count = sum(np.sum(t > 0) - t.any(axis=-1).sum() for t in tables if t is not None)
        if not self.symbols:
            size = self.means.shape[-1]
            count += self.means.size * (2 if self.covariances is None else (size + 3) / 2)
        return int(count)

    def log_likelihoods(self, x: Any) -> Floats:
        """ln P of each sequence; -inf if the model cannot give it."""
        return self._trellis(self._packed(x)[0]).log_likelihoods

    def log_likelihood(self, x: Any) -> float:
        """ln P of all the sequences together."""
        return float(self.log_likelihoods(x).sum())

    def aic(self, x: Any) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * self.free_parameters - 2 * self.log_likelihood(x)

    def bic(self, x: Any) -> float:
        """The Bayesian information criterion, over the frames that are not wholly missing."""
        values = self._packed(x)[0].values
        frames = np.sum(values != MISSING if self.symbols else ~np.isnan(values).all(axis=1))
        return float(self.free_parameters * np.log(max(frames, 1)) - 2 * self.log_likelihood(x))

    def viterbi(self, x: Any) -> tuple[Any, Any]:
        """The likeliest states, and ln P of them and `x`. For many sequences, those of each."""
        sequences, is_many = self._packed(x)
        trellis = _with_paths(self._trellis(sequences, best_only=True))
        paths, scores = sequences.split(trellis.path()), trellis.log_likelihoods
        return (paths, scores) if is_many else (paths[0], float(scores[0]))

    def posteriors(self, x: Any, *, filtered: bool = False) -> Any:
        """P(state | the sequence) as `[time, state]`; if `filtered`, given the frames so far."""
        sequences, is_many = self._packed(x)
        result = np.empty((len(sequences.values), len(self.start)))
        trellis = _with_paths(self._trellis(sequences, filtered=result if filtered else None))
        for frames, posteriors in () if filtered else trellis.smoothed():
            result[frames] = posteriors
        return sequences.split(result) if is_many else result

    def sample(self, length: int, seed: Any = None) -> tuple[Array, Ints]:
        """A random sequence of `length` observations, and its states."""
        require_memory(64 * length, "the sample", "ask for a shorter one")
        # The states are drawn as if given a sequence that is all missing, so that they end well.
        generator, count = np.random.default_rng(seed), len(self.start)
        blind = HMM(self.start, self.transitions, np.ones((count, 1)))
        unseen = np.zeros(max(length, 0) and length + self._on_arcs, np.int8)
        states = _with_paths(blind._trellis(blind._packed(unseen)[0])).path(generator)
        table = (
            self.emissions.reshape(-1, len(self.symbols))
            if self.symbols
            else self._mixtures.weights
        )
        rows = states[:-1] * count + states[1:] if self._on_arcs else states
        chosen = np.empty(length, int)
        for row in np.unique(rows):
            odds, own = table[row] / table[row].sum(), rows == row
            chosen[own] = generator.choice(len(odds), own.sum(), p=odds)
        if not self.symbols:
            return self._mixtures.sample(states * table.shape[1] + chosen, generator), states
        are_numbers = all(str(int(s[:9])) == s if s.isdecimal() else False for s in self.symbols)
        return np.array(self.symbols).astype(int if are_numbers else str)[chosen], states

    def plot(self, x: Any, path: PathLike) -> None:
        """Draws the sequences, coloured by their likeliest states, in a PNG, SVG or PDF file."""
        sequences = self._packed(x)[0]
        draw_states(self, sequences.values, np.concatenate(self.viterbi(sequences)[0]), path)

    def save(self, path: PathLike) -> None:
        """Writes the model as YAML."""
        document = {"format_version": FORMAT_VERSION} | self._document()
        write_text(path, format_yaml(document, compact=True))

    def _document(self) -> dict[str, Any]:
        """The arrays as lists, and the names unless they are the numbers from 0."""
        document = {key: np.asarray(getattr(self, key)).tolist() for key in NAMES + ARRAYS}
        return {k: v for k, v in document.items() if v and v != list(map(str, range(len(v))))}

    def _packed(self, x: Any) -> tuple[Sequences, bool]:
        """The sequences as the trellis takes them, and whether they were given as many."""
        if isinstance(x, Sequences):
            return x, True
        width = 0 if self.symbols else self.means.shape[-1]
        arrays, is_many = listed(x, width)
        values, offsets = packed(arrays, width, self.symbols)
        if self._on_arcs:  # a missing symbol stands for the first state
            values = np.insert(values, offsets[:-1], MISSING)
            offsets = offsets + np.arange(len(offsets))
        return Sequences(values, offsets), is_many

    def _trellis(self, sequences: Sequences, **how: Any) -> DenseTrellis:
        # A missing symbol takes the first block, and the first column of the table.
        blocks, table = self.transitions[None], np.zeros((len(self.start), 1))
        if self._on_arcs:
            blocks = np.concatenate([blocks, blocks * self.emissions.transpose(2, 0, 1)]).copy()
        elif self.symbols:
            table = np.hstack([table, safe_log(self.emissions)])

        def steps(frames: slice) -> tuple[Ints, Floats]:
            values = sequences.values[frames]
            zeros = np.zeros(len(values), np.int32)
            if self._on_arcs:
                return values + 1, table.take(zeros, axis=1)
            return zeros, table.take(values + 1, axis=1) if self.symbols else self._mixtures.scores(
                values
            )

        is_final = ~self.transitions.any(axis=1)
        how["ends"] = is_final if is_final.any() and how.get("filtered") is None else None
        cells = len(self.start) if self.symbols else self._mixtures.cells
        chunk = max(200, _CHUNK_CELLS // cells)
        return DenseTrellis(self.start, blocks, sequences.offsets, steps, chunk_frames=chunk, **how)


def load_hmm(path: PathLike) -> HMM:
    """The plain HMM of a YAML file, or of test.a, test.b and test.pi, given one or their folder."""
    if Path(path).is_dir() or find_triple(path):
        triple = read_triple(path, outputs_on_states=True)
        words = (find_triple(path) or [Path()])[0].with_name("words.txt")
        fields: dict[str, Any] = {
            "start": triple.pi,
            "transitions": triple.a,
            "emissions": triple.b,
        }
        fields["symbols"] = read_text(words).split() if words.is_file() else ()
    else:
        fields = {"start": None, "transitions": None} | read_yaml(path)
        check_format_version(fields.pop("format_version", 1), FORMAT_VERSION, display_name(path))
    try:
        for key in fields.keys() - {*NAMES, *ARRAYS}:
            raise HmmkitError(f"{key} is unknown; an HMM's keys are {', '.join(NAMES + ARRAYS)}")
        return HMM(**fields)
    except HmmkitError as error:
        raise HmmkitError(f"{display_name(path)}: {error}") from None


def _with_paths(trellis: DenseTrellis) -> DenseTrellis:
    if np.isinf(scores := trellis.log_likelihoods).any():
        what = f"sequence {scores.argmin()}" if len(scores) > 1 else "the sequence"
        raise HmmkitError(f"{what} has probability 0, so no states fit it; check the model's zeros")
    return trellis
