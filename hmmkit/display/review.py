"""A page for checking alignments: the most doubtful stretches, to see and to hear."""

import heapq
import io
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hmmkit.alignment.confidence import clock, gap_reports, is_doubtful
from hmmkit.arrays import Array
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Recording, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.search.results import Result

MOST_STRETCHES = 50
_SECONDS = 4.0  # of each
_RATE = 16_000
_WINDOW, _STEP, _FFT = 96, 48, 256  # samples: a wide-band spectrogram, which shows formants
_RANGE_DB = 60


class _Stretch(NamedTuple):
    rank: float  # the lowest comes first
    name: str
    start: float
    end: float
    reason: str
    utterance: Utterance  # on whose time axis it lies
    aligned: Result


class Review:
    """`add` each alignment, then take the `html`. Only the worst stretches are kept."""

    def __init__(self) -> None:
        self._worst: list[_Stretch] = []
        self._words = self._doubtful = self._gaps = 0

    def add(self, name: str, utterance: Utterance, aligned: Result) -> None:
        self._words += len(aligned.words)
        self._doubtful += sum(map(is_doubtful, aligned.words))
        self._gaps += len(aligned.untranscribed) + len(aligned.unspoken)
        stretches = [*self._worst, *_stretches(name, utterance, aligned)]
        self._worst = heapq.nsmallest(MOST_STRETCHES, stretches, key=lambda each: each[:3])

    def html(self, failed: Iterable[tuple[str, str]]) -> str:
        """`failed` has the name and reason of each utterance with no alignment."""
        failures = [f"<li>{escape(name)}: {escape(reason)}</li>" for name, reason in failed]
        style, script = (Path(__file__).with_suffix(x).read_text("utf-8") for x in (".css", ".js"))
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>Alignment review</title>\n<style>{style}</style>\n</head>\n<body>",
            f"<h1>Alignment review</h1>\n<p>Words: {self._words:,}. Doubtful words, which are "
            f"shaded: {self._doubtful:,}. Gaps: {self._gaps:,}. The most doubtful stretches come "
            f"first, {MOST_STRETCHES} at most. Spectrograms reach {_RATE // 2000} kHz.</p>",
            f"<h2>Not aligned</h2>\n<ul>{''.join(failures)}</ul>" if failures else "",
            *map(_section, self._worst),
            f"<script>{script}</script>\n</body>\n</html>\n",
        ]
        return "\n".join(lines)


def _stretches(name: str, utterance: Utterance, aligned: Result) -> Iterator[_Stretch]:
    """Gaps, longest first, and then the words of lowest confidence; each with its surroundings."""
    # What needs checking in a gap is where the transcript stops, and where it starts again.
    places = [
        (-1 - gap.end + gap.start, time, reason)
        for gap, reason in gap_reports(aligned)
        for time in gap[:2]
        if 0 < time < aligned.seconds or gap.start == gap.end
    ]
    pairs = heapq.nsmallest(
        5 * MOST_STRETCHES, ((word.confidence or 0.0, word) for word in aligned.words)
    )
    for confidence, word in pairs:
        reason = f"“{word.label}” has a confidence of {confidence:.2f}"
        places.append((confidence, (word.start + word.end) / 2, reason))
    shown: list[tuple[float, float]] = []
    for rank, time, reason in sorted(places):
        if len(shown) < MOST_STRETCHES and not any(a <= time <= b for a, b in shown):
            start = max(min(time - _SECONDS / 2, aligned.seconds - _SECONDS), 0.0)
            shown.append((start, min(start + _SECONDS, aligned.seconds)))
            yield _Stretch(rank, name, *shown[-1], reason, utterance, aligned)


def _section(stretch: _Stretch) -> str:
    _, name, start, end, reason, utterance, aligned = stretch
    try:
        sound = _sound(utterance, start, end)
        button, picture = "<button>Play</button>", _picture(sound)
        picture += f'<audio preload="none" src="{_audio_url(sound)}"></audio>'
    except HmmkitError as error:  # features have no sound, but their tiers are still of use
        button, picture = "", escape(str(error))
    gaps = [gap._replace(confidence=0.0) for gap in aligned.untranscribed]
    words = _tier("words", [*aligned.words, *gaps], start, end)
    phones = _tier("phones", aligned.phones, start, end)
    return (
        f'<section data-seconds="{end - start:.3f}"><h2>{button}{escape(name)}</h2>'
        f'<p>{escape(reason)}</p><div class="view">{picture}{words}{phones}<div class="cursor">'
        f'</div></div><div class="axis"><span>{clock(start)}</span><span>{clock(end)}</span></div>'
        "</section>"
    )


def _tier(kind: str, labels: Sequence[Interval], start: float, end: float) -> str:
    spans = []
    for each in labels:
        if each.end > start and each.start < end:
            times = max(each.start, start), min(each.end, end)
            left, right = (100 * (time - start) / (end - start) for time in times)
            shaded = ' class="doubtful"' if is_doubtful(each) else ""
            spans.append(
                f'<span{shaded} dir="auto" style="left:{left:.2f}%;width:{right - left:.2f}%" '
                f'title="{escape(each.label)} {each.start:.3f} to {each.end:.3f} s">'
                f"{escape(each.label)}</span>"
            )
    return f'<div class="tier {kind}">{"".join(spans)}</div>'


def _sound(utterance: Utterance, start: float, end: float) -> Array:
    if isinstance(source := utterance.source, Recording):
        source = replace(source, start=source.start + start, end=source.start + end)
        return read_samples(replace(utterance, source=source), _RATE).values
    return read_samples(utterance, _RATE).values[round(start * _RATE) : round(end * _RATE)]


def _picture(sound: Array) -> str:
    from matplotlib.image import imsave

    emphasised = np.pad(sound[1:] - 0.97 * sound[:-1], _WINDOW // 2)
    frames = np.lib.stride_tricks.sliding_window_view(emphasised, _WINDOW)[::_STEP]
    levels = 20 * np.log10(np.abs(np.fft.rfft(frames * np.hanning(_WINDOW), _FFT)) + 1e-9).T
    file, top = io.BytesIO(), max(levels.max(), -60)
    shades = np.clip((levels - top) / _RANGE_DB + 1, 0, 1)
    imsave(file, shades, 0, 1, "gray_r", "jpeg", "lower", pil_kwargs={"quality": 60})
    return f'<img alt="Spectrogram" src="{_data_url("image/jpeg", file)}">'


def _audio_url(sound: Array) -> str:
    import soundfile

    file, loud = io.BytesIO(), 0.7 * sound / np.abs(sound).max(initial=0.01)
    # Every browser plays MP3, which an old libsndfile cannot write.
    kind = "MP3" if "MP3" in soundfile.available_formats() else "FLAC"
    soundfile.write(file, loud, _RATE, format=kind)
    return _data_url("audio/mpeg" if kind == "MP3" else "audio/flac", file)


def _data_url(kind: str, file: io.BytesIO) -> str:
    return f"data:{kind};base64,{b64encode(file.getvalue()).decode()}"
