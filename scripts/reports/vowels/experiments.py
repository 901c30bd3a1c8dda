"""Runs the 1986 report's experiments on a corpus, through the public commands."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hmmkit.arrays import Array
from hmmkit.formats.annotations.ctm import format_ctm
from hmmkit.formats.output import write_lines
from scripts.reports.recipe import Recipe
from scripts.reports.verdicts import Sample, percent
from scripts.reports.vowels.corpora import (
    Corpus,
    Token,
    Tokens,
    by_voice,
    disjoint_parts,
    equal_counts,
)
from scripts.reports.vowels.published import VOWELS

SNRS = (15, 10, 5)
SHORTEST_SEGMENT = 0.07  # seconds; three frames
OTHER_SOUND = "x"  # the label of every sound that is not to be trained on or tested


class Trial(NamedTuple):
    token: Token
    answers: dict[str, str]  # by method
    distances: dict[str, float]  # from the vowel's mean: original, projected and reproduced

    def is_right(self, method: str) -> bool:
        return self.answers[method] == self.token.vowel


def sums_by_item(trials: Sequence[Trial], values: Sequence[float] | Array) -> Array:
    _, items = np.unique([trial.token.item for trial in trials], return_inverse=True)
    return np.bincount(items, np.asarray(values, float))


def equal_weights(trials: Sequence[Trial]) -> Array:
    """The weights of the trials with which every vowel counts the same."""
    counts = Counter(trial.token.vowel for trial in trials)
    return np.array([1 / counts[trial.token.vowel] for trial in trials])


@dataclass
class Outcome:
    corpus: Corpus
    tests: dict[str, list[Trial]] = field(default_factory=dict)  # by condition, such as `open`
    model: dict[str, Any] = field(default_factory=dict)  # `vowel-train --json`, of the first voice
    part_models: list[dict[str, Any]] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.corpus.name

    def right(self, condition: str, method: str = "associative") -> Sample:
        trials = self.tests[condition]
        weights = equal_weights(trials)
        right = weights * [trial.is_right(method) for trial in trials]
        return percent(sums_by_item(trials, right), of=sums_by_item(trials, weights))

    def rate(self, condition: str, method: str = "associative") -> float:
        return self.right(condition, method).figure

    def where(self, is_wanted: Callable[[Token], bool]) -> "Outcome":
        tests = {
            condition: [trial for trial in trials if is_wanted(trial.token)]
            for condition, trials in self.tests.items()
        }
        return replace(self, tests=tests)

    def in_voice(self, voice: str) -> "Outcome":
        return self.where(lambda token: token.voice == voice)

    def in_context(self, context: str) -> "Outcome":
        return self.where(lambda token: token.context == context)


class _Data(NamedTuple):
    arguments: Sequence[object]  # DATA and its options
    tokens: dict[str, list[Token]]  # by utterance id, in the order of time


class Experiments:
    """Each method runs one of the experiments, and adds its trials to `outcome`.

    As in the report, a model is trained on one voice, and on each vowel equally often.
    """

    def __init__(self, recipe: Recipe, corpus: Corpus) -> None:
        self.outcome = Outcome(corpus)
        self._recipe, self._corpus, self._folder = recipe, corpus, recipe.folder / corpus.key

    def closed_1(self) -> None:
        """Each speaker, which must be the corpus's item, is trained on and tested alone."""
        tokens = self._corpus.tokens
        for speaker in disjoint_parts(tokens, len({token.item for token in tokens})):
            name = speaker[0].item
            data = self._with_times(name, speaker)
            self._train(name, data)
            self._test("closed 1", name, data)

    def closed_2(self, *, same_vowels: bool) -> None:
        for voice, tokens in by_voice(self._corpus.tokens).items():
            data = self._with_times(name := f"all{voice}", equal_counts(tokens))
            model = self._train(name, data)
            self.outcome.model = self.outcome.model or model
            self._test("closed 2", name, data)
            if same_vowels:
                self._with_same_vowels("closed 2", name, data, data)
            if devoiced := by_voice(self._corpus.devoiced).get(voice):
                self._test("devoiced", name, self._with_times("devoiced", devoiced))

    def open(self, *, same_vowels: bool, snrs: Sequence[int] = ()) -> None:
        for name, train, test in self._splits("open", self._with_times):
            self._train(name, train)
            self._test("open", name, test)
            if same_vowels:
                self._with_same_vowels("open", name, train, test)
            for snr in snrs:
                self._test(f"{snr} dB", name, test, "--snr", snr)

    def open_as_spoken(self) -> None:
        """Not the report's design: the voices are mixed, and a common vowel is trained on more."""
        for number, (train, test) in enumerate(self._corpus.splits, start=1):
            name = f"as-spoken{number}"
            self._train(name, self._with_times(f"{name}-train", train))
            self._test("as spoken", name, self._with_times(f"{name}-test", test))

    def open_with_centres_found(self) -> None:
        for name, train, test in self._splits("automatic", self._without_times):
            self._train(name, train)
            self._test("automatic", name, test)

    def open_with_times_of(self, aligned: Corpus) -> None:
        other = Experiments(self._recipe, aligned)
        for name, train, test in other._splits("aligned", other._with_times):
            self._train(name, train)
            self._test("aligned", name, test)

    def matrices_of_parts(self, count: int) -> None:
        """Each voice has its share of the `count` parts."""
        for voice, own in by_voice(self._corpus.tokens).items():
            parts = disjoint_parts(own, round(count * len(own) / len(self._corpus.tokens)))
            for number, tokens in enumerate(parts, start=1):
                data = self._with_times(name := f"part{number}{voice}", equal_counts(tokens))
                self.outcome.part_models.append(self._train(name, data))

    def track(self, token: Token) -> str:
        """An SVG drawing of the token's recording, in the vowel space of closed test 2."""
        recording, drawing = self._corpus.recordings[token.utterance], self._folder / "track.svg"
        self._recipe.run(
            "inspect", self._folder / f"all{token.voice}", recording, "--plot", drawing
        )
        return drawing.read_text(encoding="utf-8")

    def _splits(
        self, name: str, write: Callable[[str, Tokens], _Data]
    ) -> Iterator[tuple[str, _Data, _Data]]:
        for number, (train, test) in enumerate(self._corpus.splits, start=1):
            for voice, own in by_voice(train).items():
                model = f"{name}{number}{voice}"
                trained = write(f"{model}-train", equal_counts(own))
                yield model, trained, write(f"{model}-test", by_voice(test)[voice])

    def _with_same_vowels(self, condition: str, name: str, train: _Data, test: _Data) -> None:
        self._train(f"{name}-same", train, "--set", "same_vowel_triples=true")
        self._test(f"{condition}, V0V0V0", f"{name}-same", test)

    def _train(self, name: str, data: _Data, *options: object) -> dict[str, Any]:
        isolated = [self._corpus.isolated] if self._corpus.isolated else []
        model = "-c", "vowels-1986", "--vowels", ",".join(VOWELS), "-o", self._folder / name
        return self._recipe.json("vowel-train", *isolated, *data.arguments, *model, *options)

    def _test(self, condition: str, name: str, data: _Data, *options: object) -> None:
        model = "--model", self._folder / name
        printed = self._recipe.json("vowel-recognize", *data.arguments, *model, *options)
        tokens = (token for id in sorted(data.tokens) for token in data.tokens[id])
        self.outcome.tests.setdefault(condition, []).extend(
            Trial(token, triple["methods"], triple["distances"])
            for token, triple in zip(tokens, printed["triples"], strict=True)
        )

    def _with_times(self, name: str, tokens: Tokens) -> _Data:
        """A data folder, with phone times in which only `tokens` are labelled as vowels."""
        by_utterance: dict[str, list[Token]] = {}
        for token in tokens:
            by_utterance.setdefault(token.utterance, []).append(token)
        ctm: list[str] = []
        for id, own in by_utterance.items():
            vowels, sounds = {token.place: token.vowel for token in own}, self._corpus.sounds[id]
            relabelled = [
                sound._replace(label=vowels.get(place, OTHER_SOUND))
                for place, sound in enumerate(sounds)
            ]
            ctm += format_ctm(id, relabelled)
        folder = self._write_recordings(name, tokens)
        write_lines(folder / "phones.ctm", ctm)
        return _Data([folder, "--times", folder / "phones.ctm"], by_utterance)

    def _without_times(self, name: str, tokens: Tokens) -> _Data:
        """A data folder in which each triple is a segment, whose inner boundaries are unknown."""
        by_segment, segments, text = {}, [], []
        for token in tokens:
            sounds = self._corpus.sounds[token.utterance]
            start, end = sounds[token.place - 1].start, sounds[token.place + 1].end
            if end - start >= SHORTEST_SEGMENT:
                id = f"{token.utterance}-{token.place:03}"
                by_segment[id] = [token]
                segments.append(f"{id} {token.utterance} {start:.4f} {end:.4f}")
                text.append(f"{id} {OTHER_SOUND} {token.vowel} {OTHER_SOUND}")
        folder = self._write_recordings(name, tokens)
        write_lines(folder / "segments", segments)
        write_lines(folder / "text", text)
        return _Data([folder, "--set", "speech_range=0"], by_segment)

    def _write_recordings(self, name: str, tokens: Tokens) -> Path:
        folder, ids = self._folder / "data" / name, sorted({token.utterance for token in tokens})
        write_lines(folder / "wav.scp", (f"{id} {self._corpus.recordings[id]}" for id in ids))
        return folder
