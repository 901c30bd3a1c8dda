"""Moves the boundaries of an alignment towards the fastest change of the spectrum near each.

A model's frames are long and see their neighbours, so it knows which phones there are better than
where they meet. This pass uses short frames, and knows nothing of phones or of a language.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel
from hmmkit.arrays import Floats, Frames
from hmmkit.corpus.sound import Sound, SoundOpener, holds_sound
from hmmkit.corpus.utterance import Utterance, Utterances
from hmmkit.errors import HmmkitError
from hmmkit.frontend.layout import frame_seconds, window_seconds
from hmmkit.frontend.mel import mel_framer
from hmmkit.search.results import Result
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.search import SearchSettings

_WINDOW, _STEP = 0.010, 0.005  # seconds
_CHANNELS = 16
_FLOOR = 1e-4  # of the loudest frame nearby; changes in the background noise are no boundaries
_LOUDNESS_FRAMES = 200  # nearby is within one or two such blocks
_SPAN = 4  # frames that are averaged on either side of a change
_LEAST_CHANGE = 0.1
_SHARPNESS = 3
_DEVIATION = 0.020  # seconds, of the true boundary from the model's
_REACH = 10  # frames


@dataclass(frozen=True)
class Refiner:
    """Sharpens the boundaries of alignments, by reading their sound again."""

    features: FeatureSettings  # the model's
    utterances: Mapping[str, Utterance]  # those with sound

    def refined(self, ids: Sequence[str], results: list[Result | str]) -> list[Result | str]:
        results, features = list(results), self.features
        # The model's frame t starts at t steps, but stands for the middle of its window.
        delay = (window_seconds(features) - frame_seconds(features)) / 2
        with SoundOpener(self.utterances[id] for id in ids if id in self.utterances) as opener:
            for number, (id, aligned) in enumerate(zip(ids, results, strict=True)):
                if isinstance(aligned, str) or id not in self.utterances:
                    continue
                try:
                    sound = opener.open(self.utterances[id], features.segment_margin / 1000)
                    change = spectral_change(sound, features)
                except HmmkitError as error:  # it was read once, but may have been moved since
                    results[number] = str(error)
                    continue
                old = [0.0, *(phone.end for phone in aligned.phones)]
                new = sharpened(np.array(old), change, delay).tolist()
                results[number] = aligned.retimed(dict(zip(old, new, strict=True)).__getitem__)
        return results


def refiner_for(
    model: AcousticModel, settings: SearchSettings, utterances: Utterances
) -> Refiner | None:
    features = model.front_end.features
    if features is None or settings.refine == "off":
        return None
    if settings.refine == "auto" and (features.htk_rounding or not model.has_gmm):
        return None
    sounds = list(filter(holds_sound, utterances))
    return Refiner(features, {each.id: each for each in sounds}) if sounds else None


def spectral_change(sound: Sound, features: FeatureSettings) -> Frames:
    """`[n]`: the RMS difference of the log mel spectra just before and from short frame n."""
    short = FeatureSettings(
        sample_rate=features.sample_rate,
        frame_length=1000 * _WINDOW,
        frame_step=1000 * _STEP,
        mel_channels=_CHANNELS,
    )
    band = {"low_frequency": features.low_frequency, "high_frequency": features.high_frequency}
    framer = mel_framer(structs.replace(short, **band))
    framer.add(sound.mono(features.sample_rate, features.channel))
    power = framer.finish()[0]
    if not (count := len(power)):
        return np.zeros(1, np.float32)
    peaks = np.maximum.reduceat(power.mean(axis=1), np.arange(0, count, _LOUDNESS_FRAMES))
    nearby = np.maximum(peaks, np.maximum(np.append(peaks[1:], 0), np.append(0, peaks[:-1])))
    power += (_FLOOR * nearby + 1e-20)[np.arange(count) // _LOUDNESS_FRAMES, None]
    spectra = np.log(power, out=power)[np.clip(np.arange(-_SPAN, count + _SPAN), 0, count - 1)]
    difference = power  # its memory is used again
    difference[:] = 0
    for n in range(_SPAN):
        difference += spectra[_SPAN + n :][:count]
        difference -= spectra[n:][:count]
    return np.sqrt(np.einsum("ij,ij->i", difference, difference) / _CHANNELS) / _SPAN


def sharpened(times: Floats, change: Frames, delay: float) -> Floats:
    """Each of the inner `times` as the mean of the moments near it, weighted by their change.

    None passes the middle of a phone, so that they keep their order.
    """
    first_moment = (_WINDOW - _STEP) / 2  # between the middles of frames -1 and 0
    guesses = times[1:-1, None] + delay
    frames = np.round((guesses - first_moment) / _STEP).astype(int) + np.arange(-_REACH, _REACH + 1)
    moments, middles = first_moment + _STEP * frames, (times[:-1] + times[1:])[:, None] / 2 + delay
    weights = (change.take(frames, mode="clip") + _LEAST_CHANGE) ** _SHARPNESS
    weights = weights * np.exp(-0.5 * ((moments - guesses) / _DEVIATION) ** 2)
    weights *= (middles[:-1] + 1e-6 < moments) & (moments < middles[1:] - 1e-6)
    totals = weights.sum(axis=1)
    means = (weights * moments).sum(axis=1) / np.maximum(totals, 1e-30)
    inner = np.where(totals > 0, means, guesses[:, 0]).round(3)
    # The last phone may be shorter than the delay.
    inner = np.where(inner < times[-1], inner, times[1:-1])
    new = np.concatenate([times[:1], inner, times[-1:]])
    return new if (np.diff(new) > 0).all() else times
