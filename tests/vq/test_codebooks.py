import numpy as np
import pytest
from msgspec.structs import replace
from sounds import features_of, voice

from hmmkit.corpus.utterance import Features, Samples, Utterance
from hmmkit.display.codebook_tables import distance_digits
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.model_folder import write_model_folder
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.vq import VqSettings
from hmmkit.vq.codebook import Codebooks, fuzzy_weights
from hmmkit.vq.training import grow_codebook, neighbourly_order, train_on_utterances

WLR = FeatureSettings(kind="wlr", sample_rate=16000)
SOUNDS = [voice(pitch=pitch) for pitch in range(90, 290, 20)]
FRAMES = np.vstack([features_of(sound, kind="wlr") for sound in SOUNDS])
UTTERANCES = [Utterance(f"u{n}", Samples(sound, 16000)) for n, sound in enumerate(SOUNDS)]
KINDS = ["pwlr", "wlr", "dcep", "pow", "euclidean"]


def by_the_report(kind, vectors, codewords):
    x, y = vectors.astype(float)[:, None], codewords.astype(float)[None]
    if kind in ("dcep", "euclidean"):
        return ((x - y) ** 2).sum(axis=2)
    if kind == "wlr":
        return ((x - y)[..., :16] * (x - y)[..., 16:]).sum(axis=2)
    power = 0.01 * (x[..., 0] / y[..., 0] + y[..., 0] / x[..., 0] - 2)
    return (
        power if kind == "pow" else power + by_the_report("wlr", vectors[:, 1:], codewords[:, 1:])
    )


def part(kind):
    columns = {
        "pwlr": (0, 33),
        "wlr": (1, 33),
        "dcep": (33, 49),
        "pow": (0, 1),
        "euclidean": (0, 49),
    }
    return FRAMES[:, slice(*columns[kind])]


def grow(kind, size, frames=FRAMES, features=WLR, **settings):
    return grow_codebook(frames, kind, size, features, VqSettings(**settings))


def train(utterances=UTTERANCES, jobs=1, seed=0, **vq):
    with Workers(jobs) as workers:
        return train_on_utterances(
            utterances, Settings(seed=seed, vq=VqSettings(**vq)), workers, Tally()
        )


@pytest.mark.parametrize("kind", KINDS)
def test_labels_are_the_nearest_codewords_by_the_reports_distance(kind):
    book = grow(kind, 12)
    table = by_the_report(kind, part(kind), book.codewords)
    symbols, weights = book.label(FRAMES, 3)
    nearest = np.sort(table, axis=1)[:, :3]
    np.testing.assert_allclose(np.take_along_axis(table, symbols, 1), nearest, atol=2e-5)
    clear = nearest[:, 0] > 1e-4
    shares = nearest[clear] ** -2.0
    np.testing.assert_allclose(weights[clear], shares / shares.sum(1, keepdims=True), atol=0.01)
    assert len(book) == 12 and book.distortion == pytest.approx(nearest[:, 0].mean(), rel=1e-2)
    assert np.bincount(book.label(FRAMES)[0][:, 0]).tolist() == book.counts.tolist()
    between = by_the_report(kind, book.codewords, book.codewords)
    np.testing.assert_allclose(book.distances_between_codewords(), between, atol=1e-6)


def test_the_centroid_is_the_reports():
    (codeword,), frames = grow("pwlr", 1).codewords, FRAMES.astype(float)
    assert codeword[0] == pytest.approx(np.sqrt(frames[:, 0].sum() / (1 / frames[:, 0]).sum()))
    np.testing.assert_allclose(codeword[1:13], frames[:, 1:13].mean(axis=0), atol=1e-6)


def test_planted_clusters_are_found_far_from_the_origin():
    random = np.random.default_rng(0)
    centres = 1e4 + np.array([[0, 0], [0, 3], [9, 0], [9, 3]])
    frames = np.repeat(centres, 6000, axis=0) + random.normal(0, 0.2, (24000, 2))
    book = grow("euclidean", 4, frames.astype(np.float32), FeatureSettings(given_size=2))
    assert sorted(np.rint(book.codewords).tolist()) == centres.tolist()
    assert book.distortion == pytest.approx(2 * 0.2**2, rel=0.05)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("distinct", [1, 5])
def test_few_distinct_frames_give_a_smaller_codebook_without_twins(kind, distinct):
    book = grow(kind, 16, np.tile(FRAMES[10 : 10 + 7 * distinct : 7], (9, 1)))
    assert len(np.unique(book.codewords, axis=0)) == len(book) == distinct
    assert np.isfinite(book.codewords).all() and book.counts.tolist() == [9] * distinct
    np.testing.assert_allclose(book.label(FRAMES, 7)[1].sum(axis=1), 1, rtol=1e-5)


def test_a_rare_frame_missed_by_the_early_stages_gets_its_codeword():
    frames = np.zeros((40_000, 1), np.float32)
    frames[1] = 1
    assert len(grow("euclidean", 8, frames, FeatureSettings(given_size=1))) == 2


def test_a_frame_on_a_codeword_belongs_to_it_alone():
    np.testing.assert_allclose(
        fuzzy_weights(np.float32([[-1e-9, 1], [1, 2]]), 1.5), [[1, 0], [0.8, 0.2]], atol=1e-6
    )


def test_points_on_a_bent_line_are_numbered_along_it():
    angles = np.random.default_rng(0).permutation(30) / 6
    points = np.exp(1j * angles)
    distances = np.abs(points[:, None] - points) ** 2
    assert len(set(np.sign(np.diff(angles[neighbourly_order(distances)])))) == 1


def test_digits_are_tenths_of_all_pairs():
    assert distance_digits(np.arange(100.0).reshape(10, 10)).tolist() == [
        [n] * 10 for n in range(10)
    ]


def test_the_codebooks_depend_on_the_seed_and_not_on_order_or_threads():
    def codewords(**options):
        return [
            book.codewords.tolist()
            for book in train(sizes=(8,), sample_frames=300, **options).books
        ]

    assert codewords() == codewords(utterances=UTTERANCES[::-1], jobs=2) != codewords(seed=1)


def test_saved_and_embedded_codebooks_label_alike(tmp_path):
    trained = train(codebooks=tuple(KINDS), sizes=(8,))
    trained.save(tmp_path / "own")
    write_model_folder(tmp_path / "host", "other", *trained.to_folder())
    for name in ("own", "host"):
        loaded = Codebooks.load(tmp_path / name)
        assert loaded.features == trained.features
        np.testing.assert_array_equal(
            loaded.label(FRAMES, 3).weights, trained.label(FRAMES, 3).weights
        )


def test_codewords_that_do_not_fit_the_front_end_are_damage(tmp_path):
    trained = train(sizes=(4,))
    Codebooks(replace(trained.features, cepstra=14), trained.books).save(tmp_path)
    with pytest.raises(HmmkitError, match="damaged"):
        Codebooks.load(tmp_path)


def test_unusable_requests_name_the_remedy():
    with pytest.raises(SettingsError, match="one for each"):
        train(sizes=(4, 4))
    with pytest.raises(SettingsError, match="euclidean"):
        train([Utterance("u", Features(FRAMES[:, :5]))])
    with pytest.raises(HmmkitError, match="any frames"):
        train([Utterance("u", Samples(np.zeros(9), 16000))])
