"""Cuts long recordings into the short segments that training learns from.

A flat start cannot find its way through minutes of speech, so the borrowed English model finds the
first stretches. Failing that, a coarse model is trained on the beginnings and ends of the
recordings, where the place in the text is roughly known. Forced through the whole text it is right
in places, and those fit best and train the next model. While much of the text is missing, the
stretches that a model finds train the next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from hmmkit.acoustic.borrowing import borrowed_model
from hmmkit.acoustic.model import AcousticModel
from hmmkit.alignment.aligner import align
from hmmkit.alignment.confidence import (
    Stretch,
    confident_segments,
    confident_stretches,
    reports,
    segment_of,
)
from hmmkit.corpus.shards import estimated_seconds
from hmmkit.corpus.sound import duration_if_over
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log, unreported
from hmmkit.search.results import Result
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.search import SearchSettings
from hmmkit.training.recipe import Resources, train_model

LONG_SECONDS = 60.0
_SEED_SECONDS = (6.0, 12.0, 24.0)  # from either end of each recording
_BEST_SHARE = 0.25  # of the forced stretches, that the next coarse model learns from
_LAST_SHARE = 0.4
_MOST_COARSE_ROUNDS = 12
_SETTLED = 0.7  # the match of the forced text
_MOST_ROUNDS = 4
_LEAST_GROWTH = 1.05  # of the speech found, for another round
_LEAST_FOUND = 0.2  # of the long recordings
_MOST_FOUND = 0.7  # with so many, no better model is needed to find them
_MOST_WHOLE_SECONDS = 300.0  # Baum-Welch on a longer recording takes gigabytes, and learns nothing
_ENOUGH_SECONDS = 1800.0  # for a model that only aligns
_SEARCH = SearchSettings(refine="off")
_ROUGH_SEARCH = SearchSettings(gaps=False, refine="off", alignment_beam=300.0)
# Frames of 30 ms and a state a unit make a pass nine times as quick, and leave little to get wrong.
_COARSE_FEATURES = FeatureSettings(
    frame_step=30.0, frame_length=40.0, cepstra=8, deltas=1, delta_span=60.0
)
_SMALL_HMM = AcousticSettings(context="none", mixtures=2, lda="off", sat="off", start="flat")
_COARSE_HMM = structs.replace(_SMALL_HMM, states=1, mixtures=1, variance_floor=0.4, iterations=10)


def cut_long_recordings(
    utterances: Sequence[Utterance],
    settings: Settings,
    workers: Workers,
    tally: Tally,
    lexicon: Lexicon | None,
    init: AcousticModel | None,
) -> list[Utterance]:
    """The utterances, with each long recording replaced by its confident stretches if possible.

    A recording in which none is found fails in `tally`.
    """
    hmm = settings.hmm
    if not hmm.cut_long or hmm.silence == "none" or hmm.units == "words":
        return list(utterances)
    sentences = (each for each in utterances if len(each.words or ()) > 1)
    seconds = {each.id: s for each in sentences if (s := duration_if_over(each, LONG_SECONDS))}
    long = [each for each in utterances if each.id in seconds]
    short = [each for each in utterances if each.id not in seconds]
    if not long:
        return short
    log.info("cutting the recordings of over %d s into segments: %d", LONG_SECONDS, len(long))
    bootstrap, lost = _Bootstrap(short, long, seconds, settings, workers, lexicon), Tally()
    # The notes on models that are thrown away would only mislead.
    with unreported():
        found = bootstrap.aligned(init, lost) if init else bootstrap.found(lost)
    segments = _segments(long, found)
    if bootstrap.share(found) < _LEAST_FOUND and not short:
        problem = "too little of their text is found in the long recordings"
        remedy = "check that it is theirs, or give a model of such speech"
        if max(seconds.values()) > _MOST_WHOLE_SECONDS:
            raise HmmkitError(f"{problem}; {remedy}")
        log.warning("%s, so they are used whole, which may give a poor model; %s", problem, remedy)
        return long
    for id, reason in (lost.skipped | lost.failed).items():
        tally.fail(id, reason)
    if not tally.provisional:  # else the alignment that follows reports them
        for id, aligned in found.items():
            for report in reports(aligned):
                log.warning("%s: %s", id, report)
    minutes = _total(segments) / 60, sum(seconds.values()) / 60
    log.info("%d segments hold %.1f of their %.1f minutes", len(segments), *minutes)
    return short + segments


@dataclass(frozen=True)
class _Bootstrap:
    short: list[Utterance]
    long: list[Utterance]
    seconds: dict[str, float]  # of the long ones
    settings: Settings
    workers: Workers
    lexicon: Lexicon | None

    def found(self, tally: Tally) -> dict[str, Result]:
        """The alignments of the long recordings, with no model given."""
        for lexicon in (self.lexicon, None) if self.lexicon else (None,):  # None: by their letters
            borrowed, lost = borrowed_model(lexicon, self.long, self.settings), Tally()
            found = replace(self, lexicon=lexicon).aligned(borrowed, lost) if borrowed else {}
            if (share := self.share(found)) >= _LEAST_FOUND:
                break
        if share >= _MOST_FOUND and not (lost.skipped or lost.failed):
            return found
        seeds = _segments(self.long, found) if share >= _LEAST_FOUND else self._coarse_segments()
        return self.aligned(self._grown(seeds), tally)

    def _coarse_segments(self) -> list[Utterance]:
        some = replace(self, long=_spread(self.long))
        segments = [seed for each in self.long for seed in _seeds(each, self.seconds[each.id])]
        for _ in range(_MOST_COARSE_ROUNDS):
            coarse = self._trained(segments, _COARSE_HMM, _COARSE_FEATURES)
            forced = some.aligned(coarse, Tally(), _ROUGH_SEARCH)
            segments = _best_fitting(some.long, forced, _BEST_SHARE, segments) or segments
            if not forced or np.mean([each.match or 0 for each in forced.values()]) >= _SETTLED:
                break
        return _best_fitting(some.long, forced, _LAST_SHARE, []) or segments

    def _grown(self, segments: list[Utterance]) -> AcousticModel:
        """A model of the segments, and then of the anchors that it finds, while they grow."""
        some = replace(self, long=_spread(self.long))
        model, known = self._trained(segments, _SMALL_HMM, FeatureSettings()), 0.0
        for _ in range(_MOST_ROUNDS):
            segments = _segments(some.long, some.aligned(model, Tally(), anchors=True))
            if _total(segments) <= _LEAST_GROWTH * known:
                break
            model, known = self._trained(segments, _SMALL_HMM, FeatureSettings()), _total(segments)
        return model

    def share(self, found: dict[str, Result]) -> float:
        """The share of the long recordings' words, or of their time, that can be learnt from."""
        segments = _segments(self.long, found)
        words = [sum(len(each.words or ()) for each in some) for some in (segments, self.long)]
        return max(words[0] / words[1], _total(segments) / sum(self.seconds.values()))

    def aligned(
        self,
        model: AcousticModel,
        tally: Tally,
        search: SearchSettings = _SEARCH,
        anchors: bool = False,
    ) -> dict[str, Result]:
        given, text = (self.long, model, search, self.workers, tally), self.settings.text
        return dict(align(*given, lexicon=self.lexicon, text=text, anchors_only=anchors))

    def _trained(
        self, segments: list[Utterance], hmm: AcousticSettings, features: FeatureSettings
    ) -> AcousticModel:
        asked, sound = self.settings.hmm, self.settings.features
        units = "letters" if asked.units == "auto" and self.lexicon is None else asked.units
        settings = Settings(
            hmm=structs.replace(hmm, units=units, silence_unit=asked.silence_unit),
            features=structs.replace(
                features, sample_rate=sound.sample_rate, channel=sound.channel
            ),
            text=self.settings.text,
        )
        speech = _spread(self.short) + _spread(segments)
        return train_model(speech, settings, self.workers, Tally(), Resources(self.lexicon))


