"""The job of training an acoustic model."""

import json
import os
import pathlib
from contextlib import nullcontext
from typing import Any

from msgspec import structs

from hmmkit._api.arguments import Path, lexicon_of
from hmmkit._api.job import Job
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import KIND, load_model, save_model
from hmmkit.corpus.segments import cut_at_turns
from hmmkit.formats.model_folder import check_destination
from hmmkit.formats.output import open_output
from hmmkit.formats.questions import read_questions
from hmmkit.formats.time_labels import read_time_labels
from hmmkit.lexicon.transcripts import oov_check
from hmmkit.reporting import Tally
from hmmkit.settings.hmnet import HmnetSettings
from hmmkit.settings.text import TextSettings
from hmmkit.training.checkpoint import remove_checkpoint
from hmmkit.training.long_recordings import cut_long_recordings
from hmmkit.training.recipe import train_model
from hmmkit.training.trace import trace_entry
from hmmkit.vq.codebook import Codebooks

SECTIONS = ("hmm", "vq", "features", "hmnet", "text")


def train_acoustic_model(
    job: Job,
    codebook: Path | Codebooks | None,
    init: Path | AcousticModel | None,
    questions: Path | None,
    times: Path | None,
    output: Path | None,
    resume: bool,
    trace: Path | None = None,
) -> AcousticModel:
    """`output` receives the checkpoints and the model; `trace` the parameters of each pass."""
    start = load_model(init) if isinstance(init, str | os.PathLike) else init
    stored = None if start is None else start.settings
    stored = stored and structs.replace(stored, hmnet=HmnetSettings(), text=TextSettings())
    settings = job.settings(SECTIONS, stored)
    if output is not None:
        check_destination(output, [KIND])
    lexicon_file = job.lexicon if isinstance(job.lexicon, str | os.PathLike) else None
    refuses = start is None and settings.text.unknown == "refuse"
    corpus = job.transcribed(
        alphabet=None if start is None else start.front_end.alphabet,
        check_words=oov_check(lexicon_file, settings.text) if lexicon_file and refuses else None,
    )
    books = Codebooks.load(codebook) if isinstance(codebook, str | os.PathLike) else codebook

    def write_trace(*observed: Any) -> None:
        assert stream is not None
        stream.write(json.dumps(trace_entry(*observed), ensure_ascii=False).encode() + b"\n")

    def snapshot(net: AcousticModel) -> None:
        save_model(net, pathlib.Path(output or "") / f"states-{len(net.outputs)}")

    utterances, lexicon = corpus.utterances, lexicon_of(job.lexicon)
    if not times:  # which are of whole recordings
        given = settings, job.workers, job.tally, lexicon, start
        utterances = cut_long_recordings(cut_at_turns(utterances), *given)
    tally = Tally()  # of the utterances that have a transcript
    with nullcontext() if trace is None else open_output(trace) as stream:
        model = train_model(
            utterances,
            settings,
            job.workers,
            tally,
            lexicon=lexicon,
            codebooks=books,
            alphabet=corpus.alphabet,
            init=start,
            questions=None if questions is None else read_questions(questions),
            checkpoints_in=output,
            resume=resume,
            observer=None if trace is None else write_trace,
            time_labels=None if times is None else read_time_labels(times, "phones"),
            snapshot=None if output is None else snapshot,
        )
    job.tally.done = tally.done
    job.tally.skipped |= tally.skipped
    job.tally.failed |= tally.failed
    if output is not None:
        save_model(model, output)
        remove_checkpoint(output)
    return model
