"""Sound whose header is wrong about its length, and sound that needs ffmpeg."""

import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from sounds import shard_of, voice

from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Recording, Utterance

# Noise and then a tone, so that the first frames of an MP3 are the largest.
SOUND = np.r_[np.random.default_rng(0).uniform(-0.3, 0.3, 8000), voice(2.5)]
needs_ffmpeg = pytest.mark.skipif(shutil.which("ffmpeg") is None, reason="needs ffmpeg")


def samples_in(path):
    return read_samples(Utterance("u", Recording(str(path))), 16000).values


def ffmpeg(tmp_path, *arguments):
    soundfile.write(tmp_path / "in.wav", SOUND, 16000)
    line = ["ffmpeg", "-v", "error", "-i", "in.wav", *arguments]
    return subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout


@needs_ffmpeg
@pytest.mark.parametrize("form", ["mp3", "flac"])
def test_a_piped_file_is_read_to_its_end_without_ffmpeg(tmp_path, monkeypatch, form):
    (tmp_path / "a").write_bytes(ffmpeg(tmp_path, "-q:a", "4", "-f", form, "-"))
    decoded = ffmpeg(tmp_path, "-i", "a", "-map", "1", "-f", "s16le", "-")
    monkeypatch.setenv("PATH", "")
    expected = np.frombuffer(decoded, "<i2") / 32768
    np.testing.assert_allclose(samples_in(tmp_path / "a"), expected, atol=1e-3)


def test_two_mp3_files_joined_are_both_read(tmp_path):
    soundfile.write(path := tmp_path / "a.mp3", SOUND, 16000)
    path.write_bytes(path.read_bytes() * 2)
    assert 6 <= len(samples_in(path)) / 16000 < 6.4


@pytest.mark.parametrize("form", ["WAV PCM_16", "WAV PCM_24", "AIFF PCM_16", "NIST PCM_16", "FLAC"])
def test_a_header_may_overstate_by_a_moment(tmp_path, form):
    format, _, subtype = form.partition(" ")
    soundfile.write(path := tmp_path / "a", SOUND, 16000, subtype or None, format=format)
    path.write_bytes(path.read_bytes()[:-726])
    found = samples_in(path)
    assert len(SOUND) - 8000 < len(found) < len(SOUND)
    np.testing.assert_allclose(found, SOUND[: len(found)], atol=1e-4)
    assert "before its header says" in shard_of(path).report.notes.pop().text


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_a_wav_header_may_understate(tmp_path, subtype):
    soundfile.write(path := tmp_path / "a.wav", SOUND, 16000, subtype)
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, 40, 6000)
    path.write_bytes(content)
    assert len(samples_in(path)) == len(SOUND)


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["m4a", "webm", "mp4", "mkv"])
def test_other_containers_go_through_ffmpeg_or_name_it(hmmkit, tmp_path, monkeypatch, suffix):
    (folder := tmp_path / "data").mkdir()
    ffmpeg(tmp_path, f"data/a.{suffix}")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        assert "install ffmpeg" in hmmkit("features", folder, status=1).stderr
    found = samples_in(folder / f"a.{suffix}")
    assert np.corrcoef(found[9000:47000], SOUND[9000:47000])[0, 1] > 0.95  # and so not shifted


@needs_ffmpeg
def test_sound_that_starts_after_the_picture_keeps_the_videos_times(tmp_path):
    picture = ["-f", "lavfi", "-i", "color=d=4:s=16x16", "-itsoffset", "1", "-i", "in.wav"]
    ffmpeg(tmp_path, *picture, "-map", "1", "-map", "2", "-c:a", "flac", "a.mkv")
    np.testing.assert_allclose(samples_in(tmp_path / "a.mkv")[16000:], SOUND, atol=1e-4)


@needs_ffmpeg
def test_the_default_sound_track_is_read(tmp_path):
    tracks = ["-f", "lavfi", "-i", "anullsrc=r=16000:d=3", "-map", "1", "-map", "0"]
    ffmpeg(
        tmp_path,
        *tracks,
        "-disposition:a:0",
        "0",
        "-disposition:a:1",
        "default",
        "-c:a",
        "flac",
        "a.mkv",
    )
    np.testing.assert_allclose(samples_in(tmp_path / "a.mkv"), SOUND, atol=1e-4)


@needs_ffmpeg
@pytest.mark.parametrize("form", ["eac3", "latm", "tta", "ogg"])
def test_rarer_forms_are_read_to_their_end(tmp_path, form):
    codec = ["-c:a", "aac"] if form == "latm" else []
    copies = 2 if form == "ogg" else 1  # a chain, as radio streams are
    parts = [ffmpeg(tmp_path, "-ar", "48000", *codec, "-f", form, "-") for _ in range(copies)]
    (tmp_path / "a").write_bytes(b"".join(parts))
    assert len(samples_in(tmp_path / "a")) == pytest.approx(copies * len(SOUND), rel=0.03)
