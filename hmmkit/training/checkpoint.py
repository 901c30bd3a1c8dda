"""Training's place in its recipe, saved now and then so that it can be resumed."""

import hashlib
import shutil
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np

from hmmkit.acoustic.storage import KIND, model_contents, model_in
from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import (
    CHECKPOINT,
    is_model_folder,
    open_model_folder,
    write_model_folder,
)
from hmmkit.formats.output import keeping_time
from hmmkit.formats.text import PathLike
from hmmkit.reporting import log
from hmmkit.training.data import Prepared
from hmmkit.training.steps import Trainer


class _Progress(msgspec.Struct):
    steps_done: int
    fingerprint: str
    speakers: list[str]
    skipped: dict[str, str]
    unfinished: list[str] = []  # the arrays of a step that is under way


def remove_checkpoint(model_path: PathLike) -> None:
    folder = Path(model_path) / CHECKPOINT
    discarded = folder.with_name(f"{CHECKPOINT}.part")
    shutil.rmtree(discarded, ignore_errors=True)
    with suppress(OSError):
        shutil.rmtree(folder.rename(discarded))  # renamed first, so that half of one is never found


class Checkpoints:
    """Kept inside the folder that the model will go to. Each is a whole model."""

    def __init__(self, model_path: PathLike, prepared: Prepared, *given: object) -> None:
        """`given` is whatever else steers the training, such as questions and time labels."""
        self.path = Path(model_path) / CHECKPOINT
        self._prepared, self._given = prepared, given
        self._last = time.monotonic()
        self._steps_done = 0
        self.unfinished: dict[str, Array] = {}  # restored, for the step that was under way

    def restore(self, trainer: Trainer) -> int:
        """Puts `trainer` where the last checkpoint was, and gives the number of steps done."""
        if not is_model_folder(self.path):
            log.info("%s holds no checkpoint, so training starts afresh", self.path.parent)
            return 0
        folder = open_model_folder(self.path, KIND)
        progress = folder.field("progress", _Progress)
        if progress.fingerprint != self._fingerprint:
            raise HmmkitError(
                f"{self.path}: was made with other data, settings, --questions or --times; "
                " repeat that command exactly, "
                "or leave out --resume"
            )
        trainer.model = replace(model_in(folder), settings=trainer.model.settings)
        trainer.transforms = dict(zip(progress.speakers, folder.array("transforms"), strict=True))
        for name, reason in progress.skipped.items():
            trainer.tally.skip(name, reason)
        self._steps_done = progress.steps_done
        self.unfinished = {name: folder.array(f"step_{name}") for name in progress.unfinished}
        log.info("resuming after step %d", progress.steps_done)
        return progress.steps_done

    def step_done(self, trainer: Trainer) -> None:
        self._steps_done, self.unfinished = self._steps_done + 1, {}
        self.save_if_due(trainer)

    def save_if_due(
        self, trainer: Trainer, unfinished: Callable[[], Mapping[str, Array]] = dict
    ) -> None:
        """Within a long step, `unfinished` gives what it needs to go on from where it is."""
        if time.monotonic() - self._last < trainer.model.settings.hmm.checkpoint_seconds:
            return
        fields, parts = model_contents(trainer.model)
        speakers, skipped = list(trainer.transforms), trainer.tally.skipped
        arrays, done = unfinished(), self._steps_done
        fields["progress"] = _Progress(done, self._fingerprint, speakers, skipped, list(arrays))
        parts |= {f"step_{name}": array for name, array in arrays.items()}
        parts["transforms"] = np.array(list(trainer.transforms.values()))
        with keeping_time(self.path.parent):
            write_model_folder(self.path, KIND, fields, parts)
        self._last = time.monotonic()

    @cached_property
    def _fingerprint(self) -> str:
        """Of all the inputs. The starting model stands for the sound, on which it depends."""
        digest = hashlib.sha256()
        fields, parts = model_contents(self._prepared.model)
        listings = [
            (e.ids, e.words, e.speakers, e.offsets.tolist()) for e in self._prepared.listings
        ]
        digest.update(msgspec.json.encode([fields, listings, self._given], order="sorted"))
        for part in parts.values():
            digest.update(part.encode() if isinstance(part, str) else np.asarray(part).tobytes())
        return "sha256-" + digest.hexdigest()
