"""Features."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hmmkit._api.arguments import Changes, Path
from hmmkit._api.job import Job
from hmmkit._api.results import Results, results_of
from hmmkit.frontend.export import NamedFrames, extract_in_order
from hmmkit.frontend.extraction import resolve_rate
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings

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
    with Job(data, config, settings, jobs, scheduler) as job:
        return results_of(job, extract(job)[2])


def extract(job: Job, base: Settings | None = None) -> tuple[FeatureSettings, int, NamedFrames]:
    """The settings with their sample rate, the number of utterances, and the streamed features."""
    wanted, utterances = job.settings(["features"], base).features, job.corpus().utterances
    wanted = resolve_rate(wanted, utterances)
    return wanted, len(utterances), extract_in_order(utterances, wanted, job.workers, job.tally)
