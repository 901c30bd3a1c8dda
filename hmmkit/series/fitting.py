"""Baum-Welch without labels: random starts, of which the best is carried on."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any
from zlib import crc32

import numpy as np

from hmmkit.arrays import Floats, normalise_rows, offsets_of
from hmmkit.errors import HmmkitError, SettingsError, require_memory
from hmmkit.formats.text import PathLike
from hmmkit.hmm.training import KeyedSums, reestimate
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import log, progress
from hmmkit.series.arrays import Sequences, listed, name_of, packed
from hmmkit.series.gaussians import random_gaussians, variance_floor
from hmmkit.series.model import ARRAYS, HMM, load_hmm

_SHARD_FRAMES = 50_000
_TRIAL_FRAMES = 100_000  # the starts are compared on no more
_TRIAL_PASSES = 30
# What is allowed stays allowed, however little the data use it: at 0, EM could never raise it.
_LEAST_PROBABILITY = 1e-30


def fit_hmm(
    x: Any,
    states: int | Iterable[int] | None = None,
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

    `states` is a number, or several for BIC to choose from. The best of `starts` random models is
    trained until a pass gains less than `tolerance` nats a frame, and its states are sorted by
    their means. Or training goes on from `init`, whose shapes and zeros stay. `outputs` is
    "discrete" or "gaussian"; by default, discrete for strings and for integers that look like
    codes. `covariance` is "diag", the default, or "full".
    """
    first = init if init is None or isinstance(init, HMM) else load_hmm(init)
    sizes = (
        sorted(states)
        if isinstance(states, Iterable)
        else [states or len(first.start if first else ())]
    )
    if min([*sizes, len(sizes), starts, mixtures]) < 1 or (first and sizes != [len(first.start)]):
        raise SettingsError("give the number of states, or a first model that has its own")
    if outputs not in (None, "discrete", "gaussian") or covariance not in (None, "diag", "full"):
        raise SettingsError("give discrete outputs, or gaussian ones with diag or full covariance")
    if first:
        sequences = first._packed(x)[0]
        first.viterbi(sequences)  # which refuses a sequence that no training could make possible
    else:
        sequences, symbols = _sequences(x, "gaussian" if covariance or mixtures > 1 else outputs)
    frames, width = len(sequences.values), sequences.values[0].size
    if not first and (most := sizes[-1] * mixtures) > frames:
        raise HmmkitError(f"{frames} frames are too few for {most} outputs; ask for fewer states")
    require_memory(80 * sizes[-1] * (sizes[-1] + width**2), "the model", "ask for fewer states")
    floor = variance_floor(_excerpt(sequences, _TRIAL_FRAMES // 10).values)

    def trained(hmm: HMM, sequences: Sequences, most: int) -> HMM:
        shards, history, converged = sequences.shards(_SHARD_FRAMES), [-np.inf], False
        passes = reestimate(workers, shards, hmm, _expected_counts, partial(_updated, floor=floor))
        for hmm, sums in progress(islice(passes, most), "fitting", most):  # noqa: B007
            history.append(float(sums["log_likelihood"]))
            if converged := abs(history[-1] - history[-2]) < tolerance * len(sequences.values):
                break
        return replace(hmm, history=history[1:], converged=converged)

    def tried(size: int, start: int) -> HMM:
        generator = np.random.default_rng([seed, start])
        excerpt = _excerpt(sequences, _TRIAL_FRAMES)
        stay = 0 if start % 2 else 0.8  # every other start expects states to last, as regimes do
        transitions = stay * np.eye(size) + (1 - stay) * generator.dirichlet([2] * size, size)
        own: dict[str, Any] = {"symbols": symbols, "columns": getattr(x, "columns", ())}
        if symbols:  # their frequencies, widely scattered
            counts = np.bincount(sequences.values + 1, minlength=1 + len(symbols))[1:]
            own["emissions"] = normalise_rows(
                counts * generator.exponential(size=(size, len(symbols))), 0
            )
        else:
            own |= random_gaussians(excerpt.values, floor, (size, mixtures), covariance, generator)
        hmm = HMM(np.ones(size) / size, transitions, **own)
        return trained(hmm, excerpt, min(_TRIAL_PASSES, iterations)) if starts > 1 else hmm

    fits = {}
    with Workers(jobs) as workers:
        for size in sizes:
            hmms = [first] if first else [tried(size, start) for start in range(starts)]
            fits[size] = trained(
                max(hmms, key=lambda hmm: list(hmm.history[-1:])), sequences, iterations
            )
    bics = {size: hmm.bic(sequences) for size, hmm in fits.items() if len(fits) > 1}
    hmm = replace(fits[min(bics, key=bics.__getitem__, default=sizes[0])], bic_by_states=bics)
    if tolerance and not hmm.converged:
        log.warning("not converged after %d iterations; allow more", iterations)
    if not hmm.symbols and hmm._mixtures.is_at(floor):
        log.warning("a variance is held at its floor; try fewer states, or drop a constant column")
    if (count := hmm.free_parameters) > frames * width / 2:
        log.warning("%d frames are too few to trust %d parameters; try fewer states", frames, count)
    return hmm if first else _in_order(hmm)


def _expected_counts(sequences: Sequences, hmm: HMM) -> KeyedSums[str]:
    """The E step."""
    trellis = hmm._trellis(sequences)
    sums = KeyedSums[str](log_likelihood=trellis.log_likelihoods.sum())
    for frames, shares in trellis.smoothed():
        values = sequences.values[frames]
        if not hmm.symbols:
            sums.add("moments", hmm._mixtures.moments(values, shares))
        elif not hmm._on_arcs:
            counts = [np.bincount(values + 1, each, 1 + len(hmm.symbols))[1:] for each in shares.T]
            sums.add("emissions", np.array(counts))
    sums["start"], blocks = trellis.counts()
    sums["transitions"] = blocks.sum(axis=0)
    if hmm._on_arcs:
        sums["emissions"] = blocks[1:].transpose(1, 2, 0)
    return sums


def _updated(hmm: HMM, sums: KeyedSums[str], floor: Floats) -> HMM:
    """The M step. Zeros stay zeros, and a row with no counts stays as it is."""
    new = {} if hmm.symbols else hmm._mixtures.updated(sums["moments"], floor)
    if hmm.weights is not None:
        sums["weights"] = sums["moments"][:, 0, 0].reshape(hmm.weights.shape)
    for name in sums.keys() & set(ARRAYS):
        rows = normalise_rows(sums[name], old := getattr(hmm, name))
        new[name] = np.where(old > 0, np.maximum(rows, _LEAST_PROBABILITY), 0)
    return replace(hmm, **new)


def _in_order(hmm: HMM) -> HMM:
    """The same model, with its states sorted by their mean value or mean symbol number."""
    means = (
        hmm.emissions @ np.arange(len(hmm.symbols))
        if hmm.symbols
        else hmm._mixtures.state_means[:, 0]
    )
    order = np.argsort(means, kind="stable")
    arrays = {name: rows[order] for name in ARRAYS if (rows := getattr(hmm, name)) is not None}
    return replace(hmm, **arrays | {"transitions": arrays["transitions"][:, order]})


def _excerpt(sequences: Sequences, frames: int) -> Sequences:
    """At most that many frames, in a hundred pieces from all over."""
    if len(sequences.values) <= frames:
        return sequences
    firsts = np.linspace(0, len(sequences.values) - frames // 100, 100, dtype=int)
    chosen = np.add.outer(firsts, np.arange(frames // 100)).ravel()
    return Sequences(sequences.values[chosen], offsets_of([frames // 100] * 100))


def _sequences(x: Any, outputs: str | None) -> tuple[Sequences, list[str]]:
    """The sequences, in an order that does not depend on the one given; and their symbols."""
    arrays, symbols = listed(x, 0 if outputs == "discrete" else None)[0], list[str]()
    if len(arrays) > 1:
        arrays.sort(
            key=lambda a: crc32(str(a.tolist()).encode() if a.dtype == object else a.tobytes())
        )
    if outputs == "discrete" or not (
        outputs or arrays[0].dtype.kind == "f" or arrays[0].shape[1] > 1
    ):
        distinct = set().union(*(array.ravel().tolist() for array in arrays))
        symbols = sorted(set(map(name_of, distinct)) - {""})
        if symbols and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in symbols):
            numbers = sorted(map(int, symbols))
            count_up = numbers[0] in (0, 1) and numbers[-1] < 4 * len(numbers)
            are_codes = outputs or count_up or len(numbers) <= 8 or set(symbols) & distinct
            listing = range(numbers[0], numbers[-1] + 1) if count_up else numbers
            symbols = list(map(str, listing)) if are_codes else []
        elif not outputs and all(re.fullmatch(r"[-+.0-9e]*[0-9]", name) for name in symbols):
            symbols = []
    return packed(arrays, 0 if symbols else arrays[0].shape[1], symbols), symbols
