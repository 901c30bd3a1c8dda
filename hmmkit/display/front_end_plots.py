"""Pictures of a corpus, a recording and codebooks."""

import numpy as np
from matplotlib.figure import Figure

from hmmkit.corpus.sound import holds_features
from hmmkit.corpus.utterance import Labels, Utterance
from hmmkit.display.codebook_tables import distance_digits
from hmmkit.display.corpus_survey import Survey
from hmmkit.display.plots import COLOURS, bar_chart, heat_map, line_chart, new_figure, styled
from hmmkit.frontend.extraction import extract_utterance, resolve_rate
from hmmkit.frontend.layout import frame_seconds, frame_times
from hmmkit.frontend.level import DB_PER_LOG_POWER
from hmmkit.frontend.mel import inverse_mel_scale, mel_edges
from hmmkit.settings.features import FeatureSettings
from hmmkit.vq.codebook import Codebooks

_WORDS_SHOWN = 25
_MOST_COLUMNS = 4000
_SHADED_DB = 60


def survey_figure(survey: Survey) -> Figure:
    """The utterances' lengths and the commonest words, or a single recording's spectrogram."""
    if len(survey.utterances) == 1 and not isinstance(survey.utterances[0].source, Labels):
        return _recording_figure(survey.utterances[0])
    commonest = dict(survey.word_counts().most_common(_WORDS_SHOWN))
    figure, panels = new_figure(1 + bool(commonest), height=5.6 if commonest else 3.2)
    with styled():
        seconds = [each.seconds for each in survey.measured.values()]
        panels[0].hist(seconds, bins=40, color=COLOURS[0])
        panels[0].set(xlabel="Length (s)", ylabel="Utterances")
    if commonest:
        counts = {"": list(commonest.values())}
        bar_chart(list(commonest), counts, y_label="Count", x_label="Word", axes=panels[1])
    return figure


def _recording_figure(utterance: Utterance) -> Figure:
    """The level and the mel spectrogram; or, of a feature file, its values."""
    settings = resolve_rate(FeatureSettings(kind="mel", frame_step=5, mel_channels=40), [utterance])
    if holds_features(utterance):
        settings = resolve_rate(FeatureSettings(), [utterance])
    shard = extract_utterance(utterance, settings)
    every = slice(None, None, -(-len(shard.values) // _MOST_COLUMNS))
    if holds_features(utterance):
        return heat_map(shard.values[every].T, x_label="Frame", y_label="Value", title=utterance.id)
    times, level = frame_times(len(shard.values), settings)[every], shard.energy[every]
    # The features have lost each frame's level; put it back.
    spectra = DB_PER_LOG_POWER * shard.values[every]
    spectra += (level - spectra.max(axis=1))[:, None] - level.max()
    figure, (above, below) = new_figure(2, height=5.2)
    title = " ".join([utterance.id, *(utterance.words or ())])[:80]
    series = {"": (times, level)}
    line_chart(series, x_label="", y_label="Level (dB full scale)", title=title, axes=above)
    with styled():
        half = frame_seconds(settings) / 2
        extent = (times[0] - half, times[-1] + half, -0.5, settings.mel_channels - 0.5)
        image = below.imshow(spectra.T, "Greys", aspect="auto", origin="lower", extent=extent)
        image.set_clim(-_SHADED_DB, 0)
        hertz = inverse_mel_scale(mel_edges(settings)[1:-1])
        channels = range(0, len(hertz), 8)
        below.set_yticks(channels, [f"{hertz[channel]:.0f}" for channel in channels])
        below.set(xlabel="Time (s)", ylabel="Frequency (Hz, mel scale)")
        above.sharex(below)
        figure.colorbar(image, ax=below, label="dB")
    return figure


def codebooks_figure(codebooks: Codebooks) -> Figure:
    """For each codebook, how far apart its codewords are and how often each was chosen."""
    count = len(codebooks.books)
    figure, panels = new_figure(count, 2, width=9, height=3.3 * count)
    for book, left, right in zip(codebooks.books, panels[::2], panels[1::2], strict=True):
        heat_map(
            distance_digits(book.distances_between_codewords()),
            x_label="Codeword",
            y_label="Codeword",
            title=f"{book.kind}: distances",
            value_label="0: nearest tenth, 9: farthest",
            axes=left,
        )
        with styled():
            right.stairs(book.counts, np.arange(len(book) + 1) - 0.5, fill=True, color=COLOURS[0])
            right.set(xlabel="Codeword", ylabel="Training frames", title=f"{book.kind}: use")
    return figure
