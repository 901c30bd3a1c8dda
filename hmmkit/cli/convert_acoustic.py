"""`hmmkit convert` of an acoustic model, to the files of other programs."""

from typing import Any

import click

from hmmkit.cli import convert_language, options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

KINDS = ("acoustic", "unit-triples")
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
    from hmmkit._api.conversion import export_acoustic_model

    if unit is not None and to not in ("triple", "ascii"):
        raise SettingsError(f"--to {to} writes all the units; drop --unit")
    if lm is not None and to != "original":
        raise SettingsError("--lm goes with --to original; drop it")
    if target == "-" and to != "mmf":
        raise SettingsError(f"--to {to} writes several files; name a folder with -o")
    log.info("wrote %s", export_acoustic_model(source, target, to, unit, lm, **form))
