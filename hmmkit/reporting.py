"""What goes to standard error: notes, progress bars and the closing count."""

import logging
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

log = logging.getLogger("hmmkit")
Item = TypeVar("Item")


@contextmanager
def unreported() -> Iterator[None]:
    """A context without notes or warnings, for work whose product is thrown away."""
    was, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """The same items, with a bar if the work takes a while and someone is watching."""
    if not (log.getEffectiveLevel() <= logging.INFO and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, leave=False, delay=0.5)


def progress_by_name(names: Collection[str]) -> Iterator[str]:
    """The `names` of steps, with a bar that shows the one under way."""
    bar: Any = progress(names, "")
    for name in bar:
        if bar is not names:
            bar.set_description_str(name, refresh=bar.format_dict["elapsed"] > bar.delay)
        yield name


@dataclass
class Tally:
    """How a batch went. A skipped item was sound but of no use; a failed one was faulty."""

    done: int = 0
    skipped: dict[str, str] = field(default_factory=dict)  # name -> reason
    failed: dict[str, str] = field(default_factory=dict)
    # Whether a later step on the same data will report on its text, as alignment after training.
    provisional: bool = False
    said: set[str] = field(default_factory=set, repr=False, compare=False)

    def step(self, *, provisional: bool = False) -> "Tally":
        """An empty tally for one step of this batch. The two do not repeat each other's notes."""
        return Tally(provisional=provisional or self.provisional, said=self.said)

    def skip(self, name: str, reason: str) -> None:
        if name not in self.skipped:
            self.skipped[name] = reason
            self.note(f"skipped {name}: {reason}")

    def fail(self, name: str, reason: str) -> None:
        if name not in self.failed:
            self.failed[name] = reason
            self.note(f"failed {name}: {reason}")

    def note(self, text: str, level: int = logging.WARNING) -> None:
        """Logs a note on the batch's data, once."""
        if text not in self.said:
            self.said.add(text)
            log.log(level, "%s", text)

    def __str__(self) -> str:
        return f"{self.done} done, {len(self.skipped)} skipped, {len(self.failed)} failed"
