"""What comes before the first pass: the kind of model, its lexicon, and the speech to train on."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel, check_labels
from hmmkit.acoustic.noise_unit import with_noise_unit_if_needed
from hmmkit.acoustic.observations import (
    FrontEnd,
    Normalisation,
    Quantisation,
    Speech,
    UtteranceList,
    cmvn_sums,
    read_speech,
    through,
)
from hmmkit.arrays import Array
from hmmkit.corpus.utterance import Labels, Utterances
from hmmkit.emissions.gmm import GaussianStatistics
from hmmkit.emissions.protocol import Emissions, GlobalStatistics, emission_class
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.frontend.cmvn import Cmvn
from hmmkit.frontend.extraction import resolve_rate
from hmmkit.lexicon.dictionary import Lexicon, UnitKind
from hmmkit.lexicon.noise import NOISE_WORD, silence_unit_of
from hmmkit.lexicon.transcripts import Reading, TextReader
from hmmkit.parallel.workers import Shards, Workers
from hmmkit.reporting import Tally, log, unreported
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.settings.vq import VqSettings
from hmmkit.training.augmentation import TELEPHONE_RATE, altered, altered_copies
from hmmkit.training.initialisation import choose_units, new_units
from hmmkit.training.silence import are_trimmed_words, padded_copies
from hmmkit.training.wide_features import NO_SPEECH, is_wide, read_reduced

if TYPE_CHECKING:
    from hmmkit.vq.codebook import Codebooks

_SHAPE_KEYS = ("outputs", "units", "states", "topology", "start")
_FUZZY_KEYS = ("neighbours", "fuzziness")
_WORD_VARIANCE_FLOOR = 0.35
_PHONE_VARIANCE_FLOOR = 0.12
_PHONE_VARIANCE_PRIOR = 35.0  # frames
_SYMBOL_SECONDS = 0.005  # the reports' frame step, by which words of bare labels are sized


@dataclass(frozen=True)
class Prepared:
    """A model to start from, and the speech to train it on."""

    model: AcousticModel
    shards: Shards  # of Speech
    listings: list[UtteranceList]

    @property
    def frames(self) -> int:
        return sum(int(listing.offsets[-1]) for listing in self.listings)


def prepare_new(
    utterances: Utterances,
    settings: Settings,
    workers: Workers,
    tally: Tally,
    lexicon: Lexicon | None,
    codebooks: "Codebooks | None",
    alphabet: tuple[str, ...],
    guide: AcousticModel | None = None,
    reading: Reading | None = None,
) -> Prepared:
    """A model whose output distributions are all alike, and the speech as it will score it.

    Wide features are reduced by what `guide`'s alignment teaches.
    """
    has_labels = isinstance(utterances[0].source, Labels)
    emissions = choose_emissions(settings, has_labels or codebooks is not None)
    discrete = emissions.takes_labels
    reader = new_reader(utterances, settings, lexicon)
    kind, reading = reader.unit_kind, _read(reader, utterances, tally, reading)
    if all(entry == NOISE_WORD for entry in reading.lexicon):
        raise HmmkitError("the transcripts hold no words; write what is said in each recording")
    utterances, lexicon = reading.applied_to(utterances), reading.lexicon
    if codebooks is not None:
        codebooks = _with_fuzziness(codebooks, settings.vq)
        settings = structs.replace(settings, features=codebooks.features, vq=codebooks.settings)
    elif discrete and not has_labels:
        from hmmkit.vq.training import with_codebook_features

        settings = with_codebook_features(settings, utterances)
    elif not discrete:
        features = resolve_rate(settings.features, utterances)
        if settings.hmm.augment:
            features = structs.replace(features, lowest_rate=TELEPHONE_RATE)
        is_narrow_and_given = features.given_size and not is_wide(features, settings.hmm)
        hmm = settings.hmm if is_narrow_and_given else _with_smoothing(settings.hmm, kind)
        settings = structs.replace(settings, features=features, hmm=hmm)
    if settings.hmm.smoothing != "none" and has_labels and codebooks is None:
        raise SettingsError("smoothing needs the distances between codewords; add --codebook")

    _warn_of_hard_labels(utterances, settings.hmm)

    front_end = FrontEnd(
        None if has_labels and not codebooks else settings.features, codebooks, alphabet
    )
    if codebooks is not None:
        check_labels(utterances, len(codebooks.sizes), front_end)
    if not discrete and is_wide(settings.features, settings.hmm):
        reduction, shards, listings = read_reduced(
            utterances, settings.features, guide, workers, tally
        )
        front_end = replace(front_end, reduction=reduction)
    else:
        shards, listings = read_speech(
            utterances, front_end.features, workers, tally, by_transcript=True
        )
    _require_speech(listings)
    speech_frames = np.concatenate(list(workers.map(_speech_frames, shards)))
    is_sound = not has_labels and not settings.features.given_size
    step = _SYMBOL_SECONDS if front_end.features is None else front_end.frame_seconds
    copies = altered_copies(utterances, settings.hmm.augment)
    # No padded copies are added if a silence rule, a codebook or an HMnet was asked for.
    if is_sound and settings.hmm.silence == "auto" and not (codebooks or settings.hmnet.states):
        frames = np.concatenate([listing.lengths for listing in listings])
        is_trimmed = are_trimmed_words(utterances, step * (frames - speech_frames))
        if is_trimmed and (padded := padded_copies(utterances, settings.features, settings.seed)):
            note = f"the words are trimmed, so {len(padded)} are also used with silence added"
            tally.note(note, logging.INFO)
            copies += padded
    more, listed = _read_copies(copies, front_end, settings, workers)
    shards, listings = [*shards, *more], listings + listed
    speech_frames = np.concatenate([speech_frames, *workers.map(_speech_frames, more)])
    if discrete:
        front_end, shards, statistics = _as_labels(front_end, shards, has_labels, settings, workers)
    else:
        front_end, shards, statistics = _as_features(front_end, shards, settings, workers)

    if (rule := settings.hmm.silence) == "auto":
        rule = "optional" if is_sound or kind != "words" else "none"
    silence = None if rule == "none" else reader.silence
    if silence in lexicon.units() and not settings.hmm.silence_unit:
        tally.note(f"the unit {silence} is taken as silence", logging.INFO)
    units = new_units(lexicon, kind, silence, listings, speech_frames, step, settings.hmm)
    outputs = emissions.flat(int(units.pdf_ids.max()) + 1, statistics)
    model = AcousticModel(front_end, units, outputs, lexicon, kind, rule, settings)
    return Prepared(model, shards, listings)


def prepare_further(
    utterances: Utterances,
    settings: Settings,
    workers: Workers,
    tally: Tally,
    lexicon: Lexicon | None,
    init: AcousticModel,
    reading: Reading | None = None,
) -> Prepared:
    """`init`, with its front end and units, to be trained on more or other speech."""
    hmm, before = settings.hmm, init.settings.hmm.smoothing
    if hmm.iterations == 0 and "none" not in (hmm.smoothing, before):
        raise SettingsError(
            f"the model of --init is already smoothed ({before}), and with no pass would be "
            "smoothed twice; start from an unsmoothed model, or give --iterations 1 or more"
        )
    _warn_of_hard_labels(utterances, hmm)
    reading = _read(init.text_reader(settings.text, lexicon), utterances, tally, reading)
    init = with_noise_unit_if_needed(init, reading)
    settings = _keeping_shape(settings, init.settings)
    lexicon = reading.lexicon.within(init.units.names)
    model = replace(init, lexicon=lexicon, settings=settings, history=())
    if (codebooks := init.front_end.codebooks) is not None:
        keys = {key: getattr(settings.vq, key) for key in _FUZZY_KEYS}
        vq = structs.replace(codebooks.settings, **keys)
        model = replace(model, settings=structs.replace(settings, vq=vq))
        model = model.with_front_end(codebooks=replace(codebooks, settings=vq))
    shards, listings = model.read_observations(
        reading.applied_to(utterances), workers, tally, training=True
    )
    _require_speech(listings)
    copies = altered_copies(reading.applied_to(utterances), hmm.augment)
    more, listed = _read_copies(copies, model.front_end, settings, workers)
    return Prepared(model, [*shards, *more], listings + listed)


def _read_copies(
    copies: Utterances, front_end: FrontEnd, settings: Settings, workers: Workers
) -> tuple[Shards, list[UtteranceList]]:
    stages = replace(front_end, projection=None).stages(fuzzy=settings.hmm.is_fuzzy(training=True))
    how: dict[str, Any] = {"alterations": [partial(altered, settings)], "stages": stages}
    with unreported():  # what fails was named when the original was read
        return read_speech(copies, front_end.features, workers, Tally(), by_transcript=True, **how)


def new_reader(utterances: Utterances, settings: Settings, lexicon: Lexicon | None) -> TextReader:
    """The reader of a new model's transcripts."""
    (kind, lexicon), hmm = choose_units(utterances, settings, lexicon), settings.hmm
    pause = None if hmm.silence == "none" else silence_unit_of(lexicon, hmm.silence_unit)
    return TextReader(lexicon, settings.text, kind, silence=pause)


