"""The plain HMM: its likelihoods, states and samples, and its files."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats, Ints, offsets_of, safe_log
from hmmkit.errors import HmmkitError, SettingsError, require_memory
from hmmkit.formats.original.triple import find_triple, read_triple
from hmmkit.formats.output import write_text
from hmmkit.formats.text import PathLike, display_name, read_text
from hmmkit.formats.yaml_file import check_format_version, format_yaml, read_yaml
from hmmkit.hmm.dense import DenseTrellis
from hmmkit.series.gaussians import Gaussians
from hmmkit.series.parameters import cholesky, names, probabilities, shaped
from hmmkit.series.sequences import (
    MISSING,
    Sequences,
    listed,
    measurements,
    numbered,
    words_or_letters,
)

FORMAT_VERSION = 1
_NAMES = ("states", "symbols", "columns")
_ARRAYS = ("start", "transitions", "emissions", "weights", "means", "variances", "covariances")
_CHUNK_CELLS = 100_000  # scores worked on at a time: few enough for the cache, and no fewer


class HMM:
    """A plain HMM, from its `start`, `transitions` and outputs, which it keeps as attributes.

    Give `emissions` `[state, symbol]`; or `means` `[state, value]`, with `variances` of that shape
    or `covariances` `[state, value, value]`. With `weights` `[state, component]`, those have a
    component axis too. `states`, `symbols` and `columns` are names. A sequence must end in a state
    with no way out, if there is one. With `emissions` `[from, to, symbol]` the outputs are on
    arcs, and T symbols have T + 1 states.

    Each method takes one sequence, or a list of them. None and NaN are missing values.
    """

    # What `fit_hmm` found.
    converged: bool | None = None
    history: Sequence[float] = ()  # the log-likelihood before each pass
    bic_by_states: Mapping[int, float] = {}

    def __init__(
        self,
        start: Any,
        transitions: Any,
        emissions: Any = None,
        *,
        means: Any = None,
        variances: Any = None,
        covariances: Any = None,
        weights: Any = None,
        states: Iterable[object] | None = None,
        symbols: Iterable[object] | None = None,
        columns: Iterable[object] | None = None,
    ) -> None:
        given = [each is not None for each in (emissions, means, variances, covariances)]
        if given not in ([1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1]) or (
            given[0] and weights is not None
        ):
            raise HmmkitError("give either emissions, or means with variances or with covariances")
        sizes: dict[str, int] = {}
        self.start = probabilities("start", shaped("start", start, sizes, "state"))
        transitions = shaped("transitions", transitions, sizes, "state state")
        self.transitions = probabilities("transitions", transitions, may_be_empty=True)
        self.emissions, self.weights, self.means = emissions, weights, means
        self.variances, self.covariances = variances, covariances
        if means is None:
            emissions = shaped("emissions", emissions, sizes, "state symbol", "state state symbol")
            unused = emissions.ndim == 3 and transitions == 0
            self.emissions = probabilities("emissions", emissions, may_be_empty=unused)
        else:
            self._take_gaussians(sizes)
        self._width, self._on_arcs = sizes.get("value", 0), np.ndim(emissions) == 3
        self.states = names("states", states, sizes["state"])
        self.symbols = names("symbols", symbols, sizes.get("symbol", 0))
        headings = () if columns is None else tuple(columns)
        self.columns = names("columns", headings, self._width or 1) if headings else ()

    def _take_gaussians(self, sizes: dict[str, int]) -> None:
        each, self._mixing = "state", np.ones((len(self.start), 1))
        if self.weights is not None:
            each = "state component"
            weights = shaped("weights", self.weights, sizes, each)
            self.weights = self._mixing = probabilities("weights", weights)
        means = shaped("means", self.means, sizes, f"{each} value", each)
        size = sizes.setdefault("value", 1)
        self.means = means.reshape(*means.shape[: len(each.split())], size)
        bare = [each] if size == 1 else []
        if self.variances is None:
            spread = shaped("covariances", self.covariances, sizes, f"{each} value value", *bare)
            self.covariances = spread.reshape(*self.means.shape, size)
            matrices = spread.reshape(-1, size, size)
        else:
            spread = shaped("variances", self.variances, sizes, f"{each} value", *bare)
            self.variances = spread.reshape(self.means.shape)
            matrices = spread.reshape(-1, 1, size) * np.eye(size)
        self._roots = cholesky(matrices)
        self._gaussians = Gaussians(means.reshape(-1, size), matrices, self.variances is not None)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _ARRAYS and hasattr(self, "columns"):
            raise AttributeError(f"an HMM's {name} cannot be changed; make a new hmmkit.HMM")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        outputs = f"{len(self.symbols)} symbols{' on arcs' * self._on_arcs}"
        if self._width:
            kind = "diagonal" if self._gaussians.is_diagonal else "full"
            outputs = f"{len(self._roots)} {kind} Gaussians of size {self._width}"
        return f"<HMM of {len(self.states)} states, with {outputs}>"

    @property
    def free_parameters(self) -> int:
        """The number that AIC and BIC charge for. A probability of 0 counts as fixed."""
        tables = self.start, self.transitions, self._mixing if self._width else self.emissions
        count = sum(np.count_nonzero(table) - table.any(axis=-1).sum() for table in tables)
        if self._width:
            count += self.means.size * (2 if self._gaussians.is_diagonal else (self._width + 3) / 2)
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
        frames = np.sum(~np.isnan(values).all(axis=1) if self._width else values != MISSING)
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
        if length < 1:
            raise SettingsError(f"length is {length}; give 1 or more")
        require_memory(16 * length * (3 + self._width), "the sample", "ask for a shorter one")
        # The states are drawn as if given a sequence that is all missing, so that they end well.
        generator, frames = np.random.default_rng(seed), length + self._on_arcs
        blind = HMM(self.start, self.transitions, np.ones((len(self.start), 1)))
        trellis = blind._trellis(Sequences(np.full(frames, MISSING), offsets_of([frames])))
        states = _with_paths(trellis, f"a length of {length}").path(generator)
        table = self._mixing if self._width else self.emissions.reshape(-1, len(self.symbols))
        rows = states[:-1] * len(self.start) + states[1:] if self._on_arcs else states
        chosen = np.empty(length, int)
        for row in np.unique(rows):
            odds, own = table[row] / table[row].sum(), rows == row
            chosen[own] = generator.choice(len(odds), own.sum(), p=odds)
        if not self._width:
            are_numbers = all(
                name.isdecimal() and str(int(name[:9])) == name for name in self.symbols
            )
            return np.array(self.symbols).astype(int if are_numbers else str)[chosen], states
        values = generator.normal(size=(length, self._width))
        for number, (mean, root) in enumerate(zip(self._gaussians.means, self._roots, strict=True)):
            own = states * table.shape[1] + chosen == number
            values[own] = mean + values[own] @ root.T
        return values, states

    def plot(self, x: Any, path: PathLike) -> None:
        """Draws the sequences, coloured by their likeliest states, in a PNG, SVG or PDF file."""
        from hmmkit.series.drawing import draw_states

        sequences = self._packed(x)[0]
        states = _with_paths(self._trellis(sequences, best_only=True)).path()
        draw_states(self, sequences, states, path)

    def save(self, path: PathLike) -> None:
        """Writes the model as YAML."""
        document = {"format_version": FORMAT_VERSION} | self._document()
        write_text(path, format_yaml(document, compact=True))

    def _document(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in self._fields().items()}

    def _fields(self) -> dict[str, Any]:
        """The arguments that would make this model again."""
        fields = {key: getattr(self, key) for key in _NAMES + _ARRAYS}
        unnamed = [key for key in _NAMES if fields[key] == names(key, None, len(fields[key]))]
        return {k: value for k, value in fields.items() if value is not None and k not in unnamed}

    def _headings(self) -> list[str]:
        usual = [f"x{1 + number}" for number in range(self._width)] or ["symbol"]
        return list(self.columns) or usual

    def _state_means(self) -> Floats:
        """`[state, value]`; of symbols, the mean of their numbers."""
        if not self._width:
            return self.emissions @ np.arange(len(self.symbols))[:, None]
        return (self._mixing[:, None] @ self.means.reshape(*self._mixing.shape, -1))[:, 0]

    def _packed(self, x: Any) -> tuple[Sequences, bool]:
        """The sequences as the trellis takes them, and whether they were given as many."""
        if isinstance(x, Sequences):
            return x, True
        if isinstance(x, str) and x in self.symbols:
            x = [x]
        elif isinstance(x, list) and x and isinstance(x[0], str) and x[0] not in self.symbols:
            x = dict(enumerate(x)) if set(words_or_letters(x[0])) <= set(self.symbols) else x
        arrays, is_many = listed(x, self._width)
        if self._width:
            return measurements(arrays, self._width), is_many
        values, offsets = numbered(arrays, self.symbols)
        if self._on_arcs:  # a missing symbol stands for the first state
            values = np.insert(values, offsets[:-1], MISSING)
            offsets = offsets + np.arange(len(offsets))
        return Sequences(values, offsets), is_many

    def _mixed(self, frames: Array) -> tuple[Floats, Floats]:
        """ln b as `[state, frame]`, and each Gaussian's share, `[state, component, frame]`."""
        scores = self._gaussians.scores(frames).reshape(*self._mixing.shape, -1)
        if self._mixing.shape[1] == 1:
            return scores[:, 0], np.ones((1, 1, 1))
        scores += safe_log(self._mixing)[..., None]
        shares = np.exp(scores - (peaks := scores.max(axis=1, keepdims=True)))
        totals = shares.sum(axis=1, keepdims=True)
        return (peaks + np.log(totals))[:, 0], shares / totals

    def _trellis(self, sequences: Sequences, **how: Any) -> DenseTrellis:
        # A missing symbol takes the first block, and the first column of the table.
        blocks, table = self.transitions[None], np.zeros((len(self.start), 1))
        if self._on_arcs:
            blocks = np.concatenate([blocks, blocks * self.emissions.transpose(2, 0, 1)]).copy()
        elif not self._width:
            table = np.hstack([table, safe_log(self.emissions)])
        has_exit = self.transitions.any(axis=1)
        lasts = (
            sequences.offsets[: 0 if has_exit.all() or how.get("filtered") is not None else None]
            - 1
        )

        def steps(frames: slice) -> tuple[Ints, Floats]:
            values = sequences.values[frames]
            zeros = np.zeros(len(values), np.int32)
            block_ids, columns = (values + 1, zeros) if self._on_arcs else (zeros, values)
            scores = (
                self._mixed(values)[0]
                if self._width
                else table.take(columns + (not self._on_arcs), axis=1)
            )
            ends = lasts[slice(*np.searchsorted(lasts, [frames.start, frames.stop]))]
            scores[np.ix_(has_exit, ends - frames.start)] = -np.inf
            return block_ids, scores

        cells = max(len(self._roots), self._width**2 // 4) if self._width else len(self.start)
        chunk = max(200, _CHUNK_CELLS // cells)
        return DenseTrellis(self.start, blocks, sequences.offsets, steps, chunk_frames=chunk, **how)


def load_hmm(path: PathLike) -> HMM:
    """The plain HMM of a YAML file, or of test.a, test.b and test.pi, given one or their folder."""
    fields: dict[str, Any] = {"start": None, "transitions": None}
    if Path(path).is_dir() or find_triple(path):
        triple = read_triple(path, outputs_on_states=True)
        words = (find_triple(path) or [Path()])[0].with_name("words.txt")
        fields = {"start": triple.pi, "transitions": triple.a, "emissions": triple.b}
        fields["symbols"] = read_text(words).split() if words.is_file() else None
    else:
        fields |= read_yaml(path)
        check_format_version(fields.pop("format_version", 1), FORMAT_VERSION, display_name(path))
    try:
        for key in fields.keys() - {*_NAMES, *_ARRAYS}:
            raise HmmkitError(f"{key} is unknown; an HMM's keys are {', '.join(_NAMES + _ARRAYS)}")
        for key in (key for key in _NAMES if isinstance(fields.get(key), str)):
            raise HmmkitError(f"{key} must be a list of names, like [a, b]")
        return HMM(**fields)
    except HmmkitError as error:
        raise HmmkitError(f"{display_name(path)}: {error}") from None


def _with_paths(trellis: DenseTrellis, what: str = "the sequence") -> DenseTrellis:
    if np.isinf(scores := trellis.log_likelihoods).any():
        what = f"sequence {scores.argmin()}" if len(scores) > 1 else what
        raise HmmkitError(f"{what} has probability 0, so no states fit it; check the model's zeros")
    return trellis
