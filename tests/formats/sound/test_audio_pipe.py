"""A pipe gives the samples that libsndfile reads from the same file."""

import io

import numpy as np
import pytest
import soundfile

from hmmkit.formats.sound.audio_pipe import AudioPipe

SOUND = np.random.default_rng(0).uniform(-1, 1, (101, 3))


class Trickle(io.BytesIO):
    def read1(self, size):
        return super().read1(5)


def wav(subtype, format="WAV"):
    content = io.BytesIO()
    soundfile.write(content, SOUND, 8000, subtype, format=format)
    return content.getvalue(), soundfile.read(io.BytesIO(content.getvalue()), dtype="f4")[0]


def piped(content):
    return np.concatenate(list(AudioPipe(Trickle(content), "pipe").blocks()))


@pytest.mark.parametrize("format", ["WAV", "WAVEX"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_plain_form_is_read_also_from_joined_files(subtype, format):
    content, expected = wav(subtype, format)
    found = piped(content + b"LIST\4\0\0\0INFO" + content)
    assert found == pytest.approx(np.vstack([expected, expected]), abs=1e-7)


@pytest.mark.parametrize("stated", [0, 20, 0x7FFFFFFF, 0xFFFFFFFF])
def test_sound_goes_on_whatever_length_the_header_states(stated):
    content, expected = wav("PCM_16")
    assert (piped(content[:40] + stated.to_bytes(4, "little") + content[44:]) == expected).all()
