"""What stress digits cost on the English prompts. python -m scripts.english.stresses"""

import hmmkit
from hmmkit.lexicon.cmu import installed_entries
from hmmkit.lexicon.dictionary import Lexicon
from scripts import CORPORA


def main() -> None:
    data = CORPORA / "prompts"
    plain = dict(Lexicon.read(data / "lexicon.txt"))
    stressed = {word: installed_entries()[word] for word in plain}
    for name, lexicon in {"without stress": plain, "with stress": stressed}.items():
        model = hmmkit.train(data / "train", lexicon=lexicon, jobs=1)
        heard = model.recognize(data / "test", words=data / "words.txt", jobs=1)
        print(f"{name}: {100 * hmmkit.score(data / 'test', heard).wer:.1f} % errors")


if __name__ == "__main__":
    main()
