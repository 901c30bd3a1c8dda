import numpy as np
import pytest

from hmmkit.emissions.gmm import GaussianStatistics, GmmEmissions
from hmmkit.hmm.inference import Occupancy

FRAMES = np.random.default_rng(0).normal(100, 2, (50, 3)).astype(np.float32)


def counted(centre, frames):
    outputs = GmmEmissions.single(np.full((1, 3), centre), np.ones((1, 3)), np.ones(1))
    occupancy = Occupancy.certain(np.arange(len(frames)), np.zeros(len(frames), int))
    return outputs.count(outputs.prepare(frames), occupancy)


@pytest.mark.parametrize("centre", [97.0, 104.0])
def test_added_statistics_give_the_moments_of_the_frames_whatever_the_centre(centre):
    statistics = counted(centre, FRAMES[:20])
    statistics += counted(centre, FRAMES[20:])
    for each in (statistics.total(), GaussianStatistics.of(FRAMES)):
        assert each.counts == pytest.approx(50)
        assert each.means == pytest.approx(FRAMES.mean(axis=0))
        assert each.variances == pytest.approx(FRAMES.var(axis=0), rel=1e-4)


def test_statistics_about_different_centres_are_not_added():
    statistics = counted(97.0, FRAMES)
    with pytest.raises(ValueError, match="different centres"):
        statistics += counted(104.0, FRAMES)
