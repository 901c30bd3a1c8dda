"""HTK's model definitions (MMF) in text form, for one stream of diagonal Gaussian mixtures."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.htk.mlf import model_name, quoted, unquote
from hmmkit.formats.text import PathLike, decode, display_name, read_bytes

Part = TypeVar("Part")

# A keyword, or a macro's type and name; and then the text up to the next, which holds its numbers.
_ITEM = re.compile(
    r"""(?:<([^<>]*)>|(~[a-z])\s*("(?:\\.|[^"\\])*"|(?<!~o)(?<!~o\s)[^\s<~]+)?)([^<~]*)""", re.I
)
_PARAMETER_KIND = re.compile(
    r"(LPC|LPREFC|LPCEPSTRA|LPDELCEP|IREFC|MFCC|FBANK|MELSPEC|PLP|USER)(_[DATENZOVCK0])*"
)
_UNSUPPORTED = {
    "full covariances": "FULLC INVCOVAR LLTC LLTCOVAR ~i ~c",
    "inverse variances": "INVDIAGC",
    "transforms": "XFORMC XFORM INPUTXFORM PARENTXFORM PROJSIZE ~x ~j ~a ~f ~g ~y",
    "regression classes": "REGTREE RCLASS ~b ~r",
    "stream weights": "SWEIGHTS ~w",
    "duration models": "POISSOND GAMMAD GEND DURATION ~d",
    "tied-mixture systems": "TMIX",
    "discrete outputs": "DISCRETE DPROB",
    "multi-space distributions": "MSDINFO",
}


@dataclass(frozen=True)
class MmfState:
    weights: Array  # [Gaussian], summing to 1
    means: Array  # [Gaussian, value]
    variances: Array  # [Gaussian, value]


@dataclass(frozen=True)
class MmfModel:
    states: tuple[int, ...]  # its emitting states, as places in `Mmf.states`
    transitions: Array  # [from, to], with the silent entry state first and exit state last


@dataclass(frozen=True)
class Mmf:
    parameter_kind: str  # such as MFCC_D_A_Z_0
    states: list[MmfState]  # each once, however many models share it
    models: dict[str, MmfModel]
    variance_floor: Array | None = None  # [value]


def read_mmf(path: PathLike) -> Mmf:
    """The models of a file. Shared states stay shared, and other shared parts are copied."""
    content, name = read_bytes(path), display_name(path)
    if content.startswith(b"~") and re.search(rb":[\x00-\x08]", content[:4096]):
        raise HmmkitError(f"{name}: binary MMFs are not supported; write it as text with HHEd")
    return parse_mmf(decode(content, name), name)


def parse_mmf(text: str, name: str) -> Mmf:
    return _Reader(text, name).read()


class _Item(NamedTuple):
    key: str  # MEAN for <Mean>, ~s for a macro, and empty at the end of the file
    macro: str
    numbers: str
    position: int


