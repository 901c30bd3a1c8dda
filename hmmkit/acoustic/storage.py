"""An acoustic model as a folder. docs/formats.md lists its files."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import msgspec
import numpy as np

from hmmkit.acoustic.context_tree import ContextTrees
from hmmkit.acoustic.hmnet import HmNet
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd, Reduction
from hmmkit.acoustic.units import SilenceRule, Units
from hmmkit.arrays import Floats, Ints, Offsets
from hmmkit.emissions.gmm import GmmEmissions
from hmmkit.emissions.protocol import emission_class
from hmmkit.formats.model_folder import ModelFolder, Part, open_model_folder, write_model_folder
from hmmkit.formats.text import PathLike
from hmmkit.frontend.cmvn import Cmvn
from hmmkit.frontend.layout import explicit, vector_size
from hmmkit.frontend.lda import Projection
from hmmkit.hmm.topology import Topologies
from hmmkit.lexicon.cmu import CmuLexicon
from hmmkit.lexicon.dictionary import Lexicon, UnitKind
from hmmkit.settings import Settings
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.search import SearchSettings

KIND = "acoustic"
LEXICON = "lexicon.txt"
_GUESSED = "guessed.txt"
_MFCC = "mfcc_"  # begins the names of all that belongs to the model kept beside an encoder
_DTYPES: dict[object, Any] = {Floats: np.float64, Ints: np.int32, Offsets: np.int64}
Record = TypeVar("Record")


class _Description(msgspec.Struct, omit_defaults=True):
    outputs: str  # their kind
    output_count: int
    unit_kind: UnitKind
    units: list[str]
    silence_rule: SilenceRule
    silence: str = ""
    alphabet: list[str] = []
    dictionary: Literal["", "cmudict"] = ""  # whose words are known beside those of the lexicon


def save_model(model: AcousticModel, path: PathLike) -> None:
    write_model_folder(path, KIND, *model_contents(model))


def load_model(path: PathLike) -> AcousticModel:
    return model_in(open_model_folder(path, KIND))


def model_contents(model: AcousticModel) -> tuple[dict[str, Any], dict[str, Part]]:
    front_end, units = model.front_end, model.units
    description = _Description(
        outputs=model.outputs.kind,
        output_count=len(model.outputs),
        unit_kind=model.unit_kind,
        units=list(units.names),
        silence_rule=model.silence_rule,
        silence=units.silence or "",
        alphabet=list(front_end.alphabet),
    )
    settings = {"seed": model.settings.seed, "hmm": model.settings.hmm}
    fields: dict[str, Any] = {"model": description, "settings": settings}
    parts: dict[str, Part] = {"slots": units.pdf_ids, "history": np.array(model.history, float)}
    lexicon = model.lexicon
    if isinstance(lexicon, CmuLexicon):
        lexicon, description.dictionary = lexicon.own, "cmudict"
    parts[LEXICON] = lexicon.as_text()
    if model.lexicon.guessed:
        parts[_GUESSED] = "".join(f"{word}\n" for word in sorted(model.lexicon.guessed))
    usual, own = map(msgspec.structs.asdict, (SearchSettings(), model.search_defaults))
    if search := {key: value for key, value in own.items() if value != usual[key]}:
        fields["search"] = search
    if front_end.features is not None:
        fields["features"] = front_end.features
    if front_end.codebooks is not None:
        more_fields, more_parts = front_end.codebooks.to_folder()
        fields, parts = fields | more_fields, parts | more_parts
    records: dict[str, Any] = {
        "transitions": units.topologies,
        "outputs": model.outputs,
        "trees": units.trees,
        "unadapted": model.unadapted,
        "net": model.net,
        "normaliser": front_end.normaliser,
        "projection": front_end.projection,
        "reduction": front_end.reduction,
    }
    for name, record in records.items():
        if record is not None:
            values = {_stored_name(f): getattr(record, f.name) for f in dataclasses.fields(record)}
            arrays = {key: value for key, value in values.items() if isinstance(value, np.ndarray)}
            parts |= {f"{name}_{key}": array for key, array in arrays.items()}
            if numbers := {key: value for key, value in values.items() if key not in arrays}:
                fields[name] = numbers
    if model.mfcc_model is not None:
        more_fields, more_parts = model_contents(model.mfcc_model)
        fields |= {_MFCC + key: value for key, value in more_fields.items()}
        shared = LEXICON, _GUESSED
        parts |= {_MFCC + key: part for key, part in more_parts.items() if key not in shared}
    return fields, parts


def model_in(folder: ModelFolder, lexicon: Lexicon | None = None) -> AcousticModel:
    """The model in a folder. One that is kept within another takes that one's `lexicon`."""
    description = folder.field("model", _Description)
    settings = folder.field("settings", Settings)
    features = folder.field("features", FeatureSettings) if folder.has("features") else None
    search = folder.field("search", SearchSettings) if folder.has("search") else SearchSettings()
    codebooks = None
    if folder.has("codebooks"):
        from hmmkit.vq.codebook import Codebooks

        codebooks = Codebooks.from_folder(folder)
        settings = msgspec.structs.replace(settings, vq=codebooks.settings)
    with folder.checking():
        outputs = _record(folder, "outputs", emission_class(description.outputs))
        units = Units(
            tuple(description.units),
            _record(folder, "transitions", Topologies),
            folder.array("slots", np.int32, 2),
            description.silence or None,
            _optional(folder, "trees", ContextTrees),
        )
        front_end = FrontEnd(
            features,
            codebooks,
            tuple(description.alphabet),
            _optional(folder, "normaliser", Cmvn),
            _optional(folder, "projection", Projection),
            _optional(folder, "reduction", Reduction),
        )
        if lexicon is None:
            guessed = folder.text(_GUESSED).split() if folder.has(_GUESSED) else []
            lexicon = Lexicon.parse(folder.text(LEXICON), f"the lexicon of {folder.path}", guessed)
            lexicon = CmuLexicon(lexicon) if description.dictionary else lexicon
        else:
            lexicon = lexicon.within(units.names)
        inner = dataclasses.replace(folder, prefix=folder.prefix + _MFCC)
        model = AcousticModel(
            front_end=front_end,
            units=units,
            outputs=outputs,
            lexicon=lexicon,
            unit_kind=description.unit_kind,
            silence_rule=description.silence_rule,
            settings=msgspec.structs.replace(settings, features=features or settings.features),
            history=tuple(folder.array("history", float, 1, measurements=True).tolist()),
            unadapted=_optional(folder, "unadapted", GmmEmissions),
            net=_optional(folder, "net", HmNet),
            search_defaults=search,
            mfcc_model=model_in(inner, lexicon) if inner.has("model") else None,
        )
        if description.output_count != len(outputs):
            raise ValueError(f"there are {len(outputs)} outputs, not {description.output_count}")
        check_model(model)
    return model


