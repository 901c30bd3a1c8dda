"""The jobs of the associative vowel model."""

from hmmkit._api.arguments import Path
from hmmkit._api.request import Run
from hmmkit.corpus.options import Needs
from hmmkit.errors import SettingsError
from hmmkit.formats.model_folder import check_destination
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.vowels import LEAST_SNR, MOST_SNR
from hmmkit.vowels.examples import TimeLabels, TripleExample, collect_examples
from hmmkit.vowels.model import KIND, VowelModel
from hmmkit.vowels.training import train_vowel_model


def train_vowel_memory(
    run: Run, times: Path | None, tier: str, output: Path | None = None
) -> VowelModel:
    settings = run.request.settings(
        ["vowels", "features"], Settings(features=FeatureSettings(kind="mel"))
    )
    if output is not None:
        check_destination(output, [KIND])
    needs = Needs(text="all" if times is None else "none")
    utterances, labels = run.request.corpus(needs).utterances, _read_times(times, tier)
    model = train_vowel_model(utterances, labels, settings, run.workers, run.tally)
    if output is not None:
        model.save(output)
    return model


def read_triples(
    run: Run, model: VowelModel, times: Path | None, tier: str, snr: float | None
) -> list[TripleExample]:
    if snr is not None and not LEAST_SNR <= snr <= MOST_SNR:
        raise SettingsError(f"snr is {snr}; give {LEAST_SNR} to {MOST_SNR} decibels")
    settings = model.for_new_recordings(
        run.request.settings(["vowels", "features"], model.settings)
    )
    utterances, labels = run.request.corpus().utterances, _read_times(times, tier)
    examples = collect_examples(utterances, labels, settings, run.workers, run.tally, snr_db=snr)
    return examples.triples


def _read_times(path: Path | None, tier: str) -> TimeLabels | None:
    if path is None:
        log.info("no --times, so each recording's three centres are found automatically")
        return None
    from hmmkit.formats.annotations.time_labels import read_time_labels

    return read_time_labels(path, tier)
