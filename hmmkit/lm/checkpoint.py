"""A training run of a hidden Markov model, kept as a whole model folder from which it can go on."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import to_builtins

from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.model_folder import (
    CHECKPOINT,
    Part,
    check_destination,
    is_model_folder,
    open_model_folder,
    remove_checkpoint,
    unfinished_work,
)
from hmmkit.formats.text import PathLike
from hmmkit.lm import storage
from hmmkit.lm.class_hmm import ClassHmm
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.ergodic_files import Iteration, changed_names, entropy_file, named_copies, text_files
from hmmkit.lm.hidden import HiddenModel
from hmmkit.lm.model import StoredParts, require
from hmmkit.settings import Settings
from hmmkit.settings.lm import LmSettings

# These say when to stop and what to write; any other setting would change the path of training.
_FREE_ON_RESUME = {"iterations", "end_condition", "patience", "checkpoint_seconds", "save_step"}
_FREE_ON_RESUME |= {"ascii_a", "ascii_b", "ascii_pi", "ascii_all", "longest_sentence", "text"}
_HIDDEN_KINDS = (ErgodicModel.kind, ClassHmm.kind)
_RESULTS = ("test.a", "test.b", "test.pi")
_ORIGINAL_FILE = re.compile(r"test\.(a|b|pi|aa|bb|pipi|all|ent)(\.\d+)?|words\.txt")


@dataclass
class Run:
    latest: HiddenModel
    best: HiddenModel  # on the development text; with none, the latest
    history: list[Iteration]
    fingerprint: str  # of the texts
    stopped: str = ""  # why; empty while it goes on
    start_files: dict[str, bytes] = field(default_factory=dict)  # FILE_INIT_A and its fellows
    earlier_lines: list[str] = field(default_factory=list)  # of test.ent, up to INIT_ITERATION

    @property
    def best_iteration(self) -> Iteration:
        if math.isnan(self.history[-1].dev_log_likelihood):
            return self.history[-1]
        return max(self.history, key=lambda iteration: iteration.dev_log_likelihood)


def settings_fields(settings: Settings) -> dict[str, Any]:
    return {"seed": settings.seed, "settings": to_builtins(settings.lm)}


def check_folder_is_free(folder: PathLike) -> None:
    """Fails if a user's file has the name of a snapshot, which no manifest would protect."""
    check_destination(folder, storage.KINDS)
    if not Path(folder).is_dir() or is_model_folder(folder):
        return
    if taken := sorted(filter(_ORIGINAL_FILE.fullmatch, (f.name for f in Path(folder).iterdir()))):
        raise HmmkitError(
            f"{folder}: training would replace {some_of(taken, 5)}, which hmmkit did not write; "
            "move them or choose another -o"
        )


def save_run(run: Run, folder: PathLike, settings: Settings) -> None:
    """Saves the best model so far, and beside it the latest, until the run ends.

    A finished model in `folder` stays until then.
    """
    last = run.history[-1]
    parts: dict[str, Part] = {"history": np.array(run.history)}
    if isinstance(run.best, ErgodicModel):
        parts["test.ent"] = entropy_file(run.history, run.earlier_lines)
        until_best = run.history[: run.history.index(run.best_iteration) + 1]
        parts |= text_files(run.best, until_best, settings.lm)
        if changed_names(settings.original):
            parts |= named_copies(run.best.parts() | parts, settings.original)
        parts = {n: part for n, part in run.start_files.items() if n not in _RESULTS} | parts
    if not run.stopped and isinstance(run.latest, ErgodicModel):
        # a and b, multiplied again, would differ in the last bit.
        parts |= {"latest.arcs": run.latest.arcs, "latest.initial": run.latest.initial}
    elif not run.stopped and run.latest is not run.best:
        parts |= run.latest.parts_under("latest.")
    training = {
        "iterations": last.number,
        "best_iteration": run.best_iteration.number,
        "stopped": run.stopped or storage.GOING_ON,
        "fingerprint": run.fingerprint,
    }
    fields = {**settings_fields(settings), "training": training}
    if isinstance(run.best, ErgodicModel) and (names := changed_names(settings.original)):
        fields["original"] = names
    if run.stopped:
        storage.save_language_model(run.best, folder, fields, parts)
        remove_checkpoint(folder)
        return
    with unfinished_work(folder):
        apart = Path(folder, CHECKPOINT)
        is_taken = is_model_folder(apart) or (
            is_model_folder(folder) and not storage.is_unfinished(folder)
        )
        storage.save_language_model(run.best, apart if is_taken else folder, fields, parts)


