"""Features."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hmmkit._api.arguments import Changes, Path
from hmmkit._api.request import Request, Run
from hmmkit._api.results import Results, results_of
from hmmkit.frontend.export import NamedFrames, extract_in_order
from hmmkit.frontend.extraction import resolve_rate
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.loading import load_settings

if TYPE_CHECKING:
    from hmmkit._api.data import Data

__all__ = ["features"]


def features(
    data: "Data",
    *,
    config: Path | None = None,
    settings: Changes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results[NDArray[np.float32]]:
    """As `hmmkit features`: a [frame, value] array for each utterance."""
    with Run(Request(data, config=config, changes=settings, jobs=jobs, scheduler=scheduler)) as run:
        return results_of(run, extract(run)[2])


def extract(run: Run, *, original: bool = False) -> tuple[FeatureSettings, int, NamedFrames]:
    """The settings with their sample rate, the number of utterances, and the streamed features.

    With `original` they are by default the LPC features of the 1992 recogniser.
    """
    request, base = run.request, None
    if original:
        base = load_settings("decode-1992") if request.config is None else None
        request = replace(request, flags={"features.kind": "lpc", **request.flags})
    wanted, utterances = request.settings(["features"], base).features, request.corpus().utterances
    wanted = resolve_rate(wanted, utterances)
    return wanted, len(utterances), extract_in_order(utterances, wanted, run.workers, run.tally)
