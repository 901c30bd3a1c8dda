"""A model is a folder: `model.yaml`, which lists every other file with a checksum, and arrays."""

import io
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import DTypeLike

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, require_memory, some_of
from hmmkit.formats.folder_writer import INCOMING, Index, remove_folder, write_folder
from hmmkit.formats.locking import locked
from hmmkit.formats.output import check_writable, keeping_time
from hmmkit.formats.text import PathLike, is_standard_stream
from hmmkit.formats.yaml_file import check_format_version, format_yaml, parse_yaml, read_yaml
from hmmkit.reporting import log

FORMAT_VERSION = 3
MANIFEST = "model.yaml"
CHECKPOINT = ".checkpoint"
_GUARDED = ("model", "features", "codebooks", "normaliser", "projection", "reduction", "vowels")
_BYTE_ORDERS = {"little": "<", "big": ">"}
_REMEDY = "restore the model from a copy or train it again"

Part = Array | bytes | str  # an array is stored as NAME.npy; the others under NAME itself
Value = TypeVar("Value")


class _File(msgspec.Struct):
    bytes: int
    crc32: int


class _Manifest(msgspec.Struct):
    kind: str
    files: dict[str, _File]
    file_count: int | None = None  # shows a list that is cut short, since some files are optional
    checksums: dict[str, int] = {}  # of the sections that say what the arrays mean


@dataclass(frozen=True)
class ModelFolder:
    path: Path
    kind: str
    _fields: dict[str, Any]
    files: dict[str, _File]
    _checksums: dict[str, int]
    prefix: str = ""  # of every name, for a model that is kept within another

    def field(self, key: str, expected: type[Value]) -> Value:
        """An entry of `model.yaml`, as the type expected."""
        key = self.prefix + key
        if key in self._checksums and self._checksums[key] != _checksum(self._fields.get(key)):
            log.warning(
                f"{self.path}: `{key}` in {MANIFEST} was edited after training, and may not fit "
                "the arrays; undo that, or train again with --set"
            )
        try:
            return msgspec.convert(self._fields[key], expected, strict=False)
        except KeyError:
            raise self.damaged(f"{MANIFEST} has no `{key}`") from None
        except msgspec.ValidationError as error:
            raise self.damaged(f"`{key}` in {MANIFEST}: {error}") from None

    def has(self, name: str) -> bool:
        """Whether there is a field, a file or an array of this name."""
        name = self.prefix + name
        return name in self._fields or name in self.files or f"{name}.npy" in self.files

    def bytes(self, name: str) -> bytes:
        name = self.prefix + name
        if name not in self.files:
            raise self.damaged(f"{MANIFEST} does not list {name}")
        listed, path = self.files[name], current_file(self.path, name)
        if not path.is_file():
            raise self.damaged(f"{name} is missing")
        if (size := path.stat().st_size) != listed.bytes:
            raise self.damaged(f"{name} has {size} bytes, not {listed.bytes}")
        require_memory(2 * size, str(path), "use a machine with more")
        content = path.read_bytes()
        if zlib.crc32(content) != listed.crc32:
            raise self.damaged(f"{name} has changed since it was written")
        return content

    def text(self, name: str) -> str:
        return self.bytes(name).decode(errors="replace")

    def array(
        self,
        name: str,
        dtype: DTypeLike | None = None,
        ndim: int | None = None,
        *,
        measurements: bool = False,
        logarithms: bool = False,
    ) -> Array:
        """A stored array as `dtype`, with `ndim` axes, whatever the width of its stored numbers.

        Its numbers must be finite, except that `logarithms` may hold that of 0, and that
        `measurements`, a record of the training, may hold anything.
        """
        file = f"{name}.npy"
        content = self.bytes(file)
        try:
            array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
        except (ValueError, EOFError, MemoryError):
            raise self.damaged(f"{file} is no array") from None
        wanted = array.dtype.newbyteorder("=") if dtype is None else np.dtype(dtype)
        if not np.can_cast(array.dtype, wanted, "same_kind"):
            raise self.damaged(f"{file} holds {array.dtype.name}, not {wanted.name}")
        if ndim not in (None, array.ndim):
            raise self.damaged(f"{file} has {array.ndim} axes, not {ndim}")
        if array.dtype.kind == "f" and not measurements and np.isnan(array).any():
            raise self.damaged(f"{file} holds NaN")
        stated = self._fields.get("byte_order", "little")
        if array.dtype.str[0] not in ("|", _BYTE_ORDERS.get(str(stated))):
            raise self.damaged(f"{MANIFEST} has byte_order {stated}, and {file} has not")
        with np.errstate(over="ignore"):
            converted = np.asarray(array, wanted, order="C")
        is_infinite = np.isposinf if logarithms else np.isinf
        if wanted.kind == "f" and not measurements and is_infinite(converted).any():
            raise self.damaged(f"{file} holds an infinity")
        if wanted.kind == "i" and wanted != array.dtype and not np.array_equal(converted, array):
            raise self.damaged(f"{file} holds a number too large for {wanted.name}")
        return converted

    def damaged(self, cause: str) -> HmmkitError:
        return HmmkitError(f"{self.path}: damaged or incomplete model ({cause}); {_REMEDY}")

    @contextmanager
    def checking(self) -> Iterator[None]:
        """A context for building a model, in which parts that do not fit are named as damage."""
        try:
            yield
        except (ValueError, IndexError, KeyError, TypeError, ArithmeticError) as error:
            raise self.damaged(str(error)) from None


def is_model_folder(path: PathLike) -> bool:
    return current_file(Path(path), MANIFEST).is_file()


