"""Task grammars, and the share of a text that a grammar or language model covers."""

import pathlib
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmkit._api.arguments import Path, Words, words_of
from hmmkit._api.language import Text, language_model_of, sentences_of
from hmmkit._api.request import Run
from hmmkit.errors import SettingsError
from hmmkit.lm.task_grammar import PAUSE_WORDS, TaskGrammar


class Grammar:
    """The sentences that may be said, from `load_grammar`."""

    def __init__(self, _inner: object) -> None:
        if not isinstance(_inner, TaskGrammar):
            raise TypeError("this class is not made directly; use hmmkit.load_grammar")
        self._inner, self._spoken = _inner, _inner.without(_inner.pause_words)

    @property
    def words(self) -> tuple[str, ...]:
        """Its vocabulary, without names for silence such as SENT-START."""
        return tuple(self._spoken.known_words)

    def tags(self, sentence: Words) -> tuple[str, ...] | None:
        """The tags that a sentence passes, in order; None if it is not in the grammar."""
        return self._spoken.tags_of(w for w in words_of(sentence) if w.lower() not in PAUSE_WORDS)

    def covers(self, text: Text) -> NDArray[np.bool_]:
        """As `hmmkit coverage`: whether each sentence is in the grammar."""
        sentences = sentences_of(text, every_one=True)
        return np.array([self.tags(words) is not None for words in sentences], bool)

    def sample(self, count: int = 1, *, seed: int = 0) -> list[str]:
        """Random sentences, as `hmmkit inspect --sample`."""
        return [" ".join(words) for words in self._spoken.sample(count, seed)]

    def __repr__(self) -> str:
        return f"<hmmkit.Grammar: {self._inner.notation}, {len(self.words)} words>"


def load_grammar(path: Path, *, rule: str | None = None) -> Grammar:
    """The grammar in a JSGF, HParse or SLF file. A sentence is any public rule, or else `rule`."""
    return Grammar(TaskGrammar.read(path, rule))


def measure_coverage(
    run: Run, model: Path, text: Path, *, is_grammar: bool, rule: str | None, with_uncovered: bool
) -> dict[str, Any]:
    """The counts of `covers`, for a file that holds either a language model or a grammar."""
    from hmmkit.formats.detection import kind_of

    settings = run.request.settings(["lm"]).lm
    limits = {
        "transition_threshold": settings.transition_threshold,
        "output_threshold": settings.output_threshold,
    }
    if is_grammar or (pathlib.Path(model).is_file() and kind_of(model) == "grammar"):
        if any(limits.values()):
            raise SettingsError("a grammar has no thresholds; drop them")
        grammar, sentences = load_grammar(model, rule=rule), run.text(text)
        covered = grammar.covers(sentences)
    elif rule is not None:
        raise SettingsError("--rule names a rule of a grammar; drop it")
    else:
        language, sentences = language_model_of(model), run.text(text)
        covered = language.covers(sentences, **limits)
    result: dict[str, Any] = {"covered": int(covered.sum()), "sentences": len(covered), **limits}
    if with_uncovered:
        missed = zip(sentences.lines[~covered].tolist(), compress(sentences, ~covered), strict=True)
        result["uncovered"] = [
            {"line": line, "sentence": " ".join(words)} for line, words in missed
        ]
    return result
