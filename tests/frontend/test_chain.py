"""The seams between sound and observations: extractors, altered sound, stages and frame steps."""

import numpy as np
import pytest

from hmmkit.acoustic.observations import Stage, read_speech
from hmmkit.corpus.utterance import Samples, Utterance
from hmmkit.errors import HmmkitError
from hmmkit.frontend.extraction import extract_shard
from hmmkit.frontend.layout import extractor_for, frames_in
from hmmkit.hmm.training import KeyedSums
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings.features import FeatureSettings

MFCC = FeatureSettings(sample_rate=16_000)
NOISE = np.random.default_rng(0).normal(0, 0.1, (3, 8000)).astype(np.float32)


def utterances(sounds):
    return [Utterance(str(n), Samples(each[:, None], 16_000)) for n, each in enumerate(sounds)]


@pytest.mark.parametrize(
    ("kind", "step", "size", "frames"),
    [("mfcc", 0.01, 39, 48), ("mel", 0.02, 20, 24), ("lpc", 0.005, 34, 97), ("wlr", 0.005, 49, 97)],
)
def test_an_extractor_gives_the_step_and_size_that_it_states(kind, step, size, frames):
    extractor = extractor_for(FeatureSettings(kind=kind, sample_rate=16_000))
    values, _, lengths = extractor.extract([[NOISE[0]], [NOISE[1, :10]]])
    assert (extractor.frame_seconds, extractor.size) == (step, size)
    assert (values.shape, lengths) == ((frames, size), [frames, 0])


def test_altered_sound_gives_the_features_of_an_altered_recording():
    def backwards(utterance, blocks):
        return [np.concatenate(list(blocks))[::-1]]

    altered = extract_shard(utterances(NOISE), MFCC, alterations=[backwards])
    assert np.array_equal(altered.values, extract_shard(utterances(NOISE[:, ::-1]), MFCC).values)


def test_a_sound_that_fails_half_way_leaves_no_frames():
    def failing(utterance, blocks):
        yield from blocks
        if utterance.id == "1":
            raise HmmkitError("damaged")

    shard = extract_shard(utterances(NOISE), MFCC, alterations=[failing])
    others = extract_shard(utterances(NOISE[::2]), MFCC)
    assert (shard.report.failed, shard.offsets.tolist()) == ({"1": "damaged"}, [0, 48, 96])
    assert np.allclose(shard.values, others.values, atol=1e-4)
    assert np.allclose(shard.energy, others.energy)


def test_stages_run_in_order_and_see_the_statistics_of_all_shards():
    class Ones(Stage):
        def apply(self, speech, sums):
            return np.ones((len(speech.values), 1))

    class Shares(Stage):
        needs_statistics = True

        def statistics(self, speech):
            return KeyedSums(all=speech.values.sum(axis=0))

        def apply(self, speech, sums):
            return speech.values / sums["all"]

    shards, _ = read_speech(utterances(NOISE), MFCC, Workers(1), Tally(), stages=[Ones(), Shares()])
    assert len(shards) == 3 and all(np.allclose(each.values, 1 / (3 * 48)) for each in shards)


def test_a_limit_lasts_as_long_with_longer_frames():
    assert [frames_in(30, step) for step in (0.005, 0.01, 0.02, 0.03)] == [3000, 3000, 1500, 1000]
