"""Ergodic models from and to the original program's files."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hmmkit.corpus.vocabulary import Vocabulary, read_word_list, symbol_names
from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import MANIFEST
from hmmkit.formats.original.triple import (
    Triple,
    find_triple,
    format_all,
    format_part,
    read_triple,
    write_triple,
)
from hmmkit.formats.output import write_text
from hmmkit.formats.text import PathLike
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.model import WORDS_FILE
from hmmkit.reporting import log
from hmmkit.settings.lm import LmSettings


class Iteration(NamedTuple):
    """A line of training's record. As in the original, the likelihood is that before the update."""

    number: int
    log_likelihood: float
    entropy_bits: float
    dev_log_likelihood: float


def load_triple(path: PathLike, words: Sequence[str] | None = None) -> ErgodicModel:
    return with_words(read_triple(path), (find_triple(path) or [Path()])[0], words)


def with_words(triple: Triple, path: Path, words: Sequence[str] | None = None) -> ErgodicModel:
    """Its symbols are `words`, or the lines of a words.txt beside `path`, or else just numbers."""
    symbols, beside = triple.b.shape[2], path.with_name(WORDS_FILE)
    if words is not None and len(words) != symbols:
        raise HmmkitError(f"{path}: has {symbols} symbols, and the word list has {len(words)}")
    if words is None and beside.is_file():
        words = read_word_list(beside)
        if len(words) != symbols:
            log.warning("%s: ignored; it has %d words, not %d", beside, len(words), symbols)
            words = None
    return ErgodicModel.from_triple(Vocabulary(words or symbol_names(symbols)), triple)


def save_triple(
    model: ErgodicModel, target: PathLike, *, text: bool = False, **form: Any
) -> list[Path]:
    """Into the folder `target`, or as x.a, x.b and x.pi if it is `x.a`; see `write_triple`."""
    given = Path(target)
    stem = given.with_suffix("") if given.suffix in (".a", ".aa") else given / "test"
    words, listing = stem.with_name(WORDS_FILE), model.vocabulary.as_text()
    has_words = model.vocabulary.words != symbol_names(len(model.vocabulary))
    if has_words and words.exists() and words.read_bytes() != listing.encode():
        raise HmmkitError(f"{words}: lists other words; move it or choose another -o")
    if not text and stem.name == "test" and stem.with_name(MANIFEST).exists():
        raise HmmkitError(
            f"{stem.parent}: holds a model, which this would damage; choose another -o"
        )
    paths = write_triple(stem, model.triple, text=text, **form)
    if has_words:
        write_text(words, listing)
    return [*paths, words] if has_words else paths


def text_files(model: ErgodicModel, last: Iteration, lm: LmSettings) -> dict[str, str]:
    """Those of test.aa, test.bb, test.pipi and test.all that the settings ask for."""
    wanted = {"aa": lm.ascii_a, "bb": lm.ascii_b, "pipi": lm.ascii_pi}
    files = {f"test.{part}": format_part(model.triple, part) for part in wanted if wanted[part]}
    if lm.ascii_all:
        facts: dict[str, object] = {
            "ITERATION": last.number,
            "END_CONDITION": f"{lm.end_condition:e}",
            "PROBABILITY": f"{_or_zero(last.log_likelihood):.15f}",
            "ENTROPY": f"{last.entropy_bits:.15f}",
        }
        files["test.all"] = format_all(model.triple, facts, outputs=lm.ascii_all == 1)
    return files


def entropy_file(history: Sequence[Iteration]) -> str:
    """test.ent: a line for the start and one for each iteration."""
    lines, before, entropy_before = [], 0.0, 0.0
    for number, log_likelihood, entropy, _ in history:
        now = _or_zero(log_likelihood)
        lines.append(
            f"{number:4} PROB = {now:20.10f} dif = {now - before:7.4f} "
            f"ENTROPY = {entropy:8.5f} dif = {entropy - entropy_before:6.4f}\n"
        )
        before, entropy_before = now, entropy
    return "".join(lines)


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value
