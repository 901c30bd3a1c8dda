"""Opens and saves an acoustic model in either form: a model folder, or its units' triples."""

from dataclasses import replace

from hmmkit._api.arguments import Changes, Path, check_choice, locate_model
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import KIND, load_model, save_model
from hmmkit.errors import HmmkitError, SettingsError
from hmmkit.formats.locking import locked
from hmmkit.formats.model_folder import check_destination, checked_folder, is_model_folder
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.loading import load_settings
from hmmkit.settings.search import SearchSettings

FORMATS = ("folder", "triple", "ascii")


def open_model(name: Path) -> AcousticModel:
    """The model of that name, in whichever form it is stored."""
    path = locate_model(name)
    if not holds_triples(path):
        return load_model(path)
    from hmmkit.exchange.unit_folders import load_units, stored_settings

    return load_units(path, stored_settings(path) or Settings())


def with_search_defaults(model: AcousticModel, changes: Changes) -> AcousticModel:
    """The model with these search settings as its defaults, in place of any that it had."""
    settings = load_settings(changes=changes, sections=["search"], source="search")
    if settings != Settings(search=settings.search):
        raise SettingsError("a model keeps only the defaults of `search`; drop the other settings")
    return replace(model, search_defaults=settings.search)


def holds_triples(path: Path) -> bool:
    if is_model_folder(path):
        return False
    from hmmkit.formats.original.unit_folder import find_units, is_unit_folder

    return is_unit_folder(path) or bool(find_units(path))


def check_model_destination(path: Path, format: str, *, with_codebook: bool = False) -> None:
    """Fails now, and not after the training, if a model cannot go there."""
    from hmmkit.formats.original.unit_folder import (
        CODEBOOK,
        LEXICON,
        check_unit_destination,
        is_unit_folder,
    )

    if format != "folder":
        check_unit_destination(path, [LEXICON, *[CODEBOOK] * with_codebook], alone=True)
    elif is_unit_folder(path):
        raise HmmkitError(
            f"{path}: holds a model as triples; keep that format, or choose another -o"
        )
    else:
        check_destination(path, [KIND], [LEXICON])


def write_model(model: AcousticModel, path: Path, format: str = "folder") -> None:
    check_choice("format", format, FORMATS)
    with locked(checked_folder(path)):
        if format == "folder":
            check_model_destination(path, format)
            save_model(model, path)
        else:
            from hmmkit.exchange.unit_folders import save_units

            if model.search_defaults != SearchSettings():
                log.warning("%s: triples cannot keep the model's search defaults", path)
            save_units(model, path, text=format == "ascii")
