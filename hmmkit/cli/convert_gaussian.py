"""`hmmkit convert` of HTK's or the original program's phone models to a model folder."""

from dataclasses import replace
from pathlib import Path

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

KINDS = ("mmf", "original-phones")
FORMATS = ("model",)
_SECTIONS = ("hmm", "features", "original")


@options.job_command("an MMF or hmm_<phone> files")
@options.lexicon
@options.path("--tied-list FILE", "HTK's list of triphones.")
@options.configurable
def command(
    job: Job, source: str, target: str, to: str, lexicon: str | None, tied_list: str | None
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

    if not Path(source).is_dir():
        config = job.config
        is_htk = config is not None and Path(config).is_file() and is_htk_config(read_text(config))
        mmf = read_mmf(source)
        base = settings_of_mmf(mmf, source, config if is_htk else None)
        settings = replace(job, config=None if is_htk else config).settings(_SECTIONS, base)
        model = import_mmf(mmf, source, settings, lexicon=lexicon, tied_list=tied_list)
    elif tied_list is None:
        model = import_original(
            source, job.settings(_SECTIONS, settings_of_folder(source)), lexicon
        )
    else:
        raise SettingsError("--tied-list goes with an MMF; drop it")
    save_model(model, target)
    log.info("wrote %s: %s", target, headline(model))
