"""What `convert` does with each kind of input. Each kind imports only the formats it needs."""

import os
import pathlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from hmmkit._api.arguments import Changes, Path, lexicon_of, locate_model
from hmmkit._api.request import Request, Run
from hmmkit.errors import HmmkitError, SettingsError, some_of
from hmmkit.formats.compression import without_compression_suffix
from hmmkit.formats.file_names import warn_of_other_suffix
from hmmkit.formats.output import write_lines, write_text
from hmmkit.formats.text import read_text
from hmmkit.registry import ACOUSTIC_MODEL_KINDS, LANGUAGE_MODEL_KINDS, Handler
from hmmkit.reporting import log

if TYPE_CHECKING:
    from hmmkit.acoustic.model import AcousticModel
    from hmmkit.corpus.sentences import TextFormat

_GAUSSIAN_SECTIONS = ("hmm", "features", "original")


def convert(
    source: Path,
    target: Path,
    *,
    to: str | None = None,
    lexicon: Path | None = None,
    text_format: "TextFormat" = "auto",
    config: Path | None = None,
    settings: Changes | None = None,
    **options: Any,
) -> None:
    """As `hmmkit convert`: writes a model, labels or a text in the format `to`.

    `options` are the command's for that kind of source, such as `tier="phones"`.
    """
    source, target = os.fspath(source), os.fspath(target)
    converter, to = converter_of(source, target, to)
    request = Request(lexicon=lexicon, text_format=text_format, config=config, changes=settings)
    with Run(request) as run:
        converter.function(run, source, target, to, **options)


def converter_of(source: str, target: str, to: str | None) -> tuple[Handler, str]:
    """The handler for what `source` holds, and the format: `to`, or else `target`'s extension."""
    from hmmkit.formats.detection import kind_of

    kind = kind_of(locate_model(source))
    writers = {format: each for each in CONVERTERS if kind in each.kinds for format in each.formats}
    if not writers:
        raise HmmkitError(f"{source}: is of kind {kind}, which has no other format; see --help")
    suffix = pathlib.Path(without_compression_suffix(target)).suffix
    format = (to or suffix.removeprefix(".")).lower()
    if to is None and len(writers) == 1:
        (format,) = writers
    elif to is None and kind == "unit-triples":
        format = "model"
    if format not in writers:
        cause = f"cannot become {to}" if to else "needs a format"
        raise SettingsError(f"{source} ({kind}): {cause}; give --to {' or '.join(writers)}")
    warn_of_other_suffix(target, format, {each: f"--to {each}" for each in writers})
    return writers[format], format


def convert_text(run: Run, source: str, target: str, to: str, *, words: Path | None = None) -> None:
    """To lengths and symbol numbers, or from them or CoNLL-U to a sentence a line."""
    from hmmkit.corpus.vocabulary import Vocabulary, choose_words, read_word_list
    from hmmkit.formats.original.symbol_text import format_symbol_text
    from hmmkit.lm.storage import is_language_model, load_language_model

    sentences = run.text(source)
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
    log.info("wrote %d sentences to %s", len(sentences), _name_of(target))


def convert_language_model(
    run: Run, source: str, target: str, to: str, *, words: Path | None = None, **form: Any
) -> None:
    """An n-gram to ARPA; an ergodic model to test.a, .b and .pi, or their text forms, in the folder
    TARGET; any of them to a model folder (lm).

    `form` is a triple's `byte_order` and `precision`.
    """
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
        log.info("wrote %s", _name_of(target))
    elif isinstance(model, ErgodicModel):
        log.info("wrote %s", some_of(save_triple(model, target, text=to == "ascii", **form)))
    else:
        raise HmmkitError(
            f"{source}: is of kind {model.kind}, and a triple holds a fully connected model; "
            "train one with --states 16"
        )


def convert_labels(run: Run, source: str, target: str, to: str, *, tier: str | None = None) -> None:
    """From TextGrid, CTM, MLF or .lab files, a folder of them, or transcripts."""
    from hmmkit.writers import conversion

    count = conversion.convert_labels(source, target, to, run.tally, tier=tier)
    log.info("wrote %d utterance%s to %s", count, "" if count == 1 else "s", _name_of(target))


