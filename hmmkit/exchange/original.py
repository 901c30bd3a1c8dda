"""A Gaussian model to and from the 1992 recogniser's `label`, `hmm_<phone>` and `dict`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import msgspec
import numpy as np

from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.observations import FrontEnd
from hmmkit.acoustic.units import Units
from hmmkit.arrays import Array
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.exchange import common
from hmmkit.formats.folder_writer import write_folder
from hmmkit.formats.original.dictionary import (
    DictEntry,
    format_dict_entry,
    is_original_dict,
    read_original_dict,
)
from hmmkit.formats.original.phones import (
    DIMENSION,
    STATES,
    PhoneModel,
    phone_files,
    read_phone_models,
)
from hmmkit.formats.original.triple import ByteOrder, Triple, encode_triple
from hmmkit.formats.original.unit_folder import refuse_model_folder
from hmmkit.formats.output import encoded_lines
from hmmkit.formats.text import PathLike, read_text
from hmmkit.formats.yaml_file import format_yaml
from hmmkit.frontend.layout import explicit, vector_size
from hmmkit.hmm.topology import new_topology
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.resolution import resolve_words
from hmmkit.lm.ergodic import ErgodicModel
from hmmkit.lm.storage import load_language_model
from hmmkit.reporting import log
from hmmkit.settings import Settings
from hmmkit.settings.loading import all_settings, load_settings

PRESET = "decode-1992"
SETTINGS_FILE = "parameter.yaml"
_FILES, _REMEDY = "the original files", f"-c {PRESET}"


def settings_of_folder(folder: PathLike) -> Settings:
    """The front end and file layout of the folder's parameter.yaml, or else of the preset."""
    stated = load_settings(common.first_existing(Path(folder, SETTINGS_FILE)) or PRESET)
    return Settings(features=stated.features, original=stated.original)


def import_original(
    folder: PathLike, settings: Settings, lexicon: PathLike | None = None
) -> AcousticModel:
    """The model in a folder of `label` and `hmm_<phone>`, with its `dict` if it has one.

    `lexicon` is another `dict`, or a plain lexicon.
    """
    settings = msgspec.structs.replace(settings, features=explicit(settings.features))
    is_dict = lexicon is not None and is_original_dict(read_text(lexicon))
    dictionary = lexicon if is_dict else common.first_existing(Path(folder, "dict"))
    return model_of_phones(
        read_phone_models(folder, states=settings.original.phone_states),
        read_original_dict(dictionary) if dictionary else [],
        settings,
        None if is_dict or lexicon is None else Lexicon.read(lexicon),
    )


def model_of_phones(
    phones: Mapping[str, PhoneModel],
    entries: Sequence[DictEntry],
    settings: Settings,
    lexicon: Lexicon | None = None,
) -> AcousticModel:
    """The model of the original phones, whose silence is the phone of the dictionary's pause word.

    With no `lexicon`, its words are the dictionary's spellings.
    """
    if vector_size(settings.features) != DIMENSION:
        raise SettingsError(f"the original phone models score {DIMENSION} values; use {_REMEDY}")
    topologies = [new_topology(len(p.weights), stay=p.transitions[:, 0]) for p in phones.values()]
    mixtures = [
        (weights[weights > 0], means[weights > 0], variances[weights > 0])
        for phone in phones.values()
        for weights, means, variances in zip(
            phone.weights, phone.means, phone.variances, strict=True
        )
    ]
    units = Units.untied(list(phones), topologies, _silence(list(phones), entries, settings))
    spellings: dict[str, list[tuple[str, ...]]] = {}
    for entry in entries:
        if entry.phones and entry.phones not in spellings.get(entry.spelling, []):
            spellings.setdefault(entry.spelling, []).append(entry.phones)
    lexicon = lexicon or Lexicon(spellings, "the dict") or None
    front_end = FrontEnd(settings.features)
    return common.imported_model(front_end, units, common.gaussians_of(mixtures), lexicon, settings)


def _silence(phones: list[str], entries: Sequence[DictEntry], settings: Settings) -> str | None:
    """The pause's phone, whatever its name. The program never sets PAUSE, so that is word 0."""
    number, hmm = settings.original.pause_word, settings.hmm
    if number < 0:
        return None
    if not entries or hmm.silence_unit or hmm.silence == "none":
        return common.silence_among(phones, hmm, "label")
    spoken = next((entry.phones for entry in entries if entry.number == number), ())
    if len(spoken) != 1 or spoken[0] not in phones:
        raise HmmkitError(
            f"the dict's word {number} is the pause, and must be one phone of `label`; fix it, or "
            "set original.pause_word to the pause's number, or to -1 for none"
        )
    return spoken[0]


