"""Checks the arrays and names that a user gives for a plain HMM."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.errors import HmmkitError
from hmmkit.series.sequences import name_of

_SUM_TOLERANCE = 2e-3  # for probabilities that are typed with three decimals


def shaped(name: str, given: Any, sizes: dict[str, int], *forms: str) -> Floats:
    """A read-only copy, if its axes are those of one of the `forms`, such as "state symbol".

    `sizes` has the lengths of the axes met so far, and gets these. Text may hold fractions.
    """
    try:
        array = np.asarray(given)
        if array.dtype.kind == "U":
            numbers = [Fraction(text) if "/" in text else float(text) for text in array.flat]
            array = np.reshape(np.array(numbers, float), array.shape)
        array = np.array(array, float, order="C")
    except (TypeError, ValueError, ArithmeticError):
        array = np.array(np.nan)
    if not (array.size and (np.abs(array) <= 1e200).all()):
        raise HmmkitError(
            f"{name} must be numbers in rows of one length, like [[1, 0], [1/6, 5/6]]"
        )
    array.flags.writeable = False
    for axes in (form.split() for form in forms if len(form.split()) == array.ndim):
        if tuple(map(sizes.get, axes, array.shape)) == array.shape:
            sizes.update(zip(axes, array.shape, strict=True))
            return array
    shapes = ([f"{sizes.get(axis, 'some')} {axis}s" for axis in form.split()] for form in forms)
    raise HmmkitError(
        f"{name} has {' × '.join(map(str, array.shape or [1]))} numbers; give "
        + ", or ".join(map(" × ".join, shapes))
    )


def probabilities(name: str, rows: Floats, may_be_empty: Array | bool = False) -> Floats:
    """The rows, if each sums to 1."""
    if rows.min() < 0:
        raise HmmkitError(f"{name} has {rows.min():g}; give probabilities, not their logarithms")
    sums = rows.sum(axis=-1)
    for index in np.argwhere((np.abs(sums - 1) > _SUM_TOLERANCE) & ~(may_be_empty & (sums == 0))):
        is_turned = rows.ndim == 2 and np.allclose(rows.sum(axis=0), 1, atol=_SUM_TOLERANCE)
        raise HmmkitError(
            f"{name}{''.join(f'[{i}]' for i in index)} sums to {sums[*index]:.6g}, and must sum to "
            f"1; {'its columns do, so transpose it' if is_turned else 'fix it (1/3 is allowed)'}"
        )
    return rows


def cholesky(covariances: Floats) -> Array:
    """The matrices' lower roots, if they are covariances."""
    with suppress(np.linalg.LinAlgError):
        roots, scale = np.linalg.cholesky(covariances), covariances.diagonal(0, 1, 2) ** 0.5
        is_symmetric = (
            np.abs(covariances - covariances.mT) <= 1e-6 * scale[:, None] * scale[..., None]
        )
        if is_symmetric.all() and roots.diagonal(0, 1, 2).min() > 1e-50:
            return roots
    raise HmmkitError("variances must be above 0, and covariances symmetric and positive definite")


def names(what: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    """`count` different names; by default, the numbers from 0."""
    found = tuple(name_of(name) or "" for name in (range(count) if given is None else given))
    if len(found) != count or len(set(found) - {""}) != count:
        raise HmmkitError(f"{what} is {list(found)}; the arrays need {count} different names")
    return found
