"""Trains the model that `--model english` names. `make english` runs it."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from msgspec import structs

from hmmkit._api.arguments import NAMED_MODELS
from hmmkit.acoustic.model import AcousticModel
from hmmkit.acoustic.storage import KIND, model_contents
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Utterance
from hmmkit.errors import HmmkitError
from hmmkit.formats.model_folder import write_model_folder
from hmmkit.lexicon.cmu import INSTALL, PHONES, VOWELS, CmuLexicon, installed_entries
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.parallel.workers import Workers
from hmmkit.reporting import Tally, log
from hmmkit.settings import Settings
from hmmkit.settings.acoustic import AcousticSettings
from hmmkit.training.data import prepare_new
from hmmkit.training.recipe import Recipe, Resources
from hmmkit.training.silence import with_digital_silence
from hmmkit.training.steps import Trainer
from scripts import CORPORA
from scripts.english import guidance
from scripts.english.guidance import GuidedTrainer, corrected, paths_of
from scripts.running import run_script

SETTINGS = AcousticSettings(augment=1, frames_per_gaussian=200)
GUIDED_STAGES = ("LDA+MLLT", "speaker-adaptive training")


def teacher_of(utterances: list[Utterance], workers: Workers) -> Trainer:
    """The usual recipe, run on the speech as it is."""
    # No transcript has this word. It gives a unit to each vowel without stress, for lexicons
    # that mark none.
    lexicon = Lexicon({**installed_entries(), "<phones>": [(*sorted(PHONES), *VOWELS)]})
    prepared = prepare_new(utterances, Settings(), workers, Tally(), lexicon, None, ())
    trainer = Trainer(prepared, workers, Tally())
    for stage in Recipe(prepared, Resources()).stages():
        log.info("unaltered speech: %s", stage.name)
        for step in stage.steps:
            step(trainer)
    return trainer


def corrected_paths(teacher: Trainer, utterances: list[Utterance]) -> dict[str, guidance.Path]:
    paths = {id: path for shard in teacher.aligned() for id, path in paths_of(shard).items()}
    units, features = teacher.model.units, teacher.model.settings.features
    return {u.id: corrected(paths[u.id], u, units, features) for u in utterances if u.id in paths}


def guided_model(
    teacher: AcousticModel,
    paths: dict[str, guidance.Path],
    utterances: list[Utterance],
    workers: Workers,
) -> AcousticModel:
    """New states and Gaussians for the teacher's units, from the speech and its altered copies."""
    settings = Settings(hmm=SETTINGS)
    prepared = prepare_new(utterances, settings, workers, Tally(), teacher.lexicon, None, ())
    trainer = GuidedTrainer(prepared, workers, Tally())
    trainer.model = replace(prepared.model, units=teacher.units, outputs=teacher.outputs)
    trainer.paths = paths
    for stage in Recipe(prepared, Resources()).stages():
        if stage.name in GUIDED_STAGES:
            log.info("with altered copies: %s", stage.name)
            for step in stage.steps:
                # The recipe names Trainer's own method, which would align.
                (GuidedTrainer.baum_welch if step is Trainer.baum_welch else step)(trainer)
    trainer.fit_unadapted(trainer.aligned())
    return with_digital_silence(trainer.model)


def save_for_shipping(model: AcousticModel, folder: Path) -> None:
    """Writes the model with none of CMU's words, and with its Gaussians in half precision."""
    pause = Lexicon({"<sil>": [("sil",)]})
    # `--init` takes over a model's settings, and should not take these two.
    hmm = structs.replace(model.settings.hmm, augment=0, frames_per_gaussian=20)
    settings = structs.replace(model.settings, hmm=hmm)
    fields, parts = model_contents(replace(model, lexicon=CmuLexicon(pause), settings=settings))
    for name in ("outputs_means", "outputs_variances", "unadapted_means", "unadapted_variances"):
        parts[name] = np.asarray(parts[name], np.float16)
    write_model_folder(folder, KIND, fields, parts)


@click.command()
@click.option("--data", type=Path, default=CORPORA / "librispeech/train")
@click.option("-o", "--output", type=Path, default=NAMED_MODELS["english"])
@click.option("-j", "--jobs", type=int)
def main(data: Path, output: Path, jobs: int | None) -> None:
    if not installed_entries():
        raise HmmkitError(f"the training needs CMU's dictionary; {INSTALL}")
    utterances = load_utterances([data])
    with Workers(jobs) as workers:
        teacher = teacher_of(utterances, workers)
        model = guided_model(
            teacher.model, corrected_paths(teacher, utterances), utterances, workers
        )
    save_for_shipping(model, output)
    log.info("wrote %s", output)


if __name__ == "__main__":
    run_script(main)