def _seeds(utterance: Utterance, seconds: float) -> Iterator[Utterance]:
    """A recording's beginning and end, each with as much of the text as an even pace gives it."""
    words = utterance.words or ()
    ends = np.cumsum([len(word) + 1 for word in words])
    for number, length in enumerate(_SEED_SECONDS):
        share = ends[-1] * length / seconds
        opening = words[: int(np.abs(ends - share).argmin()) + 1]
        closing = words[int(np.abs(ends[-1] - ends - share).argmin()) + 1 :]
        yield segment_of(utterance, Stretch(0.0, length, opening), 2 * number)
        yield segment_of(utterance, Stretch(seconds - length, seconds, closing), 2 * number + 1)


def _best_fitting(
    long: list[Utterance], forced: dict[str, Result], share: float, seen: list[Utterance]
) -> list[Utterance]:
    """The best `share` of the stretches but those `seen`, which fit well even if they are wrong."""
    ranked, count = [], 0
    for each in (each for each in long if each.id in forced):
        words = forced[each.id].words
        starts, lengths = np.array([(word.start, word.end - word.start) for word in words]).T
        fits = np.array([word.score for word in words], float)
        for number, stretch in enumerate(confident_stretches(forced[each.id], least=0.0)):
            own = slice(*np.searchsorted(starts, [stretch.start - 1e-3, stretch.end - 1e-3]))
            fit = np.average(fits[own], weights=lengths[own])
            segment, count = segment_of(each, stretch, number), count + 1
            if not any(_overlap(segment, other) for other in seen):
                ranked.append((fit, segment))
    ranked.sort(key=lambda pair: -pair[0])
    return [segment for _, segment in ranked[: round(share * count)]]


def _overlap(one: Utterance, other: Utterance) -> bool:
    """Whether the middle of `one` lies in `other`. Samples keep no times, and never overlap."""
    if one.recording != other.recording or not isinstance(one.source, Recording):
        return False
    return 0 <= one.offset + estimated_seconds(one) / 2 - other.offset <= estimated_seconds(other)


def _segments(long: list[Utterance], found: dict[str, Result]) -> list[Utterance]:
    kept = (each for each in long if each.id in found)
    return [segment for each in kept for segment in confident_segments(each, found[each.id])]


def _total(utterances: list[Utterance]) -> float:
    return sum(map(estimated_seconds, utterances))


def _spread(utterances: list[Utterance]) -> list[Utterance]:
    return utterances[:: int(_total(utterances) // _ENOUGH_SECONDS) + 1]
