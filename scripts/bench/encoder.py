"""Whisper's encoder beside PyTorch, on the same sentences, each at its own length."""

import time
from importlib import import_module

from scripts.bench.harness import Bench, Job, Measurement

ENCODER = "openai/whisper-base"
EVERY = 5  # sentence of the development set


def ours(bench: Bench) -> Measurement:
    bench.require_package("onnxruntime")
    return bench.function(time_encoding, bench.corpus("librispeech/dev"), False)


def pytorch(bench: Bench) -> Measurement:
    bench.require_package("torch")
    bench.require_package("transformers")
    return bench.function(time_encoding, bench.corpus("librispeech/dev"), True)


def time_encoding(data: str, by_peer: bool) -> tuple[float, str]:
    """All six layers, from the same log mel spectra. Loading the weights is left out."""
    from hmmkit.arrays import Frames
    from hmmkit.corpus.loading import load_utterances
    from hmmkit.corpus.sound import read_samples
    from hmmkit.encoder.checkpoint import find_checkpoint
    from hmmkit.encoder.network import Network
    from hmmkit.frontend.encoder import whisper_framer, whisper_log_mel

    found, inputs = find_checkpoint(ENCODER), []
    for each in load_utterances([data])[::EVERY]:
        framer = whisper_framer(found.sizes.num_mel_bins)
        framer.add([read_samples(each, 16_000).values])
        inputs.append(whisper_log_mel(framer.finish()[0], relative_level=True)[:3000])

    def by_pytorch(log_mel: Frames) -> object:
        # The encoder's own `forward` takes nothing but 30 s.
        with torch.inference_mode():
            x = gelu(model.conv2(gelu(model.conv1(torch.from_numpy(log_mel.T[None])))))
            x = x.permute(0, 2, 1) + model.embed_positions.weight[: x.shape[2]]
            for layer in model.layers:
                x = layer(x, None)
            return model.layer_norm(x)

    if by_peer:
        torch = import_module("torch")
        gelu = torch.nn.functional.gelu
        model = import_module("transformers").WhisperModel.from_pretrained(ENCODER).encoder.eval()
    encode = by_pytorch if by_peer else Network(found.weights(6), found.sizes, [6], quantise=True)
    start = time.perf_counter()
    for log_mel in inputs:
        encode(log_mel)
    seconds = time.perf_counter() - start
    return seconds, f"{sum(map(len, inputs)) / 100 / seconds:.0f} times real time"


JOBS = [
    Job("encoder", "whisper-base's encoder on 40 sentences", ours, "PyTorch", pytorch, rounds=2)
]
