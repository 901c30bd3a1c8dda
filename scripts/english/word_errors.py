"""The English model's word errors in docs/english.md, beside those of PocketSphinx's own model.

After `make corpora` and `pip install pocketsphinx`: python -m scripts.english.word_errors
"""

import logging
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
import pocketsphinx

import hmmkit
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Utterance
from scripts import CORPORA

DIGITS = "zero | one | two | three | four | five | six | seven | eight | nine"


def by_pocketsphinx(utterances: list[Utterance], **language: str) -> dict[str, str]:
    """What it hears with its own dictionary and settings. It does not adapt to a speaker."""
    decoder, heard = pocketsphinx.Decoder(loglevel="ERROR", **language), {}
    for each in utterances:
        samples = np.clip(read_samples(each, 16_000).values * 2**15, -(2**15), 2**15 - 1)
        decoder.start_utt()
        decoder.process_raw(samples.round().astype(np.int16).tobytes(), full_utt=True)
        decoder.end_utt()
        heard[each.id] = found.hypstr if (found := decoder.hyp()) else ""
    return heard


def compare(data: Path, model: hmmkit.Model, peer: dict[str, str] | None, **language: Path) -> None:
    utterances = [
        replace(each, words=tuple(map(str.lower, each.words or ())))
        for each in load_utterances([data])
    ]
    truth = {each.id: each.words or () for each in utterances}
    alone = [
        hmmkit.Utterance(each.id, samples=(sound := read_samples(each)).values, rate=sound.rate)
        for each in utterances
    ]
    lm, grammar = language.get("lm"), language.get("grammar")
    results = {
        "hmmkit, speakers known": model.decode(data, lm=lm, grammar=grammar, jobs=1),
        "hmmkit, each utterance alone": model.decode(alone, lm=lm, grammar=grammar, jobs=1),
    }
    rows = {name: hmmkit.score(truth, found) for name, found in results.items()}
    if peer is not None:
        rows["PocketSphinx"] = hmmkit.score(truth, by_pocketsphinx(utterances, **peer))
    for name, score in rows.items():
        print(f"{data.parent.name}, {name}: {100 * score.wer:.1f} % of {score.words}", flush=True)


@click.command()
@click.option("--model", default="english")
@click.option("--dev", is_flag=True, help="Only AN4's development speakers, and no peer.")
def main(model: str, dev: bool) -> None:
    logging.getLogger("hmmkit").setLevel(logging.ERROR)
    loaded, an4 = hmmkit.load(model), CORPORA / "an4"
    with TemporaryDirectory() as folder:
        text, bigram, arpa, grammar = (Path(folder, n) for n in ("text", "lm", "lm.arpa", "g.jsgf"))
        text.write_text((an4 / ("fit.txt" if dev else "train.txt")).read_text().lower())
        hmmkit.train_lm(text, settings={"kind": "ngram", "order": 2}).save(bigram)
        hmmkit.convert(bigram, arpa)
        grammar.write_text(f"#JSGF V1.0;\ngrammar digits;\npublic <digit> = {DIGITS};\n")
        if dev:
            compare(an4 / "dev", loaded, None, lm=arpa)
        else:
            compare(an4 / "test", loaded, {"lm": str(arpa)}, lm=arpa)
            compare(CORPORA / "fsdd/test", loaded, {"jsgf": str(grammar)}, grammar=grammar)


if __name__ == "__main__":
    main()
