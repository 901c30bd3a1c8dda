"""From recordings to the spectra of triples and of isolated vowels."""

import zlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats, Frames
from hmmkit.corpus.shards import make_shards
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Samples, Utterance, Utterances
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.frontend.extraction import ShardReport, extract_shard
from hmmkit.frontend.layout import frame_seconds, frame_times
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, progress
from hmmkit.settings import Settings

TimeLabels = Mapping[str, Sequence[Interval]]
_Task = tuple[list[Utterance], TimeLabels | None]  # a shard, with its time labels
_STEADY_FRAMES = 4  # averaged in the middle of an isolated vowel
_LONGEST_TRIPLE = 10  # seconds; the search for the centres is quadratic in the length
_LONGEST_GAP = 0.05  # seconds; unlabelled time beyond this is a pause


class Triple(NamedTuple):
    vowel: str | None  # the middle one; None if unknown
    times: tuple[float, float, float]  # seconds


class TripleExample(NamedTuple):
    utterance: str
    triple: Triple
    centres: Floats  # [3, channel]: the preceding, the observed and the following sound
    around: Floats  # [3, channel]: the observed centre and the frames next to it


@dataclass
class Examples:
    triples: list[TripleExample] = field(default_factory=list)
    isolated: list[tuple[str, Floats]] = field(default_factory=list)  # vowel, spectrum


def collect_examples(
    utterances: Utterances,
    times: TimeLabels | None,
    settings: Settings,
    workers: Workers,
    tally: Tally,
    *,
    snr_db: float | None = None,
    with_isolated: bool = False,
) -> Examples:
    """The spectra of the triples at `times`; without them, of the one found in each recording.

    If `with_isolated`, a recording of a single sound is an isolated vowel, with or without times.
    """
    if times is not None and not any(utterance.id in times for utterance in utterances):
        raise HmmkitError(
            f"the time labels are for {some_of(times, 3) or 'nothing'}, and DATA holds "
            f"{some_of((each.id for each in utterances), 3)}; give labels with the same ids"
        )
    tasks = [
        (shard, times and {each.id: times[each.id] for each in shard if each.id in times})
        for shard in make_shards(utterances)
    ]
    examples = Examples()
    results = workers.map(_collect, tasks, settings, snr_db, with_isolated)
    for found, report in progress(results, "vowels", len(tasks)):
        report.enter_in(tally)
        examples.triples += found.triples
        examples.isolated += found.isolated
        tally.done += len({each.utterance for each in found.triples}) + len(found.isolated)
    return examples


def _collect(
    task: _Task, settings: Settings, snr_db: float | None, with_isolated: bool
) -> tuple[Examples, ShardReport]:
    (utterances, times), unreadable = task, {}
    if snr_db is not None:
        clean, utterances = utterances, []
        for utterance in clean:
            try:
                utterances.append(_noisy(utterance, snr_db, settings))
            except HmmkitError as error:
                unreadable[utterance.id] = str(error)
    shard = extract_shard(utterances, settings.features)
    examples, report = Examples(), shard.report
    report.failed |= unreadable
    pauses = {"", *(pause.lower() for pause in settings.vowels.pauses)}
    for index, (utterance, spectra) in enumerate(shard):
        energy = shard.energy[shard.offsets[index] : shard.offsets[index + 1]]
        recording = _Recording(utterance.id, spectra, energy, settings)
        intervals = (times or {}).get(utterance.id)
        sounds = [each for each in intervals or () if each.label.lower() not in pauses]
        words = [word for word in utterance.words or () if word.lower() not in pauses]
        labels = words if intervals is None else [sound.label for sound in sounds]
        try:
            if with_isolated and len(labels) == 1:
                examples.isolated.append((labels[0], recording.steady_spectrum(sounds)))
            elif times is None:
                examples.triples.append(recording.example(recording.find_triple(words)))
            elif triples := labelled_triples(sounds, settings.vowels.classes):
                examples.triples += [recording.example(triple) for triple in triples]
            elif intervals is None:
                report.skipped[utterance.id] = "it has no time labels"
            else:
                report.skipped[utterance.id] = "its labels hold no vowel between two other sounds"
        except HmmkitError as error:
            report.failed[utterance.id] = str(error)
    return examples, report


def _noisy(utterance: Utterance, snr_db: float, settings: Settings) -> Utterance:
    clean = read_samples(utterance, settings.features.sample_rate, settings.features.channel)
    name = zlib.crc32(utterance.id.encode(errors="replace"))
    noisy = add_noise(clean.values, snr_db, np.random.default_rng([settings.seed, name]))
    return replace(utterance, source=Samples(noisy, clean.rate))


