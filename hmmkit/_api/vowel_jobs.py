"""The jobs of the associative vowel model."""

from hmmkit._api.arguments import Path
from hmmkit._api.job import Job
from hmmkit.formats.model_folder import check_destination
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.vowels.examples import TimeLabels, TripleExample, collect_examples
from hmmkit.vowels.model import KIND, VowelModel
from hmmkit.vowels.training import train_vowel_model


def train_vowel_memory(
    job: Job, times: Path | None, tier: str, output: Path | None = None
) -> VowelModel:
    settings = job.settings(["vowels", "features"], Settings(features=FeatureSettings(kind="mel")))
    if output is not None:
        check_destination(output, [KIND])
    utterances, labels = job.corpus(need_text=times is None).utterances, _read_times(times, tier)
    model = train_vowel_model(utterances, labels, settings, job.workers, job.tally)
    if output is not None:
        model.save(output)
    return model


def read_triples(
    job: Job, model: VowelModel, times: Path | None, tier: str, snr: float | None
) -> list[TripleExample]:
    settings = model.for_new_recordings(job.settings(["vowels", "features"], model.settings))
    given = job.corpus().utterances, _read_times(times, tier), settings, job.workers, job.tally
    return collect_examples(*given, snr_db=snr).triples


def vowels_by_utterance(triples: list[TripleExample], vowels: list[str]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for example, vowel in zip(triples, vowels, strict=True):
        grouped.setdefault(example.utterance, []).append(vowel)
    return grouped


def _read_times(path: Path | None, tier: str) -> TimeLabels | None:
    if path is None:
        log.info("no --times, so each recording's three centres are found automatically")
        return None
    from hmmkit.formats.time_labels import read_time_labels

    return read_time_labels(path, tier)
