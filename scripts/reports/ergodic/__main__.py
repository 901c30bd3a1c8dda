"""The 1992 experiments on ergodic language models, and what larger models gain."""

from scripts.reports.ergodic import likelihoods, texts
from scripts.reports.ergodic.beyond import beyond
from scripts.reports.ergodic.networks import networks
from scripts.reports.ergodic.recognition import recognition
from scripts.reports.ergodic.spellings import spellings
from scripts.reports.ergodic.study import TAGGED, Study
from scripts.reports.page import Page
from scripts.reports.recipe import Recipe, run_recipe


def report(recipe: Recipe) -> Page:
    page = recipe.page(
        "Ergodic HMMs as language models (1992)",
        corpus="the Tanaka Corpus of Japanese sentences, and AN4's English speech for recognition",
    )
    study = Study(recipe, page)
    tables = list(recipe.json("inspect", *study.sets).values())
    texts.corpus(study, tables)
    networks(study)
    likelihoods.states(study)
    likelihoods.data_size(study)
    likelihoods.random_starts(study)
    likelihoods.coverage(study)
    spellings(study)
    recognition(study)
    beyond(study)
    texts.statistics(study, tables)
    return page


if __name__ == "__main__":
    run_recipe("ergodic", [TAGGED, "an4"], report)
