"""The encoder's outputs, against its equations in NumPy and against Whisper's reference code."""

import math
import os

import ml_dtypes
import numpy as np
import pytest
import soundfile
from random_encoder import CHANNELS, HEADS, LAYERS, WIDTH, random_weights, write_checkpoint

import hmmkit
from hmmkit.encoder.checkpoint import find_checkpoint
from hmmkit.encoder.network import Network
from hmmkit.frontend.encoder import encode_in_windows, whisper_framer, whisper_log_mel


def by_the_equations(weights, log_mel):
    """The output of every layer, in double precision."""

    def gelu(x):
        return x * (1 + np.vectorize(math.erf)(x / math.sqrt(2))) / 2

    def linear(x, name):
        return x @ weights[f"{name}.weight"].T + weights.get(f"{name}.bias", 0)

    def norm(x, name):
        x = (x - x.mean(1, keepdims=True)) / np.sqrt(x.var(1, keepdims=True) + 1e-5)
        return x * weights[f"{name}.weight"] + weights[f"{name}.bias"]

    x = log_mel.astype(float)
    for name, stride in (("conv1", 1), ("conv2", 2)):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(x, [(1, 1), (0, 0)]), 3, axis=0)
        sums = np.einsum("tik,oik->to", windows[::stride], weights[f"{name}.weight"])
        x = gelu(sums + weights[f"{name}.bias"])
    x, outputs = x + weights["embed_positions.weight"][: len(x)], []
    for layer in (f"layers.{n}." for n in range(LAYERS)):
        normed = norm(x, layer + "self_attn_layer_norm")
        q, k, v = (
            linear(normed, f"{layer}self_attn.{n}_proj").reshape(len(x), HEADS, -1) for n in "qkv"
        )
        shares = np.exp(np.einsum("thd,shd->hts", q, k) / math.sqrt(WIDTH / HEADS))
        heard = np.einsum("hts,shd->thd", shares / shares.sum(2, keepdims=True), v)
        x = x + linear(heard.reshape(len(x), WIDTH), layer + "self_attn.out_proj")
        hidden = gelu(linear(norm(x, layer + "final_layer_norm"), layer + "fc1"))
        outputs.append(x := x + linear(hidden, layer + "fc2"))
    return np.hstack([*outputs[:-1], norm(x, "layer_norm")])


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected - expected.mean(axis=0))


def network_of(name, layers, quantise):
    found = find_checkpoint(str(name))
    return Network(found.weights(max(layers)), found.sizes, layers, quantise)


@pytest.mark.parametrize("frames", [7, 60])
@pytest.mark.parametrize(("quantise", "tolerance"), [(False, 1e-5), (True, 0.05)])
def test_every_layer_follows_the_equations(tmp_path, frames, quantise, tolerance):
    log_mel = np.random.default_rng(frames).normal(size=(frames, CHANNELS)).astype(np.float32)
    found = network_of(write_checkpoint(tmp_path), [1, 2, 3], quantise)(log_mel)
    assert relative_error(found, by_the_equations(random_weights(), log_mel)) < tolerance


def test_later_layers_are_not_even_read(tmp_path):
    names = find_checkpoint(str(write_checkpoint(tmp_path))).weights(2)
    assert {name.split(".")[1] for name in names if name.startswith("layers.")} == {"0", "1"}


@pytest.mark.parametrize(
    "form",
    [{"dtype": np.float16}, {"dtype": ml_dtypes.bfloat16}, {"parts": 3}, {"prefix": "encoder."}],
    ids=str,
)
def test_checkpoints_are_read_in_the_forms_that_they_are_saved_in(tmp_path, form):
    found = find_checkpoint(str(write_checkpoint(tmp_path, **form))).weights(LAYERS)
    assert found.keys() == random_weights().keys()
    for name, values in random_weights().items():
        np.testing.assert_allclose(found[name], values, rtol=0.01, atol=1e-6)


@pytest.mark.parametrize("frames", [60, 2999, 3000, 3001, 3003, 5600, 5601, 20_001])
def test_windows_cover_a_long_recording_once_and_leave_out_their_edges(frames):
    def network(log_mel):
        assert len(log_mel) <= 3000
        output = log_mel[::2].copy()
        output[:20] += 1e6 * (output[0] > 0)  # what lies at a cut is spoilt
        output[-20:] += 1e6 * (output[-1] < frames - 2)
        return output

    log_mel = np.arange(frames, dtype=np.float32)[:, None]
    into = np.zeros(((frames + 1) // 2, 1), np.float32)
    encode_in_windows(network, log_mel, 3000, into)
    np.testing.assert_allclose(into, log_mel[::2], rtol=1e-6)


def test_the_volume_does_not_matter(tmp_path):
    sound = np.random.default_rng(0).normal(size=8000) * np.linspace(0, 0.2, 8000)
    both = [hmmkit.Utterance(id, samples=sound / n, rate=16000) for id, n in (("a", 1), ("b", 30))]
    settings = {"encoder": write_checkpoint(tmp_path), "encoder_8_bits": False}
    found = hmmkit.features(both, settings=settings)
    assert found["a"].shape == (24, 2 * WIDTH)
    assert relative_error(found["b"], found["a"]) < 1e-3


@pytest.fixture(scope="module")
def reference_input(shared):
    """The oracle's recording as Whisper's own code frames it: centred, and padded to 30 s."""
    samples = soundfile.read(next(shared.glob("corpora/an4/wav/*/*/an406-fcaw-b.wav")))[0]
    framer = whisper_framer(80)
    padded = np.pad(np.pad(samples, (0, 480_000 - len(samples))), 200, "reflect")
    framer.add([padded.astype(np.float32)])
    return whisper_log_mel(framer.finish()[0], relative_level=False)[:3000]


def test_the_input_is_whispers(shared, reference_input):
    expected = np.load(shared / "oracles/whisper/log_mel.npy")
    np.testing.assert_allclose(reference_input[: len(expected)], expected, atol=1e-3)


@pytest.mark.skipif("HMMKIT_HUB" not in os.environ, reason="set HMMKIT_HUB to download a model")
@pytest.mark.parametrize(("quantise", "tolerance"), [(False, 0.001), (True, 0.15)])
def test_the_layers_are_whispers(shared, reference_input, quantise, tolerance):
    found = network_of("openai/whisper-tiny", [1, 2, 3, 4], quantise)(reference_input)
    expected = np.load(shared / "oracles/whisper/layers.npy")[1:].astype(np.float32)
    for ours, theirs in zip(np.hsplit(found[:200], 4), expected, strict=True):
        assert relative_error(ours, theirs) < tolerance
