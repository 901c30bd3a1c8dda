"""A whole discrete model to and from a folder of its units' triples."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec import structs

from hmmkit.acoustic.model import AcousticModel
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.exchange.triples import discrete_outputs, frames_of_arcs, model_of_triples, triples_of
from hmmkit.formats.file_names import FileNames
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.locking import locked
from hmmkit.formats.original.unit_folder import (
    CODEBOOK,
    INDEX_FILE,
    LEXICON,
    UnitIndex,
    check_unit_destination,
    current_folder,
    find_units,
    read_index,
    read_units,
    refuse_model_folder,
    unit_files,
    write_unit_folder,
)
from hmmkit.formats.text import PathLike, read_text
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.spelling import Spellings
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.vq.codebook import Codebooks


def export_triples(model: AcousticModel, path: PathLike, unit: str | None, **form: Any) -> str:
    """Writes the triple of one unit, or else of each, beside what is there. Names the files."""
    target, names = Path(path), model.units.names
    is_file = target.suffix in (".a", ".aa")
    if unit is None and not is_file:
        with locked(target):
            save_units(model, target, alone=False, **form)
        return f"lexicon.txt and a folder for each of {len(names)} units in {target}"
    stem = target.with_suffix("") if is_file else target / "test"
    refuse_model_folder(stem.parent)
    if not (found := Spellings(model.units.numbers).find(unit or "")):
        raise SettingsError(f"--unit must name one of {some_of(names, 100)}")
    files = unit_files(triples_of(model, found), **form)
    write_folder(stem.parent, {stem.name + ending: files[ending] for ending in files})
    return f"{stem}.*"


def save_units(model: AcousticModel, path: PathLike, *, alone: bool = True, **form: Any) -> None:
    """Writes a folder with a triple for each unit. `form` is the options of `triple_files`.

    Unless `alone`, the folder may hold other triples and a lexicon, which may be replaced.
    """
    outputs, names = discrete_outputs(model), model.units.names
    folder, subfolders = Path(path), FileNames(path)
    contents = {LEXICON: model.lexicon.as_text().encode()}
    if (codebooks := model.front_end.codebooks) is not None:
        contents[CODEBOOK] = codebooks.as_text().encode()
    check_unit_destination(path, contents.keys() - (() if alone else {LEXICON}), alone=alone)
    for name in names:
        files = unit_files(triples_of(model, name), **form)
        contents |= {f"{subfolders.file(name).name}/test{end}": files[end] for end in files}
    if not alone and (before := read_index(folder)) and _holds_model(folder, model):
        # The binary and the text form of one model may lie side by side.
        kept = (name for name in before.files if "/" in name and (folder / name).is_file())
        contents = {name: (folder / name).read_bytes() for name in kept} | contents
    counts = np.split(outputs.symbol_counts, np.cumsum(outputs.sizes)[:-1])
    index = UnitIndex(
        units=list(names),
        settings={"seed": model.settings.seed, "hmm": model.settings.hmm},
        guessed=sorted(model.lexicon.guessed),
        history=[float(value) for value in model.history if np.isfinite(value)],
        frames={name: frames_of_arcs(model, name).tolist() for name in names},
        symbol_counts=[block.tolist() for block in counts],
        files=list(contents),
    )
    write_unit_folder(folder, index, contents)
    firsts = [files[0].relative_to(folder).as_posix() for files in find_units(folder)]
    if others := [name for name in firsts if name not in contents]:
        log.warning("%s: also holds %s, which are not of this model", folder, some_of(others, 5))


def _holds_model(folder: Path, model: AcousticModel) -> bool:
    """Whether the folder's triples are the model's, to the precision of float32."""
    try:
        units = read_units(folder)
    except HmmkitError:
        return False
    if units.keys() != set(model.units.names):
        return False
    old, new = (
        np.concatenate([part.ravel() for each in side for t in each.triples for part in (t.a, t.b)])
        for side in (units.values(), [triples_of(model, name) for name in units])
    )
    return old.shape == new.shape and np.allclose(old, new, rtol=1e-6, atol=1e-12)


def stored_settings(path: PathLike) -> Settings | None:
    """The settings that the units were trained with; bare triples have none."""
    folder = current_folder(path)
    if (index := read_index(folder)) is None:
        return None
    try:
        return msgspec.convert(index.settings, Settings, strict=False)
    except msgspec.ValidationError as error:
        raise HmmkitError(f"{folder / INDEX_FILE}: in `settings`, {error}; fix it") from None


def load_units(
    path: PathLike,
    settings: Settings,
    *,
    unit: str | None = None,
    lexicon: Lexicon | None = None,
    codebooks: Codebooks | None = None,
) -> AcousticModel:
    """The model that `save_units` wrote, or of bare triples. What is given replaces its own."""
    folder = current_folder(path)
    given, index = read_units(folder, unit), read_index(folder)
    if index is None:
        if lexicon is None and (folder / LEXICON).is_file():
            lexicon = Lexicon.read(folder / LEXICON)
        return model_of_triples(given, settings, lexicon, codebooks)
    if missing := [name for name in index.units if name not in given and unit is None]:
        log.warning("%s: the triples of %s are missing", folder, some_of(missing))
    if codebooks is None and CODEBOOK in index.files and (folder / CODEBOOK).is_file():
        codebooks = Codebooks.load(folder / CODEBOOK)
    own = None
    if lexicon is None and unit is None and (place := folder / LEXICON).is_file():
        own = Lexicon.parse(read_text(place), str(place), index.guessed)
    given = {name: given[name] for name in [*index.units, *given] if name in given}
    hmm = settings.hmm
    if (stored := stored_settings(folder)) and stored.hmm.silence == hmm.silence:
        # No other rule was asked for, so the notes decide, even if a word is called `sil`.
        rules = [(each.notes.silence, name) for name, each in given.items()]
        rule, silence = next((each for each in rules if each[0] != "no"), ("none", ""))
        noted = structs.replace(hmm, silence=rule, silence_unit=silence)
        settings = structs.replace(settings, hmm=noted)
    model = model_of_triples(given, settings, lexicon or own, codebooks, index.frames)
    if own is not None:
        kind = next(iter(given.values())).notes.kind
        added = [name for name in given if name not in index.units and kind == "words"]
        own = own.within(model.units.names).joined_with(Lexicon({n: [(n,)] for n in added}))
        model = replace(model, lexicon=own, unit_kind=kind)
    outputs = discrete_outputs(model)
    if [len(block) for block in index.symbol_counts] == outputs.sizes.tolist():
        outputs = replace(outputs, symbol_counts=np.concatenate(index.symbol_counts))
    settings = structs.replace(model.settings, hmm=hmm)
    return replace(model, outputs=outputs, settings=settings, history=tuple(index.history))
