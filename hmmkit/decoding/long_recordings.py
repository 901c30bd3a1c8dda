"""A long recording is decoded as a stream, and the results are joined under its id."""

from dataclasses import replace

from hmmkit.acoustic.model import AcousticModel
from hmmkit.corpus.sound import SoundOpener, duration_if_over
from hmmkit.corpus.utterance import Recording, Utterance, Utterances
from hmmkit.decoding.continuous import SentenceDecoder
from hmmkit.decoding.live import LiveDecoder, StreamResult
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Turn
from hmmkit.graphs.grammar import Grammar
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log, progress
from hmmkit.search.journal import NO_JOURNAL, Journal
from hmmkit.search.recordings import Joiner
from hmmkit.search.results import Hypothesis
from hmmkit.settings.search import SearchSettings


def is_long(utterance: Utterance, settings: SearchSettings) -> bool:
    """Whether it is to be cut at its pauses. A segment or a turn stays as its user cut it."""
    source, limit = utterance.source, settings.long_recording
    is_cut = isinstance(source, Recording) and (source.start > 0 or source.end is not None)
    if is_cut or utterance.turns or not limit:
        return False
    return duration_if_over(utterance, limit) > 0


def decode_long(
    utterances: Utterances,
    model: AcousticModel,
    grammar: Grammar,
    settings: SearchSettings,
    workers: Workers,
    tally: Tally,
    confidences: bool,
    journal: Journal = NO_JOURNAL,
) -> dict[str, list[Hypothesis]]:
    log.info("recordings of over %g s are cut at their pauses", settings.long_recording)
    decoder = SentenceDecoder(model, grammar, settings, confidences)
    kind, given = list[StreamResult] | str, (list(utterances), model, decoder)
    results = journal.given("long").map(workers, kind, _decode_recording, *given)
    found: dict[str, list[Hypothesis]] = {each.id: [] for each in utterances}
    for n, result in enumerate(progress(results, "long recordings", len(found))):
        each = utterances[n]
        if isinstance(result, str):
            tally.fail(each.id, result)
        elif not (joined := _joined(each, result, settings.top)):
            tally.skip(each.id, "no speech was found in it; try a lower search.speech_db")
        else:
            tally.done += 1
            found[each.id] = joined
    return found


def _decode_recording(
    utterance: Utterance, model: AcousticModel, decoder: SentenceDecoder
) -> list[StreamResult] | str:
    """The result of each stretch of a recording, or the reason why it failed."""
    features = model.front_end.features
    assert features is not None
    try:
        with SoundOpener([utterance]) as opener:
            blocks = opener.open(utterance).mono(features.sample_rate, features.channel)
            live = LiveDecoder(model, decoder, features.sample_rate, is_urgent=False)
            parts = [each for block in blocks for each in live.feed(block[:, None])]
            return [*parts, *live.finish()]
    except HmmkitError as error:
        return str(error)


def _joined(utterance: Utterance, parts: list[StreamResult], top: int) -> list[Hypothesis]:
    # Their times already count from the start of the recording, so the segments have no offset.
    turns = (Turn(each.start, each.end, (), utterance.speaker or "") for each in parts)
    segments = [replace(utterance, id=str(n), turns=(turn,)) for n, turn in enumerate(turns)]
    joiner = Joiner(segments, {each.id: utterance.id for each in segments}, margin=0.0)
    results = ((str(n), each.hypotheses) for n, each in enumerate(parts))
    return dict(joiner.hypotheses(results, top)).get(utterance.id, [])
