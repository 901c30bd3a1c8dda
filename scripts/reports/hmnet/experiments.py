"""Trains, connects and tests the methods of the HMnet report, by the public commands.

Everything is made when it is first asked for. Models are trained on `fit`, every choice is made on
`dev`, and `test` is only measured.
"""

import json
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hmmkit.arrays import Array
from scripts.corpora.folders import PAUSE
from scripts.reports.hmnet.designs import (
    BHATTACHARYYA,
    MIX,
    MIX_NODE,
    NODE,
    PATH,
    PLAIN,
    SAME,
    TRIPHONE,
    Design,
    System,
)
from scripts.reports.recipe import Recipe

DISTANCES = {NODE: "node", MIX_NODE: "node", BHATTACHARYYA: "bayes-error", PLAIN: "bhattacharyya"}
TUNED_AS = {BHATTACHARYYA: NODE, PLAIN: NODE, MIX: PATH, MIX_NODE: NODE}
ALIGNING = "search.alignment_beam=80", "search.gaps=false", "search.refine=off"
# Nats more for the test. On `dev` the narrow beam costs triphones up to 1.2 points.
TEST_BEAM = {TRIPHONE: 40}
WIDER_BEAM = 20  # nats more, to see what the beam loses
BIGRAM_STATES = 585
BIGRAM_FEATURES = {"default": (), "unfloored": ("--set", "energy_floor=0"), "htk": ("-c", "htk")}
BIGRAM_SEARCH = "--lm-weight", "11", "--beam", "150"  # chosen on `dev`, trained on `fit`

Option = TypeVar("Option")


class Weights(NamedTuple):
    lm_weight: int = 6
    penalty: int = 0  # for each phone

    @property
    def beam(self) -> int:
        return 35 + 5 * self.lm_weight


class Accuracy(NamedTuple):
    percent: float
    interval: tuple[float, float]
    errors: Array  # [utterance]
    phones: Array

    @property
    def figures(self) -> dict[str, Any]:
        return {"accuracy": self.percent, "interval": self.interval}


class TextScore(NamedTuple):
    log_likelihoods: Array  # [sentence]
    tokens: Array

    @property
    def perplexity(self) -> float:
        return math.exp(-self.log_likelihoods.sum() / self.tokens.sum())