def check_model(model: AcousticModel) -> None:
    """Raises ValueError unless the parts fit each other."""
    model.outputs.check()
    model.units.check(len(model.outputs))
    if model.net is not None:
        model.net.check(len(model.units.names), len(model.outputs))
    if not model.lexicon.units() <= set(model.units.names):
        raise ValueError("the lexicon uses units that the model lacks")
    if model.silence_rule != "none" and model.units.silence is None:
        raise ValueError(f"silence is {model.silence_rule}, and no unit is named for it")
    front_end = model.front_end
    if model.outputs.takes_labels:
        books = front_end.codebooks
        if books is not None and books.sizes != model.outputs.input_sizes:
            raise ValueError("the codebooks do not fit the output probabilities")
        if (books is None) != (front_end.features is None):
            raise ValueError("a discrete model has both a front end and codebooks, or neither")
        if books and front_end.features:
            theirs = msgspec.structs.replace(books.features, channel=front_end.features.channel)
            if explicit(theirs) != explicit(front_end.features):
                raise ValueError("the model's features are not those of its codebooks")
        return
    if front_end.features is None:
        raise ValueError("a Gaussian model needs a front end")
    wide = (vector_size(front_end.features),)
    if (r := front_end.reduction) and not (
        r.matrix.shape[1:] == r.centre.shape == wide and 1 <= r.repeats <= 100
    ):
        raise ValueError("the reduction does not fit the features")
    statics, size = front_end.sizes
    if (n := front_end.normaliser) and not (
        n.mean.shape == n.variance.shape == (size,) and n.statics == statics
    ):
        raise ValueError("the normaliser does not fit the features")
    if p := front_end.projection:
        if len(p.centre) > size or p.matrix.shape[1:] != (len(p.centre) * (2 * p.reach + 1),):
            raise ValueError("the projection does not fit the features")
        size = len(p.matrix)
    fits = model.outputs.input_sizes == (size,)
    if (unadapted := model.unadapted) is not None:
        unadapted.check()
        fits &= unadapted.input_sizes == (size,)
        fits &= np.array_equal(unadapted.sizes, model.gmm.sizes)
    if not fits:
        raise ValueError(f"the Gaussians do not fit features of {size} values")


def _optional(folder: ModelFolder, name: str, kind: type[Record]) -> Record | None:
    first = dataclasses.fields(kind)[0].name  # type: ignore[arg-type]
    return _record(folder, name, kind) if folder.has(f"{name}_{first}") else None


def _record(folder: ModelFolder, name: str, kind: type[Record]) -> Record:
    """A dataclass from its arrays `NAME_FIELD.npy`, and its numbers under NAME in the manifest."""
    numbers: Mapping[str, Any] = folder.field(name, dict) if folder.has(name) else {}
    values = {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.type in (int, float, bool):
            values[field.name] = msgspec.convert(numbers[field.name], field.type, strict=False)
        else:
            stored = f"{name}_{_stored_name(field)}"
            values[field.name] = folder.array(stored, _DTYPES.get(field.type))
    return kind(**values)


def _stored_name(field: dataclasses.Field[Any]) -> str:
    return str(field.metadata.get("stored_as", field.name))
