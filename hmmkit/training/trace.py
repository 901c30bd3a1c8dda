"""A record of the parameters at each Baum-Welch pass, which the 1987 report wished for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.arrays import Array, sum_by_key

FORMAT_VERSION = 1


def trace_entry(
    model: AcousticModel, transcripts: Sequence[tuple[str, ...]], scores: Array
) -> dict[str, Any]:
    """The parameters of the model that a pass scored, and the mean score of each transcript."""
    found = np.isfinite(scores)
    texts = np.array([" ".join(words) for words in transcripts])[found]
    names, sums = sum_by_key(texts, np.column_stack([scores[found], np.ones(len(texts))]))
    units: dict[str, Any] = {}
    for number, name in enumerate(model.units.names):
        topology = model.units.topologies[number]
        units[name] = {"transitions": topology.matrix().tolist(), "exits": topology.exit.tolist()}
        if model.outputs.takes_labels:
            pdf_ids = model.units.pdf_ids[number, : topology.pdf_class_count]
            units[name]["outputs"] = [_shortened(b[pdf_ids]) for b in model.outputs.profiles()]
    means = dict(zip(names.tolist(), (sums[:, 0] / sums[:, 1]).tolist(), strict=True))
    return {
        "format_version": FORMAT_VERSION,
        "passes": len(model.history),
        "log_likelihood": means,
        "units": units,
    }


def _shortened(rows: Array) -> list[list[float]]:
    """The rows to 6 digits, not decimals: a tiny probability that grows can end a plateau."""
    return [[float(f"{value:.6g}") for value in row] for row in rows.tolist()]
