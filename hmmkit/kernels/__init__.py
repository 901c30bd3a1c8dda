"""The compiled inner loops: arrays in, arrays out, without the GIL.

The `.py` files here are Cython sources and are never imported. This package's search path points
at the build that suits the processor, so `hmmkit.kernels.trellis` is always compiled code.
`HMMKIT_KERNELS=portable` forces the portable build.
"""

import os
from importlib import import_module
from pathlib import Path


def _has_avx2() -> bool:
    try:
        features = import_module("numpy._core._multiarray_umath").__cpu_features__
    except (ImportError, AttributeError):
        return False
    return bool(features.get("AVX2") and features.get("FMA3"))


def _choose_variant() -> str:
    built = any(path.suffix in (".so", ".pyd") for path in (_HERE / "_avx2").iterdir())
    wanted = os.environ.get("HMMKIT_KERNELS") != "portable"
    return "avx2" if wanted and built and _has_avx2() else "portable"


_HERE = Path(__file__).parent
VARIANT = _choose_variant()
# Cython's own runtime module, which every kernel imports, has only the portable build.
__path__ = [str(_HERE / f"_{VARIANT}"), str(_HERE / "_portable")]
