"""`hmmkit convert` of test.a, test.b and test.pi to the units of an acoustic model."""

from hmmkit._api.job import Job
from hmmkit.cli import options
from hmmkit.errors import SettingsError
from hmmkit.reporting import log

KINDS = ("triple", "unit-triples")
FORMATS = ("model",)


@options.job_command("units' triples")
@options.value("--unit NAME", str, "Its name.  [default: its files' or folder's]")
@options.path("--into MODEL", "Put them in a copy of this.")
@options.path("--codebook CODEBOOK", "To recognise sound too.")
@options.lexicon
@options.configurable
def command(
    job: Job,
    source: str,
    target: str,
    to: str,
    unit: str | None,
    into: str | None,
    codebook: str | None,
) -> None:
    """One triple, or a folder with one for each unit, to a model that recognises label files; a
    bare triple ends in its last state."""
    from hmmkit._api.conversion import import_triples
    from hmmkit.acoustic.summary import headline

    if into is not None and (codebook or job.lexicon or job.config or job.changes):
        raise SettingsError("--into keeps that model's codebook, lexicon and settings; drop yours")
    model = import_triples(job, source, target, unit, into, codebook)
    log.info("wrote %s: %s", target, headline(model))
