"""Takara 1986: vowels in context by a linear associative memory. `make report-vowels`."""

from scripts.reports.page import Page
from scripts.reports.recipe import Recipe, run_recipe
from scripts.reports.vowels import corpora, memory, recognition
from scripts.reports.vowels.corpora import Corpus, Token
from scripts.reports.vowels.experiments import SNRS, Experiments, Outcome

TITLE = "Vowels in context by a linear associative memory (1986)"
CREDIT = (
    "Japanese words by Tofugu and WaniKani (CC BY-SA 4.0), and the festvox-ru corpus by Nickolay "
    "Shmyrev; what is marked as synthetic comes from a formant synthesiser"
)
PARTS = 8  # of a corpus, each of which gives a matrix
DRAWN = ("a", "o", "i")


def report(recipe: Recipe) -> Page:
    if recipe.real:
        words = corpora.japanese()
        spoken = [words, corpora.vowel_sequences(words), corpora.russian()]
    else:
        spoken = [corpora.samples(recipe)]
    runs = [_run_spoken(recipe, corpus) for corpus in spoken]
    if recipe.real:
        runs[-1].open_with_times_of(corpora.realigned_russian(recipe))
    synthetic_run = _run_synthetic(recipe)
    outcomes, synthetic = [run.outcome for run in runs], synthetic_run.outcome

    page = recipe.page(TITLE, corpus=CREDIT)
    for outcome in [*outcomes, synthetic]:
        page.results[outcome.corpus.key] = _results(outcome)
    _introduction(page, spoken if recipe.real else [])
    recognition.clean_speech(page, outcomes)
    recognition.contexts(page, outcomes[:2])
    recognition.noise(page, outcomes)
    recognition.symmetric_triples(page, synthetic)
    memory.matrices(page, outcomes, synthetic)
    memory.reproduction(page, outcomes, synthetic)
    recognition.centres(page, [*outcomes, synthetic])
    drawn = runs[0] if recipe.real else synthetic_run
    token = _token_to_draw(drawn.outcome.corpus)
    caption = f"{drawn.outcome.name} /{' '.join(token.phones)}/, with the centres that were found."
    page.svg(drawn.track(token), caption)
    return page


def _run_spoken(recipe: Recipe, corpus: Corpus) -> Experiments:
    run = Experiments(recipe, corpus)
    run.closed_2(same_vowels=recipe.real)
    run.open(same_vowels=True, snrs=SNRS)
    run.open_as_spoken()
    run.matrices_of_parts(PARTS if recipe.real else 2)
    run.open_with_centres_found()
    return run


def _run_synthetic(recipe: Recipe) -> Experiments:
    run = Experiments(recipe, corpora.synthetic(recipe))
    run.closed_1()
    run.closed_2(same_vowels=recipe.real)
    run.open(same_vowels=True)
    parts = PARTS if recipe.real else 2
    groups = Experiments(recipe, corpora.synthetic_groups(recipe, parts))
    groups.matrices_of_parts(parts)
    run.outcome.part_models = groups.outcome.part_models
    if recipe.real:
        run.open_with_centres_found()
    return run


def _results(outcome: Outcome) -> dict[str, object]:
    return {
        "accuracy_percent": {
            condition: {method: outcome.rate(condition, method) for method in recognition.METHODS}
            for condition in outcome.tests
        },
        "triples": {condition: len(trials) for condition, trials in outcome.tests.items()},
        "block_rms": outcome.model["block_rms"],
    }


def _introduction(page: Page, spoken: list[Corpus]) -> None:
    page.heading("Methods and data")
    page.paragraph(
        "A frame is described by the cosines between its spectrum and the mean spectra of the five "
        "vowels. The associative model names a vowel by a linear regression on the cosines at "
        "three centres: its own and those of its two neighbours. The other methods ignore the "
        "neighbours. M1 picks the largest cosine at the vowel's centre, M31 the largest in the "
        "mean of three frames there, and M32 lets those frames vote. M² is the regression on the "
        "vowel's own centre alone. The report had 280 triples such as /a i a/, by seven men, and "
        "took its mean spectra from isolated vowels. Where a corpus has no isolated vowels, we "
        "take them from the centres of the training vowels."
    )
    page.paragraph(
        "The report had only men, and each vowel equally often. So each of our models is trained "
        "on one voice and on a draw of equally many tokens of each vowel, and in every test each "
        "vowel has the same weight. Claims that rest on the same vowel standing on both sides are "
        "judged on synthetic triples alone, since real words have hardly any."
    )
    if not spoken:
        return
    words, sequences, russian = spoken
    page.paragraph(
        f"Japanese: the {len(words.tokens):,} vowels that have a sound on both sides, from "
        f"{len(words.recordings):,} recordings of words by a man and a woman, whom we tell "
        f"apart by pitch; {len(corpora.by_voice(words.tokens)['man']):,} of the vowels are his. "
        "The phone times are "
        "automatic, from our own aligner. A long vowel counts as one vowel of the same class as "
        f"the short one. A further {len(words.devoiced):,} short i and u stand between voiceless "
        "consonants, where they are usually devoiced, and are left out. Vowel sequences are rare, "
        "so the open test is a cross-validation over all the words: each half of them is tested "
        "with a model trained on the other half. The verdicts pair the results by word."
    )
    page.paragraph(
        f"Japanese sequences: the {len(sequences.tokens):,} of those vowels that have another "
        "vowel on at least one side, with models trained on such vowels only. This is as near as "
        "real words come to the report's material."
    )
    page.paragraph(
        "Russian: one speaker's five stressed vowels, mostly between consonants, with the "
        f"corpus's own phone times. There are {len(russian.tokens):,} in the 400 training "
        "sentences, and the open test is on 103 others. The verdicts pair the results by sentence."
    )


def _token_to_draw(corpus: Corpus) -> Token:
    """The middle of a recording of three sounds; of the word aoi, if the corpus has it."""
    whole = [token for token in corpus.tokens if len(corpus.sounds[token.utterance]) == 3]
    return next((token for token in whole if token.phones == DRAWN), whole[0])


if __name__ == "__main__":
    run_recipe("vowels", ["japanese", "japanese-phones", "russian"], report)
