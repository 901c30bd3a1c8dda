"""Counts what travels in training:

python -m scripts.tools.cluster_traffic ADDRESS DATA LEXICON MODEL
"""

import pickle
import sys
from collections.abc import Callable, Iterator
from typing import Any

from hmmkit.acoustic.model import headline
from hmmkit.acoustic.storage import save_model
from hmmkit.corpus.loading import load_utterances
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.cluster import ClusterWorkers
from hmmkit.parallel.workers import Result, Shards
from hmmkit.reporting import Tally
from hmmkit.settings import Settings
from hmmkit.training.recipe import Resources, train_model


class CountingWorkers(ClusterWorkers):
    """Prints a line for each pass. Sizes are those of the pickles, without Dask's own messages."""

    tasks = 0

    def map(
        self, function: Callable[..., Result], shards: Shards, *common: Any
    ) -> Iterator[Result]:
        sent, received = len(pickle.dumps(common, 5)), 0
        for result in super().map(function, shards, *common):
            received += len(pickle.dumps(result, 5))
            yield result
        self.tasks += len(shards)
        print(f"{function.__name__:20} {len(shards):6} {sent:12,} {received:12,}", flush=True)

    def shards_copied(self) -> int:
        """From one worker to another, as far back as the workers' logs go."""

        def count(dask_worker: Any) -> int:
            keys = (key for entry in dask_worker.transfer_incoming_log for key in entry["keys"])
            return sum(key.startswith("_run") for key in keys)

        return sum(self._client.run(count).values())


def main() -> None:
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    address, data, lexicon, output = sys.argv[1:]
    utterances = load_utterances([data], need_text=True)
    print(f"{'pass':20} shards   bytes sent   bytes back")
    with CountingWorkers(address) as workers:
        before = workers.shards_copied()
        resources = Resources(lexicon=Lexicon.read(lexicon))
        model = train_model(utterances, Settings(), workers, Tally(), resources)
        print(f"{workers.shards_copied() - before} shards were copied, in {workers.tasks} tasks")
    save_model(model, output)
    print(f"wrote {output}: {headline(model)}")


if __name__ == "__main__":
    main()
