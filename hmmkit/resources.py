"""What an install holds besides Python: presets, samples and compiled kernels."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hmmkit.errors import HmmkitError

_PACKAGE = Path(__file__).parent
ENGLISH_MODEL = _PACKAGE / "models" / "english"


def shipped_folder(name: str) -> Path:
    """A folder that a wheel ships inside the package and a clone keeps beside it."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


@contextmanager
def explain_missing_kernels() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if not (error.name or "").startswith("hmmkit.kernels"):
            raise
        remedy = "install hmmkit again, with this Python"
        if (_PACKAGE.parent / "setup.py").is_file():
            remedy = (
                "this is a source tree, so run `pip install -e .` in it, or leave it to use an "
                "installed hmmkit"
            )
        raise HmmkitError(f"{_PACKAGE}: lacks its compiled kernels; {remedy}") from None
