"""The texts and models that the sections of the 1992 report's page share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hmmkit.display.page import Page
from hmmkit.formats.text import read_text
from scripts.reports.recipe import Recipe

PRESET = ("-c", "ergodic-1992", "--set", "save_step=0")


@dataclass
class Study:
    recipe: Recipe
    page: Page
    texts: dict[str, Path]  # train, dev, test and tagged
    sizes: tuple[int, int, int]  # sentences in the three odd sets
    _results: dict[str, dict[str, Any]] = field(default_factory=dict)

    def odd(self, size: int | None = None) -> Path:
        return self.recipe.folder / f"odd{size or self.sizes[-1]}.txt"

    @property
    def even(self) -> Path:
        return self.recipe.folder / f"even{self.sizes[-1]}.txt"

    def train(self, text: Path, states: int, model: Path, seed: int = 0) -> None:
        """By the report's method. A `seed` asks for 20 iterations."""
        brief = ["--seed", seed, "--iterations", 20] if seed else []
        brief = brief or ([] if self.recipe.real else ["--iterations", 100])
        self.recipe.run("lm-train", text, *PRESET, "--states", states, *brief, "-o", model)

    def original(self, states: int, size: int | None = None, seed: int = 0) -> dict[str, Any]:
        """The report's model and its figures, trained once."""
        text = self.odd(size)
        name = f"{text.stem}-{states}" + (f"-seed{seed}" if seed else "")
        if name not in self._results:
            model = self.recipe.folder / name
            self.train(text, states, model, seed)
            closed, other = (
                self.recipe.json("entropy", model, "--text", t) for t in (text, self.even)
            )
            lines = [line.split() for line in read_text(model / "test.ent").splitlines()]
            self._results[name] = {
                "model": model,
                "iterations": int(lines[-1][0]),
                "entropies": [float(line[9]) for line in lines],
                "entropy": closed["entropy_bits"],
                "closed": closed["text"]["log_likelihood_per_sentence"],
                "open": other["text"]["log_likelihood_per_sentence"],
            }
        return self._results[name]

    @property
    def states(self) -> list[int]:
        return [2, 4, 8, 16] if self.recipe.real else [2, 4, 8]

    @property
    def seeds(self) -> range:
        return range(1, 9 if self.recipe.real else 4)


def listed(values: Iterable[float], digits: int) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)
