"""The one training loop: accumulate over fixed shards, add in a fixed order, update."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self, TypeVar

from hmmkit.parallel.workers import Shards, Workers


class Addable(Protocol):
    def __iadd__(self, other: Self, /) -> Self: ...


Key = TypeVar("Key")
Model = TypeVar("Model")
Statistics = TypeVar("Statistics", bound=Addable)


class Additive:
    """A record of statistics that `+=` adds field by field."""

    def __iadd__(self, other: Self) -> Self:
        for name, value in vars(other).items():
            vars(self)[name] += value
        return self


class KeyedSums(dict[Key, Any]):
    """Statistics that are kept apart by a key, such as the speaker."""

    def add(self, key: Key, value: Any) -> None:
        self[key] = self[key] + value if key in self else value

    def __iadd__(self, other: Self, /) -> Self:
        for key, value in other.items():
            self.add(key, value)
        return self


def reestimate(
    workers: Workers,
    shards: Shards,
    model: Model,
    accumulate: Callable[[Any, Model], Statistics],
    update: Callable[[Model, Statistics], Model],
) -> Iterator[tuple[Model, Statistics]]:
    """Baum-Welch passes, for as long as the caller asks.

    Each gives the updated model, and the statistics of the model before the update.
    """
    while True:
        statistics = workers.add_up(accumulate, shards, model)
        model = update(model, statistics)
        yield model, statistics
