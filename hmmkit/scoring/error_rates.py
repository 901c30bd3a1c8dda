"""Word error rate, with its confidence interval, confusions and top-N rates."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.nist import Items, every_word
from hmmkit.reporting import log
from hmmkit.scoring.rules import Rules, comparable_form
from hmmkit.scoring.word_alignment import Pair, align_words

RESAMPLES = 10_000
_Z_95 = 1.959964


@dataclass(frozen=True)
class Scores:
    """The errors of a set of hypotheses."""

    words: int  # in the references
    substitutions: int
    deletions: int
    insertions: int
    sentences: int
    correct_sentences: int
    wer_interval: tuple[float, float]  # 95 %
    top: list[float]  # [n]: the share of sentences right within the best n + 1 candidates
    pairs: Counter[Pair]  # how often each word said came out as each word
    alignments: dict[str, list[Pair]]
    missing: list[str]  # utterances with no hypothesis
    extra: list[str]  # utterances with no reference
    unit: str = "words"  # or characters, which every figure then counts

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def wer(self) -> float:
        """The error rate as a fraction; infinite if words were recognised and none said."""
        return _rate(self.errors, self.words)

    @property
    def sentence_accuracy(self) -> float:
        return self.correct_sentences / self.sentences

    def confusions(self) -> list[tuple[str | None, str | None, int]]:
        """(said, recognised, count) of every kind of error, the most frequent first."""
        wrong = [
            (said, recognised, n)
            for (said, recognised), n in self.pairs.items()
            if said != recognised
        ]
        return sorted(wrong, key=lambda row: (-row[2], row[0] or "", row[1] or ""))

    def per_word(self) -> dict[str, dict[str, int]]:
        """How often each word was said, and was right, substituted, deleted and inserted."""
        keys = ("count", "correct", "substitutions", "deletions", "insertions")
        table: dict[str, dict[str, int]] = {}
        for (said, recognised), count in self.pairs.items():
            row = table.setdefault(said or recognised or "", dict.fromkeys(keys, 0))
            row["count"] += 0 if said is None else count
            row[outcome_of(said, recognised)] += count
        return dict(sorted(table.items()))

    def per_speaker(self, speakers: Mapping[str, str]) -> dict[str, dict[str, Any]]:
        """The main figures of each speaker. `speakers` has one for every utterance."""
        groups: dict[str, list[list[Pair]]] = {}
        for id, alignment in self.alignments.items():
            groups.setdefault(speakers[id], []).append(alignment)
        table = {}
        for speaker, group in sorted(groups.items()):
            errors, words = zip(*map(errors_and_words, group), strict=True)
            table[speaker] = {
                "wer": _rate(sum(errors), sum(words)),
                "sentences": len(group),
                **_counts(Counter(chain(*group))),
                "sentence_accuracy": errors.count(0) / len(group),
            }
        return table

    def as_dict(self) -> dict[str, Any]:
        """What `hmmkit score --json` prints."""
        names = ("wer", "substitutions", "deletions", "insertions", "words", "sentence_accuracy")
        more = ("sentences", "correct_sentences", "wer_interval", "top", "missing", "extra")
        return {name: getattr(self, name) for name in (*names, *more, "unit")} | {
            **({"cer": self.wer} if self.unit == "characters" else {}),
            "confusions": [
                {"reference": said, "hypothesis": recognised, "count": count}
                for said, recognised, count in self.confusions()
            ],
            "per_word": self.per_word(),
        }


def score_ranked(
    references: Mapping[str, Items],
    candidates: Mapping[str, Sequence[Items]],
    rules: Rules,
    seed: int = 0,
) -> Scores:
    """The scores of candidates listed best first. Errors are counted on the first.

    An utterance on one side only is deleted or inserted.
    """
    missing, extra = _unmatched(references, candidates)
    said = {id: references.get(id, ()) for id in [*references, *extra]}
    recognised = {id: candidates.get(id) or [()] for id in said}
    comparable = comparable_form(
        Counter(every_word(chain(*said.values()))),
        Counter(every_word(chain(*chain(*recognised.values())))),
        rules,
    )
    alignments: dict[str, list[Pair]] = {}
    found_at = np.zeros(max(map(len, recognised.values())), int)  # [rank]
    for id, words in said.items():
        reference = comparable(words)
        for rank, candidate in enumerate(recognised[id]):
            alignment = align_words(reference, comparable(candidate), rules)
            alignments.setdefault(id, alignment)
            if not errors_and_words(alignment)[0]:
                found_at[rank] += 1
                break
    pairs = Counter(pair for alignment in alignments.values() for pair in alignment)
    return Scores(
        **_counts(pairs),
        sentences=len(said),
        correct_sentences=int(found_at[0]),
        wer_interval=wer_interval(list(alignments.values()), seed),
        top=(np.cumsum(found_at) / len(said)).tolist(),
        pairs=pairs,
        alignments=alignments,
        missing=missing,
        extra=extra,
        unit=rules.unit,
    )


def errors_and_words(alignment: Sequence[Pair]) -> tuple[int, int]:
    errors = sum(said != recognised for said, recognised in alignment)
    return errors, sum(said is not None for said, _ in alignment)


def wer_interval(alignments: Sequence[Sequence[Pair]], seed: int = 0) -> tuple[float, float]:
    """The 95 % interval, by resampling utterances, since errors within one go together.

    Isolated words get Wilson's interval, as do utterances that are all right or all wrong, which
    resampling would call certain.
    """
    errors, words = np.array([errors_and_words(each) for each in alignments]).T
    if not words.any():
        return (0.0, math.inf)
    all_or_nothing = not errors.any() or np.array_equal(errors, words)
    if all_or_nothing or (np.all(words == 1) and np.all(errors <= 1)):
        return wilson_interval(int((errors > 0).sum()), len(alignments))
    low, high = resampled_interval(errors, words, seed)
    if low == high and low <= 1:  # utterances all alike, or just one: take words as independent
        return wilson_interval(int(errors.sum()), int(words.sum()))
    return low, high


def resampled_interval(errors: Array, words: Array, seed: int) -> tuple[float, float]:
    """The 95 % bootstrap interval of the ratio of two sums over utterances."""
    kinds, counts = np.unique(np.stack([errors, words], axis=1), axis=0, return_counts=True)
    drawn = np.random.default_rng(seed).multinomial(len(words), counts / len(words), RESAMPLES)
    sums = drawn @ kinds
    low, high = np.quantile(sums[:, 0] / np.maximum(sums[:, 1], 1), [0.025, 0.975])
    return float(low), float(high)


def wilson_interval(events: int, trials: int) -> tuple[float, float]:
    """The 95 % interval of a proportion."""
    centre = (events + _Z_95**2 / 2) / (trials + _Z_95**2)
    half = _Z_95 * math.sqrt(events * (trials - events) / trials + _Z_95**2 / 4)
    half /= trials + _Z_95**2
    return (centre - half if events else 0.0), (centre + half if events < trials else 1.0)


def outcome_of(said: str | None, recognised: str | None) -> str:
    if said is None or recognised is None:
        return "insertions" if said is None else "deletions"
    return "correct" if said == recognised else "substitutions"


def _counts(pairs: Counter[Pair]) -> dict[str, int]:
    outcomes = Counter[str]()
    for pair, count in pairs.items():
        outcomes[outcome_of(*pair)] += count
    errors = {key: outcomes[key] for key in ("substitutions", "deletions", "insertions")}
    return {"words": pairs.total() - outcomes["insertions"], **errors}


def _rate(errors: int, words: int) -> float:
    return errors / words if words else math.inf if errors else 0.0


def _unmatched(
    references: Collection[str], hypotheses: Collection[str]
) -> tuple[list[str], list[str]]:
    missing = [id for id in references if id not in hypotheses]
    extra = [id for id in hypotheses if id not in references]
    if not references:
        raise HmmkitError("there are no references; give `utterance-id word ...` lines")
    if extra and len(missing) == len(references):
        raise HmmkitError(
            f"no utterance id is in both the references ({some_of(missing, 3)}) and the "
            f"hypotheses ({some_of(extra, 3)}); check that they are of the same data"
        )
    if missing:
        log.warning("%d with no hypothesis, scored as deleted: %s", len(missing), some_of(missing))
    if extra:
        log.warning("%d with no reference, scored as inserted: %s", len(extra), some_of(extra))
    return missing, extra
