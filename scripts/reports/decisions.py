"""What a recogniser of isolated words made of each token."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from hmmkit.formats.annotations.ranked import parse_ranked
from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.scoring.error_rates import wilson_interval
from scripts.reports.verdicts import Sample, percent


def said_in(folder: Path) -> dict[str, str]:
    """The one word of each utterance in a data folder."""
    return {id: words[0] for id, words in read_transcripts(folder / "text").items()}


@dataclass(frozen=True)
class Decisions:
    said: Mapping[str, str]  # by id
    ranked: Mapping[str, list[str]]  # best first; empty if every word has probability 0

    @classmethod
    def parse(cls, said: Mapping[str, str], printed: str) -> "Decisions":
        """From the output of `hmm-recognize --top N`, for the ids in `said`."""
        found = parse_ranked(printed, "hmm-recognize")
        return cls(said, {id: [words[0] for words in found.get(id, []) if words] for id in said})

    def recognised(self, id: str) -> str | None:
        return next(iter(self.ranked[id]), None)

    @property
    def wrong(self) -> set[str]:
        return {id for id, word in self.said.items() if self.recognised(id) != word}

    def of_words(self, words: Collection[str]) -> "Decisions":
        return Decisions({id: word for id, word in self.said.items() if word in words}, self.ranked)

    def right(self, top: int = 1) -> Sample:
        """Whether each token's word is among the best `top`."""
        return percent([word in self.ranked[id][:top] for id, word in self.said.items()])

    def rate(self, top: int = 1) -> float:
        return self.right(top).figure

    def class_mean(self) -> float:
        """The mean of the words' own rates."""
        words = sorted(set(self.said.values()))
        return sum(self.of_words([word]).rate() for word in words) / len(words)

    def interval(self) -> str:
        low, high = wilson_interval(len(self.said) - len(self.wrong), len(self.said))
        return f"{100 * low:.1f}–{100 * high:.1f}"
