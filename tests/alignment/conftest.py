import numpy as np
import pytest
import soundfile

import hmmkit as hk


@pytest.fixture(scope="session")
def model(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("aligner") / "model"
    hk.train(samples / "sentences/train", lexicon=samples / "lexicon.txt", output=path, jobs=1)
    return path


@pytest.fixture(scope="session")
def join(samples):
    data = samples / "sentences/test"
    lines = [line.split() for line in (data / "text").read_text().splitlines()]
    sounds = [soundfile.read(data / f"{line[0]}.flac") for line in lines]

    def write(folder, spoken, written):
        """Gives each spoken sentence's start and end, and its words if they are written."""
        rate = sounds[0][1]
        soundfile.write(folder / "a.wav", np.concatenate([sounds[n][0] for n in spoken]), rate)
        (folder / "a.txt").write_text("\n".join(" ".join(lines[n][1:]) for n in written))
        times = np.cumsum([0, *(len(sounds[n][0]) / rate for n in spoken)])
        return [(*times[k : k + 2], lines[n][1:] * (n in written)) for k, n in enumerate(spoken)]

    return write