def export_acoustic_model(
    run: Run,
    source: str,
    target: str,
    to: str,
    *,
    unit: str | None = None,
    lm: Path | None = None,
    **form: Any,
) -> None:
    """Discrete units to test.a, .b and .pi, or their text forms; Gaussian ones to HTK's MMF, or to
    the original label, hmm_<phone> and dict.

    `form` is a triple's `byte_order` and `precision`.
    """
    from hmmkit._api.models import open_model

    if unit is not None and to not in ("triple", "ascii"):
        raise SettingsError(f"--to {to} writes all the units; drop --unit")
    if lm is not None and to != "original":
        raise SettingsError("--lm goes with --to original; drop it")
    if target == "-" and to != "mmf":
        raise SettingsError(f"--to {to} writes several files; name a folder with -o")
    model = open_model(source)
    if to == "mmf":
        from hmmkit.exchange.htk_export import export_mmf

        written = export_mmf(model, target)
    elif to == "original":
        from hmmkit.exchange.original import export_original

        written = export_original(model, target, lm, form.get("byte_order", "little"))
    else:
        from hmmkit.exchange.unit_folders import export_triples

        written = export_triples(model, target, unit, text=to == "ascii", **form)
    log.info("wrote %s", written)


def import_gaussians(
    run: Run, source: str, target: str, to: str, *, tied_list: Path | None = None
) -> None:
    """To a model folder; -c also takes the HTK configuration that made the features, and --lexicon
    an original dict."""
    from hmmkit.exchange.htk_import import import_mmf, settings_of_mmf
    from hmmkit.exchange.original import import_original, settings_of_folder
    from hmmkit.formats.htk.lists import is_htk_config
    from hmmkit.formats.htk.mmf import read_mmf

    request, lexicon = run.request, cast("Path | None", run.request.lexicon)
    if pathlib.Path(source).is_dir():
        if tied_list is not None:
            raise SettingsError("--tied-list goes with an MMF; drop it")
        settings = request.settings(_GAUSSIAN_SECTIONS, settings_of_folder(source))
        model = import_original(source, settings, lexicon)
    else:
        config, htk_config = request.config, None
        if config and pathlib.Path(config).is_file() and is_htk_config(read_text(config)):
            request, htk_config = replace(request, config=None), config
        mmf = read_mmf(source)
        settings = request.settings(_GAUSSIAN_SECTIONS, settings_of_mmf(mmf, source, htk_config))
        model = import_mmf(mmf, source, settings, lexicon=lexicon, tied_list=tied_list)
    _write_imported(model, target)


def import_triples(
    run: Run,
    source: str,
    target: str,
    to: str,
    *,
    unit: str | None = None,
    into: Path | None = None,
    codebook: Path | None = None,
) -> None:
    """One triple, or a folder with one for each unit, to a model that recognises label files; a
    bare triple ends in its last state."""
    from hmmkit._api.models import open_model
    from hmmkit.exchange.triples import with_triples
    from hmmkit.exchange.unit_folders import load_units, stored_settings
    from hmmkit.formats.original.unit_folder import read_units
    from hmmkit.vq.codebook import Codebooks

    request = run.request
    if into is None:
        settings = request.settings(["hmm"], stored_settings(source))
        books = Codebooks.load(codebook) if codebook else None
        lexicon = lexicon_of(request.lexicon)
        model = load_units(source, settings, unit=unit, lexicon=lexicon, codebooks=books)
    elif codebook or request.lexicon or request.config or request.changes:
        raise SettingsError("--into keeps that model's codebook, lexicon and settings; drop yours")
    else:
        model = with_triples(open_model(into), read_units(source, unit))
    _write_imported(model, target)


def convert_codebook(run: Run, source: str, target: str, to: str) -> None:
    """From its folder to one text file, or back."""
    from hmmkit._api.codebooks import load_codebook

    load_codebook(source).save(target, format=to)
    if target != "-":
        log.info("wrote %s", target)


def _write_imported(model: "AcousticModel", target: str) -> None:
    from hmmkit._api.models import write_model
    from hmmkit.acoustic.model import headline

    write_model(model, target)
    log.info("wrote %s: %s", target, headline(model))


def _name_of(target: str) -> str:
    return "standard output" if target == "-" else target


_TRIPLE, _LABELS = ("triple", "ascii"), ("textgrid", "ctm", "mlf", "transcripts")
_LM_FORMATS, _MODEL_FORMATS = ("arpa", *_TRIPLE, "lm"), (*_TRIPLE, "mmf", "original")
_GAUSSIAN_KINDS = ("mmf", "original-phones")
CONVERTERS = (
    Handler("a text", convert_text, ("text",), ("numbers", "words")),
    Handler("a language model", convert_language_model, LANGUAGE_MODEL_KINDS, _LM_FORMATS),
    Handler("labels and transcripts", convert_labels, ("time-labels", "text", "data"), _LABELS),
    Handler("an acoustic model", export_acoustic_model, ACOUSTIC_MODEL_KINDS, _MODEL_FORMATS),
    Handler("an MMF or hmm_<phone> files", import_gaussians, _GAUSSIAN_KINDS, ("model",)),
    Handler("units' triples", import_triples, ("triple", "unit-triples"), ("model",)),
    Handler("a codebook", convert_codebook, ("codebook",), ("ascii", "folder")),
)
