"""The original programs' `test.a`, `test.b` and `test.pi`, binary or as text.

The binary files have no header: the size of `a` gives the precision and the number of states
(8N² is never 4M²), and only one byte order makes the rows sum to 1.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hmmkit.arrays import Floats
from hmmkit.errors import HmmkitError, require_memory
from hmmkit.formats.text import PathLike, read_text

ByteOrder = Literal["little", "big"]
Precision = Literal["float64", "float32"]

BINARY_PARTS = ("a", "b", "pi")
TEXT_PARTS = ("aa", "bb", "pipi")
SUM_TOLERANCE = 1e-3
_MEMBER = re.compile(r"(.+)\.(a|b|pi|aa|bb|pipi|all)(\.\d+)?")
_ENTRY = re.compile(r"\s*(a|b|pi)((?:\[\s*\d{1,9}\s*\])+)\s*=\s*(\S+)\s*")
_AXES = {"a": [2], "b": [2, 3], "pi": [1]}


@dataclass(frozen=True)
class Triple:
    """A discrete HMM. Rows sum to 1, or to 0 for a state with no way out or an arc with a = 0."""

    a: Floats  # [from, to]
    b: Floats  # [from, to, symbol]; or, if a reader asked for it, maybe [state, symbol]
    pi: Floats  # [state]


def find_triple(path: PathLike) -> list[Path] | None:
    """The files that `path` stands for: a, b and pi, or one `.all`. Some may be missing.

    `path` is one of them (`test.a`, `test.bb`, `test.a.50`), their stem (`test`) or their folder.
    """
    given = Path(path)
    if given.is_dir():
        candidates = [given / "test.a"]
        for part in ("a", "aa", "all"):
            found = [file for file in given.glob(f"*.{part}") if not file.name.startswith(".")]
            trained = [file for file in found if not file.name.startswith("init.")] or found
            candidates += [given / f"test.{part}", *(trained if len(trained) == 1 else [])]
    else:
        candidates = [given, *(Path(f"{given}.{part}") for part in ("a", "aa", "all"))]
    for file in candidates:
        if (match := _MEMBER.fullmatch(file.name)) and file.is_file():
            stem, part, iteration = match[1], match[2], match[3] or ""
            parts = next(group for group in (BINARY_PARTS, TEXT_PARTS, ("all",)) if part in group)
            return [file.with_name(f"{stem}.{name}{iteration}") for name in parts]
    return None


def read_triple(path: PathLike, *, outputs_on_states: bool = False) -> Triple:
    """The triple in any form that `find_triple` finds, in either byte order and precision.

    `outputs_on_states` also allows a b of N × M values.
    """
    files = find_triple(path)
    if files is None:
        raise HmmkitError(f"{path}: no test.a, test.b and test.pi there; name one of the three")
    if missing := [file for file in files if not file.is_file()]:
        raise HmmkitError(f"{missing[0]}: is missing; a, b and pi must lie side by side")
    names = [str(file) for file in files]
    require_memory(5 * sum(file.stat().st_size for file in files), str(path), "use fewer states")
    try:
        text = read_text(files[0])
    except HmmkitError:
        if not re.search(r"\.a(\.\d+)?$", names[0]):
            raise
        text = ""
    if len(files) == 3 and not _ENTRY.search(text):
        read = _typed_as_binary if re.match(r"\s*[\d.]+[\s,;]", text) else Path.read_bytes
        return decode_triple(list(map(read, files)), names, outputs_on_states)
    triple = _read_text_forms(files)
    _check(triple, names if len(names) == 3 else names * 3, outputs_on_states)
    return triple


def _typed_as_binary(file: Path) -> bytes:
    """The numbers of a file that holds nothing else, as a binary file would have them."""
    try:
        return np.array(re.findall(r"[^\s,;]+", read_text(file)), "<f8").tobytes()
    except ValueError as error:
        raise HmmkitError(f"{file}: {error}; write only numbers, row by row") from None


def decode_triple(
    contents: list[bytes], names: list[str], outputs_on_states: bool = False
) -> Triple:
    """The triple in the bytes of a, b and pi; `names` are for messages."""
    a_size, b_size, pi_size = map(len, contents)
    width = next((w for w in (8, 4) if a_size and w * math.isqrt(a_size // w) ** 2 == a_size), 0)
    if not width:
        raise HmmkitError(
            f"{names[0]}: has {a_size} bytes, and N states need N × N values of 8 or 4 bytes; "
            "if it is cut short, copy it again"
        )
    states = math.isqrt(a_size // width)
    wrong_shape = HmmkitError(
        f"{names[1]}: has {b_size} bytes, or {b_size / width:.12g} values; M symbols need "
        f"{states} × {states} × M with outputs on arcs, or {states} × M with outputs on states, "
        "each row summing to 1. If it is cut short or from another model, copy it again"
    )
    if b_size == 0 or b_size % (width * states):
        raise wrong_shape
    if pi_size not in (width * states, a_size):
        raise HmmkitError(
            f"{names[2]}: has {pi_size / width:.12g} values, and {states} states need {states}; "
            "if it is cut short or from another model, copy it again"
        )

    def values(part: int, order: str) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.frombuffer(contents[part], f"{order}f{width}").astype(np.float64)

    def misfit(order: str) -> float:
        rows = np.concatenate([values(0, order), values(2, order)[:states]]).reshape(-1, states)
        with np.errstate(all="ignore"):
            errors = np.abs(np.abs(rows).sum(axis=1) - 1)
        return float(np.fmin(errors, 1).sum())

    order = min("<>", key=misfit)
    a = values(0, order).reshape(states, states)
    b: Floats = values(1, order).reshape(states, -1)
    with np.errstate(all="ignore"):
        fits_states = (np.abs(b.sum(axis=1) - 1) <= SUM_TOLERANCE).all()
    # On arcs, a state's values sum to 1 only if it has a single arc.
    if b_size % a_size == 0 and not (fits_states and np.count_nonzero(a, axis=1).max() > 1):
        b = b.reshape(states, states, -1)
    elif not fits_states:
        raise wrong_shape
    triple = Triple(a, b, values(2, order)[:states])
    _check(triple, names, outputs_on_states)
    return triple


def encode_triple(
    triple: Triple, *, byte_order: ByteOrder = "little", precision: Precision = "float64"
) -> dict[str, bytes]:
    """The binary files, by the endings `a`, `b` and `pi`."""
    kind = np.dtype(precision).newbyteorder("<" if byte_order == "little" else ">")
    return {part: np.asarray(getattr(triple, part), kind).tobytes() for part in BINARY_PARTS}


def format_part(triple: Triple, part: str, *, exact: bool = False) -> str:
    """The text file with the ending `aa`, `bb` or `pipi`.

    The original's 25 decimals round a tiny probability to 0; `exact` gives it an exponent instead.
    """

    def number(value: float) -> str:
        text = f"{value:30.25f}"
        return f"{value:30.16e}" if exact and float(text) != value else text

    states = range(len(triple.pi))
    if part == "pipi":
        return "".join(f"pi[{i}] = {number(triple.pi[i])}\n" for i in states)
    arcs = [(i, j) for i in states for j in states]
    if part == "aa":
        return "".join(f"a[{i:2}][{j:2}] = {number(triple.a[i, j])} \n" for i, j in arcs)
    return "".join(
        f"b[{i:2}][{j:2}][{k:3}] = {number(value)} \n"
        for i, j in arcs
        for k, value in enumerate(triple.b[i, j].tolist())
    )


def format_all(triple: Triple, facts: dict[str, object], *, outputs: bool = True) -> str:
    """The `.all` file: `facts` such as ITERATION, then each state. Outputs of 0 are left out."""
    facts = {**facts, "STATE_NUMBER": len(triple.pi), "SYMBOL_NUMBER": triple.b.shape[2]}
    lines = ["#####", *(f" {name} = {value}" for name, value in facts.items()), "#####"]
    for i, row in enumerate(triple.a):
        lines += ["", f"----- {i} STATE -----", "", f"pi[{i:2}] = {triple.pi[i]:23.20f}", ""]
        for j, transition in enumerate(row):
            lines.append(f"a[{i}][{j}] = {transition:23.20f}")
            values = enumerate(triple.b[i, j].tolist() if outputs else [])
            lines += [f"b[{i}][{j}][{k:3}] = {value:23.20f}" for k, value in values if value]
    return "\n".join(lines) + "\n"


def triple_files(triple: Triple, *, text: bool = False, **form: Any) -> dict[str, bytes]:
    """The files by their endings: a, b and pi as `encode_triple` has them, or the text forms."""
    if not text:
        return encode_triple(triple, **form)
    contents = {part: format_part(triple, part, exact=True).encode() for part in TEXT_PARTS}
    return contents | {"all": format_all(triple, {}).encode()}


def _read_text_forms(files: list[Path]) -> Triple:
    entries: dict[str, dict[tuple[int, ...], float]] = {name: {} for name in _AXES}
    symbols = 0
    for file in files:
        text = read_text(file)
        if stated := re.search(r"SYMBOL_NUMBER\s*=\s*(\d{1,9})", text):
            symbols = int(stated[1])
        for name, index, value in _entries(text, file):
            entries[name][index] = value
    for name, found in entries.items():
        if not found:
            raise HmmkitError(
                f"{files[0]}: the model has no `{name}[…] = …` lines; name the binary files instead"
            )
    if len(b_axes := set(map(len, entries["b"]))) > 1:
        raise HmmkitError(f"{files[0]}: the model has both b[i][j][k] and b[i][k]; keep one kind")
    numbers = [*entries["a"], *entries["pi"], *(index[:-1] for index in entries["b"])]
    states = 1 + max(map(max, numbers))
    symbols = max(symbols, 1 + max(index[-1] for index in entries["b"]))
    what = f"{files[0]}: a model of {states} states and {symbols} symbols"
    require_memory(24 * states**2 * symbols, what, "check the numbers in the file")
    b = np.zeros((states, states, symbols)[-max(b_axes) :])
    arrays: dict[str, Floats] = {"a": np.zeros((states, states)), "b": b, "pi": np.zeros(states)}
    for name, found in entries.items():
        arrays[name][tuple(np.array(list(found)).T)] = list(found.values())
    return Triple(**arrays)


def _entries(text: str, file: Path) -> Iterator[tuple[str, tuple[int, ...], float]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if "[" not in line:
            continue
        try:
            match = _ENTRY.fullmatch(line)
            if not match or match[2].count("[") not in _AXES[match[1]]:
                raise ValueError(line)
            yield match[1], tuple(map(int, match[2][1:-1].split("]["))), float(match[3])
        except ValueError:
            raise HmmkitError(
                f"{file}:{number}: is not like `a[0][1] = 0.5`; fix the line"
            ) from None


def _check(triple: Triple, names: list[str], outputs_on_states: bool) -> None:
    if triple.b.ndim == 2 and not outputs_on_states:
        raise HmmkitError(
            f"{names[1]}: has outputs on states, N × M values, and they must be on arcs here, "
            "N × N × M; hmm-states, hmm-sample and hmm-fit take it as it is"
        )
    may_be_empty = (np.True_, triple.a == 0 if triple.b.ndim == 3 else np.False_, np.False_)
    for part, name, optional in zip(BINARY_PARTS, names, may_be_empty, strict=True):
        rows = getattr(triple, part)
        with np.errstate(all="ignore"):
            sums = rows.sum(axis=-1)
        negative = (rows < 0).any(axis=-1)
        sound = ~negative & ((np.abs(sums - 1) <= SUM_TOLERANCE) | (optional & (sums == 0)))
        if not sound.all():
            index = np.unravel_index(np.argmin(sound), sound.shape)
            row = part + "".join(f"[{i}]" for i in index)
            fault = "has a negative value" if negative[index] else f"sums to {sums[index]:.6g}"
            raise HmmkitError(
                f"{name}: {row} {fault}, and probabilities must sum to 1 ({np.sum(~sound)} of "
                f"{sound.size} rows are wrong); if the file is damaged or cut short, copy it again"
            )
