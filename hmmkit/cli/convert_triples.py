"""`hmmkit convert` of test.a, test.b and test.pi to the units of an acoustic model."""

from pathlib import Path

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

KINDS = ("triple", "unit-triples")
FORMATS = ("model",)


@click.command("units' triples")
@click.option("--unit", metavar="NAME", help="Its name.  [default: its files' or folder's]")
@click.option("--into", type=options.PATH, metavar="MODEL", help="Put them in a copy of this.")
@click.option("--codebook", type=options.PATH, metavar="CODEBOOK", help="To recognise sound too.")
@options.lexicon
@options.configurable
def command(
    source: str,
    target: str,
    to: str,
    unit: str | None,
    into: str | None,
    codebook: str | None,
    lexicon: str | None,
    config: str | None,
    assignments: tuple[str, ...],
) -> None:
    """One triple, or a folder with one for each unit, to a model that recognises label files; a
    bare triple ends in its last state."""
    from hmmkit.acoustic.storage import load_model, save_model
    from hmmkit.acoustic.summary import headline
    from hmmkit.exchange.triples import model_of_triples, with_triples
    from hmmkit.formats.unit_triples import read_units
    from hmmkit.lexicon.dictionary import Lexicon
    from hmmkit.vq.codebook import Codebooks

    if into is not None and (codebook or lexicon or config or assignments):
        raise SettingsError("--into keeps that model's codebook, lexicon and settings; drop yours")
    units = read_units(source, unit)
    if into is not None:
        model = with_triples(load_model(into), units)
    else:
        beside = Path(source, "lexicon.txt")
        words = lexicon or (beside if beside.is_file() else None)
        model = model_of_triples(
            units,
            options.settings_from(config, assignments, ["hmm"]),
            Lexicon.read(words) if words else None,
            Codebooks.load(codebook) if codebook else None,
        )
    save_model(model, target)
    log.info("wrote %s: %s", target, headline(model))
