"""What training writes on its way: checkpoints to resume from, and a trace of each pass."""

import hashlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import KIND, model_contents, model_in
from hmmkit.arrays import Array, sum_by_key
from hmmkit.errors import HmmkitError
from hmmkit.formats import model_folder
from hmmkit.formats.text import PathLike
from hmmkit.reporting import log
from hmmkit.training.data import Prepared
from hmmkit.training.steps import Trainer

TRACE_VERSION = 1
GUIDE_CHECKPOINT = f"{model_folder.CHECKPOINT}-guide"  # of the first of two trainings


class _Progress(msgspec.Struct):
    fingerprint: str
    speakers: list[str]
    skipped: dict[str, str]
    done: list[str] | None = None  # the steps' names; earlier versions only counted them
    unfinished: list[str] = []  # the arrays of a step that is under way


def remove_checkpoint(model_path: PathLike) -> None:
    for name in (model_folder.CHECKPOINT, GUIDE_CHECKPOINT):
        model_folder.remove_checkpoint(model_path, name)


class Checkpoints:
    """The checkpoints of one training: whole models, inside the folder that its model goes to."""

    def __init__(self, path: Path, prepared: Prepared, *inputs: object) -> None:
        """Starts a series for `prepared` and the other `inputs` that steer it, like questions."""
        self.path = path
        self._prepared, self._inputs = prepared, inputs
        self._last = time.monotonic()
        self._done: list[str] = []
        self.unfinished: dict[str, Array] = {}  # restored, for the step that was under way

    def restore(self, trainer: Trainer, steps: list[str]) -> list[str]:
        """Puts `trainer` where the last checkpoint was, and returns the `steps` still to take."""
        if not model_folder.is_model_folder(self.path):
            log.info("%s holds no checkpoint, so training starts afresh", self.path.parent)
            return steps
        folder = model_folder.open_model_folder(self.path, KIND)
        progress = folder.field("progress", _Progress)
        if progress.done is not None and progress.fingerprint != self._fingerprint:
            raise HmmkitError(
                f"{self.path}: was made with other data, settings, --questions or --times; "
                "repeat that command exactly, or leave out --resume"
            )
        if progress.done is None or progress.done != steps[: len(progress.done)]:
            raise HmmkitError(
                f"{self.path}: was made by another version of hmmkit, whose stages differ; "
                "finish with that version, or leave out --resume to train afresh"
            )
        trainer.model = replace(model_in(folder), settings=trainer.model.settings)
        trainer.transforms = dict(zip(progress.speakers, folder.array("transforms"), strict=True))
        for name, reason in progress.skipped.items():
            trainer.tally.skip(name, reason)
        self._done, remaining = progress.done, steps[len(progress.done) :]
        self.unfinished = {name: folder.array(f"step_{name}") for name in progress.unfinished}
        log.info("resuming at: %s", remaining[0] if remaining else "writing the model")
        return remaining

    def step_done(self, trainer: Trainer, name: str) -> None:
        self._done, self.unfinished = [*self._done, name], {}
        self.save_if_due(trainer)

    def save_if_due(
        self, trainer: Trainer, unfinished: Callable[[], Mapping[str, Array]] = dict
    ) -> None:
        """Saves if it is time to. In a long step, `unfinished` gives what it needs to go on."""
        if time.monotonic() - self._last < trainer.model.settings.hmm.checkpoint_seconds:
            return
        fields, parts = model_contents(trainer.model)
        speakers, skipped = list(trainer.transforms), trainer.tally.skipped
        arrays, done = unfinished(), self._done
        fields["progress"] = _Progress(self._fingerprint, speakers, skipped, done, list(arrays))
        parts |= {f"step_{name}": array for name, array in arrays.items()}
        parts["transforms"] = np.array(list(trainer.transforms.values()))
        with model_folder.unfinished_work(self.path.parent):
            model_folder.write_model_folder(self.path, KIND, fields, parts)
        self._last = time.monotonic()

    @cached_property
    def _fingerprint(self) -> str:
        """A hash of the inputs. The starting model stands for the sound, on which it depends."""
        digest = hashlib.sha256()
        fields, parts = model_contents(self._prepared.model)
        listings = [
            (e.ids, e.words, e.speakers, e.offsets.tolist()) for e in self._prepared.listings
        ]
        digest.update(msgspec.json.encode([fields, listings, self._inputs], order="sorted"))
        for part in parts.values():
            digest.update(part.encode() if isinstance(part, str) else np.asarray(part).tobytes())
        return "sha256-" + digest.hexdigest()


def trace_entry(
    model: AcousticModel, transcripts: Sequence[tuple[str, ...]], scores: Array
) -> dict[str, Any]:
    """The parameters of the model that a pass scored, and the mean score of each transcript."""
    found = np.isfinite(scores)
    texts = np.array([" ".join(words) for words in transcripts])[found]
    names, sums = sum_by_key(texts, np.column_stack([scores[found], np.ones(len(texts))]))
    units: dict[str, Any] = {}
    for number, name in enumerate(model.units.names):
        topology = model.units.topologies[number]
        units[name] = {"transitions": topology.matrix().tolist(), "exits": topology.exit.tolist()}
        if model.outputs.takes_labels:
            pdf_ids = model.units.pdf_ids[number, : topology.pdf_class_count]
            units[name]["outputs"] = [_shortened(b[pdf_ids]) for b in model.outputs.profiles()]
    means = dict(zip(names.tolist(), (sums[:, 0] / sums[:, 1]).tolist(), strict=True))
    return {
        "format_version": TRACE_VERSION,
        "passes": len(model.history),
        "log_likelihood": means,
        "units": units,
    }


def _shortened(rows: Array) -> list[list[float]]:
    """The rows to 6 digits, not decimals: a tiny probability that grows can end a plateau."""
    return [[float(f"{value:.6g}") for value in row] for row in rows.tolist()]
