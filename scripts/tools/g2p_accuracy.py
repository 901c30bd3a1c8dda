"""The G2P figures in docs/accuracy.md: python -m scripts.tools.g2p_accuracy [dev]"""

import sys
import time
import zlib

from rapidfuzz.distance import Levenshtein
from threadpoolctl import threadpool_limits

from hmmkit.formats.output import write_lines
from hmmkit.lexicon.g2p import G2p
from scripts.corpora.folders import cmu_pronunciations
from scripts.running import run_script

PARTS = 20
TEST, DEV = 0, 1  # settings are chosen on DEV, with TEST left out altogether


def main() -> None:
    lexicon, held_out = cmu_pronunciations(), DEV if sys.argv[1:] == ["dev"] else TEST
    part = {word: zlib.crc32(word.encode()) % PARTS for word in lexicon}
    words = [word for word in lexicon if part[word] == held_out]
    examples = [(w, v) for w in lexicon if part[w] not in (TEST, held_out) for v in lexicon[w]]
    with threadpool_limits(1):
        start = time.process_time()
        g2p = G2p.learn(examples)
        learnt = time.process_time()
        assert g2p is not None
        guesses = dict(zip(words, g2p.guess(words), strict=True))
        done = time.process_time()
        several = dict(zip(words, g2p.guess(words, 3), strict=True))
    nearest = [
        min((Levenshtein.distance(next(iter(guesses[w]), ()), v), len(v)) for v in lexicon[w])
        for w in words
    ]
    errors, phones = map(sum, zip(*nearest, strict=True))
    right = sum(distance == 0 for distance, _ in nearest)
    among = sum(any(guess in lexicon[word] for guess in several[word]) for word in words)
    lines = [
        f"{len(examples):,} pronunciations learnt in {learnt - start:.1f} s",
        f"{len(words):,} words guessed in {done - learnt:.1f} s",
        f"exactly right {right / len(words):.1%}, among three {among / len(words):.1%}",
        f"phone error rate {errors / phones:.1%}",
    ]
    write_lines(None, lines)


if __name__ == "__main__":
    run_script(main)