def last_run(folder: PathLike) -> Path | None:
    """Where a hidden Markov model was last saved for `folder`, if one was."""
    for place in (Path(folder, CHECKPOINT), Path(folder)):
        if is_model_folder(place) and open_model_folder(place).kind in _HIDDEN_KINDS:
            return place
    return None


def load_run(folder: PathLike, settings: Settings, fingerprint: str) -> Run:
    opened = open_model_folder(last_run(folder) or folder, *_HIDDEN_KINDS)
    if not opened.has("training"):
        raise HmmkitError(f"{folder}: holds no record of its training; use --init, not --resume")
    if opened.field("training", dict[str, str]).get("fingerprint") != fingerprint:
        raise HmmkitError(
            f"{folder}: was trained on another text or --dev; to go on with new text use --init"
        )
    before = storage.stored_settings(opened.path) or settings
    changed = [
        f"lm.{name}"
        for name in LmSettings.__struct_fields__
        if name not in _FREE_ON_RESUME and getattr(before.lm, name) != getattr(settings.lm, name)
    ] + (["seed"] if before.seed != settings.seed else [])
    if changed:
        raise SettingsError(f"{folder}: was trained with another {some_of(changed)}; drop --resume")
    stored = StoredParts(opened)
    best = latest = storage.model_from_parts(opened.kind, stored)
    with opened.checking():
        rows = opened.array("history", float, 2, measurements=True)  # NaN: not measured
        history = [Iteration(int(row[0]), *row[1:]) for row in rows.tolist()]
        require(history, "the history is empty")
        if isinstance(best, ErgodicModel) and stored.has("latest.arcs"):
            arcs = stored.array("latest.arcs", float, 3)
            initial = stored.array("latest.initial", float, 1)
            fits = (arcs.shape, initial.shape) == (best.arcs.shape, best.initial.shape)
            require(fits, "the latest model and the best differ in size")
            latest = ErgodicModel(best.vocabulary, arcs, initial)
        elif stored.has("latest.words.txt"):
            latest = storage.model_from_parts(opened.kind, stored.within("latest."))
    assert isinstance(best, HiddenModel) and isinstance(latest, HiddenModel)
    run = Run(latest, best, history, fingerprint)
    step, number = settings.lm.save_step, history[-1].number
    if storage.is_unfinished(opened.path) and step > 0 and number % step == 0:
        write_snapshot(run, folder, settings)  # it follows the checkpoint, so it may be missing
    if latest is best and run.best_iteration.number + settings.lm.patience > history[-1].number:
        # A finished run kept only its best model, so more iterations start from that one.
        del history[history.index(run.best_iteration) + 1 :]
    return run


def write_snapshot(run: Run, folder: PathLike, settings: Settings) -> None:
    """Writes test.a.50 and its fellows; for a model with classes, a folder snapshot.50."""
    last = run.history[-1]
    if not isinstance(run.latest, ErgodicModel):
        storage.save_language_model(run.latest, Path(folder) / f"snapshot.{last.number}")
        return
    files = run.latest.binary_files()
    texts = text_files(run.latest, run.history, settings.lm)
    files |= {name: text.encode() for name, text in texts.items()}
    files |= named_copies(files, settings.original)
    write_folder(folder, {f"{name}.{last.number}": content for name, content in files.items()})
