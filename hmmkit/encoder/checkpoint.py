"""Finds a Whisper checkpoint, in a folder or on the model hub, and reads its encoder's weights."""

import hashlib
import json
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import huggingface_hub
import ml_dtypes  # noqa: F401  (it teaches NumPy the bfloat16 of some checkpoints)
import msgspec
import numpy as np
import safetensors
from huggingface_hub import errors as hub_errors
from huggingface_hub.utils.tqdm import disable_progress_bars

from hmmkit.arrays import Frames
from hmmkit.errors import HmmkitError
from hmmkit.reporting import log

_CONFIG, _WEIGHTS, _INDEX = "config.json", "model.safetensors", "model.safetensors.index.json"
_ENCODER_KEY = re.compile(r"(?:model\.)?encoder\.((?:layers\.(\d+)\.)?.*)")
_EXAMPLE = "name a Whisper checkpoint, such as openai/whisper-base, or the folder of one"


class Sizes(msgspec.Struct, frozen=True):
    """What the encoder needs of config.json, under the names that it has there."""

    d_model: int
    encoder_layers: int
    encoder_attention_heads: int
    num_mel_bins: int


@dataclass(frozen=True)
class Checkpoint:
    name: str  # on the hub, or an absolute path
    revision: str  # the hub's commit; empty for a folder
    sizes: Sizes
    files: tuple[Path, ...]

    def weights(self, layers: int) -> dict[str, Frames]:
        """The encoder's tensors up to that many layers, by their names within the encoder."""
        found = {}
        for path in self.files:
            try:
                with safetensors.safe_open(path, "np") as tensors:
                    for key in filter(None, map(_ENCODER_KEY.fullmatch, tensors.keys())):
                        if int(key[2] or 0) < layers:
                            found[key[1]] = tensors.get_tensor(key[0]).astype(np.float32)
            except safetensors.SafetensorError as error:
                raise HmmkitError(f"{path}: is damaged ({error}); download it again") from None
        return found


def checksum(weights: dict[str, Frames]) -> str:
    """The SHA-256 of the weights' values, which is the same however they are split into files."""
    digest = hashlib.sha256()
    for name in sorted(weights):
        digest.update(weights[name].astype("<f4", copy=False).data)
    return digest.hexdigest()


def find_checkpoint(name: str, revision: str = "") -> Checkpoint:
    """The checkpoint in the folder `name`, or else the hub's, which is downloaded once."""
    folder = Path(name).expanduser()
    if folder.is_dir():
        files = _files(name, lambda file: folder / file if (folder / file).is_file() else None)
        return Checkpoint(str(folder.resolve()), "", *files)
    if folder.exists() or not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name):
        raise HmmkitError(f"{name}: is no folder, and no name on the model hub; {_EXAMPLE}")
    if not revision and (config := _download(name, _CONFIG, "main")):
        revision = config.parent.name  # all files then come from one commit
    files = _files(name, lambda file: _download(name, file, revision or "main"))
    return Checkpoint(name, revision, *files)


def _files(name: str, get: Callable[[str], Path | None]) -> tuple[Sizes, tuple[Path, ...]]:
    """The sizes, and the files that hold the encoder. `get` gives a file, if it exists."""
    if (config := get(_CONFIG)) is None:
        raise HmmkitError(f"{name}: has no {_CONFIG}; {_EXAMPLE}")
    try:
        fields = json.loads(config.read_bytes())
        if fields["model_type"] != "whisper":
            raise HmmkitError(
                f"{name}: is a {fields['model_type']} network; {_EXAMPLE}, or give this "
                "network's features as files"
            )
        sizes = msgspec.convert(fields, Sizes)
        if whole := get(_WEIGHTS):
            return sizes, (whole,)
        index = get(_INDEX)
        places = json.loads(index.read_bytes())["weight_map"] if index else {}
        parts = sorted({places[key] for key in places if _ENCODER_KEY.fullmatch(key)})
    except (ValueError, KeyError, TypeError) as error:
        raise HmmkitError(f"{name}: its description is faulty ({error}); {_EXAMPLE}") from None
    files = tuple(filter(None, map(get, parts)))
    if not parts or len(files) < len(parts):
        raise HmmkitError(
            f"{name}: lacks {' or '.join(parts) or _WEIGHTS}; only safetensors are read, so save "
            "the checkpoint in that format"
        )
    return sizes, files


def _download(name: str, file: str, revision: str) -> Path | None:
    """A file of the hub, from its cache if it is there or the hub cannot be reached."""
    if not log.isEnabledFor(logging.INFO):
        disable_progress_bars()
    try:
        return Path(huggingface_hub.hf_hub_download(name, file, revision=revision))
    except hub_errors.RemoteEntryNotFoundError:
        return None
    except hub_errors.LocalEntryNotFoundError:
        if huggingface_hub.try_to_load_from_cache(name, file, revision=revision) is not None:
            return None  # the cache remembers that the hub has no such file
        raise HmmkitError(
            f"{name}: its {file} is not in the cache, and the model hub does not give it; check "
            "the name and the network, or give --encoder a folder that holds the checkpoint"
        ) from None
    except (hub_errors.HfHubHTTPError, hub_errors.HFValidationError) as error:
        raise HmmkitError(
            f"{name}: is no folder, and the model hub refuses it ({str(error).splitlines()[0]}); "
            f"{_EXAMPLE}"
        ) from None