class _Reader:
    """A parser with a method for each rule of the HTK book's definition language."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.items = (
            _Item(found[2] or (found[1] or "?").upper(), found[3] or "", found[4], found.start())
            for found in _ITEM.finditer(text)
        )
        self.current = self.ahead = _Item("", "", "", 0)
        self.size = 0
        self.parameter_kind = ""
        self.macros: dict[tuple[str, str], Any] = {}
        self.states: list[MmfState] = []
        self.advance()

    def read(self) -> Mmf:
        rules: dict[str, Callable[[], object]] = {
            "~h": self.model,
            "~s": self.state,
            "~t": self.transitions,
            "~m": self.gaussian,
            "~u": self.mean,
            "~v": self.variance,
        }
        while self.ahead.key:
            if self.ahead.key == "BEGINHMM":  # a lone model is named after its file
                key, macro = "~h", "_".join(Path(self.name).name.split())
            else:
                key = self.take("~o", *rules).key
                macro = (model_name if key == "~h" else unquote)(self.current.macro, self.name)
            if key == "~o":
                self.options()
            elif (key, macro) in self.macros:
                raise self.fault(f"{key} {macro} is defined twice; keep one")
            else:
                self.macros[key, macro] = rules[key]()
        models = {macro: part for (key, macro), part in self.macros.items() if key == "~h"}
        if not models:
            raise HmmkitError(f"{self.name}: defines no models; give the file with the ~h macros")
        floor = self.macros.get(("~v", "varFloor1"))
        return Mmf(self.parameter_kind or "USER", self.states, models, floor)

    def options(self) -> None:
        while True:
            key = self.ahead.key
            if key == "STREAMINFO":
                streams, *widths = self.numbers(key).tolist() or [0]
                if streams != 1 or len(widths) != 1:
                    raise self.unsupported("several streams")
                self.check_size(widths[0])
            elif key == "VECSIZE":
                self.check_size(self.count(key))
            elif _PARAMETER_KIND.fullmatch(key):
                self.parameter_kind = self.take(key).key
            elif key in ("DIAGC", "NULLD", "HMMSETID"):
                self.advance()
            else:
                return

    def model(self) -> MmfModel:
        self.take("BEGINHMM")
        self.options()
        size = self.count("NUMSTATES")
        self.options()
        states = {}
        while self.ahead.key == "STATE":
            number = self.count("STATE")
            if number in states or not 1 < number < size:
                raise self.fault(f"state {number} is repeated or outside 2 to {size - 1}; fix it")
            states[number] = self.shared("~s", self.state)
        transitions = self.shared("~t", self.transitions)
        if not 0 < len(states) == size - 2 or len(transitions) != size:
            raise self.fault(f"the states or transitions do not fit <NUMSTATES> {size}; fix it")
        self.take("ENDHMM")
        return MmfModel(tuple(states[number] for number in sorted(states)), transitions)

    def state(self) -> int:
        count = self.count("NUMMIXES") if self.ahead.key == "NUMMIXES" else 1
        if self.ahead.key == "SWEIGHTS" and self.numbers("SWEIGHTS").tolist() != [1, 1]:
            raise self.unsupported("stream weights")
        if self.ahead.key == "STREAM" and self.count("STREAM") != 1:
            raise self.unsupported("several streams")
        # HTK leaves out Gaussians whose weight has vanished, so the numbering may have gaps.
        mixture = {}
        while self.ahead.key == "MIXTURE":
            number, weight = self.numbers("MIXTURE", 2).tolist()
            if number in mixture or not 1 <= number <= count or weight < 0:
                raise self.fault(f"expected a new Gaussian of 1 to {count} and its weight; fix it")
            mixture[number] = (weight, *self.shared("~m", self.gaussian))
        parts = list(mixture.values()) or [(1.0, *self.shared("~m", self.gaussian))]
        weights, means, variances = (np.array(column) for column in zip(*parts, strict=True))
        if abs(weights.sum() - 1) > 0.01:
            raise self.fault(f"a state's weights sum to {weights.sum():g}, not 1; fix them")
        used = weights > 0
        self.states.append(MmfState(weights[used] / weights.sum(), means[used], variances[used]))
        return len(self.states) - 1

    def gaussian(self) -> tuple[Array, Array]:
        mean, variance = self.shared("~u", self.mean), self.shared("~v", self.variance)
        if self.ahead.key == "GCONST":
            self.advance()
        return mean, variance

    def mean(self) -> Array:
        return self.vector("MEAN")

    def variance(self) -> Array:
        if (values := self.vector("VARIANCE")).min() <= 0:
            raise self.fault("a variance is not above 0; train the model with a variance floor")
        return values

    def vector(self, key: str) -> Array:
        values = self.numbers(key)
        if len(values) < 2 or values[0] != len(values) - 1:
            raise self.fault(f"<{key}> does not hold as many values as it announces; fix it")
        self.check_size(len(values) - 1)
        return values[1:]

    def transitions(self) -> Array:
        values = self.numbers("TRANSP")
        size = math.isqrt(max(len(values) - 1, 0))
        if size < 3 or values[0] != size or len(values) != 1 + size * size:
            raise self.fault("<TRANSP> does not hold the square that it announces; fix it")
        matrix = values[1:].reshape(size, size)
        if matrix.min() < 0 or matrix.max() > 1.01 or np.abs(matrix[:-1].sum(1) - 1).max() > 0.01:
            raise self.fault("a row of <TRANSP> does not sum to 1; fix it")
        return matrix

    def shared(self, key: str, rule: Callable[[], Part]) -> Part:
        """A part that is either written out, or named as a macro defined earlier."""
        if self.ahead.key != key:
            return rule()
        macro = unquote(self.take(key).macro, self.name)
        if (key, macro) not in self.macros:
            raise self.fault(f"{key} {macro} is not defined; put the file with its macro in front")
        return self.macros[key, macro]

    def check_size(self, size: float) -> None:
        self.size = self.size or int(size)
        if size != self.size:
            raise self.fault(f"has vectors of both {self.size} and {size:g} values; fix them")

    def advance(self) -> None:
        self.current, self.ahead = self.ahead, next(self.items, _Item("", "", "", len(self.text)))

    def take(self, *keys: str) -> _Item:
        self.advance()
        if (found := self.current.key) in keys:
            return self.current
        for construct, signs in _UNSUPPORTED.items():
            if found.partition("_")[0] in signs.split():
                raise self.unsupported(f"{construct} ({_written(found)})")
        wanted = some_of(map(_written, keys))
        raise self.fault(f"expected {wanted} and found {_written(found)}; check the file is whole")

    def numbers(self, key: str, count: int | None = None) -> Array:
        fields = self.take(key).numbers.split()
        try:
            values = np.array(fields, float)
        except ValueError:
            values = np.array([np.nan])
        if not np.isfinite(values).all() or count not in (None, len(values)):
            raise self.fault(f"<{key}> is not followed by the numbers that it needs; fix it")
        return values

    def count(self, key: str) -> int:
        return int(self.numbers(key, 1)[0])

    def unsupported(self, construct: str) -> HmmkitError:
        return self.fault(f"{construct} are not supported; give one stream of diagonal Gaussians")

    def fault(self, message: str) -> HmmkitError:
        line = self.text.count("\n", 0, self.current.position) + 1
        return HmmkitError(f"{self.name}:{line}: {message}")


def _written(key: str) -> str:
    return "the end of the file" if not key else key if key[0] == "~" else f"<{key[:30]}>"


def mmf_lines(mmf: Mmf) -> Iterator[str]:
    """An MMF's lines. A state that several models use is written once, as a ~s macro."""
    size = mmf.states[0].means.shape[1]
    yield from ("~o", f"<STREAMINFO> 1 {size}")
    yield f"<VECSIZE> {size}<NULLD><{mmf.parameter_kind}><DIAGC>"
    if mmf.variance_floor is not None:
        yield from ('~v "varFloor1"', f"<VARIANCE> {size}", _row(mmf.variance_floor))
    uses = Counter(state for model in mmf.models.values() for state in model.states)
    macros = {state: f'~s "state_{state}"' for state in sorted(uses) if uses[state] > 1}
    for state, macro in macros.items():
        yield macro
        yield from _state_lines(mmf.states[state])
    for name, model in mmf.models.items():
        yield from (f"~h {quoted(name)}", "<BEGINHMM>", f"<NUMSTATES> {len(model.transitions)}")
        for number, state in enumerate(model.states, start=2):
            yield f"<STATE> {number}"
            yield from [macros[state]] if state in macros else _state_lines(mmf.states[state])
        yield from (f"<TRANSP> {len(model.transitions)}", *map(_row, model.transitions), "<ENDHMM>")


def _state_lines(state: MmfState) -> Iterator[str]:
    used = np.flatnonzero(state.weights > 0)
    if len(used) > 1:
        yield f"<NUMMIXES> {len(used)}"
    for number, index in enumerate(used, start=1):
        mean, variance = state.means[index], state.variances[index]
        if len(used) > 1:
            yield f"<MIXTURE> {number} {state.weights[index]:e}"
        yield from (f"<MEAN> {len(mean)}", _row(mean), f"<VARIANCE> {len(mean)}", _row(variance))
        yield f"<GCONST> {np.log(2 * np.pi * variance).sum():e}"


def _row(values: Array) -> str:
    return (" %e" * len(values)) % tuple(values.tolist())
