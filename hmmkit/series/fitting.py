"""Baum-Welch without labels: random starts, of which the best is carried on."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import compress, islice
from typing import Any
from zlib import crc32

import numpy as np

from hmmkit.arrays import Array, Floats, normalise_rows
from hmmkit.errors import HmmkitError, SettingsError, require_memory, some_of
from hmmkit.formats.text import PathLike
from hmmkit.hmm.training import KeyedSums, reestimate
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import log, progress
from hmmkit.series.model import HMM, load_hmm
from hmmkit.series.sequences import Sequences, listed, measurements, name_of, numbered

_SHARD_FRAMES = 50_000
_TRIAL_FRAMES = 100_000  # the starts are compared on no more
_SEED_FRAMES = 10_000  # and their means are drawn from no more
# What is allowed stays allowed, however little the data use it: at 0, EM could never raise it.
_LEAST_PROBABILITY = 1e-30


def fit_hmm(
    x: Any,
    states: int | str | Iterable[int] | None = None,
    *,
    outputs: str | None = None,
    covariance: str | None = None,
    mixtures: int = 1,
    init: HMM | PathLike | None = None,
    starts: int = 10,
    iterations: int = 500,
    tolerance: float = 1e-6,
    seed: int = 0,
    jobs: int | None = None,
) -> HMM:
    """The plain HMM that Baum-Welch finds for one sequence or a list of them.

    `states` is a number, or several (`range(2, 6)`, "2-5") for BIC to choose from. The best of
    `starts` random models is trained until a pass gains less than `tolerance` nats a frame, and
    its states are sorted by their means. Or training goes on from `init`, whose zeros stay zeros.
    `outputs` is "discrete" or "gaussian"; by default, discrete for strings and for integers that
    look like codes. `covariance` is "diag", the default, or "full".
    """
    if (
        min(starts, mixtures, 1 if jobs is None else jobs) < 1
        or min(iterations, tolerance, seed) < 0
    ):
        raise SettingsError("give 1 or more starts, mixtures and jobs, and no negative number")
    outputs = outputs or ("gaussian" if covariance or mixtures > 1 else None)
    kinds = [(None, None), ("discrete", None), *(("gaussian", c) for c in (None, "diag", "full"))]
    if (outputs, covariance) not in kinds or (outputs == "discrete" and mixtures > 1):
        raise SettingsError("give discrete outputs, or gaussian ones with diag or full covariance")
    first = init if init is None or isinstance(init, HMM) else load_hmm(init)
    sizes = _sizes(len(first.start) if first and states is None else states)
    if first is None:
        sequences, symbols = _sequences(x, outputs)
        width, most = sequences.values[0].size, sizes[-1] * mixtures
        if most > len(sequences.values):
            raise HmmkitError(f"{len(sequences.values)} frames are too few; ask for fewer states")
        require_memory(80 * most * (most + width**2), "the model", "ask for fewer states")
    else:
        sequences = _possible(first, x, sizes, outputs, covariance, mixtures)
    frames = np.array(sequences.excerpt(_SEED_FRAMES).values, float)
    floor = _variance_floor(frames) if frames.ndim == 2 else np.zeros(0)

    def trained(hmm: HMM, sequences: Sequences, most: int) -> HMM:
        shards, history = sequences.shards(_SHARD_FRAMES), list[float]()
        passes = reestimate(workers, shards, hmm, _expected_counts, partial(_updated, floor=floor))
        hmm, converged = HMM(**hmm._fields()), False
        for hmm, sums in progress(islice(passes, most), "fitting", most):  # noqa: B007
            history.append(float(sums["log_likelihood"]))
            gain = abs(history[-1] - history[-2]) if len(history) > 1 else np.inf
            if converged := gain < tolerance * len(sequences.values):
                break
        hmm.history, hmm.converged = history, converged
        return hmm

    def best_start(size: int) -> HMM:
        """The winner of a contest: after each round of passes, the worse half drops out."""
        hmms, passes = [], 10
        for start in range(starts):
            generator = np.random.default_rng([seed, start])
            stay = (
                0 if start % 2 else 0.8
            )  # every other start expects states to last, as regimes do
            transitions = stay * np.eye(size) + (1 - stay) * generator.dirichlet([2] * size, size)
            if symbols:  # the symbols' frequencies, widely scattered
                counts = np.bincount(sequences.values + 1, minlength=1 + len(symbols))[1:]
                rows = normalise_rows(counts * generator.exponential(size=(size, len(symbols))), 0)
                own: dict[str, Any] = {"emissions": rows, "symbols": symbols}
            else:
                own = _random_gaussians(frames, floor, size, mixtures, covariance, generator)
            hmms.append(
                HMM(np.ones(size) / size, transitions, columns=getattr(x, "columns", ()), **own)
            )
        while len(hmms) > 1 and iterations:
            excerpt = sequences.excerpt(_TRIAL_FRAMES)
            hmms = [trained(hmm, excerpt, min(passes, iterations)) for hmm in hmms]
            hmms, passes = (
                sorted(hmms, key=lambda hmm: -hmm.history[-1])[: (len(hmms) + 1) // 2],
                2 * passes,
            )
        return hmms[0]

    with Workers(jobs) as workers:
        fits = {size: trained(first or best_start(size), sequences, iterations) for size in sizes}
        bics = {size: hmm.bic(sequences) for size, hmm in fits.items() if len(fits) > 1}
    best = fits[min(bics, key=bics.__getitem__, default=sizes[0])]
    result = best if first else _in_order(best)
    result.history, result.converged, result.bic_by_states = best.history, best.converged, bics
    if tolerance and not result.converged:
        log.warning("not converged after %d iterations; allow more", iterations)
    _warn_of_doubts(result, floor, sequences.values.size)
    return result


def _expected_counts(sequences: Sequences, hmm: HMM) -> KeyedSums[str]:
    """The E step. Every sequence must be possible."""
    trellis, sums = hmm._trellis(sequences), KeyedSums[str]()
    for frames, shares in trellis.smoothed():
        values = sequences.values[frames]
        if hmm.weights is not None:
            shares = (shares.T[:, None] * hmm._mixed(values)[1]).reshape(-1, len(values)).T
        if hmm._width:
            sums.add("moments", hmm._gaussians.moments(values, shares))
        elif not hmm._on_arcs:
            counts = [np.bincount(values + 1, each, 1 + len(hmm.symbols))[1:] for each in shares.T]
            sums.add("emissions", np.array(counts))
    start, blocks = trellis.counts()
    if hmm._on_arcs:
        sums["emissions"] = blocks[1:].transpose(1, 2, 0)
    sums.update(
        start=start, transitions=blocks.sum(axis=0), log_likelihood=trellis.log_likelihoods.sum()
    )
    return sums


def _updated(hmm: HMM, sums: KeyedSums[str], floor: Floats) -> HMM:
    """The M step. Zeros stay zeros, and a row with no counts stays as it is."""
    fields = hmm._fields()
    if hmm._width:
        means, covariances = hmm._gaussians.updated(sums["moments"], floor)
        fields["means"] = means.reshape(hmm.means.shape)
        if hmm.variances is None:
            fields["covariances"] = covariances.reshape(hmm.covariances.shape)
        else:
            fields["variances"] = covariances.diagonal(0, 1, 2).reshape(hmm.means.shape)
        sums["weights"] = sums["moments"][:, 0, 0].reshape(len(hmm.start), -1)
    for name in fields.keys() & sums.keys():
        rows = np.maximum(normalise_rows(sums[name], fields[name]), _LEAST_PROBABILITY)
        fields[name] = np.where(fields[name] > 0, rows, 0)
    return HMM(**fields)


def _variance_floor(frames: Floats) -> Floats:
    """The least variance of each value: a thousandth of its noise, or what its rounding hides.

    The noise is judged by the small steps from frame to frame, which neither outliers nor the
    distances between states affect. In Gaussian noise, a tenth of them are below σ / √30.
    """
    floor = np.full(frames.shape[1], 1e-6)
    for number, column in enumerate(frames.T):
        if not len(known := column[~np.isnan(column)]):
            raise HmmkitError(f"column {number + 1} has next to no values; leave it out")
        if (steps := np.abs(np.diff(known))).any():
            noise = 30 * np.quantile(steps[steps > 0], 0.1) ** 2
            floor[number] = max(noise / 1000, np.diff(np.unique(known)).min() ** 2 / 12, 1e-90)
    return floor


def _random_gaussians(
    frames: Floats,
    floor: Floats,
    states: int,
    mixtures: int,
    covariance: str | None,
    generator: Any,
) -> dict[str, Array]:
    """Means on frames that lie far apart, as in k-means++, with variances that reach the rest."""
    frames = np.where(np.isnan(frames), np.nanmedian(frames, axis=0), frames)
    points = (frames / np.sqrt(frames.var(axis=0) + floor)).T.copy()
    seeds, nearest, distances = [], np.zeros(len(frames), int), np.full(len(frames), 1e100)
    for _ in range(states):
        # Of a few draws, the one that brings the frames nearest: an outlier seldom does.
        draws = generator.choice(len(frames), 4, p=normalise_rows(distances, 1 / len(frames)))
        reaches = np.square(points - points.T[draws, :, None]).sum(axis=1)
        best = np.minimum(reaches, distances).sum(axis=1).argmin()
        seeds.append(draws[best])
        nearest[reaches[best] < distances] = draws[best]
        distances = np.minimum(reaches[best], distances)
    # A mixture's other means are on the next frames, which are likely of the same state.
    places = np.add.outer(seeds, range(mixtures)) if mixtures > 1 else np.array(seeds)
    means = frames[places % len(frames)]
    variances = np.ones_like(means) * np.square(frames - frames[nearest]).mean(axis=0) + floor
    arrays = {"means": generator.normal(means, 0.1 * np.sqrt(variances))}
    if mixtures > 1:
        arrays["weights"] = np.full(places.shape, 1 / mixtures)
    if covariance == "full":
        return arrays | {"covariances": variances[..., None] * np.eye(len(floor))}
    return arrays | {"variances": variances}


def _in_order(hmm: HMM) -> HMM:
    """The same model, with its states sorted by their mean value or mean symbol number."""
    order = np.lexsort(hmm._state_means().T[::-1])
    fields = {k: v[order] if isinstance(v, np.ndarray) else v for k, v in hmm._fields().items()}
    return HMM(**fields | {"transitions": fields["transitions"][:, order]})


def _sizes(states: int | str | Iterable[int] | None) -> list[int]:
    if ends := re.fullmatch(r"(\d{1,9})(?:-(\d{1,4}))?", str(states)):
        states = range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    sizes = (
        sorted(set(states)) if isinstance(states, Iterable) and not isinstance(states, str) else []
    )
    if not sizes or sizes[0] < 1:
        raise SettingsError("give the number of states, such as 3, or a range, such as 2-5")
    return sizes


def _sequences(x: Any, outputs: str | None) -> tuple[Sequences, list[str]]:
    """The sequences, in an order that does not depend on the one given; and their symbols."""
    arrays, symbols = listed(x, 0 if outputs == "discrete" else None)[0], list[str]()
    may_be_symbols = all(array.dtype.kind != "f" and array.shape[1] == 1 for array in arrays)
    if outputs == "discrete" or (outputs is None and may_be_symbols):
        distinct = set().union(*(array.ravel().tolist() for array in arrays))
        if not (symbols := sorted(filter(None, set(map(name_of, distinct))))):
            raise HmmkitError("every value is missing; check the data")
        if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in symbols):
            numbers = sorted(map(int, symbols))
            counts_up = numbers[0] in (0, 1) and numbers[-1] < 4 * len(numbers)
            symbols = list(map(str, range(numbers[0], numbers[-1] + 1) if counts_up else numbers))
            if not (
                outputs
                or counts_up
                or len(numbers) <= 8
                or any(isinstance(v, str) for v in distinct)
            ):
                symbols = []
        elif outputs is None and any(
            isinstance(value, float) and value % 1 > 0 for value in distinct
        ):
            symbols = []
    if len(arrays) > 1:
        arrays.sort(
            key=lambda a: crc32(str(a.tolist()).encode() if a.dtype == object else a.tobytes())
        )
    packed = numbered(arrays, symbols) if symbols else measurements(arrays, arrays[0].shape[1])
    return packed, symbols


def _possible(
    first: HMM, x: Any, sizes: list[int], outputs: str | None, covariance: str | None, mixtures: int
) -> Sequences:
    """The sequences that the first model can give. Training could not make it give the others."""
    kind = (
        "discrete"
        if first.symbols
        else "gaussian" + ("full" if first.variances is None else "diag")
    )
    if (
        sizes != [len(first.start)]
        or (outputs or "") + (covariance or "") not in kind
        or (mixtures > 1 and np.shape(first.weights)[1:] != (mixtures,))
    ):
        raise SettingsError(f"the first model is an {repr(first)[1:-1]}; ask for nothing else")
    sequences = first._packed(x)[0]
    is_possible = np.isfinite(first._trellis(sequences).log_likelihoods)
    if is_possible.all():
        return sequences
    if not is_possible.any():
        raise HmmkitError("the first model gives every sequence probability 0; check its zeros")
    ids = list(x) if isinstance(x, dict) else range(len(is_possible))
    log.warning(
        "skipped, as impossible in the first model: %s", some_of(compress(ids, ~is_possible))
    )
    return Sequences.pack(list(compress(sequences.split(sequences.values), is_possible)))


def _warn_of_doubts(hmm: HMM, floor: Floats, values: int) -> None:
    if hmm._width:
        scaled = hmm._gaussians.covariances / np.sqrt(np.outer(floor, floor))
        is_held = (np.linalg.eigvalsh(scaled)[:, 0] < 1.001).reshape(len(hmm.start), -1).any(axis=1)
        if is_held.any():
            log.warning(
                "a variance is held at its floor in state %s, which has few frames or repeats a "
                "value; try fewer states, or leave out a column that is constant or redundant",
                some_of(np.array(hmm.states)[is_held]),
            )
    if (count := hmm.free_parameters) > values / 2:
        log.warning("%d values are too few for %d parameters; use fewer states", values, count)
    if len(hmm.start) == max(hmm.bic_by_states, default=0):
        log.warning("BIC chose the most states that were tried; try more")
