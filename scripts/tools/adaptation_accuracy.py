"""The figures for little speech in docs/accuracy.md.

python -m scripts.tools.adaptation_accuracy amounts corpora/russian/test corpora/russian/phones.ctm
python -m scripts.tools.adaptation_accuracy learners SPEECHOCEAN762 --model MODEL
"""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

import hmmkit
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.sound import duration_of

# The phones of festvox-ru, which are the words of its transcripts, each with its IPA symbol.
RUSSIAN = """a ɐ, aa a, ae ɪ, ay ə, b b, bb bʲ, c ts, ch tɕ, d d, dd dʲ, e ɛ, ee e, f f, ff fʲ, g ɡ,
gg ɡʲ, h x, hh xʲ, i ɪ, ii i, j j, k k, kk kʲ, l ɫ, ll lʲ, m m, mm mʲ, n n, nn nʲ, oo o, p p, pp pʲ,
r r, rr rʲ, s s, sch ɕː, sh ʂ, ss sʲ, t t, tt tʲ, u ʊ, ur ʊ, uu u, v v, vv vʲ, y ᵻ, yy ɨ, z z, zh ʐ,
zz zʲ, pau pau"""
SPEAKER_STEP = 12  # each set has one speaker in this many


@click.group()
def main() -> None:
    logging.getLogger("hmmkit").setLevel(logging.ERROR)


@main.command()
@click.argument("data")
@click.argument("times", type=Path)
@click.option("--lexicon", default="russian-ipa", help="A file, or `letters`.")
@click.option("--seconds", type=int, multiple=True, default=(10, 30, 60, 110, 150, 300, 1200))
def amounts(data: str, times: Path, lexicon: str, seconds: list[int]) -> None:
    """Aligns the first seconds of DATA with no model, and compares its words with the CTM TIMES."""
    ipa = dict(pair.split() for pair in RUSSIAN.split(","))
    entries = {"russian-ipa": ipa, "letters": None}.get(lexicon, lexicon)
    utterances, lines = hmmkit.read(data), times.read_text(encoding="utf-8").splitlines()
    ends = np.cumsum([duration_of(each) for each in load_utterances([data])])
    for wanted in seconds:
        count = int(np.abs(ends - wanted).argmin()) + 1
        some, cells = utterances[:count], []
        ids = {each.id for each in some}
        with TemporaryDirectory() as folder:
            truth = Path(folder, "truth.ctm")
            truth.write_text("\n".join(x for x in lines if x.split()[0] in ids), encoding="utf-8")
            for borrow in ("auto", "off"):
                found = hmmkit.align(some, lexicon=entries, settings={"borrow": borrow}, jobs=1)
                scored = hmmkit.score(truth, found, boundaries=True).boundaries or {}
                shares = (100 * scored[f"within_{n}ms"] for n in (20, 50))
                cells.append("borrow={}: {:.1f}, {:.1f} %".format(borrow, *shares))
        print(f"{count} in {ends[count - 1]:.0f} s; within 20, 50 ms:", *cells, flush=True)


@main.command()
@click.argument("root", type=Path)
@click.option("--model", required=True)
@click.option("--all-text", is_flag=True, help="Let the bigram see the test sentences too.")
def learners(root: Path, model: str, all_text: bool) -> None:
    """Adapts MODEL on some speakers of speechocean762's `train`, and recognises others."""
    lexicon, utterances = root / "resource/lexicon.txt", hmmkit.read(root / "train")
    speakers = sorted({each.speaker or "" for each in utterances})
    # The settings were chosen on the sets 0 and 3, which are left out here.
    own, test = ([u for u in utterances if u.speaker in speakers[n::SPEAKER_STEP]] for n in (6, 9))
    others = [u.text or "" for u in utterances if all_text or u.speaker not in speakers[::3]]
    lm = hmmkit.train_lm(others, settings={"kind": "ngram", "order": 2})
    seconds = {each.id: duration_of(each) for each in load_utterances([root / "train"])}

    def report(name: str, trained: hmmkit.Model) -> None:
        found = trained.decode(test, lm=lm, lexicon=lexicon, jobs=1)
        scored = hmmkit.score({each.id: each.text or "" for each in test}, found)
        print(f"{name}: {100 * scored.wer:.1f} % errors in {scored.words} words", flush=True)

    report("as it is", hmmkit.load(model))
    in_turn = own[::2] + own[1::2]  # so that 15 minutes have all the speakers
    for wanted, ordered in ((30, own), (900, in_turn)):
        some = ordered[: np.searchsorted(np.cumsum([seconds[each.id] for each in ordered]), wanted)]
        for update in ("auto", "ml"):
            settings = {"update": update}
            adapted = hmmkit.train(some, init=model, lexicon=lexicon, settings=settings, jobs=1)
            report(f"{wanted} s, hmm.update={update}", adapted)
    report("900 s, from nothing", hmmkit.train(some, lexicon=lexicon, jobs=1))


if __name__ == "__main__":
    main()