def open_model_folder(path: PathLike, *kinds: str) -> ModelFolder:
    """Opens a model that is of one of `kinds`, or of any kind if none is given."""
    folder = Path(path)
    if not is_model_folder(folder):
        if is_model_folder(folder / CHECKPOINT):
            raise HmmkitError(
                f"{folder}: its training has not finished; repeat that command with --resume"
            )
        cause = f"has no {MANIFEST}" if folder.exists() else "does not exist"
        raise HmmkitError(f"{folder}: {cause}; name the folder that a training command wrote")
    fields = read_yaml(current_file(folder, MANIFEST))
    bare = ModelFolder(folder, kind="", _fields=fields, files={}, _checksums={})
    check_format_version(bare.field("format_version", int), FORMAT_VERSION, str(folder))
    try:
        manifest = msgspec.convert(fields, _Manifest, strict=False)
    except msgspec.ValidationError as error:
        raise bare.damaged(f"{MANIFEST}: {error}") from None
    if manifest.file_count not in (None, len(manifest.files)):
        raise bare.damaged(f"{MANIFEST} is cut short")
    if any(Path(name).name != name or name == ".." for name in manifest.files):
        raise bare.damaged(f"{MANIFEST} lists a file outside the folder")
    if kinds and manifest.kind not in kinds:
        raise HmmkitError(
            f"{folder}: holds a model of kind {manifest.kind}; give one of kind "
            f"{' or '.join(kinds)}"
        )
    return ModelFolder(folder, manifest.kind, fields, manifest.files, manifest.checksums)


def checked_folder(path: PathLike) -> Path:
    """The path, if a model's folder can be made or written there."""
    folder = Path(path)
    if is_standard_stream(path):
        raise HmmkitError("a model is a folder and cannot go to standard output; name it with -o")
    check_writable(folder)
    if folder.exists() and not folder.is_dir():
        raise HmmkitError(f"{folder}: is a file, and a model is a folder; choose another -o")
    return folder


def check_destination(
    path: PathLike, kinds: Collection[str] = (), names: Iterable[str] = ()
) -> None:
    """Fails now, not after the training, if a model cannot go to `path`.

    It may replace a model of one of `kinds`, if any are given, and will write the files `names`.
    """
    folder = checked_folder(path)
    with locked(folder) if folder.exists() else nullcontext():
        own = _INDEX.replaceable(folder)
        kind = read_yaml(current_file(folder, MANIFEST)).get("kind") if own else None
        foreign = [name for name in names if name not in own and (folder / name).exists()]
    if kinds and isinstance(kind, str) and kind not in kinds:
        raise HmmkitError(
            f"{folder}: holds a model of another kind ({kind}), which would be lost; "
            "remove it or choose another -o"
        )
    if foreign:
        raise HmmkitError(
            f"{folder}: writing the model would replace {some_of(foreign)}, which hmmkit "
            "did not write; move them or choose another -o"
        )


def write_model_folder(
    path: PathLike,
    kind: str,
    fields: Mapping[str, Any],
    parts: Mapping[str, Part],
    *,
    replaces: Collection[str] = (),
) -> None:
    """Writes a model. One that is there must be of the same kind, or of one in `replaces`."""
    contents = dict(_encode(name, part) for name, part in parts.items())
    files = {name: _File(len(content), zlib.crc32(content)) for name, content in contents.items()}
    header = {"format_version": FORMAT_VERSION, "kind": kind, "byte_order": "little"}
    # As they will be read back, with every value as text.
    sections = msgspec.to_builtins({key: fields[key] for key in _GUARDED if key in fields})
    checksums = {k: _checksum(v) for k, v in parse_yaml(format_yaml(sections), MANIFEST).items()}
    listing = {"checksums": checksums} if checksums else {}
    manifest = msgspec.to_builtins(
        {**header, **fields, **listing, "file_count": len(files), "files": files}
    )
    with locked(checked_folder(path)):
        check_destination(path, [kind, *replaces], contents)
        write_folder(path, {**contents, MANIFEST: format_yaml(manifest).encode()}, _INDEX)


@contextmanager
def unfinished_work(folder: PathLike) -> Iterator[None]:
    """A context for writing checkpoints into a model's folder, which stays out of date."""
    with locked(folder), keeping_time(Path(folder)):
        yield


def remove_checkpoint(folder: PathLike, name: str = CHECKPOINT) -> None:
    with locked(folder), suppress(OSError):
        remove_folder(Path(folder, name))


def _checksum(section: Any) -> int:
    return zlib.crc32(msgspec.json.encode(section, order="sorted"))


def _encode(name: str, part: Part) -> tuple[str, bytes]:
    if isinstance(part, str):
        return name, part.encode()
    if isinstance(part, bytes):
        return name, part
    stream = io.BytesIO()
    np.lib.format.write_array(stream, part.astype(part.dtype.newbyteorder("<")), allow_pickle=False)
    return f"{name}.npy", stream.getvalue()


def current_file(folder: Path, name: str) -> Path:
    """A model's file, which may still be on its way into the folder."""
    incoming = folder / INCOMING / name
    return incoming if incoming.exists() else folder / name


def own_files(folder: Path) -> set[str]:
    """The files of the model that is in place, which are ours to replace."""
    if not (folder / MANIFEST).exists():
        return set()
    files = read_yaml(folder / MANIFEST).get("files")
    if not isinstance(files, dict):
        raise HmmkitError(
            f"{folder / MANIFEST}: is damaged or not hmmkit's; move it or choose another -o"
        )
    return {MANIFEST, *(name for name in files if Path(name).name == name)}


_INDEX = Index(MANIFEST, own_files, is_synced=True)
