"""The 1992 recogniser's phone models: `label`, which lists the phones, and a `hmm_<phone>` each.

A model file is whitespace-separated tokens, of which the original program skips those shown as `_`:

    _ _ _ _ _ GAUSSIANS _ _
    for each state and Gaussian:       _ WEIGHT, then MEAN VARIANCE for each value
    _ _ _ _ _ _
    for each state's loop, then exit:  _ _ PROBABILITY _

The report does not say what the skipped tokens were, so we write words that explain the rest.
"""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, raise_problems
from hmmkit.formats.file_names import FileNames, escaped, folded, unmarked
from hmmkit.formats.original.streams import stream_paths
from hmmkit.formats.output import encoded_lines
from hmmkit.formats.text import PathLike, read_text

STATES = 3
DIMENSION = 34
_HEADER, _MIDDLE, _PER_ARC = 8, 6, 4  # tokens


@dataclass(frozen=True)
class PhoneModel:
    weights: Array  # [state, Gaussian]; a Gaussian of weight 0 is padding
    means: Array  # [state, Gaussian, value]
    variances: Array  # [state, Gaussian, value]
    transitions: Array  # [state, 2]: the probabilities of its loop and of its exit


def read_phone_models(
    folder: PathLike, *, states: int = STATES, dimension: int = DIMENSION
) -> dict[str, PhoneModel]:
    """The models in the order of `label`, in a folder or after a prefix.

    The sizes are the header's MAX_STATE and DIM_OF_VECTOR.
    """
    (listing,) = stream_paths(folder, ["label"])
    phones = read_text(listing).split()
    if not phones or len(set(phones)) < len(phones):
        raise HmmkitError(f"{listing}: is empty or names a phone twice; list each phone once")
    models, problems = {}, []
    for phone, path in _files_of(phones, listing).items():
        try:
            models[phone] = parse_phone_model(read_text(path), str(path), states, dimension)
        except HmmkitError as error:
            problems.append(str(error))
    raise_problems(problems)
    return models


def parse_phone_model(text: str, name: str, states: int, dimension: int) -> PhoneModel:
    tokens = text.split()
    if len(tokens) < _HEADER or not tokens[5].isdecimal() or len(tokens[5]) > 9:
        raise HmmkitError(f"{name}: its sixth token is no number of Gaussians; check the file")
    gaussians = int(tokens[5])
    arcs_start = _HEADER + states * gaussians * (2 + 2 * dimension) + _MIDDLE
    expected = arcs_start + states * 2 * _PER_ARC
    # The last token is skipped, so it may be absent. A remark after it is never read.
    if not gaussians or not expected - 1 <= len(tokens) < expected + 2 * states * gaussians:
        raise HmmkitError(
            f"{name}: has {len(tokens)} tokens, and {states} states of {gaussians} Gaussians over "
            f"{dimension} values need {expected}; check the file and those sizes"
        )
    table = np.array(tokens[_HEADER : arcs_start - _MIDDLE], object).reshape(states, gaussians, -1)
    try:
        values = table[:, :, 1:].astype(float)
        arcs = np.array(tokens[arcs_start + 2 : expected : _PER_ARC], float).reshape(states, 2)
    except ValueError as error:
        raise HmmkitError(f"{name}: {error}; check the order of its tokens") from None
    model = PhoneModel(values[:, :, 0], values[:, :, 1::2], values[:, :, 2::2], arcs)
    if not np.isfinite(values).all() or (model.variances[model.weights > 0] <= 0).any():
        raise HmmkitError(f"{name}: a value is not finite, or a variance not above 0; fix it")
    for what, rows in (("weights", model.weights), ("loop and exit", arcs)):
        if not (np.all((rows >= 0) & (rows <= 1.01)) and np.allclose(rows.sum(1), 1, atol=0.01)):
            raise HmmkitError(f"{name}: a state's {what} do not sum to 1; check the file")
    return model


def phone_files(folder: PathLike, models: Mapping[str, PhoneModel]) -> dict[str, bytes]:
    """The models' files, under names that the disk of `folder` keeps apart."""
    names = FileNames(folder)
    files = {
        names.file_of_stem(_file_name(phone)).name: encoded_lines(_model_lines(phone, model))
        for phone, model in models.items()
    }
    return files | {"label": encoded_lines(models)}


def _file_name(phone: str) -> str:
    """The name that the original opens, such as hmm_a:, unless that would leave the folder."""
    is_plain = not set(phone) & set("/\\%")
    return f"hmm_{phone}" if is_plain else escaped(f"hmm_{phone}")


def _files_of(phones: Sequence[str], listing: Path) -> dict[str, Path]:
    """Each phone's file, as any disk names it. Of two spellings, the later written counts."""
    prefix = listing.name.removesuffix("label")
    present = [file for file in listing.parent.iterdir() if "hmm_" in file.name and file.exists()]
    present.sort(key=lambda file: file.stat().st_mtime_ns)
    files, owners = {}, dict[str, str]()
    for phone in phones:
        spellings = prefix + _file_name(phone), prefix + escaped(f"hmm_{phone}")
        found = [f for f in present if unicodedata.normalize("NFC", unmarked(f.name)) in spellings]
        files[phone] = found[-1] if found else listing.with_name(spellings[0])
        owners |= {folded(file.name): phone for file in found}
    for phone, path in files.items():
        if path not in present and path.exists() and (other := owners.get(folded(path.name))):
            raise HmmkitError(
                f"{path}: this disk takes it for the file of {other}; copy the model of {phone} "
                f"here as {path.name}%_2"
            )
    return files


def _model_lines(phone: str, model: PhoneModel) -> Iterator[str]:
    states, gaussians, dimension = model.means.shape
    yield f"phone {phone} states {states} gaussians {gaussians} values {dimension}"
    for state, gaussian in np.ndindex(states, gaussians):
        yield f"weight[{state}][{gaussian}] {model.weights[state, gaussian]:.8e}"
        pairs = zip(model.means[state, gaussian], model.variances[state, gaussian], strict=True)
        yield from (f"{mean:.8e} {variance:.8e}" for mean, variance in pairs)
    yield f"arcs {2 * states} from to probability output"
    for state, step in np.ndindex(states, 2):
        yield f"{state} {state + step} {model.transitions[state, step]:.8e} {state}"