class _Recording:
    def __init__(self, name: str, spectra: Frames, energy: Frames, settings: Settings) -> None:
        self._name, self._spectra, self._energy, self._settings = name, spectra, energy, settings
        self._times = frame_times(len(spectra), settings.features)
        self._step = frame_seconds(settings.features)

    def find_triple(self, words: list[str]) -> Triple:
        speech = speech_span(self._energy, self._settings.vowels.speech_range)
        if len(words) > 3 or len(words) == 2 or len(speech) * self._step > _LONGEST_TRIPLE:
            raise HmmkitError(
                "it is not a single triple such as `a i a`, so its centres cannot be found; "
                "give time labels with --times"
            )
        first, second, third = self._times[list(find_centres(self._spectra, speech))].tolist()
        return Triple(words[len(words) // 2] if words else None, (first, second, third))

    def example(self, triple: Triple) -> TripleExample:
        what = f"the triple around {triple.vowel}"
        frames = [self._frame_at(time, what) for time in triple.times]
        around = np.clip(frames[1] + np.arange(-1, 2), 0, len(self._spectra) - 1)
        centres, beside = (self._spectra[rows].astype(np.float64) for rows in (frames, around))
        return TripleExample(self._name, triple, centres, beside)

    def steady_spectrum(self, sounds: Sequence[Interval]) -> Floats:
        if sounds:
            middle = self._frame_at((sounds[0].start + sounds[0].end) / 2, sounds[0].label)
        else:
            speech = speech_span(self._energy, self._settings.vowels.speech_range)
            middle = speech[len(speech) // 2]
        first = max(0, middle - _STEADY_FRAMES // 2)
        return self._spectra[first : first + _STEADY_FRAMES].mean(axis=0, dtype=np.float64)

    def _frame_at(self, time: float, what: str) -> int:
        end = self._times[-1] + self._times[0] + self._step  # up to a step of sound has no frame
        if not 0 <= time <= end:
            raise HmmkitError(
                f"{what} runs off the recording: it has a centre at {time:.2f} s, and the sound "
                f"lasts about {end:.2f} s; check that the time labels are this recording's"
            )
        return min(max(round((time - self._times[0]) / self._step), 0), len(self._times) - 1)


def add_noise(samples: Array, snr_db: float, random: np.random.Generator) -> Floats:
    """The samples with uniform noise of amplitude sqrt(12 power 10^(-SNR/10)) (section 3.2).

    The power of the noise that was drawn stands for the report's 1/12, so the ratio is exact.
    """
    if not len(samples):
        return np.zeros(0)
    noise = random.uniform(-0.5, 0.5, len(samples))
    power = np.var(samples, dtype=np.float64)  # a DC offset is not speech
    return samples + noise * np.sqrt(power * 10 ** (-snr_db / 10) / np.mean(noise**2))


def labelled_triples(sounds: Sequence[Interval], vowels: Collection[str]) -> list[Triple]:
    """The middles of each of `vowels` and its neighbours, if it has one on both sides.

    `sounds` has no pauses. If there are just three, they are a triple whatever their labels.
    """
    triples = []
    for three in zip(sounds, sounds[1:], sounds[2:], strict=False):
        if len(sounds) == 3 or is_triple(three, vowels):
            first, second, third = ((each.start + each.end) / 2 for each in three)
            triples.append(Triple(three[1].label, (first, second, third)))
    return triples


def is_triple(three: Sequence[Interval], vowels: Collection[str]) -> bool:
    before, middle, after = three
    joined = max(middle.start - before.end, after.start - middle.end) <= _LONGEST_GAP
    return joined and (middle.label in vowels or not vowels)


def speech_span(energy: Frames, speech_range: float) -> range:
    """The frames from the first loud one to the last."""
    if not speech_range or np.isnan(energy).any():
        return range(len(energy))
    # In noise the ends are never far below the peak, so the quietest frames also set a limit.
    loudest, quietest = energy.max(), energy.min()
    threshold = max(loudest - speech_range, quietest + min(3, (loudest - quietest) / 4))
    loud = np.flatnonzero(energy >= threshold)
    return range(loud[0], loud[-1] + 1)


def find_centres(spectra: Frames, speech: range) -> tuple[int, int, int]:
    """The three centre frames of a recording that holds one triple.

    They are the middles of the three segments of speech within which the spectrum varies least.
    """
    if len(speech) < 3:
        raise HmmkitError(f"its speech has {len(speech)} frames, too few to hold three sounds")
    frames = spectra[speech.start : speech.stop].astype(np.float64)
    first_cut, second_cut = _least_squares_cuts(frames)
    centre, after = (first_cut + second_cut - 1) // 2, (second_cut + len(frames) - 1) // 2
    return speech[first_cut // 2], speech[centre], speech[after]


def _least_squares_cuts(frames: Array) -> tuple[int, int]:
    """The two cuts that give three segments with the least squared error about their means."""
    count = len(frames)
    least = max(1, count // 6)  # so that an onset or a fading end is not taken for a sound
    sums = np.vstack([np.zeros(frames.shape[1]), np.cumsum(frames, axis=0)])
    products = sums @ sums.T
    lengths = np.arange(count + 1) - np.arange(count + 1)[:, None]  # [start, stop]
    # The squared error within a segment is least where |its sum|² / its length is greatest.
    squares = products.diagonal() + products.diagonal()[:, None] - 2 * products
    fit = np.where(lengths >= least, squares / np.maximum(lengths, 1), -np.inf)
    first_cut, second_cut = divmod(int((fit[0][:, None] + fit + fit[:, count]).argmax()), count + 1)
    return first_cut, second_cut
