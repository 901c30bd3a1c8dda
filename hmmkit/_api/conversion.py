"""The jobs of `hmmkit convert`. Each imports only the formats that it needs."""

import pathlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hmmkit._api.arguments import lexicon_of
from hmmkit._api.job import Job
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.output import write_bytes, write_lines, write_text
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.acoustic.model import AcousticModel
    from hmmkit.formats.original.triple import ByteOrder

_GAUSSIAN_SECTIONS = ("hmm", "features", "original")


def export_acoustic_model(
    source: str, target: str, to: str, unit: str | None, lm: str | None, **form: Any
) -> str:
    """Says what it wrote. `form` is a triple's byte order and precision."""
    from hmmkit._api.models import open_model

    model = open_model(source)
    if to == "mmf":
        from hmmkit.exchange.htk_export import export_mmf

        return some_of(export_mmf(model, target))
    if to == "original":
        return _export_original(model, target, lm, form["byte_order"])
    return _export_triples(model, pathlib.Path(target), unit, text=to == "ascii", **form)


def _export_original(
    model: "AcousticModel", target: str, lm: str | None, byte_order: "ByteOrder"
) -> str:
    from hmmkit.exchange.original import export_original
    from hmmkit.formats.original.unit_folder import refuse_model_folder
    from hmmkit.lm.ergodic import ErgodicModel
    from hmmkit.lm.storage import load_language_model

    language = None if lm is None else load_language_model(lm)
    if language is not None and not isinstance(language, ErgodicModel):
        raise HmmkitError(
            f"{lm}: is of kind {language.kind}, and the original decoder reads a triple; train one "
            "with -c ergodic-1992"
        )
    refuse_model_folder(pathlib.Path(target))
    export_original(model, target, language, byte_order)
    return f"label, hmm_<phone>, dict, lm/, parameter.yaml and parameter.h in {target}"


def _export_triples(
    model: "AcousticModel", target: pathlib.Path, unit: str | None, **form: Any
) -> str:
    from hmmkit.exchange.triples import triples_of
    from hmmkit.exchange.unit_folders import save_units
    from hmmkit.formats.original.unit_folder import refuse_model_folder
    from hmmkit.formats.original.unit_triples import unit_files
    from hmmkit.lexicon.spelling import Spellings

    names, is_file = model.units.names, target.suffix in (".a", ".aa")
    if unit is None and not is_file:
        save_units(model, target, alone=False, **form)
        return f"lexicon.txt and a folder for each of {len(names)} units in {target}"
    stem = target.with_suffix("") if is_file else target / "test"
    refuse_model_folder(stem.parent)
    if not (found := Spellings(model.units.numbers).find(unit or "")):
        raise SettingsError(f"--unit must name one of {some_of(names, 100)}")
    for ending, content in unit_files(triples_of(model, found), **form).items():
        write_bytes(f"{stem}{ending}", content)
    return f"{stem}.*"


def import_gaussians(
    job: Job, source: str, target: str, lexicon: str | None, tied_list: str | None
) -> "AcousticModel":
    """From an MMF, or a folder of hmm_<phone> files."""
    from hmmkit._api.models import write_model
    from hmmkit.exchange.htk_import import import_mmf, settings_of_mmf
    from hmmkit.exchange.original import import_original, settings_of_folder
    from hmmkit.formats.htk.lists import is_htk_config
    from hmmkit.formats.htk.mmf import read_mmf
    from hmmkit.formats.text import read_text

    if pathlib.Path(source).is_dir():
        settings = job.settings(_GAUSSIAN_SECTIONS, settings_of_folder(source))
        model = import_original(source, settings, lexicon)
    else:
        config = job.config
        is_htk = config and pathlib.Path(config).is_file() and is_htk_config(read_text(config))
        mmf = read_mmf(source)
        base = settings_of_mmf(mmf, source, config if is_htk else None)
        settings = replace(job, config=None if is_htk else config).settings(
            _GAUSSIAN_SECTIONS, base
        )
        model = import_mmf(mmf, source, settings, lexicon=lexicon, tied_list=tied_list)
    write_model(model, target)
    return model


def import_triples(
    job: Job, source: str, target: str, unit: str | None, into: str | None, codebook: str | None
) -> "AcousticModel":
    """As a model of their own, or as units of a copy of the model `into`."""
    from hmmkit._api.models import open_model, write_model
    from hmmkit.exchange.triples import with_triples
    from hmmkit.exchange.unit_folders import load_units, stored_settings
    from hmmkit.formats.original.unit_triples import read_units
    from hmmkit.vq.codebook import Codebooks

    if into is not None:
        model = with_triples(open_model(into), read_units(source, unit))
    else:
        settings = job.settings(["hmm"], stored_settings(source))
        books = Codebooks.load(codebook) if codebook else None
        lexicon = lexicon_of(job.lexicon)
        model = load_units(source, settings, unit=unit, lexicon=lexicon, codebooks=books)
    write_model(model, target)
    return model


def convert_language_model(
    source: str, target: str, to: str, words: str | None, **form: Any
) -> list[pathlib.Path]:
    """Gives the files of a triple, if it wrote one."""
    from hmmkit.corpus.vocabulary import read_word_list
    from hmmkit.formats.original.triple import find_triple
    from hmmkit.lm.ergodic import ErgodicModel
    from hmmkit.lm.ergodic_files import load_triple, save_triple
    from hmmkit.lm.storage import export_arpa, load_language_model, save_language_model

    if words is not None and find_triple(source) is None:
        raise SettingsError(f"{source}: is no triple, and has its own words; drop --words")
    model = load_triple(source, read_word_list(words)) if words else load_language_model(source)
    if to in ("arpa", "lm"):
        (export_arpa if to == "arpa" else save_language_model)(model, target)
        return []
    if not isinstance(model, ErgodicModel):
        raise HmmkitError(
            f"{source}: is of kind {model.kind}, and a triple holds a fully connected model; "
            "train one with --states 16"
        )
    return save_triple(model, target, text=to == "ascii", **form)


def convert_text(job: Job, source: str, target: str, to: str, words: str | None) -> int:
    """Between words and symbol numbers. Gives the number of sentences."""
    from hmmkit.corpus.vocabulary import Vocabulary, choose_words, read_word_list
    from hmmkit.formats.original.symbol_text import format_symbol_text
    from hmmkit.lm.storage import is_language_model, load_language_model

    sentences = job.text(source)
    if words is not None and is_language_model(words):
        vocabulary = load_language_model(words).vocabulary
    elif words is not None:
        vocabulary = Vocabulary(read_word_list(words))
    elif (to == "words" and sentences.numbered) or (to == "numbers" and target == "-"):
        raise SettingsError(f"{source}: name the word for each symbol number with --words")
    else:
        chosen = choose_words(sentences)
        if "<unk>" in sentences.word_counts():
            chosen = [*chosen, "<unk>"]
        vocabulary = Vocabulary(chosen)
        if to == "numbers":
            write_text(f"{target}.words", vocabulary.as_text())
            log.info("wrote %d words to %s.words", len(vocabulary), target)
    rows = vocabulary.encode_all(sentences, end=False).rows()
    if to == "numbers":
        write_lines(target, format_symbol_text(rows))
    else:
        write_lines(target, (" ".join(vocabulary.words[word] for word in row) for row in rows))
    return len(sentences)
