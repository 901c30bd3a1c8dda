"""Decides whether alignment with no model starts from the English one, and says so."""

from dataclasses import replace

from msgspec import structs

from hmmkit.acoustic.borrowing import borrowed_model
from hmmkit.acoustic.model import AcousticModel
from hmmkit.alignment.aligner import align
from hmmkit.alignment.confidence import confident_segments, is_unmatched
from hmmkit.alignment.imperfect import LONG_SECONDS
from hmmkit.corpus.utterance import Utterance, Utterances
from hmmkit.lexicon.dictionary import UnitKind
from hmmkit.lexicon.noise import NOISE_UNIT
from hmmkit.lexicon.phone_map import nearest_phones
from hmmkit.lexicon.resolution import running_words
from hmmkit.lexicon.transcripts import Reading
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log, unreported
from hmmkit.settings import Settings
from hmmkit.settings.search import SearchSettings

CROSSOVER_SECONDS = 120.0  # from which training from nothing does as well; see docs/accuracy.md
_MOST_UNITS = 20 * CROSSOVER_SECONDS  # that can be said in that time


def borrowed_start(
    utterances: Utterances, reading: Reading, kind: UnitKind, settings: Settings, workers: Workers
) -> tuple[AcousticModel, list[Utterance]] | None:
    """The borrowed model and the speech that is safe to adapt it on; None if training is better."""
    lexicon, is_forced = reading.lexicon, settings.hmm.borrow == "on"
    words = running_words(reading.applied_to(utterances))
    is_short = sum(len(lexicon[word][0]) for word in words) < _MOST_UNITS
    # Any other setting of the model asks for one of the user's own.
    hmm = structs.replace(settings.hmm, units="auto", silence_unit="")
    features = structs.replace(settings.features, channel=0)
    asked = Settings(hmm=hmm, features=features, vq=settings.vq, hmnet=settings.hmnet)
    if not (is_forced or (is_short and asked == Settings())):
        return None
    if (model := borrowed_model(lexicon, utterances, settings, kind)) is None:
        if settings.hmm.borrow != "off":
            log.info("no English phones are known for these units; --phone-map could give them")
        return None
    with unreported():
        found = dict(align(utterances, model, SearchSettings(), workers, Tally(), reading=reading))
    # A long pause, or music, counts as one second.
    seconds = sum(min(x.end - x.start, 1.0) for each in found.values() for x in each.phones)
    if seconds >= CROSSOVER_SECONDS and not is_forced:
        return None
    phones = nearest_phones(lexicon, kind, settings)
    used = sorted(lexicon.only(words).units() - {model.units.silence})
    pairs = ", ".join(f"{unit} = {' '.join(phones.get(unit, [NOISE_UNIT]))}" for unit in used)
    log.info("the %s map to these English phones, unless --phone-map overrules: %s", kind, pairs)
    heard = [each for each in utterances if each.id in found and not is_unmatched(found[each.id])]
    speech = []
    for each, aligned in ((each, found[each.id]) for each in heard):
        is_whole = not (aligned.untranscribed or aligned.unspoken or aligned.seconds > LONG_SECONDS)
        speech += [replace(each, turns=())] if is_whole else confident_segments(each, aligned)
    # A wrong map aligns even worse than a model of a few seconds does.
    if not speech or (2 * len(heard) < len(found) and not is_forced):
        return None
    log.info("no model is given, so the English one is adapted to these %.0f s of speech", seconds)
    return model, speech
