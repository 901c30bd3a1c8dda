"""Draws the README's picture, after `make corpora`: python -m scripts.tools.make_picture [MODEL]"""

import io
import sys
from collections.abc import Sequence

import soundfile
from matplotlib.axes import Axes
from PIL import Image

import hmmkit
from hmmkit.display.plots import COLOURS, new_figure, styled
from scripts import CORPORA, ROOT

AN4 = CORPORA / "an4"
UTTERANCE = "cen8-marh-b"


def draw_tier(axes: Axes, name: str, tier: Sequence[hmmkit.Interval], colour: str) -> None:
    for each in tier:
        axes.axvspan(each.start, each.end, facecolor=colour + "30", edgecolor=colour)
        axes.text((each.start + each.end) / 2, 0.45, each.label, ha="center", va="center", size=8)
    axes.set_yticks([0.5], [name])
    axes.set_ylim(0, 1)
    axes.grid(False)


def main() -> None:
    if len(sys.argv) > 1:
        model = hmmkit.load(sys.argv[1])
    else:
        model = hmmkit.train(AN4 / "train", lexicon=AN4 / "lexicon.txt")
    bigram = hmmkit.train_lm(AN4 / "train.txt", settings={"kind": "ngram", "order": 2})
    listed = dict(line.split() for line in (AN4 / "test/wav.scp").read_text().splitlines())
    samples, rate = soundfile.read(AN4 / "test" / listed[UTTERANCE])
    hypothesis = model.decode(hmmkit.Utterance("it", samples=samples, rate=rate), lm=bigram)["it"]
    spoken = hmmkit.Utterance("it", samples=samples, rate=rate, text=hypothesis.words)
    aligned = model.align(spoken)["it"]

    figure, _ = new_figure(width=9, height=2.9)
    figure.clear()
    with styled():
        sound, words, phones = figure.subplots(3, sharex=True, height_ratios=[6, 1, 1])
        *_, image = sound.specgram(samples, NFFT=256, Fs=rate, noverlap=224, cmap="Greys")
        image.set_clim(image.get_clim()[1] - 70, image.get_clim()[1] - 5)
        sound.set(ylabel="Frequency (Hz)", ylim=(0, 6000))
        sound.grid(False)
        draw_tier(words, "Words", aligned.words, COLOURS[0])
        draw_tier(phones, "Phones", aligned.phones, COLOURS[1])
        phones.set(xlabel="Time (s)", xlim=(0, len(samples) / rate))
        figure.savefig(drawn := io.BytesIO(), dpi=100)
    Image.open(drawn).convert("RGB").quantize(48).save(ROOT / "docs/alignment.png", optimize=True)
    print(f"wrote docs/alignment.png: {hypothesis.text}")


if __name__ == "__main__":
    main()
