"""`hmmkit convert` of HTK's or the original program's phone models to a model folder."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.settings import Settings

KINDS = ("mmf", "original-phones")
FORMATS = ("model",)
_SECTIONS = ("hmm", "features", "original")


@click.command("an MMF or hmm_<phone> files")
@options.lexicon
@click.option("--tied-list", type=options.PATH, metavar="FILE", help="HTK's list of triphones.")
@options.configurable
def command(
    source: str,
    target: str,
    to: str,
    lexicon: str | None,
    tied_list: str | None,
    config: str | None,
    assignments: tuple[str, ...],
) -> None:
    """To a model folder; -c also takes the HTK configuration that made the features, and --lexicon
    an original dict."""
    from hmmkit.acoustic.storage import save_model
    from hmmkit.acoustic.summary import headline
    from hmmkit.exchange.htk_import import import_mmf, settings_of_mmf
    from hmmkit.exchange.original import import_original, settings_of_folder
    from hmmkit.formats.htk_lists import is_htk_config
    from hmmkit.formats.htk_mmf import read_mmf
    from hmmkit.formats.text import read_text

    def overlaid(file: str | None, base: "Settings") -> "Settings":
        return options.settings_from(file, assignments, _SECTIONS, base=base)

    if not Path(source).is_dir():
        is_htk = config is not None and Path(config).is_file() and is_htk_config(read_text(config))
        mmf = read_mmf(source)
        base = settings_of_mmf(mmf, source, config if is_htk else None)
        settings = overlaid(None if is_htk else config, base)
        model = import_mmf(mmf, source, settings, lexicon=lexicon, tied_list=tied_list)
    elif tied_list is None:
        model = import_original(source, overlaid(config, settings_of_folder(source)), lexicon)
    else:
        raise SettingsError("--tied-list goes with an MMF; drop it")
    save_model(model, target)
    log.info("wrote %s: %s", target, headline(model))
