"""Opens and saves a language model of any kind."""

import importlib
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hmmkit.errors import HmmkitError
from hmmkit.formats.arpa import is_arpa
from hmmkit.formats.compression import SUFFIXES
from hmmkit.formats.model_folder import Part, is_model_folder, open_model_folder, write_model_folder
from hmmkit.formats.original.triple import find_triple
from hmmkit.formats.text import PathLike, is_standard_stream
from hmmkit.lm.model import LanguageModel, StoredParts
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.settings import Settings

GOING_ON = "not yet"  # why a run has stopped
_OWN_TRIPLES = ("test.a", "test.b", "test.pi", "test.aa", "test.bb", "test.pipi")
ARPA_ENDINGS = (".arpa", *(stem + suffix for stem in (".arpa", ".lm") for suffix in SUFFIXES))
# The module and class of each kind, imported only when a model of that kind is opened.
KINDS = {
    "ergodic": ("ergodic", "ErgodicModel"),
    "class-hmm": ("class_hmm", "ClassHmm"),
    "ngram": ("ngram", "NgramModel"),
    "class-ngram": ("class_ngram", "ClassNgramModel"),
    "mixture": ("mixture", "Mixture"),
}


def is_language_model(path: PathLike) -> bool:
    """Whether `path` holds a language model, judged by `model.yaml` or the start of a file."""
    if is_model_folder(path):
        return open_model_folder(path).kind in KINDS
    return is_arpa(path) or find_triple(path) is not None


def load_language_model(path: PathLike) -> LanguageModel:
    """The model in a folder, an ARPA file (or `-`), or a bare test.a, test.b and test.pi."""
    if is_unfinished(Path(path).parent if Path(path).name in _OWN_TRIPLES else path):
        log.warning("%s: its training has not finished; repeat that command with --resume", path)
    if is_model_folder(path):
        folder = open_model_folder(path, *KINDS)
        model = model_from_parts(folder.kind, StoredParts(folder))
        stated = folder.field("sizes", dict[str, int]) if folder.has("sizes") else {}
        for name, size in model.sizes().items():
            if stated.get(name, size) != size:
                raise folder.damaged(f"sizes.{name} is {stated[name]}, and the arrays have {size}")
        return model
    if find_triple(path) is not None and not is_arpa(path):
        from hmmkit.lm.ergodic_files import load_triple

        return load_triple(path)
    if Path(path).is_dir() or not (Path(path).exists() or is_standard_stream(path)):
        cause = "holds no language model" if Path(path).exists() else "does not exist"
        raise HmmkitError(
            f"{Path(path).absolute()}: {cause}; name a folder that lm-train wrote, an ARPA file, "
            "or the test.a of a triple"
        )
    from hmmkit.lm.ngram import load_arpa

    return load_arpa(path)


def is_unfinished(path: PathLike) -> bool:
    """Whether it is the folder of a run that is under way, or was interrupted."""
    with suppress(HmmkitError):  # it is no model, or has no record of its training
        return open_model_folder(path).field("training", dict[str, str]).get("stopped") == GOING_ON
    return False


def model_from_parts(kind: str, stored: StoredParts) -> LanguageModel:
    with stored.folder.checking():
        module, name = KINDS[kind]
        return getattr(importlib.import_module(f"hmmkit.lm.{module}"), name).from_parts(stored)


def stored_settings(path: PathLike) -> "Settings | None":
    """The settings that the model in a folder was trained with, if it says."""
    from hmmkit.settings.loading import load_settings

    if not is_model_folder(path) or not (folder := open_model_folder(path, *KINDS)).has("settings"):
        return None
    values = {f"lm.{key}": value for key, value in folder.field("settings", dict[str, str]).items()}
    names = folder.field("original", dict[str, str]) if folder.has("original") else {}
    values |= {f"original.{key}": name for key, name in names.items()}
    return load_settings(None, {**values, "seed": folder.field("seed", int)})


def names_arpa_file(path: PathLike) -> bool:
    return is_standard_stream(path) or os.fspath(path).lower().endswith(ARPA_ENDINGS)


def save_language_model(
    model: LanguageModel,
    path: PathLike,
    fields: Mapping[str, Any] | None = None,
    more_parts: Mapping[str, Part] | None = None,
) -> None:
    """Saves a folder with `fields` in its model.yaml; or ARPA, if named `.arpa` or `.arpa.gz`."""
    if names_arpa_file(path):
        export_arpa(model, path)
    else:
        fields = {"sizes": model.sizes(), **(fields or {})}
        parts = {**model.parts(), **(more_parts or {})}
        write_model_folder(path, model.kind, fields, parts, replaces=KINDS)


def export_arpa(model: LanguageModel, path: PathLike | None) -> None:
    from hmmkit.lm.ngram import NgramModel, save_arpa

    if not isinstance(model, NgramModel):
        raise HmmkitError(
            f"{path or '-'}: ARPA holds word n-grams, and this model is of kind {model.kind}; "
            "save it as a folder"
        )
    save_arpa(model, path)