class Experiment:
    def __init__(self, recipe: Recipe, design: Design) -> None:
        self.recipe, self.design = recipe, design
        self.folder = recipe.folder / design.name.lower()
        self.tried: dict[str, dict[Weights, float]] = {}  # accuracy on `dev`

    def systems(self, method: str, sizes: Sequence[int]) -> list[System]:
        """Of SSS-mix, at each size the start with the least perplexity on `dev`."""
        if method != MIX:
            return [System(method, states) for states in sizes]
        return [
            _best(self.mixes(states), lambda each: -self.text_score(each, "dev").perplexity)
            for states in sizes
        ]

    def mixes(self, states: int) -> list[System]:
        return [System(MIX, states, start) for start in self.starts if start < states]

    @cached_property
    def starts(self) -> list[int]:
        best = self.best(TRIPHONE, self.design.triphones)
        return [best.states - lead for lead in self.design.leads]

    def best(self, method: str, sizes: Sequence[int]) -> System:
        return _best(self.systems(method, sizes), lambda each: self.accuracy(each, "dev").percent)

    def weights(self, system: System) -> Weights:
        """Those of the tuned method that is most like it."""
        design, method = self.design, TUNED_AS.get(system.method, system.method)
        method = method if method in design.tuned else design.tuned[0]
        if method not in self.tried:
            self.tried[method] = self._climb(System(method, design.first))
        return max(self.tried[method], key=self.tried[method].__getitem__)

    def _climb(self, system: System) -> dict[Weights, float]:
        """Steps the language weight up or down for as long as that helps, and then the penalty."""
        here = Weights()
        tried = {here: self.accuracy(system, "dev", here).percent}
        for axis, values in enumerate((self.design.lm_weights, self.design.penalties)):
            place = values.index(here[axis])
            for onward in (values[place + 1 :], values[:place][::-1]):
                for value in onward if here[axis] == values[place] else ():
                    there = here._replace(**{Weights._fields[axis]: value})
                    tried[there] = self.accuracy(system, "dev", there).percent
                    if tried[there] <= tried[here]:
                        break
                    here = there
        # A higher weight may help only with a higher penalty, which single steps do not find.
        if system.method != PATH:
            theirs = self.weights(system._replace(method=PATH))
            tried[theirs] = self.accuracy(system, "dev", theirs).percent
        return tried

    def accuracy(
        self, system: System, part: str = "test", weights: Weights | None = None, wider: int = 0
    ) -> Accuracy:
        wider += TEST_BEAM.get(system.method, 0) if part == "test" else 0
        weights, data = weights or self.weights(system), self.design.corpus / part
        given = "--model", self.model(system), "--lm", self.language_model(system)[0]
        search = "--lm-weight", weights.lm_weight, "--word-penalty", weights.penalty
        found = self._run("dp-decode", data, *given, *search, "--beam", weights.beam + wider)
        return self._scored(data, found)

    def text_score(self, system: System, part: str = "test") -> TextScore:
        given = self.language_model(system)[0], "--text", self._text(system, part)
        rows = self._json("entropy", *given, "--per-sentence")["per_sentence"]
        return TextScore(*np.array([(row["log_likelihood"], row["tokens"]) for row in rows]).T)

    def language_model(self, system: System) -> tuple[Path, dict[str, int]]:
        """Its folder and its sizes."""
        options: list[object] = []
        name = "phone"
        if system.method not in (TRIPHONE, SAME):
            options += ["--model", self.model(system)]
            name = f"{_stem(system)}-{DISTANCES.get(system.method, 'path')}"
        if system.method in DISTANCES:
            options += ["--distance", DISTANCES[system.method]]
        lm, text = self.folder / f"{name}-3gram", self._text(system, "fit")
        return lm, self._json("lm-train", text, "-c", "hmnet", *options, "-o", lm)["sizes"]

    def _text(self, system: System, part: str) -> Path:
        """A part of the corpus, in the words of the system's language model."""
        if system.method in (TRIPHONE, SAME):
            return self.design.corpus / f"{part}.txt"
        text = self.folder / f"{_stem(system)}-{part}.txt"
        form = "--model", self.model(system), "--tier", "paths", "--format", "sentences"
        settings = [word for setting in ALIGNING for word in ("--set", setting)]
        self._run("align", self.design.corpus / part, *form, *settings, "-o", text)
        return text

    def model(self, system: System) -> Path:
        """A net is grown once, to the largest size, and leaves the smaller ones on the way."""
        design, plain = self.design, ("-c", "hmnet", "--hmnet", 0, "--context", "none")
        init = self._train("phones", "--lexicon", design.corpus / "lexicon.txt", *plain)
        if system.method == TRIPHONE:
            tying = "--iterations", 0, "--context", "triphone", "--tied-states", system.states
            return self._train(f"triphone-{system.states}", "--init", init, *tying)
        init = self.model(System(TRIPHONE, system.start)) if system.start else init
        largest, step = design.sizes[-1], math.gcd(*design.sizes)
        growing = "--init", init, "--hmnet", largest, "--set", f"hmnet.snapshot_step={step}"
        net = self._train(f"mix-from-{system.start}" if system.start else "free", *growing)
        return net if system.states == largest else net / f"states-{system.states}"

    def paths_by_phone(self, system: System) -> dict[str, int]:
        tables = self._json("inspect", self.model(system))["unit_tables"]
        return {table["unit"]: len(table["paths"]) for table in tables}

    def bigram_triphones(self) -> dict[str, Accuracy]:
        """Tied triphones of 2 Gaussians with a bigram, on our 39 features and on HTK's."""
        corpus, lm, results = self.design.corpus, self.folder / "bigram", {}
        self._run("lm-train", corpus / "train.txt", "--order", 2, "-o", lm)
        size = "--lexicon", corpus / "lexicon.txt", "--tied-states", BIGRAM_STATES, "--mixtures", 2
        for name, preset in BIGRAM_FEATURES.items():
            model = self.folder / f"{name}-features"
            self._run("hmm-train", corpus / "train", *preset, *size, "-o", model)
            given = "--model", model, "--lm", lm, *BIGRAM_SEARCH
            found = self._run("dp-decode", corpus / "test", *given)
            results[name] = self._scored(corpus / "test", found)
        return results

    def _train(self, name: str, *options: object) -> Path:
        self._run("hmm-train", self.design.corpus / "fit", *options, "-o", self.folder / name)
        return self.folder / name

    def _scored(self, data: Path, found: str) -> Accuracy:
        scores = self._json("score", data, "-", "--ignore", PAUSE, "--aligned", input=found)
        utterances = [pairs for _, pairs in sorted(scores["alignments"].items())]
        high, low = (100 * (1 - rate) for rate in scores["wer_interval"])
        return Accuracy(
            100 * (1 - scores["wer"]),
            (low, high),
            np.array([sum(said != heard for said, heard in pairs) for pairs in utterances]),
            np.array([sum(said is not None for said, _ in pairs) for pairs in utterances]),
        )

    def _run(self, *arguments: object, input: str | None = None) -> str:
        return self.recipe.run_once(*arguments, input=input)

    def _json(self, *arguments: object, input: str | None = None) -> Any:
        return json.loads(self._run(*arguments, "--json", input=input))


def _best(options: Sequence[Option], merit: Callable[[Option], float]) -> Option:
    return options[0] if len(options) == 1 else max(options, key=merit)


def _stem(system: System) -> str:
    return f"mix-{system.start}-to-{system.states}" if system.start else f"free-{system.states}"
