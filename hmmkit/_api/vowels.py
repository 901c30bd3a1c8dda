"""The associative vowel model."""

from typing import Any

from msgspec.structs import replace

from hmmkit._api.arguments import Changes, Path, check_choice
from hmmkit._api.data import Data
from hmmkit._api.request import Request, Run
from hmmkit._api.results import Results, results_of
from hmmkit.corpus.options import Needs
from hmmkit.errors import SettingsError
from hmmkit.formats.model_folder import check_destination
from hmmkit.frontend.extraction import resolve_rate
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.vowels import LEAST_SNR, METHODS, MOST_SNR
from hmmkit.vowels import model as inner
from hmmkit.vowels.examples import TimeLabels, TripleExample, collect_examples
from hmmkit.vowels.training import fit_vowel_model


class VowelModel:
    """An associative memory that names vowels, from `train_vowels` or `load_vowels`."""

    def __init__(self, _inner: object) -> None:
        if not isinstance(_inner, inner.VowelModel):
            raise TypeError("this class is not made directly; use train_vowels or load_vowels")
        self._inner = _inner

    @property
    def vowels(self) -> tuple[str, ...]:
        """The vowels that it tells apart."""
        return self._inner.vowels

    def recognize(
        self,
        data: Data,
        *,
        times: Path | None = None,
        tier: str = "phones",
        method: str = "associative",
        snr: float | None = None,
        config: Path | None = None,
        settings: Changes | None = None,
        jobs: int | None = None,
    ) -> Results[tuple[str, ...]]:
        """As `hmmkit vowel-recognize`: the middle vowel of each triple of each utterance.

        `method` may also be a baseline: m1, m31, m32 or m2. `snr` first adds noise, in dB.
        """
        check_choice("method", method, METHODS)
        with Run(Request(data, config, settings, jobs)) as run:
            triples = read_triples(run, self._inner, times, tier, snr)
        return results_of(run, self._inner.recognize(triples, method).items())

    def summary(self) -> dict[str, Any]:
        """Its vowels and matrices: what `hmmkit vowel-train --json` prints."""
        return self._inner.summary()

    def save(self, path: Path) -> None:
        """Writes the folder that `hmmkit vowel-recognize --model` takes."""
        self._inner.save(path)

    def __repr__(self) -> str:
        return f"<hmmkit.VowelModel: {' '.join(self.vowels)}>"


def train_vowels(
    data: Data,
    *,
    times: Path | None = None,
    tier: str = "phones",
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
) -> VowelModel:
    """As `hmmkit vowel-train`: an associative memory for the vowels of the setting `classes`.

    A triple is a recording with a transcript such as `a i a`; or, given a file or folder of phone
    `times`, any vowel between two other sounds.
    """
    with Run(Request(data, config, settings, jobs)) as run:
        return VowelModel(train_vowel_memory(run, times, tier))


def load_vowels(path: Path) -> VowelModel:
    """The model in the folder that `VowelModel.save` or `hmmkit vowel-train` wrote."""
    return VowelModel(inner.VowelModel.load(path))


def train_vowel_memory(
    run: Run, times: Path | None, tier: str, output: Path | None = None
) -> inner.VowelModel:
    settings = run.request.settings(
        ["vowels", "features"], Settings(features=FeatureSettings(kind="mel"))
    )
    if output is not None:
        check_destination(output, [inner.KIND])
    needs = Needs(text="all" if times is None else "none")
    utterances, labels = run.request.corpus(needs).utterances, _read_times(times, tier)
    settings = replace(settings, features=resolve_rate(settings.features, utterances))
    workers, tally = run.workers, run.tally
    found = collect_examples(utterances, labels, settings, workers, tally, with_isolated=True)
    model = fit_vowel_model(found, settings)
    if output is not None:
        model.save(output)
    return model


def read_triples(
    run: Run, model: inner.VowelModel, times: Path | None, tier: str, snr: float | None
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
