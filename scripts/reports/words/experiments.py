"""The runs behind the 1989 report's page: each way to label, train and smooth, on each task."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from hmmkit.formats.annotations.transcripts import read_transcripts
from hmmkit.formats.output import write_lines
from hmmkit.lexicon.dictionary import Lexicon
from scripts import CORPORA, SAMPLES
from scripts.reports.decisions import Decisions, said_in
from scripts.reports.recipe import Recipe

PRESET = ("-c", "words-1989")
CODEBOOKS = {"PWLR": "pwlr", "three codebooks": "wlr,dcep,pow"}
SMOOTHINGS = {"method 1": "neighbours", "method 2": "distance", "by amount": "amount"}
TOP = 10
OTHER_SEEDS = (1, 2)  # the seed draws the frames that train a codebook


@dataclass(frozen=True)
class Task:
    name: str
    title: str
    description: str
    folder: Path  # holds train and test
    lexicon: Path
    closed: str | None = "train"  # the part of the training data that a closed test uses


@dataclass(frozen=True)
class Outcome:
    tests: dict[str, dict[str, Decisions]]  # by codebooks, then smoothing
    closed: dict[str, Decisions]  # by codebooks; empty if training was on sentences
    reseeded: dict[str, list[float]]  # by codebooks: the rate with each of OTHER_SEEDS
    lexicon: Lexicon
    phone_counts: Counter[str]  # in training, by each word's first pronunciation

    @property
    def plain(self) -> dict[str, Decisions]:
        return {books: tests["none"] for books, tests in self.tests.items()}

    @property
    def words(self) -> list[str]:
        return sorted(set(self.plain["PWLR"].said.values()))


REAL_TASKS = (
    Task(
        "japanese",
        "Japanese",
        "A man and a woman say 5,705 words to train and 650 to test. The test has 602 different "
        "words, none of which was heard in training, so each is recognised from its phones alone. "
        "The closed test uses 620 of the training words.",
        CORPORA / "japanese",
        CORPORA / "japanese/lexicon.txt",
        closed="dev",
    ),
    Task(
        "fsdd",
        "Digits",
        "Six speakers say ten English digits: 2,700 recordings to train and 300 to test. With ten "
        "words, the best ten hold the right one unless its probability is 0.",
        CORPORA / "fsdd",
        CORPORA / "fsdd/lexicon.txt",
    ),
    Task(
        "prompts",
        "Prompts",
        "One speaker of English, as in the report. Training is on 275 sentences and the test on "
        "217 single words, so there is no closed test.",
        CORPORA / "prompts",
        CORPORA / "prompts/lexicon.txt",
        closed=None,
    ),
)
SAMPLE_TASK = Task(
    "samples",
    "Samples",
    "Ten synthetic words: seven voices to train and two others to test.",
    SAMPLES / "words",
    SAMPLES / "lexicon.txt",
)


def run_task(recipe: Recipe, task: Task) -> Outcome:
    train, test, folder = task.folder / "train", task.folder / "test", recipe.folder / task.name
    lexicon, transcripts = Lexicon.read(task.lexicon), read_transcripts(train / "text").values()
    phones = Counter(phone for text in transcripts for word in text for phone in lexicon[word][0])
    outcome = Outcome({}, {}, {}, lexicon, phones)

    def recognised(data: Path, model: Path, *options: str) -> Decisions:
        words = folder / f"{data.name}-words.txt"
        write_lines(words, sorted(set(said_in(data).values())))
        flags = "--model", model, "--lexicon", task.lexicon, "--words", words, "--top", TOP
        return Decisions.parse(said_in(data), recipe.run("hmm-recognize", data, *flags, *options))

    for books, kinds in CODEBOOKS.items():
        here = folder / kinds.replace(",", "-")
        plain, fuzzy = here / "plain", here / "fuzzy"
        training = train, *PRESET, "--lexicon", task.lexicon, "--set", f"vq.codebooks={kinds}"
        recipe.run("hmm-train", *training, "-o", plain)
        recipe.run(
            "hmm-train", *training, "--codebook", plain, "--set", "fuzzy=training", "-o", fuzzy
        )
        tests = outcome.tests[books] = {"none": recognised(test, plain)}
        for name, way in SMOOTHINGS.items():
            smoothing = "--init", plain, "--iterations", 0, "--set", f"smoothing={way}"
            recipe.run("hmm-train", train, *smoothing, "-o", here / way)
            tests[name] = recognised(test, here / way)
        tests["fuzzy training"] = recognised(test, fuzzy)
        tests["fuzzy recognition"] = recognised(test, plain, "--set", "fuzzy=recognition")
        tests["fuzzy both"] = recognised(test, fuzzy, "--set", "fuzzy=both")
        if task.closed:
            outcome.closed[books] = recognised(task.folder / task.closed, plain)
        outcome.reseeded[books] = []
        for seed in OTHER_SEEDS if recipe.real else ():
            recipe.run("hmm-train", *training, "--seed", seed, "-o", here / "reseeded")
            outcome.reseeded[books].append(recognised(test, here / "reseeded").rate())
    return outcome
