"""The corpora of the HMnet report's experiment, and the sizes tried on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.formats.output import write_lines
from hmmkit.lexicon.dictionary import Lexicon
from scripts import CORPORA, SAMPLES
from scripts.corpora.folders import Entry, write_data_folder
from scripts.reports.recipe import Recipe

TRIPHONE, SAME, PATH = "Triphone", "Same", "Path"
NODE, BHATTACHARYYA = "Class, Node", "Class, Bhattacharyya"  # the latter by equation 6
PLAIN = "Class, plain Bhattacharyya"  # ours: the distance of equation 5 itself
MIX, MIX_NODE = "SSS-mix Path", "SSS-mix Class, Node"


class System(NamedTuple):
    """One method at one size."""

    method: str
    states: int
    start: int = 0  # the triphone states from which SSS-mix grew


@dataclass(frozen=True)
class Design:
    """The defaults are the report's sizes, in states."""

    name: str
    corpus: Path  # with fit, dev and test, each also as NAME.txt, and lexicon.txt
    first: int = 500  # its tables 2 and 3
    small: tuple[int, ...] = (200, 300, 400, 500, 600, 700)  # figure 2; table 5 begins at `first`
    large: tuple[int, ...] = (800, 900, 1000)  # figure 3 and table 7
    triphones: tuple[int, ...] = (500, 600, 700, 800, 900, 1000)  # the best is sought among these
    leads: tuple[int, ...] = (300, 200, 100)  # SSS-mix starts so far before the best triphones
    tuned: tuple[str, ...] = (PATH, TRIPHONE, SAME, NODE)  # at `first`; others borrow weights
    lm_weights: tuple[int, ...] = (2, 4, 6, 8, 10, 12)
    penalties: tuple[int, ...] = (-9, -6, -3, 0, 3, 6, 9)

    @property
    def sizes(self) -> list[int]:
        return sorted({*self.small, *self.large})

    def from_first(self, sizes: Sequence[int]) -> list[int]:
        return [states for states in sizes if states >= self.first]


def designs_for(recipe: Recipe) -> list[Design]:
    if recipe.real:
        return [
            Design("Japanese", CORPORA / "japanese-phones"),
            Design("Russian", CORPORA / "russian"),
        ]
    corpus, tuned = _samples_in_phones(recipe.folder / "data"), (PATH,)
    return [Design("Samples", corpus, 110, (110,), (110,), (110,), (10,), tuned, (4, 6), (0,))]


def _samples_in_phones(folder: Path) -> Path:
    """Some sample sentences, laid out like the real corpora: their words are phones."""
    lexicon, source = Lexicon.read(SAMPLES / "lexicon.txt"), SAMPLES / "sentences" / "train"
    entries = [
        Entry(id, source / f"{id}.flac", sum((lexicon[w][0] for w in words), ()), id[:2])
        for id, words in read_transcripts(source / "text").items()
    ]
    parts = {"fit": entries[::3], "dev": entries[1::3][:4], "test": entries[2::3][:10]}
    for part, own in parts.items():
        write_data_folder(folder / part, own)
        write_lines(folder / f"{part}.txt", (" ".join(entry.words) for entry in own))
    phones = sorted({phone for variants in lexicon.values() for phone in variants[0]})
    write_lines(folder / "lexicon.txt", (f"{phone} {phone}" for phone in phones))
    return folder
