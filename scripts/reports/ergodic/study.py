"""The texts and models that the sections of the 1992 report's page share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.formats.conllu import parse_conllu
from hmmkit.formats.output import write_lines, write_text
from hmmkit.formats.text import read_text
from scripts.reports.page import Page
from scripts.reports.recipe import Recipe

PRESET = ("-c", "ergodic-1992", "--set", "save_step=0")
STATES = (2, 4, 8, 16)
TAGGED = "tanaka/tagged.ja.conllu"
REPEATS = 6  # the fewest that can decide a claim


@dataclass(frozen=True)
class Split:
    """A training text, and another that its models never see."""

    closed: Path
    open: Path
    seed: int | None = None  # by default the preset's


@dataclass(frozen=True)
class Model:
    folder: Path
    entropies: list[float]  # in bits, at the start and after each iteration
    first_closed: float  # mean ln P of a training sentence at the start
    entropy: float
    closed: Floats  # ln P of each sentence
    open: Floats


@dataclass
class Study:
    recipe: Recipe
    page: Page
    _models: dict[str, Model] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Writes the report's sets, with and without tags, and the texts of the repeats."""
        real, folder = self.recipe.real, self.recipe.folder
        self.corpus = "Japanese text" if real else "Samples"
        self.sizes = (1000, 2000, 4000) if real else (36, 72, 144)
        self.tagged = self.recipe.data(TAGGED, samples="text/tagged.conllu")
        whole = self.sizes[-1]
        blocks = read_text(self.tagged).strip().split("\n\n")[: 2 * whole]
        halves = {"odd": blocks[0::2], "even": blocks[1::2]}
        sets = {
            f"{name}{size}": half[:size] for name, half in halves.items() for size in self.sizes
        }
        sets[f"odd{whole}-second-half"] = halves["odd"][whole // 2 :]
        self.sets = [folder / f"{name}.conllu" for name in sets]
        for path, chosen in zip(self.sets, sets.values(), strict=True):
            write_text(path, text := "\n\n".join(chosen) + "\n\n")
            sentences = (" ".join(words) for _, words, _ in parse_conllu(text, path.name))
            write_lines(path.with_suffix(".txt"), sentences)

        self.splits = [Split(folder / f"odd{whole}.txt", folder / f"even{whole}.txt")]
        rest = read_text(self.text("train")).splitlines()[2 * whole :]
        for number in range(1, REPEATS if real else 1):
            split = Split(folder / f"part{number}.txt", folder / f"part{number}-open.txt", number)
            write_lines(split.closed, rest[:whole])
            write_lines(split.open, rest[whole : whole + whole // 2])
            rest = rest[whole + whole // 2 :]
            self.splits.append(split)

    def text(self, part: str) -> Path:
        return self.recipe.data(f"tanaka/{part}.ja", samples=f"text/{part}.txt")

    def train(self, text: Path, states: int, model: Path, *flags: object) -> None:
        """By the report's method."""
        if not (self.recipe.real or "--iterations" in flags):
            flags += ("--iterations", 30)
        self.recipe.run("lm-train", text, *PRESET, "--states", states, *flags, "-o", model)

    def model(self, states: int, size: int | None = None, repeat: int = 0) -> Model:
        """Trained once, on the first `size` sentences. Repeat 0 has the report's sets."""
        split = self.splits[repeat]
        text = split.closed
        if size is not None and size < self.sizes[-1]:
            text = text.with_stem(f"{text.stem}-first{size}" if repeat else f"odd{size}")
            write_lines(text, read_text(split.closed).splitlines()[:size])
        if (name := f"{text.stem}-{states}") not in self._models:
            seed = () if split.seed is None else ("--seed", split.seed)
            self.train(text, states, self.recipe.folder / name, *seed)
            self._models[name] = self._measured(self.recipe.folder / name, text, split.open)
        return self._models[name]

    def brief_start(self, text: Path, other: Path | None, seed: int) -> Model:
        """Eight states after 20 iterations, as in table 3.27."""
        folder = self.recipe.folder / f"{text.stem}-8-seed{seed}"
        if folder.name not in self._models:
            self.train(text, 8, folder, "--seed", seed, "--iterations", 20)
            self._models[folder.name] = self._measured(folder, text, other)
        return self._models[folder.name]

    def inspect(self, model: Model, *flags: object) -> dict[str, Any]:
        return self.recipe.json("inspect", model.folder, "--tags", self.tagged, *flags)

    def _measured(self, folder: Path, closed: Path, other: Path | None) -> Model:
        texts = [read_text(path) for path in (closed, other) if path is not None]
        flags = ["--text", "-", "--per-sentence"]
        found = self.recipe.json("entropy", folder, *flags, input="".join(texts))
        scores = np.array([row["log_likelihood"] for row in found["per_sentence"]])
        count = len(texts[0].splitlines())
        # A line reads: 1 PROB = -357941.3 dif = -357941.3 ENTROPY = 8.1 dif = -3.2
        record = [line.split() for line in read_text(folder / "test.ent").splitlines()]
        entropies, first = [float(line[9]) for line in record], float(record[1][3]) / count
        return Model(folder, entropies, first, found["entropy_bits"], *np.split(scores, [count]))
