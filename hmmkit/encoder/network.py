"""Whisper's encoder as an ONNX graph, which takes sound of any length up to its 30 seconds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from hmmkit.arrays import Array, Frames
from hmmkit.encoder.checkpoint import Sizes

_CONTRIBUTED = "com.microsoft"  # the domain of ONNX Runtime's own operators
# Without VNNI, x86 adds two products in 16 bits, which weights of 8 full bits would overflow.
_LARGEST_WEIGHT = 63
_LARGEST_INPUT = 127
_INPUT_ZERO = np.uint8(128)


class Network:
    """Gives the outputs of some layers, side by side. Many threads may call it at once.

    Layers count from 1, and the encoder's last is taken after the final normalisation.
    """

    def __init__(
        self, weights: dict[str, Frames], sizes: Sizes, layers: Sequence[int], quantise: bool
    ) -> None:
        self._positions = weights["embed_positions.weight"]
        self.most_frames = 2 * len(self._positions)  # of input
        graph = _Graph(weights, quantise)
        outputs = [graph.embedding()]
        for layer in range(max(layers)):
            outputs.append(graph.layer(outputs[-1], layer, sizes.encoder_attention_heads))
        if max(layers) == sizes.encoder_layers:
            outputs[-1] = graph.normalised(outputs[-1], "layer_norm")
        joined = graph.add("Concat", *(outputs[layer] for layer in layers), axis=-1)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # the workers share out recordings instead
        options.enable_mem_pattern = False  # it would keep a plan for every length
        options.log_severity_level = 4
        onnxruntime.disable_telemetry_events()
        self._session = onnxruntime.InferenceSession(
            graph.serialised(joined), options, providers=["CPUExecutionProvider"]
        )

    def __call__(self, log_mel: Frames) -> Frames:
        """[frame, value] from [frame, mel channel]. Output k is centred on input 2k."""
        inputs = {
            "log_mel": np.ascontiguousarray(log_mel.T[None]),
            "positions": self._positions[: (len(log_mel) + 1) // 2],
        }
        return self._session.run(None, inputs)[0][0]


class _Graph:
    """Collects ONNX nodes. Each method returns the name of its result."""

    def __init__(self, weights: dict[str, Frames], quantise: bool) -> None:
        self._weights, self._quantise = weights, quantise
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def add(self, operator: str, *inputs: str | Array | np.generic, **attributes: Any) -> str:
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        result = f"node{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [result], **attributes))
        return result

    def embedding(self) -> str:
        x = "log_mel"
        for name, stride in (("conv1", 1), ("conv2", 2)):
            x = self.add("Conv", x, *self._parameters(name), pads=[1, 1], strides=[stride])
            x = self.add("Gelu", x)
        return self.add("Add", self.add("Transpose", x, perm=[0, 2, 1]), "positions")

    def layer(self, x: str, number: int, heads: int) -> str:
        prefix = f"layers.{number}."
        normalised = self.normalised(x, prefix + "self_attn_layer_norm")
        projections = (self.linear(normalised, f"{prefix}self_attn.{n}_proj") for n in "qkv")
        attended = self.add(
            "MultiHeadAttention", *projections, num_heads=heads, domain=_CONTRIBUTED
        )
        x = self.add("Add", x, self.linear(attended, prefix + "self_attn.out_proj"))
        hidden = self.linear(self.normalised(x, prefix + "final_layer_norm"), prefix + "fc1")
        return self.add("Add", x, self.linear(self.add("Gelu", hidden), prefix + "fc2"))

    def normalised(self, x: str, name: str) -> str:
        return self.add("LayerNormalization", x, *self._parameters(name))

    def linear(self, x: str, name: str) -> str:
        matrix, bias = self._parameters(name)
        if self._quantise:
            return self.add("Add", self._product_in_8_bits(x, matrix), bias)
        return self.add("Add", self.add("MatMul", x, matrix.T), bias)

    def serialised(self, output: str) -> bytes:
        *inputs, result = (
            helper.make_tensor_value_info(name, TensorProto.FLOAT, None)
            for name in ("log_mel", "positions", output)
        )
        graph = helper.make_graph(self._nodes, "encoder", inputs, [result], self._constants)
        versions = [helper.make_opsetid("", 20), helper.make_opsetid(_CONTRIBUTED, 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=9).SerializeToString()

    def _product_in_8_bits(self, x: str, matrix: Frames) -> str:
        """`x` times the transposed matrix, with a scale for each frame and for each output.

        A few frames are far larger than the rest, so one scale for all would blur the others.
        """
        steps = np.abs(matrix).max(axis=1) / _LARGEST_WEIGHT + np.float32(1e-12)
        whole = np.rint(matrix.T / steps).astype(np.int8)
        largest = self.add("ReduceMax", self.add("Abs", x), np.array([-1], np.int64))
        largest = self.add("Max", largest, np.float32(1e-9))
        step = np.float32(1 / _LARGEST_INPUT)
        rounded = self.add("QuantizeLinear", self.add("Div", x, largest), step, _INPUT_ZERO)
        product = self.add(
            "MatMulIntegerToFloat", rounded, whole, step, steps, _INPUT_ZERO, domain=_CONTRIBUTED
        )
        return self.add("Mul", product, largest)

    def _parameters(self, name: str) -> tuple[Frames, Frames]:
        """A module's weight and bias. The attention's keys have no bias."""
        weight = self._weights[f"{name}.weight"]
        return weight, self._weights.get(f"{name}.bias", np.zeros(len(weight), np.float32))

    def _constant(self, value: Array | np.generic) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name
