"""Features as a NumPy `.npy` file of shape [frame, value]."""

import numpy as np

from hmmkit.arrays import Array, Frames
from hmmkit.errors import HmmkitError
from hmmkit.formats.output import open_output
from hmmkit.formats.text import PathLike


def read_npy_features(path: PathLike) -> Array:
    """The array, mapped from disk, so that a header cannot claim more than the file holds."""
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise HmmkitError(f"{path}: {error.strerror}; check the path") from None
    except Exception:  # NumPy's header parser raises many kinds
        raise HmmkitError(
            f"{path}: is truncated or no NumPy array of numbers; write it again with numpy.save"
        ) from None


def write_npy_features(path: PathLike | None, values: Frames) -> None:
    with open_output(path) as stream:
        header = np.lib.format.header_data_from_array_1_0(values)
        np.lib.format.write_array_header_1_0(stream, header)
        stream.write(values.tobytes("A"))