def _read(
    reader: TextReader, utterances: Utterances, tally: Tally, known: Reading | None
) -> Reading:
    if known is not None and all(each.words in known.words for each in utterances):
        return known
    return reader.read(utterances, training=True, reports=not tally.provisional)


def _with_smoothing(hmm: AcousticSettings, kind: UnitKind) -> AcousticSettings:
    """The settings with the smoothing without which automatic mixtures would overfit."""
    if not hmm.mixtures and not hmm.variance_floor:
        floor = _WORD_VARIANCE_FLOOR if kind == "words" else _PHONE_VARIANCE_FLOOR
        hmm = structs.replace(hmm, variance_floor=floor)
    if not hmm.mixtures and hmm.variance_prior < 0 and kind != "words":
        hmm = structs.replace(hmm, variance_prior=_PHONE_VARIANCE_PRIOR)
    return hmm


def _keeping_shape(asked: Settings, trained: Settings) -> Settings:
    """`asked` with the trained front end and units, and a warning if it named others."""
    kept = {key: getattr(trained.hmm, key) for key in _SHAPE_KEYS}
    ignored = [f"hmm.{key}" for key, value in kept.items() if getattr(asked.hmm, key) != value]
    ignored += [
        f"features.{key}"
        for key, value in structs.asdict(trained.features).items()
        if getattr(asked.features, key) != value
    ]
    if ignored:
        log.warning("the model of --init keeps its own %s", some_of(ignored))
    hmm = structs.replace(asked.hmm, **kept)
    return structs.replace(asked, hmm=hmm, features=trained.features)


