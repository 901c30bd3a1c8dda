"""The job of training an acoustic model."""

import json
import os
import pathlib
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from msgspec import structs

from hmmkit._api import models
from hmmkit._api.arguments import Path, check_choice, check_resumable, lexicon_of, locate_model
from hmmkit._api.request import Run
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import save_model
from hmmkit.corpus.loading import Corpus
from hmmkit.corpus.options import Needs
from hmmkit.corpus.segments import cut_at_turns, with_passages
from hmmkit.corpus.utterance import Labels
from hmmkit.emissions.discrete import DiscreteEmissions
from hmmkit.errors import SettingsError
from hmmkit.formats.annotations.time_labels import read_time_labels
from hmmkit.formats.htk.lists import read_questions
from hmmkit.formats.output import open_output
from hmmkit.lexicon.transcripts import Reading, oov_check
from hmmkit.settings import Settings
from hmmkit.settings.hmnet import HmnetSettings
from hmmkit.settings.text import TextSettings
from hmmkit.training.data import choose_emissions
from hmmkit.training.long_recordings import cut_long_recordings
from hmmkit.training.recipe import Records, Resources, train_model
from hmmkit.training.records import remove_checkpoint, trace_entry
from hmmkit.training.wide_features import guide_settings
from hmmkit.vq.codebook import Codebooks

SECTIONS = ("hmm", "vq", "features", "hmnet", "text")


def train_acoustic_model(
    run: Run,
    *,
    corpus: Corpus | None = None,
    reading: Reading | None = None,
    codebook: Path | Codebooks | None = None,
    init: Path | AcousticModel | None = None,
    questions: Path | None = None,
    times: Path | None = None,
    output: Path | None = None,
    resume: bool = False,
    trace: Path | None = None,
    format: str = "folder",
) -> AcousticModel:
    """A model trained on the request's data, or on `corpus` if that has been read already.

    `output` receives the checkpoints and the model; `trace` the parameters of each pass.
    """
    check_choice("format", format, models.FORMATS)
    check_resumable(output, resume)
    books = Codebooks.load(codebook) if isinstance(codebook, str | os.PathLike) else codebook
    start = init
    if isinstance(start, str | os.PathLike):
        if models.holds_triples(folder := locate_model(start)):
            start, books = _start_from_triples(run, folder, books), None
        else:
            start = models.open_model(folder)
    stored = None if start is None else start.settings
    stored = stored and structs.replace(stored, hmnet=HmnetSettings(), text=TextSettings())
    settings = run.request.settings(SECTIONS, stored)
    if start is not None and start.front_end.features is None:  # labels have no front end to keep
        start = replace(start, settings=structs.replace(start.settings, features=settings.features))
    elif start is not None and start.settings.features.encoder:  # which may have moved
        features = structs.replace(start.settings.features, encoder=settings.features.encoder)
        start = replace(start, settings=structs.replace(start.settings, features=features))
        start = start.with_front_end(features=features)
    if output is not None:
        models.check_model_destination(output, format)
    named = run.request.lexicon
    refuses = start is None and settings.text.unknown == "refuse"
    lexicon_file = named if refuses and isinstance(named, str | os.PathLike) else None
    needs = Needs(
        alphabet=None if start is None else start.front_end.alphabet,
        check_words=oov_check(lexicon_file, settings.text) if lexicon_file else None,
    )
    corpus = corpus or run.transcribed(needs)
    if format != "folder":
        has_labels = any(isinstance(each.source, Labels) for each in corpus.utterances)
        _require_discrete(settings, start, has_labels or books is not None, format)
        has_books = start.front_end.codebooks if start else books or not has_labels
        if output is not None and has_books:
            models.check_model_destination(output, format, with_codebook=True)

    def write_trace(*observed: Any) -> None:
        assert stream is not None
        stream.write(json.dumps(trace_entry(*observed), ensure_ascii=False).encode() + b"\n")

    def snapshot(net: AcousticModel) -> None:
        save_model(net, pathlib.Path(output or "") / f"states-{len(net.outputs)}")

    utterances, lexicon = corpus.utterances, lexicon_of(run.request.lexicon)
    if not times:  # which are of whole recordings
        plain = guide_settings(settings) if settings.features.encoder else settings
        given = plain, run.workers, run.tally, lexicon, start
        utterances = cut_long_recordings(cut_at_turns(map(with_passages, utterances)), *given)
    tally = run.tally.step()  # of the utterances that have a transcript
    with nullcontext() if trace is None else open_output(trace) as stream:
        resources = Resources(
            lexicon=lexicon,
            reading=reading,
            codebooks=books,
            alphabet=corpus.alphabet,
            init=start,
            questions=None if questions is None else read_questions(questions),
            time_labels=None if times is None else read_time_labels(times, "phones"),
        )
        records = Records(
            folder=output,
            resume=resume,
            observer=None if trace is None else write_trace,
            snapshot=None if output is None else snapshot,
        )
        model = train_model(utterances, settings, run.workers, tally, resources, records)
    run.tally.done = tally.done
    run.tally.skipped |= tally.skipped
    run.tally.failed |= tally.failed
    if output is not None:
        models.write_model(model, output, format)
        remove_checkpoint(output)
    return model


def _start_from_triples(run: Run, path: Path, books: Codebooks | None) -> AcousticModel:
    """The model in triples. The request gives the front end, lexicon and settings they lack."""
    from hmmkit.exchange.unit_folders import load_units, stored_settings

    if (stored := stored_settings(path)) is not None:
        return load_units(path, stored, codebooks=books)
    asked = run.request.settings(SECTIONS)
    model = load_units(path, asked, lexicon=lexicon_of(run.request.lexicon), codebooks=books)
    first = model.units.topologies[0]
    states = len(first.exit) - first.outputs_on_states if asked.hmm.states else 0
    hmm = structs.replace(model.settings.hmm, states=states, smoothing="none")
    return replace(model, settings=structs.replace(model.settings, hmm=hmm))


def _require_discrete(
    settings: Settings, start: AcousticModel | None, is_quantised: bool, format: str
) -> None:
    problem = f"--format {format} holds only discrete units, and this model would have"
    if settings.hmnet.states:
        raise SettingsError(f"{problem} the paths of an HMnet; drop --format")
    outputs = choose_emissions(settings, is_quantised) if start is None else type(start.outputs)
    if outputs is not DiscreteEmissions:
        other = "" if start else "give --labels, --codebook or --outputs discrete; or "
        raise SettingsError(
            f"{problem} {outputs.kind} outputs; {other}drop --format, and for a text form use "
            "`hmmkit convert MODEL --to mmf`"
        )
