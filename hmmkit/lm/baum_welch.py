"""Trains a hidden Markov language model: starts, iterations, stopping rules and checkpoints."""

import math
import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise

import numpy as np

from hmmkit.corpus.sentences import Packed
from hmmkit.formats.model_folder import unfinished_work
from hmmkit.formats.text import PathLike
from hmmkit.hmm.training import reestimate
from hmmkit.lm.checkpoint import Run, save_run, write_snapshot
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.ergodic_files import Iteration
from hmmkit.lm.hidden import Counts, HiddenModel, Steps, expected_counts
from hmmkit.lm.measures import perplexity
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import log, progress
from hmmkit.settings import Settings

# Every shard brings counts of the model's size, so it needs enough tokens to be worth them.
SHARD_TOKENS = 16_000
SHARD_TOKENS_PER_BLOCK = 12
SECONDS_BETWEEN_NOTES = 1.0


def in_fixed_order(text: Packed) -> Packed:
    """The text sorted by a hash of each sentence, so that sums do not depend on its order."""
    positions = np.arange(len(text.tokens)) - np.repeat(text.offsets[:-1], text.lengths)
    mixed = (positions << 32 | text.tokens).astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(31)
    return text.select(np.argsort(np.add.reduceat(mixed, text.offsets[:-1])))


def fingerprint_of(text: Packed, dev: Packed | None) -> str:
    parts = [part for part in (text, dev) if part is not None]
    arrays = [array.astype("<i4") for part in parts for array in (part.tokens, part.lengths)]
    return "-".join(f"{zlib.crc32(array.data):08x}" for array in arrays)


@dataclass
class Trainer:
    text: Packed
    dev: Packed | None
    settings: Settings
    workers: Workers
    _shards: Shards | None = None

    def begin(self, model: HiddenModel) -> Run:
        first = self._record(self.settings.lm.first_iteration, math.nan, model)
        return Run(model, model, [first], fingerprint_of(self.text, self.dev))

    def best_start(self, make: Callable[[np.random.Generator], HiddenModel]) -> HiddenModel:
        """The random start that does best in a brief trial; start k is that of seed + k."""
        lm, seed, scores = self.settings.lm, self.settings.seed, []
        if lm.starts <= 1:
            return make(np.random.default_rng(seed))
        for start in progress(range(lm.starts), "random starts"):
            model = make(np.random.default_rng(seed + start))
            for trained, _ in islice(self._passes(model), lm.start_iterations):
                model = trained
            if self.dev is None:
                counts = self.workers.add_up(expected_counts, self._shards_for(model), model)
                scores.append(counts.log_likelihood)
            else:
                scores.append(self._dev_log_likelihood(model))
            log.info("start with seed %d: log-likelihood %.1f", seed + start, scores[-1])
        best = seed + int(np.argmax(scores))
        log.info("going on with seed %d", best)
        return make(np.random.default_rng(best))

    def finish(self, run: Run, folder: PathLike | None) -> HiddenModel:
        """Iterates until a rule says stop, keeping `folder` a whole model all along."""
        lm, passes = self.settings.lm, self._passes(run.latest)
        saved, noted, has_saved = time.monotonic(), -math.inf, False
        run.stopped = self._reason_to_stop(run)
        for _ in progress(range(run.history[-1].number, lm.iterations), "training"):
            if run.stopped:
                break
            run.latest, counts = next(passes)
            last = self._record(run.history[-1].number + 1, counts.log_likelihood, run.latest)
            run.history.append(last)
            if run.best_iteration is last:
                run.best = run.latest
            run.stopped = self._reason_to_stop(run)
            if run.stopped or time.monotonic() - noted >= SECONDS_BETWEEN_NOTES:
                noted = time.monotonic()
                self._note(last, counts)
            if folder is None:
                continue
            snapshot_due = lm.save_step > 0 and last.number % lm.save_step == 0
            # The first snapshot waits for a manifest, which marks the folder as ours.
            due = time.monotonic() - saved >= lm.checkpoint_seconds or snapshot_due > has_saved
            if due and not run.stopped:
                save_run(run, folder, self.settings)
                saved, has_saved = time.monotonic(), True
            if snapshot_due:
                with unfinished_work(folder):
                    write_snapshot(run, folder, self.settings)
        kept = run.best_iteration.number
        keeping = f"; keeping iteration {kept}" if kept != run.history[-1].number else ""
        log.info("stopped at iteration %d: %s%s", run.history[-1].number, run.stopped, keeping)
        if folder is not None:
            save_run(run, folder, self.settings)
        return run.best

    def _reason_to_stop(self, run: Run) -> str:
        lm, last = self.settings.lm, run.history[-1]
        if last.number - run.best_iteration.number >= lm.patience:
            return f"no gain on the development text for {lm.patience} iterations"
        if len(run.history) > 1 and lm.end_condition > 0:
            gain = last.log_likelihood - run.history[-2].log_likelihood  # NaN at first
            # Discounting may lower the likelihood on the way; that is no sign of the end.
            if (abs(gain) if lm.discount else gain) < math.log1p(lm.end_condition):
                return "converged"
        return "the iteration limit was reached" if last.number >= lm.iterations else ""

    def _passes(self, model: HiddenModel) -> Iterator[tuple[HiddenModel, Counts]]:
        update = partial(type(model).updated, discount=self.settings.lm.discount)
        return reestimate(self.workers, self._shards_for(model), model, expected_counts, update)

    def _shards_for(self, model: HiddenModel) -> Shards:
        if self._shards is None:
            block_ids, words, offsets = model.steps(self.text)
            size = max(SHARD_TOKENS, SHARD_TOKENS_PER_BLOCK * len(model.chain.blocks))
            # A power of two keeps 2, 4 or 8 workers busy to the end.
            count = 2 ** round(math.log2(max(len(words) / size, 1)))
            cuts = np.unique(np.searchsorted(offsets, np.linspace(0, len(words), count + 1)))
            shards = []
            for first, stop in pairwise(cuts.tolist()):
                tokens = slice(offsets[first], offsets[stop])
                bounds = offsets[first : stop + 1] - offsets[first]
                shards.append((block_ids[tokens], words[tokens], bounds))
            self._shards = self.workers.keep(Steps._make, shards)
        return self._shards

    def _dev_log_likelihood(self, model: HiddenModel) -> float:
        if self.dev is None:
            return math.nan
        return float(model.log_probabilities(self.dev, self.settings.lm.floor).sum())

    def _record(self, number: int, log_likelihood: float, model: HiddenModel) -> Iteration:
        entropy = model.entropy_bits() if isinstance(model, ErgodicModel) else math.nan
        return Iteration(number, log_likelihood, entropy, self._dev_log_likelihood(model))

    def _note(self, last: Iteration, counts: Counts) -> None:
        figures = [
            f"log-likelihood {last.log_likelihood:.2f}",
            f"perplexity {perplexity(last.log_likelihood, len(self.text.tokens)):.2f}",
        ]
        if self.dev is not None:
            held_out = perplexity(last.dev_log_likelihood, len(self.dev.tokens))
            figures.append(f"on the development text {held_out:.2f}")
        if not math.isnan(last.entropy_bits):
            figures.append(f"entropy {last.entropy_bits:.3f} bits")
        log.info("iteration %d: %s", last.number, ", ".join(figures))
        if count := counts.impossible:
            log.warning("%d words have probability 0; their sentences are skipped", count)