def _warn_of_hard_labels(utterances: Utterances, settings: AcousticSettings) -> None:
    source = utterances[0].source
    is_hard = isinstance(source, Labels) and source.symbols.shape[2] == 1
    if is_hard and settings.is_fuzzy(training=True):
        log.warning("these labels are hard, so training is not fuzzy; use `hmmkit label --fuzzy`")


def _with_fuzziness(codebooks: "Codebooks", asked: VqSettings) -> "Codebooks":
    """The codebooks with the fuzziness that was asked for, or else their own."""
    wanted = {key: getattr(asked, key) for key in _FUZZY_KEYS}
    changes = {key: value for key, value in wanted.items() if value != getattr(VqSettings(), key)}
    return replace(codebooks, settings=structs.replace(codebooks.settings, **changes))


def choose_emissions(settings: Settings, is_quantised: bool) -> type[Emissions]:
    hmm = settings.hmm
    hints = settings.vq != VqSettings() or settings.features.kind == "wlr"
    hints |= hmm.smoothing != "none" or hmm.fuzzy != "none" or hmm.estimate != "pooled"
    usual = "discrete" if is_quantised or hints else "gaussian"
    kind = usual if hmm.outputs == "auto" else hmm.outputs
    if is_quantised and not emission_class(kind).takes_labels:
        raise SettingsError(f"labels and codebooks give discrete models; drop hmm.outputs={kind}")
    needs_gmm = hmm.context == "triphone" or "on" in (hmm.lda, hmm.sat) or hmm.mixtures
    if needs_gmm and kind != "gaussian":
        raise SettingsError("mixtures, triphones, lda and sat need Gaussian outputs; drop them")
    return emission_class(kind)


def _require_speech(listings: Sequence[UtteranceList]) -> None:
    if not listings:
        raise HmmkitError(NO_SPEECH)


def _as_labels(
    front_end: FrontEnd, shards: Shards, has_labels: bool, settings: Settings, workers: Workers
) -> tuple[FrontEnd, Shards, GlobalStatistics]:
    if not has_labels:
        from hmmkit.vq.training import train_codebooks

        books = front_end.codebooks or train_codebooks(shards, settings, workers)
        front_end = replace(front_end, codebooks=books)
        stage = Quantisation(books, fuzzy=settings.hmm.is_fuzzy(training=True))
        shards = workers.keep(through, shards, stage)
    if front_end.codebooks is not None:
        sizes = list(front_end.codebooks.sizes)
    else:
        sizes = (np.max(list(workers.map(_highest_symbols, shards)), axis=0) + 1).tolist()
        sizes = [len(front_end.alphabet)] if front_end.alphabet else sizes
    return front_end, shards, GlobalStatistics(sizes)


def _as_features(
    front_end: FrontEnd, shards: Shards, settings: Settings, workers: Workers
) -> tuple[FrontEnd, Shards, GlobalStatistics]:
    hmm, features = settings.hmm, settings.features
    statics, size = front_end.sizes
    already = (features.given_size or features.subtract_mean) and not front_end.reduction
    if hmm.normalise != "none" and not (hmm.normalise == "auto" and already):
        by_speaker = hmm.normalise != "utterance"
        sums = workers.add_up(cmvn_sums, shards, by_speaker)
        spoken = GaussianStatistics(np.zeros(size), np.array([*sums.values()])).total()
        normaliser = Cmvn(
            mean=spoken.means,
            variance=spoken.variances,
            statics=statics,
            by_speaker=by_speaker,
            scales=hmm.normalise_variance,
            prior=hmm.normalise_prior,
        )
        front_end = replace(front_end, normaliser=normaliser)
        shards = workers.keep(through, shards, Normalisation(normaliser), sums)
    total = workers.add_up(_frame_statistics, shards)
    variance = np.maximum(total.variances, total.variance_floor(hmm))
    return front_end, shards, GlobalStatistics([len(variance)], total.means, variance)


def _speech_frames(speech: Speech) -> Array:
    return np.add.reduceat(speech.is_speech.load(), speech.listing.offsets[:-1], dtype=int)


def _highest_symbols(speech: Speech) -> Array:
    return speech.values.symbols.max(axis=(0, 2))


def _frame_statistics(speech: Speech) -> GaussianStatistics:
    return GaussianStatistics.of(speech.values)