def export_original(
    model: AcousticModel, folder: PathLike, lm_path: PathLike | None, byte_order: ByteOrder
) -> str:
    """Writes the original files of a model, and of a language model under lm/. Names them.

    lm/words.txt names the dictionary's numbers. The feature streams belong in streams/.
    """
    lm = None if lm_path is None else load_language_model(lm_path)
    if lm is not None and not isinstance(lm, ErgodicModel):
        raise HmmkitError(
            f"{lm_path}: is of kind {lm.kind}, and the original decoder reads a triple; train one "
            "with -c ergodic-1992"
        )
    refuse_model_folder(Path(folder))
    phones, folder = _phone_models(model), Path(folder)
    silence = None if model.silence_rule == "none" else model.units.silence
    entries, symbols = _dictionary(model.lexicon, silence, lm)
    contents = phone_files(folder, phones)
    contents["dict"] = encoded_lines(map(format_dict_entry, entries))
    contents["lm/words.txt"] = encoded_lines(_distinct(entry.spelling for entry in entries))
    if lm is not None:
        # A word's pronunciations are separate symbols, which share its probability.
        shares = 1 / np.bincount(symbols + 1)[symbols + 1] * (symbols >= 0)
        triple = Triple(lm.triple.a, lm.triple.b[:, :, symbols] * shares, lm.triple.pi)
        parts = encode_triple(triple, byte_order=byte_order)
        contents |= {f"lm/test.{part}": content for part, content in parts.items()}
    files: dict[str, object] = {"streams": "streams/", "phones": "./", "language_model": "lm/"}
    files |= {} if silence else {"pause_word": -1}
    files |= {} if lm else {"file_a": ""}
    write_folder(folder, contents | dict(_parameter_files(folder, model, files)))
    return f"label, hmm_<phone>, dict, lm/, parameter.yaml and parameter.h in {folder}"


def _phone_models(model: AcousticModel) -> dict[str, PhoneModel]:
    units, features = model.units, model.front_end.features
    topologies = [units.topologies[unit] for unit in range(len(units.names))]
    plain = new_topology(STATES).matrix() > 0
    obstacles = {
        "triphones": units.trees is not None,
        f"other features than the {DIMENSION} LPC values": features is None
        or vector_size(features) != DIMENSION
        or not (features.kind == "lpc" or features.given_size),
        f"other units than chains of {STATES} states": not all(
            np.array_equal(t.matrix() > 0, plain) and not t.exit[:-1].any() for t in topologies
        ),
    }
    common.refuse(obstacles, _FILES, _REMEDY)
    mixtures, phones = common.exportable_mixtures(model, _FILES, _REMEDY), {}
    for name, topology, pdf_ids in zip(units.names, topologies, units.pdf_ids, strict=True):
        loops = np.diag(topology.matrix())[1:]
        padded = _padded([mixtures[output] for output in pdf_ids[:STATES]])
        phones[name] = PhoneModel(*padded, np.column_stack([loops, 1 - loops]))
    return phones


def _padded(mixtures: Sequence[common.Mixture]) -> common.Mixture:
    """The mixtures, filled up with Gaussians of weight 0: a file has one count for all states."""
    shape = len(mixtures), max(len(mixture[0]) for mixture in mixtures), DIMENSION
    arrays = np.zeros(shape[:2]), np.zeros(shape), np.ones(shape)
    for state, mixture in enumerate(mixtures):
        for array, values in zip(arrays, mixture, strict=True):
            array[state, : len(values)] = values
    return arrays


def _dictionary(
    lexicon: Lexicon, silence: str | None, lm: ErgodicModel | None
) -> tuple[list[DictEntry], Array]:
    """The entries, and the place of each among the language model's words; -1 for the pause."""
    entries, symbols = ([DictEntry(0, "-", (silence,))], [-1]) if silence else ([], [])
    words = lm.vocabulary.words if lm else [w for w in lexicon if not lexicon.is_only(w, silence)]
    found = resolve_words(words, lexicon).as_written()
    for symbol, word in enumerate(words):
        for phones in found.get(word, [()]):
            entries.append(DictEntry(len(entries), word, phones))
            symbols.append(symbol)
    if lm is not None and not found:
        raise HmmkitError(
            f"{lexicon.name} and the language model share no word; if that is a bare triple, put "
            "its words in a words.txt beside it"
        )
    if lm is not None and (unspelt := [word for word in lm.known_words if word not in found]):
        log.warning("%s lacks %s, which cannot be recognised", lexicon.name, some_of(unspelt))
    if lm is not None and lm.vocabulary.end >= 0:
        log.warning("the original decoder ignores the sentence end; train with -c ergodic-1992")
    return entries, np.array(symbols)


def _distinct(spellings: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for spelling in spellings:
        seen[spelling] += 1
        yield spelling if seen[spelling] == 1 else f"{spelling}({seen[spelling]})"


def _parameter_files(
    folder: Path, model: AcousticModel, files: Mapping[str, object]
) -> Iterator[tuple[str, bytes]]:
    """The decoder's settings files that the folder lacks. A user may have edited the others."""
    settings = load_settings(PRESET, files, sections=["original"])
    header = ["/* For `hmmkit dp-decode -c parameter.h --frames A B`. */"]
    for key, setting in all_settings().items():
        section, _, name = key.partition(".")
        if setting.define and section in ("search", "original"):
            value = getattr(getattr(settings, section), name)
            written = f'"{value}"' if isinstance(value, str) else value
            header.append(f"#define {setting.define} {written}")
    features = msgspec.to_builtins(model.front_end.features)
    document = format_yaml({"preset": PRESET, "original": dict(files), "features": features})
    for name, text in {SETTINGS_FILE: document, "parameter.h": "\n".join(header) + "\n"}.items():
        if not (folder / name).exists():
            yield name, text.encode()
        elif read_text(folder / name) != text:
            log.warning("%s: is kept as it was; delete it to have it written anew", folder / name)
