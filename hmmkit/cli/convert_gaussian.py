"""`hmmkit convert` of HTK's or the original program's phone models to a model folder."""

from pathlib import Path

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

KINDS = ("mmf", "original-phones")
FORMATS = ("model",)


@options.job_command("an MMF or hmm_<phone> files")
@options.lexicon
@options.path("--tied-list FILE", "HTK's list of triphones.")
@options.configurable
def command(
    job: Job, source: str, target: str, to: str, lexicon: str | None, tied_list: str | None
) -> None:
    """To a model folder; -c also takes the HTK configuration that made the features, and --lexicon
    an original dict."""
    from hmmkit._api.conversion import import_gaussians
    from hmmkit.acoustic.summary import headline

    if tied_list is not None and Path(source).is_dir():
        raise SettingsError("--tied-list goes with an MMF; drop it")
    model = import_gaussians(job, source, target, lexicon, tied_list)
    log.info("wrote %s: %s", target, headline(model))
