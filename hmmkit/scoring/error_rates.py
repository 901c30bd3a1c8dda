"""Word error rate, with its confidence interval, confusions and top-N rates."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.transcripts import without_marks
from hmmkit.lexicon.spelling import bare, folded
from hmmkit.reporting import log
from hmmkit.scoring.word_alignment import Pair, align_words

Words = Sequence[str] | str  # a string is split at spaces
RESAMPLES = 10_000
_Z_95 = 1.959964
_LONGEST_PHONE = 3  # characters


@dataclass(frozen=True)
class Scores:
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

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def wer(self) -> float:
        """A fraction; infinite if words were recognised and none said."""
        return self.errors / self.words if self.words else math.inf if self.errors else 0.0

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
            row[_outcome(said, recognised)] += count
        return dict(sorted(table.items()))

    def as_dict(self) -> dict[str, Any]:
        """What `hmmkit score --json` prints."""
        names = ("wer", "substitutions", "deletions", "insertions", "words", "sentence_accuracy")
        more = ("sentences", "correct_sentences", "wer_interval", "top", "missing", "extra")
        return {name: getattr(self, name) for name in (*names, *more)} | {
            "confusions": [
                {"reference": said, "hypothesis": recognised, "count": count}
                for said, recognised, count in self.confusions()
            ],
            "per_word": self.per_word(),
        }


def score(
    references: Mapping[str, Words],
    hypotheses: Mapping[str, Words],
    *,
    ignore: Collection[str] = (),
    exact: bool = False,
    seed: int = 0,
) -> Scores:
    """Compares words by utterance id. An utterance on one side only is deleted or inserted.

    Letter case and punctuation do not count unless `exact`; tokens in `ignore` never do.
    """
    candidates = {id: [words] for id, words in hypotheses.items()}
    return score_ranked(references, candidates, ignore=ignore, exact=exact, seed=seed)


def score_ranked(
    references: Mapping[str, Words],
    candidates: Mapping[str, Sequence[Words]],
    *,
    ignore: Collection[str] = (),
    exact: bool = False,
    seed: int = 0,
) -> Scores:
    """As `score`, for candidates listed best first. Errors are counted on the first."""
    missing, extra = _unmatched(references, candidates)
    said = {id: _tokens(references.get(id, ())) for id in [*references, *extra]}
    recognised = {id: [_tokens(words) for words in candidates.get(id) or [()]] for id in said}
    comparable = _comparable_form(
        Counter(word for words in said.values() for word in words),
        Counter(word for ranked in recognised.values() for words in ranked for word in words),
        ignore,
        exact,
    )
    alignments = {}
    found_at = np.zeros(max(map(len, recognised.values())), int)  # [rank]
    for id, words in said.items():
        reference, ranked = comparable(words), [comparable(each) for each in recognised[id]]
        alignments[id] = align_words(reference, ranked[0])
        if reference in ranked:
            found_at[ranked.index(reference)] += 1
    pairs = Counter(pair for alignment in alignments.values() for pair in alignment)
    outcomes = Counter(_outcome(*pair) for pair in pairs.elements())
    return Scores(
        words=pairs.total() - outcomes["insertions"],
        substitutions=outcomes["substitutions"],
        deletions=outcomes["deletions"],
        insertions=outcomes["insertions"],
        sentences=len(said),
        correct_sentences=int(found_at[0]),
        wer_interval=wer_interval(list(alignments.values()), seed),
        top=(np.cumsum(found_at) / len(said)).tolist(),
        pairs=pairs,
        alignments=alignments,
        missing=missing,
        extra=extra,
    )


def wer_interval(alignments: Sequence[Sequence[Pair]], seed: int = 0) -> tuple[float, float]:
    """The 95 % interval, by resampling utterances, since errors within one go together.

    Isolated words get Wilson's interval, as do utterances that are all right or all wrong, which
    resampling would call certain.
    """
    kinds = Counter(
        (
            sum(said != recognised for said, recognised in pairs),
            sum(said is not None for said, _ in pairs),
        )
        for pairs in alignments
    )
    errors, words, counts = np.array(sorted((*kind, n) for kind, n in kinds.items())).T
    if not words.any():
        return (0.0, math.inf)
    all_or_nothing = not errors.any() or np.array_equal(errors, words)
    if all_or_nothing or (np.all(words == 1) and np.all(errors <= 1)):
        return wilson_interval(int(counts @ (errors > 0)), len(alignments))
    drawn = np.random.default_rng(seed).multinomial(
        len(alignments), counts / len(alignments), RESAMPLES
    )
    low, high = np.quantile((drawn @ errors) / np.maximum(drawn @ words, 1), [0.025, 0.975])
    if low == high and low <= 1:  # utterances all alike, or just one: take words as independent
        return wilson_interval(int(counts @ errors), int(counts @ words))
    return float(low), float(high)


def wilson_interval(events: int, trials: int) -> tuple[float, float]:
    """The 95 % interval of a proportion."""
    centre = (events + _Z_95**2 / 2) / (trials + _Z_95**2)
    half = _Z_95 * math.sqrt(events * (trials - events) / trials + _Z_95**2 / 4)
    half /= trials + _Z_95**2
    return (centre - half if events else 0.0), (centre + half if events < trials else 1.0)


def _outcome(said: str | None, recognised: str | None) -> str:
    if said is None or recognised is None:
        return "insertions" if said is None else "deletions"
    return "correct" if said == recognised else "substitutions"


def _tokens(words: Words) -> tuple[str, ...]:
    return without_marks(words.split() if isinstance(words, str) else words)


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


def _comparable_form(
    said: Counter[str], recognised: Counter[str], ignore: Collection[str], exact: bool
) -> Callable[[Sequence[str]], list[str]]:
    """Gives all spellings of a word as its commonest one in the references."""
    if not exact and _are_phone_symbols(said, recognised):
        log.info("letter case and punctuation count, since they tell these short symbols apart")
        exact = True
    key = str if exact else folded
    dropped = {"", *map(key, ignore)}
    spellings: dict[str, str] = {}
    forms = {}
    for word, _ in [*said.most_common(), *recognised.most_common()]:
        if key(word) not in dropped:
            forms[word] = spellings.setdefault(key(word), word if exact else bare(word))
    return lambda words: [forms[word] for word in words if word in forms]


def _are_phone_symbols(said: Collection[str], recognised: Collection[str]) -> bool:
    """As in SAMPA, where s, S and s: are three sounds: all are short, and both sides use them."""
    both = [word for word in said if word in recognised]
    is_short = all(len(word) <= _LONGEST_PHONE for word in said)
    return is_short and len({folded(word) for word in both}) < len(both)
