"""How near the boundaries of one alignment are to those of another."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from statistics import fmean, median

from hmmkit.errors import HmmkitError, some_of
from hmmkit.formats.annotations.intervals import Interval
from hmmkit.reporting import log
from hmmkit.scoring.pairing import ids_in_case_of

TOLERANCES = (10, 20, 50)  # ms
_STRESS_OR_POSITION = re.compile(r"\d|_[BIES]$")


def boundary_figures(
    references: Mapping[str, Sequence[Interval]], hypotheses: Mapping[str, Sequence[Interval]]
) -> dict[str, float]:
    """The distances between two alignments' boundaries, as shares within tolerances and in ms.

    Labels are paired by their longest common runs, and the start and end of each pair count.
    Case, stress digits and Kaldi's position marks do not count. A late boundary is positive.
    """
    spelt = ids_in_case_of(references, hypotheses)
    hypotheses = {spelt[id]: labels for id, labels in hypotheses.items()}
    errors = []
    for id, true in references.items():
        found = hypotheses.get(id, ())
        matcher = SequenceMatcher(None, _plain(true), _plain(found), autojunk=False)
        for a, b, size in matcher.get_matching_blocks():
            for wanted, given in zip(true[a : a + size], found[b : b + size], strict=True):
                errors += [given.start - wanted.start, given.end - wanted.end]
    if not errors:
        raise HmmkitError(
            "the two sets of times share no label of any utterance; check their ids, and that both "
            "are words or both phones (--tier)"
        )
    if unpaired := sorted(references.keys() ^ hypotheses.keys()):
        log.warning("on one side only, so their times are not compared: %s", some_of(unpaired))
    errors = [round(1000 * seconds, 5) for seconds in errors]
    within = {f"within_{ms}ms": fmean(abs(e) <= ms for e in errors) for ms in TOLERANCES}
    return {
        "boundaries": len(errors),
        "paired": len(errors) / 2 / sum(map(len, references.values())),
        **within,
        "mean_ms": fmean(map(abs, errors)),
        "median_signed_ms": median(errors),
    }


def boundary_lines(figures: Mapping[str, float]) -> Iterator[str]:
    paired = 100 * figures["paired"]
    yield f"{figures['boundaries']} boundaries, of {paired:.1f} % of the reference's labels"
    yield from (f"within {ms} ms: {100 * figures[f'within_{ms}ms']:.1f} %" for ms in TOLERANCES)
    yield f"mean distance {figures['mean_ms']:.1f} ms, median {figures['median_signed_ms']:+.1f} ms"


def _plain(labels: Sequence[Interval]) -> list[str]:
    return [_STRESS_OR_POSITION.sub("", each.label.upper()) or each.label for each in labels]
