"""Whisper's pretrained encoder, which turns sound into wide frames. Needs the extra `encoder`."""

import os

# ONNX Runtime reports its use over the network, unless this is set before it is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
