"""Guesses pronunciations: learns G2P from a lexicon when first needed, and tests its accuracy.

What was learnt from a large lexicon is kept in the user's cache folder, which may be deleted.
"""

import hashlib
import os
import re
import shutil
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import cached_property
from itertools import islice
from pathlib import Path

import msgspec
from rapidfuzz.distance import Levenshtein

from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import open_model_folder, write_model_folder
from hmmkit.lexicon.cmu import CmuLexicon
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.g2p import MOST_LETTERS, ORDER, G2p, spelling_of
from hmmkit.lexicon.graphones import Example, Graphone
from hmmkit.lexicon.noise import is_bracketed, is_filler
from hmmkit.reporting import log

MOST_PHONE_ERROR = 0.35  # with more, a guess would mislead whoever reads its phones
_LEAST_EXAMPLES = 10
_TRUSTED_EXAMPLES = 3000  # with fewer, the guesses are first tried on words held out
_FOLDS = 5
LEAST_CACHED_EXAMPLES = 10_000  # fewer are learnt in under a second
MOST_KEPT = 8
_KIND = "g2p"
_METHOD = 1  # raise it when learning changes, so that older results are not used
_GRAPHONES = "graphones.json"
_ARRAYS = [field.name for field in fields(G2p) if field.name not in ("graphones", "start")]


class Guesser:
    def __init__(self, lexicon: Lexicon) -> None:
        # CMU's file alone is learnt from, so that its checksum finds the model without parsing it.
        self._checksum = None
        if isinstance(lexicon, CmuLexicon) and lexicon.published:
            self._checksum = lexicon.published.checksum
            lexicon = Lexicon(lexicon.published, lexicon.name)
        self._lexicon = lexicon

    def guess(self, words: Sequence[str], top: int = 1) -> list[list[tuple[str, ...]]]:
        """Up to `top` pronunciations of each word, best first. Numbers get none."""
        spelt = [word for word in words if any(map(str.isalpha, word))]
        guesses = self._g2p.guess(spelt, top) if spelt and self._g2p else []
        found = dict(zip(spelt, guesses, strict=False))
        return [found.get(word, []) for word in words]

    @cached_property
    def is_reliable(self) -> bool:
        """Whether it guesses well: a regular spelling takes dozens of words, English hundreds."""
        count = len(self._lexicon if self._checksum else self._examples)
        if not _LEAST_EXAMPLES <= count < _TRUSTED_EXAMPLES:
            return count >= _TRUSTED_EXAMPLES
        return held_out_phone_error(self._examples) <= MOST_PHONE_ERROR

    def in_lexicon_case(self, word: str) -> str:
        """The word in the letter case of the lexicon's own words, if nearly all have the same."""
        return {"lower": word.lower(), "upper": word.upper()}.get(self._case, word)

    @cached_property
    def _case(self) -> str:
        words = list(islice(self._lexicon, 0, None, 1 + len(self._lexicon) // 1000))
        cases = Counter("lower" if w.islower() else "upper" if w.isupper() else "" for w in words)
        return next((case for case, count in cases.items() if count > 0.8 * len(words)), "")

    @cached_property
    def _examples(self) -> list[Example]:
        """The entries to learn from, sorted, so that neither their order nor case matters."""
        lexicon = self._lexicon
        examples = {
            (spelling, variant)
            for word, variants in lexicon.items()
            if word not in lexicon.guessed and not is_bracketed(word)
            if len(spelling := spelling_of(word)) <= MOST_LETTERS
            for variant in variants
            if not is_filler(variant)
        }
        return sorted(examples)

    @cached_property
    def _g2p(self) -> G2p | None:
        if not self._checksum and len(self._examples) < LEAST_CACHED_EXAMPLES:
            return G2p.learn(self._examples)
        source = self._checksum or self._examples
        key = hashlib.sha256(msgspec.json.encode([_METHOD, ORDER, source])).hexdigest()[:32]
        return cached_g2p(key, lambda: self._examples, self._lexicon.name)


def held_out_phone_error(examples: Sequence[Example]) -> float:
    """The phone error rate of the guesses, by cross-validation; 1 if hardly any word gets one."""
    folds = [zlib.crc32(letters.encode()) % _FOLDS for letters, _ in examples]
    errors = phones = guessed = 0
    for held_out in range(_FOLDS):
        parts: tuple[list[Example], list[Example]] = [], []
        for example, fold in zip(examples, folds, strict=True):
            parts[fold == held_out].append(example)
        if g2p := G2p.learn(parts[0]):
            guesses = g2p.guess([letters for letters, _ in parts[1]])
            pairs = [(g[0], right) for g, (_, right) in zip(guesses, parts[1], strict=True) if g]
            errors += sum(Levenshtein.distance(*pair) for pair in pairs)
            phones += sum(len(right) for _, right in pairs)
            guessed += len(pairs)
    return errors / phones if guessed >= _LEAST_EXAMPLES else 1.0


def cached_g2p(key: str, examples: Callable[[], Sequence[Example]], name: str) -> G2p | None:
    """The model of these examples. A cache that is damaged or read-only costs only time."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    path = Path(base, "hmmkit", _KIND, key)
    with suppress(HmmkitError, OSError):
        return _load(path)
    log.info("learning to guess pronunciations from %s; that takes some seconds, once", name)
    g2p = G2p.learn(examples())
    if g2p is not None and path.is_absolute():
        try:
            _save(g2p, path)
        except (HmmkitError, OSError) as error:
            log.info("it will be learnt again next time, since it cannot be kept: %s", error)
    return g2p


def _load(path: Path) -> G2p:
    folder = open_model_folder(path, _KIND)
    graphones = msgspec.json.decode(folder.bytes(_GRAPHONES), type=list[Graphone])
    g2p = G2p(graphones, folder.field("start", int), *map(folder.array, _ARRAYS))
    if not 0 <= g2p.start < len(g2p.end_score):  # the one value that no checksum covers
        raise folder.damaged("its start is no state")
    with suppress(OSError):
        os.utime(path)  # the least recently used go first
    return g2p


def _save(g2p: G2p, path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    parts = {name: getattr(g2p, name) for name in _ARRAYS}
    parts[_GRAPHONES] = msgspec.json.encode(g2p.graphones)
    write_model_folder(path, _KIND, {"start": g2p.start}, parts)
    kept = [each for each in path.parent.iterdir() if re.fullmatch("[0-9a-f]{32}", each.name)]
    for old in sorted(kept, key=lambda each: each.stat().st_mtime)[:-MOST_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
