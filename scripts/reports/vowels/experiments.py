"""Runs the 1986 report's experiments through the public commands, on synthetic or real speech."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Recording
from hmmkit.formats.output import write_lines
from hmmkit.formats.time_labels import read_time_labels
from hmmkit.settings.vowels import VowelSettings
from hmmkit.vowels.centres import is_triple
from scripts import CORPORA
from scripts.reports.recipe import Recipe
from scripts.reports.vowels.synthesiser import SPEAKERS, VOWELS, write_corpus

SNRS = (15, 10, 5)
RUSSIAN_VOWELS = ("aa", "ii", "uu", "ee", "oo")  # the stressed ones
OPEN_TRAINING_SPEAKERS = ((1, 2, 3), (4, 5, 6), (7, 1, 4))
SHORTEST_EXCERPT = 0.07  # seconds; three frames
Result = dict[str, Any]  # what `vowel-recognize --json` printed


@dataclass
class Outcome:
    """`tests` has the runs of each condition: `open`, `open, V0V0V0`, `10 dB` and so on."""

    tests: dict[str, list[Result]] = field(default_factory=dict)
    model: Result = field(default_factory=dict)  # `vowel-train --json` for closed test 2
    track: str = ""  # an SVG drawing

    def add(self, condition: str, result: Result) -> None:
        self.tests.setdefault(condition, []).append(result)

    def count(self, condition: str) -> int:
        return sum(run["scored"] for run in self.tests[condition])

    def rate(self, condition: str, method: str = "associative") -> float | None:
        """Per cent, over all the condition's runs."""
        if condition not in self.tests:
            return None
        right = sum(run["correct"][method] for run in self.tests[condition])
        return 100 * right / self.count(condition)


@dataclass
class _Commands:
    recipe: Recipe
    folder: Path
    vowels: Sequence[str]
    times: Path
    isolated: Sequence[Path] = ()
    outcome: Outcome = field(default_factory=Outcome)

    def train(self, name: str, data: Sequence[Path], *options: object) -> Result:
        model = "-c", "vowels-1986", "--vowels", ",".join(self.vowels), "-o", self.folder / name
        return self.recipe.json("vowel-train", *data, *self.isolated, *model, *options)

    def test(self, condition: str, name: str, data: Sequence[Path], *options: object) -> None:
        result = self.recipe.json("vowel-recognize", *data, "--model", self.folder / name, *options)
        self.outcome.add(condition, result)

    def with_labels(self, name: str, train: Sequence[Path], **tests: Sequence[Path]) -> Result:
        """Trains with and without V0V0V0 triples, and runs a closed or an open test or both."""
        times = "--times", self.times
        summary = self.train(name, train, *times)
        self.train(f"{name}-same", train, *times, "--set", "same_vowel_triples=true")
        for key, data in tests.items():
            condition = {"closed": "closed 2", "open": "open"}[key]
            self.test(condition, name, data, *times)
            self.test(f"{condition}, V0V0V0", f"{name}-same", data, *times)
        for snr in SNRS if "open" in tests else ():
            self.test(f"{snr} dB", name, tests["open"], *times, "--snr", snr)
        return summary

    def draw_track(self, name: str, recording: Path) -> None:
        drawing = self.folder / "track.svg"
        self.recipe.run("inspect", self.folder / name, recording, "--plot", drawing)
        self.outcome.track = drawing.read_text(encoding="utf-8")


def synthetic_outcome(recipe: Recipe) -> Outcome:
    data = recipe.folder / "synthetic" / "data"
    write_corpus(data)
    run = _Commands(recipe, data.parent, VOWELS, data / "times.ctm", [data / "isolated"])
    speakers = {number: data / f"speaker{number}" for number in range(1, SPEAKERS + 1)}
    for folder in speakers.values():
        run.train(folder.name, [folder], "--times", run.times)
        run.test("closed 1", folder.name, [folder], "--times", run.times)
    everyone = list(speakers.values())
    run.outcome.model = run.with_labels("all", everyone, closed=everyone)
    for number, chosen in enumerate(OPEN_TRAINING_SPEAKERS, start=1):
        train = [speakers[each] for each in chosen]
        test = [folder for folder in everyone if folder not in train]
        run.with_labels(f"open{number}", train, open=test)
        run.train(f"automatic{number}", train)
        run.test("automatic", f"automatic{number}", test)
        run.test("automatic, 10 dB", f"automatic{number}", test, "--snr", 10)
    run.draw_track("all", speakers[1] / "s1-iai-1.wav")
    return run.outcome


def russian_outcome(recipe: Recipe) -> Outcome:
    corpus = CORPORA / "russian"
    train, test = corpus / "train", corpus / "test"
    run = _Commands(recipe, recipe.folder / "russian", RUSSIAN_VOWELS, corpus / "phones.ctm")
    run.outcome.model = run.with_labels("all", [train], closed=[train], open=[test])
    cut = {data: _write_excerpts(data, run.times, run.folder / data.name) for data in (train, test)}
    run.train("automatic", [cut[train]], "--set", "speech_range=0")
    run.test("automatic", "automatic", [cut[test]])
    phones, aligned = run.folder / "phones", run.folder / "aligned.ctm"
    recipe.run("hmm-train", corpus / "dev", "--lexicon", corpus / "lexicon.txt", "-o", phones)
    frames = "--tier", "phones", "--set", "refine=off"
    recipe.run("align", train, test, "--model", phones, *frames, "-o", aligned)
    run.train("aligned", [train], "--times", aligned)
    run.test("aligned", "aligned", [test], "--times", aligned)
    return run.outcome


def _write_excerpts(data: Path, times: Path, folder: Path) -> Path:
    """A data folder in which each triple is a segment, and its inner boundaries are unknown."""
    labels, pauses = read_time_labels(times), VowelSettings().pauses
    recordings, segments, text = [], [], []
    for utterance in load_utterances([data]):
        assert isinstance(utterance.source, Recording)
        recordings.append(f"{utterance.id} {utterance.source.path}")
        sounds = [each for each in labels[utterance.id] if each.label not in pauses]
        for number, three in enumerate(zip(sounds, sounds[1:], sounds[2:], strict=False)):
            start, end = three[0].start, three[2].end
            if is_triple(three, RUSSIAN_VOWELS) and end - start >= SHORTEST_EXCERPT:
                name = f"{utterance.id}-{number:03}"
                segments.append(f"{name} {utterance.id} {start:.4f} {end:.4f}")
                text.append(" ".join([name, *(each.label for each in three)]))
    for file, lines in {"wav.scp": recordings, "segments": segments, "text": text}.items():
        write_lines(folder / file, lines)
    return folder
