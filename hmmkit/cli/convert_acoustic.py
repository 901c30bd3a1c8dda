"""`hmmkit convert` of an acoustic model, to the files of other programs."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hmmkit.cli import convert_language, options
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.output import file_in, write_text
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.acoustic.model import AcousticModel
    from hmmkit.formats.triple import ByteOrder

KINDS = ("acoustic",)
FORMATS = ("triple", "ascii", "mmf", "original")
_FORM_OF_TRIPLE = [
    p for p in convert_language.command.params if p.name in ("byte_order", "precision")
]


@click.command("an acoustic model", params=_FORM_OF_TRIPLE)
@options.value("--unit NAME", str, "The one to write.  [default: a subfolder for each]")
@options.path("--lm LM", "For original: an ergodic model to number alike.")
def command(
    source: str, target: str, to: str, unit: str | None, lm: str | None, **form: Any
) -> None:
    """Discrete units to test.a, .b and .pi, or their text forms; Gaussian ones to HTK's MMF, or to
    the original label, hmm_<phone> and dict."""
    from hmmkit.acoustic.storage import load_model

    if unit is not None and to not in ("triple", "ascii"):
        raise SettingsError(f"--to {to} writes all the units; drop --unit")
    if lm is not None and to != "original":
        raise SettingsError("--lm goes with --to original; drop it")
    if target == "-" and to != "mmf":
        raise SettingsError(f"--to {to} writes several files; name a folder with -o")
    model = load_model(source)
    if to == "mmf":
        from hmmkit.exchange.htk_export import export_mmf

        log.info("wrote %s", some_of(export_mmf(model, target)))
    elif to == "original":
        _write_original(model, target, lm, form["byte_order"])
    else:
        _write_triples(model, Path(target), unit, form | {"text": to == "ascii"})


def _refuse_model_folder(folder: Path) -> None:
    from hmmkit.formats.model_folder import is_model_folder

    if is_model_folder(folder):
        raise HmmkitError(f"{folder}: holds a model, which this could damage; choose another -o")


def _write_original(
    model: "AcousticModel", target: str, lm: str | None, byte_order: "ByteOrder"
) -> None:
    from hmmkit.exchange.original import export_original
    from hmmkit.lm.ergodic import ErgodicModel
    from hmmkit.lm.storage import load_language_model

    language = None if lm is None else load_language_model(lm)
    if language is not None and not isinstance(language, ErgodicModel):
        raise HmmkitError(
            f"{lm}: is of kind {language.kind}, and the original decoder reads a triple; train one "
            "with -c ergodic-1992"
        )
    _refuse_model_folder(Path(target))
    export_original(model, target, language, byte_order)
    log.info("wrote label, hmm_<phone>, dict, lm/, parameter.yaml and parameter.h in %s", target)


def _write_triples(
    model: "AcousticModel", target: Path, unit: str | None, form: dict[str, Any]
) -> None:
    from hmmkit.exchange.triples import triples_of
    from hmmkit.formats.unit_triples import write_unit
    from hmmkit.lexicon.spelling import Spellings

    names, is_file = model.units.names, target.suffix in (".a", ".aa")
    _refuse_model_folder(target.parent if is_file else target)
    if unit is None and not is_file:
        for name in names:
            write_unit(file_in(target, name) / "test", triples_of(model, name), **form)
        write_text(target / "lexicon.txt", model.lexicon.as_text())
        log.info("wrote lexicon.txt and a folder for each of %d units in %s", len(names), target)
    elif found := Spellings(model.units.numbers).find(unit or ""):
        stem = target.with_suffix("") if is_file else target / "test"
        write_unit(stem, triples_of(model, found), **form)
        log.info("wrote %s.*", stem)
    else:
        raise SettingsError(f"--unit must name one of {some_of(names, 100)}")
