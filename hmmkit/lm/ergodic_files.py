"""Ergodic models from and to the original program's files, by the names in hmm_state.h.

A model folder always has test.a and its fellows, so another name gets a copy. All of them go into
that folder, whatever folder the header names.
"""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hmmkit.corpus.vocabulary import Vocabulary, read_word_list, symbol_names
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.file_names import folded
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.model_folder import (
    MANIFEST,
    check_destination,
    current_file,
    is_model_folder,
    open_model_folder,
)
from hmmkit.formats.original.triple import (
    Triple,
    decode_triple,
    find_triple,
    format_all,
    format_part,
    read_triple,
    triple_files,
)
from hmmkit.formats.text import PathLike, read_text
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.model import WORDS_FILE
from hmmkit.reporting import log
from hmmkit.settings.lm import LmSettings
from hmmkit.settings.original import OriginalSettings

_RESULTS = ("file_a", "file_b", "file_pi", "file_a2", "file_b2", "file_pi2", "file_all", "file_ent")
_STARTS = ("file_init_a", "file_init_b", "file_init_pi")
_USUAL = OriginalSettings()
_FOLDERS_OWN = (MANIFEST, WORDS_FILE, "history.npy", "latest.arcs.npy", "latest.initial.npy")
_ENTROPY_LINE = re.compile(r"^ *(\d+) PROB = *(-?[\d.]+) .*ENTROPY = *([\d.]+) [^\r\n]*", re.M)
Content = TypeVar("Content")


class Iteration(NamedTuple):
    """A line of training's record. As in the original, the likelihood is that before the update."""

    number: int
    log_likelihood: float
    entropy_bits: float
    dev_log_likelihood: float


def load_triple(path: PathLike, words: Sequence[str] | None = None) -> ErgodicModel:
    return with_words(read_triple(path), (find_triple(path) or [Path()])[0], words)


def with_words(triple: Triple, path: Path, words: Sequence[str] | None = None) -> ErgodicModel:
    """The triple's model, over `words`, or a words.txt beside `path`, or else just numbers."""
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
    """Writes a triple into the folder `target`, or as x.a, x.b and x.pi if it is `x.a`."""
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
    parts = triple_files(model.triple, text=text, **form)
    files = {f"{stem.name}.{part}": content for part, content in parts.items()}
    files |= {WORDS_FILE: listing.encode()} if has_words else {}
    write_folder(stem.parent, files)
    return [stem.with_name(name) for name in files]


def text_files(model: ErgodicModel, history: Sequence[Iteration], lm: LmSettings) -> dict[str, str]:
    """The texts of test.aa, test.bb, test.pipi and test.all, as the settings ask for them.

    `history` ends with the model's own iteration.
    """
    wanted = {"aa": lm.ascii_a, "bb": lm.ascii_b, "pipi": lm.ascii_pi}
    files = {f"test.{part}": format_part(model.triple, part) for part in wanted if wanted[part]}
    if lm.ascii_all:
        last = history[-1]
        gain = np.nan_to_num(last.log_likelihood) - np.nan_to_num(history[-2:][0].log_likelihood)
        facts: dict[str, object] = {
            "ITERATION": last.number,
            "END_CONDITION": f"{lm.end_condition:e}",
            "MAX_DATA": lm.longest_sentence,
            "PROBABILITY": f"{np.nan_to_num(last.log_likelihood):.15f}",
            "DIF": f"{gain:.8f} {100 * math.expm1(gain) if gain < 700 else math.inf:.2f}%UP",
            "ENTROPY": f"{last.entropy_bits:.15f}",
        }
        files["test.all"] = format_all(model.triple, facts, outputs=lm.ascii_all == 1)
    return files


def entropy_file(history: Sequence[Iteration], earlier: Sequence[str] = ()) -> str:
    """The text of test.ent: a line for the start and one for each iteration.

    In a run that goes on, the `earlier` lines take the place of the start's.
    """
    lines, before, entropy_before = [], np.nan_to_num(history[0].log_likelihood), 0.0
    for number, log_likelihood, entropy, _ in history:
        now = np.nan_to_num(log_likelihood)
        lines.append(
            f"{number:4} PROB = {now:20.10f} dif = {now - before:7.4f} "
            f"ENTROPY = {entropy:8.5f} dif = {entropy - entropy_before:6.4f}\n"
        )
        before, entropy_before = now, entropy
    return "".join([*(earlier or lines[:1]), *lines[1:]])


