"""A model, and a conversation made of four sample sentences."""

import numpy as np
import pytest
import soundfile

from hmmkit.formats.annotations.transcripts import read_transcripts

TURNS = {"f3-001": "Ann", "m6-002": "Bob", "f3-009": "Ann", "m6-004": "Bob"}


@pytest.fixture(scope="session")
def model(hmmkit, samples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus") / "model"
    lexicon = samples / "lexicon.txt"
    hmmkit("hmm-train", samples / "sentences/train", "--lexicon", lexicon, "-o", folder, "-j", 1)
    return folder


@pytest.fixture(scope="session")
def sentences(samples):
    """Each one's speaker, text and 3 s of sound at 8 kHz."""
    said = read_transcripts(samples / "sentences/test/text")
    sounds = {id: soundfile.read(samples / f"sentences/test/{id}.flac")[0] for id in TURNS}
    return [
        (who, " ".join(said[id]), np.pad(sounds[id], (0, 24_000))[:24_000])
        for id, who in TURNS.items()
    ]


@pytest.fixture
def talk(sentences, tmp_path):
    """A folder with a.wav, and the start, end, speaker and text of its turns."""
    (folder := tmp_path / "talk").mkdir()
    soundfile.write(folder / "a.wav", np.concatenate([sound for *_, sound in sentences]), 8000)
    return folder, [(3 * n, 3 * n + 3, who, text) for n, (who, text, _) in enumerate(sentences)]