def earlier_record(
    start: Iteration, original: OriginalSettings, folder: PathLike | None
) -> tuple[list[str], float]:
    """The lines of test.ent that led to `start`, and the last one's PROB; none, if it is lost.

    A record is known by its entropy at that iteration, so that another run's is not taken.
    """
    beside_start = Path(original.file_init_a).parent / _name(original, "file_ent")
    for path in (Path(folder or ".", "test.ent"), beside_start, Path(original.file_ent)):
        rows = list(_ENTROPY_LINE.finditer(read_text(path))) if path.is_file() else []
        alike = [n for n, row in enumerate(rows) if abs(float(row[3]) - start.entropy_bits) < 2e-5]
        if own := [n for n in alike if int(rows[n][1]) == start.number]:
            return [f"{row[0]}\n" for row in rows[: own[0] + 1]], float(rows[own[0]][2])
        if 0 in alike and rows[0][1] == "0":
            raise SettingsError(
                f"{path}: shows that the model to go on from is that of iteration 0; let "
                f"FILE_INIT_A and its fellows name files such as test.a.{start.number}"
            )
    return [], 0.0


def changed_names(original: OriginalSettings) -> dict[str, str]:
    """The file names that are not the usual ones, by setting, and without their folders."""
    names = {key: _name(original, key) for key in (*_RESULTS, *_STARTS)}
    return {key: name for key, name in names.items() if name != getattr(_USUAL, key)}


def named_copies(files: Mapping[str, Content], original: OriginalSettings) -> dict[str, Content]:
    """The `files` (test.a and so on) that the settings name otherwise, under those names."""
    names = {getattr(_USUAL, key): _name(original, key) for key in _RESULTS}
    return {
        names[usual]: content
        for usual, content in files.items()
        if names.get(usual, "") not in ("", usual)
    }


def check_names(original: OriginalSettings, folder: PathLike, is_continued: bool) -> None:
    """Fails if a file would replace another, and says where the header's folders are not used."""
    keys = _RESULTS if is_continued else (*_RESULTS, *_STARTS)
    names = {key: _name(original, key) for key in keys if _name(original, key)}
    owners = {folded(name): name for name in _FOLDERS_OWN}
    owners |= {folded(getattr(_USUAL, key)): key.upper() for key in _RESULTS}
    for key, name in names.items():
        # As in the original, the result may take the place of the start.
        allowed = key.upper(), key.upper().replace("INIT_", "")
        if name.startswith(".") or owners.setdefault(folded(name), key.upper()) not in allowed:
            raise SettingsError(f"{key.upper()} is {name}, which is hidden or taken; rename it")
    check_destination(folder, names=names.values())
    given = {key.upper(): Path(getattr(original, key)) for key in names}
    here = Path(folder).resolve()
    parents = {key: path.parent for key, path in given.items() if path.parent.parts}
    if moved := [key for key, parent in parents.items() if parent.resolve() != here]:
        log.warning(
            "the folder in %s is not used: every file goes into %s, as -o says, such as %s",
            *(some_of(moved), folder, Path(folder, names[moved[0].lower()])),
        )


def note_unused_names(original: OriginalSettings) -> None:
    if unused := [key.upper() for key, name in changed_names(original).items() if name]:
        log.warning(
            "%s: not written, as only a fully connected ergodic model in a folder has such files",
            some_of(unused),
        )


def start_files(model: ErgodicModel, original: OriginalSettings) -> dict[str, bytes]:
    names = (_name(original, key) for key in _STARTS)
    contents = model.binary_files().values()
    return {name: content for name, content in zip(names, contents, strict=True) if name}


def kept_start_files(folder: PathLike, original: OriginalSettings) -> dict[str, bytes]:
    """The start files of the earlier run in `folder`, which a run that goes on must keep."""
    if not is_model_folder(folder):
        return {}
    earlier = open_model_folder(folder)
    names = [_name(each, key) for each in (original, _USUAL) for key in _STARTS]
    files = (current_file(Path(folder), name) for name in names if name in earlier.files)
    # Not by the checksums: a user may have copied a snapshot over them, to go on from it.
    return {file.name: file.read_bytes() for file in files if file.is_file()}


def named_start(original: OriginalSettings, folder: PathLike | None) -> ErgodicModel:
    """The model that FILE_INIT_A and its fellows name, from which training goes on."""
    files = []
    for key in _STARTS:
        given = Path(getattr(original, key))
        places = [Path(folder or ".", _name(original, key)), given]
        # Under a usual name, the folder's own file is most likely the start of its first run.
        is_first = given.parent.parts or given.name == getattr(_USUAL, key)
        found = [place for place in places[:: -1 if is_first else 1] if place.is_file()]
        if not found:
            raise HmmkitError(
                f"{given}: does not exist, and INIT_ITERATION says to go on from it; correct "
                f"{key.upper()}, or name the model with --init"
            )
        files.append(found[0])
    log.info("going on from %s", some_of(files))
    triple = decode_triple([file.read_bytes() for file in files], list(map(str, files)))
    return with_words(triple, files[0])


def _name(original: OriginalSettings, key: str) -> str:
    return PureWindowsPath(getattr(original, key)).name  # which takes either kind of slash
