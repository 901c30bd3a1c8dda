import logging
import struct

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from sounds import features_of, shard_of, voice

from hmmkit.corpus.sound import read_samples
from hmmkit.corpus.utterance import Recording, Samples, Utterance
from hmmkit.frontend.extraction import extract_shard, resolve_rate
from hmmkit.reporting import Tally
from hmmkit.settings.features import FeatureSettings

SOUND = np.rint(voice() * 32768) / 32768
CLEAN = features_of(SOUND)


def written(path, sound=SOUND, rate=16000, **options):
    soundfile.write(path, sound, rate, **options)
    return path


def samples_in(path):
    return read_samples(Utterance("u", Recording(str(path)))).values


@pytest.mark.parametrize(
    ("format", "subtype", "error"),
    [
        ("WAV", "PCM_16", 0),
        ("WAVEX", "PCM_16", 0),
        ("WAV", "PCM_24", 0),
        ("WAV", "PCM_32", 0),
        ("WAV", "FLOAT", 0),
        ("FLAC", "PCM_16", 0),
        ("NIST", "PCM_16", 0),
        ("AIFF", "PCM_16", 0),
        ("WAV", "PCM_U8", 0.08),
        ("WAV", "ULAW", 0.03),
        ("MP3", "MPEG_LAYER_III", 0.2),
        ("OGG", "VORBIS", 0.2),
    ],
)
def test_every_encoding_is_read_by_content(tmp_path, format, subtype, error):
    read = samples_in(written(tmp_path / "A.WAV", format=format, subtype=subtype))
    assert len(read) == len(SOUND)
    assert np.linalg.norm(read - SOUND) <= error * np.linalg.norm(SOUND)


def test_segments_of_a_codec_that_cannot_seek(tmp_path):
    path = written(tmp_path / "gsm.wav", subtype="GSM610")
    whole = soundfile.read(path)[0]
    shard = shard_of(Recording(str(path), 0.25, 0.5), Recording(str(path), 0.1, 0.2))
    np.testing.assert_allclose(
        shard.values, shard_of(whole[4000:8000], whole[1600:3200]).values, atol=1e-3
    )


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "ULAW"])
@pytest.mark.parametrize("length", [0, 0xFFFFFFFF, 0x7FFFF000])
def test_a_piped_wav_is_read_in_full(tmp_path, subtype, length):
    path = written(tmp_path / "a.wav", subtype=subtype)
    expected, content = soundfile.read(path)[0], bytearray(path.read_bytes())
    for place in (4, content.index(b"data") + 4):
        struct.pack_into("<I", content, place, length)
    path.write_bytes(content)
    np.testing.assert_array_equal(samples_in(path), expected)


def test_extra_chunks_are_not_sound(tmp_path):
    content, extra = written(tmp_path / "a.wav").read_bytes(), b"LIST\x03\0\0\0abc\0"
    (tmp_path / "a.wav").write_bytes(content[:36] + extra + content[36:] + extra)
    np.testing.assert_array_equal(samples_in(tmp_path / "a.wav"), SOUND)


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (0, 0, -1, 1)])
def test_speech_on_any_channel_or_in_opposite_phase_is_as_mono(tmp_path, gains):
    path = written(tmp_path / "a.wav", np.outer(SOUND, gains))
    np.testing.assert_allclose(features_of(path), CLEAN, atol=1e-3)


def test_a_channel_can_be_chosen():
    stereo = np.column_stack([voice(pitch=210), 0.01 * SOUND])
    np.testing.assert_allclose(features_of(stereo, channel=2), CLEAN, atol=2e-3)
    assert "has 2 channels" in shard_of(stereo, channel=3).report.failed["u0"]


@pytest.mark.parametrize("format", ["WAV", "FLAC", "NIST", "AIFF", "AU", "OGG", "MP3"])
def test_a_truncated_file_is_named_and_the_batch_goes_on(tmp_path, format):
    path = written(tmp_path / "cut", voice(3), format=format)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    shard = shard_of(path, SOUND)
    assert str(path) in shard.report.failed["u0"]
    np.testing.assert_allclose(shard.values, CLEAN, atol=1e-4)


def test_what_is_no_sound_fails_and_what_is_too_short_is_skipped(tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("no sound at all")
    not_a_number = written(tmp_path / "nan.wav", np.append(SOUND, np.nan), subtype="FLOAT")
    paths = [tmp_path / name for name in ("empty.wav", "text.wav", "gone.wav")]
    report = shard_of(*paths, not_a_number, SOUND[:399], SOUND[:400]).report
    for name, cause in zip(report.failed, ["is empty", "not audio", "No such", "NaN"], strict=True):
        assert cause in report.failed[name]
    assert list(report.skipped) == ["u4"]


def test_a_fault_late_in_a_long_recording_leaves_no_frames_behind():
    shard = shard_of(np.append(np.ones(2**20 + 9), np.inf), SOUND)
    assert list(shard.report.failed) == ["u0"]
    np.testing.assert_allclose(shard.values, CLEAN, atol=1e-4)


@given(st.dictionaries(st.integers(0, 47), st.integers(0, 255), max_size=4), st.integers(0, 2000))
def test_a_damaged_header_gives_features_or_a_reason(tmp_path, changes, size):
    content = bytearray(written(tmp_path / "a.wav", SOUND[:900]).read_bytes())
    for place, byte in changes.items():
        content[place] = byte
    (tmp_path / "a.wav").write_bytes(content[: 2000 - size])
    shard = shard_of(tmp_path / "a.wav")
    assert len(shard.utterances) + len(shard.report.failed) + len(shard.report.skipped) == 1
    assert np.isfinite(shard.values).all()


def test_other_rates_are_resampled_with_one_note_each(caplog):
    sources = [Samples(voice(rate=rate), rate) for rate in (44100, 44100, 8000)]
    shard = shard_of(*sources)
    for _, values in shard:
        np.testing.assert_allclose(values, features_of(voice()), atol=0.02)
    tally, logger = Tally(), logging.getLogger("hmmkit")
    logger.addHandler(caplog.handler)
    with caplog.at_level(logging.INFO, "hmmkit"):
        shard.report.enter_in(tally)
        shard.report.enter_in(tally)
    logger.removeHandler(caplog.handler)
    records = {id(each): each for each in caplog.records if "resampled" in each.getMessage()}
    higher, lower = records.values()
    assert (higher.levelname, lower.levelname) == ("INFO", "WARNING")
    assert "44100" in higher.getMessage() and "narrower" in lower.getMessage()


@pytest.mark.parametrize("own", [8000, 11025, 16000])
def test_narrow_band_sound_at_a_high_rate_is_warned_of_unless_the_model_has_its_band(own):
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=16000))
    sound = Samples(np.fft.irfft(spectrum[: own // 2], 16000) / 10, 16000)
    warned = [f"sound at {own} Hz was saved at 16000 Hz"] if own < 16000 else []
    assert [note.text.partition(",")[0] for note in shard_of(sound).report.notes] == warned
    assert not extract_shard([Utterance("u", sound)], FeatureSettings()).report.notes


@pytest.mark.parametrize(
    ("rates", "expected"), [([8000, 8000, 44100], 8000), ([8000, 44100, 44100], 16000)]
)
def test_the_automatic_rate_is_the_commonest_up_to_16_khz(rates, expected):
    utterances = [Utterance(str(n), Samples(np.zeros(9), rate)) for n, rate in enumerate(rates)]
    assert resolve_rate(FeatureSettings(), utterances).sample_rate == expected


@pytest.mark.parametrize(("rate", "model_rate"), [(22050, 22050), (44100, 16000)])
def test_times_do_not_drift(rate, model_rate):
    # A step of 220 samples for 220.5 would be 27 frames out by now.
    sound = np.zeros(121 * rate, np.float32)
    sound[round(120.0125 * rate) - rate // 100 :][: rate // 50] = np.resize(
        voice(1, rate)[rate // 2 :], rate // 50
    )
    shard = shard_of(Samples(sound, rate), sample_rate=model_rate)
    assert len(shard.energy) == 12098
    assert shard.energy.argmax() == 12000


def test_segments_open_their_recording_once(tmp_path):
    path, runs = written(tmp_path / "a.wav"), tmp_path / "runs"
    command = f"echo run >> '{runs}'; cat '{path}'"
    stretches = [(0.0, 0.2), (0.2, None), (0.4, 0.6), (0.4, 1.2)]
    shard = shard_of(*(Recording(command, *stretch, is_command=True) for stretch in stretches))
    expected = shard_of(SOUND[:3200], SOUND[3200:], SOUND[6400:]).values
    np.testing.assert_allclose(shard.values, expected, atol=1e-4)
    assert runs.read_text() == "run\n"
    assert "lasts 0.50 s" in shard.report.failed["u3"]


def test_a_margin_widens_segments_as_far_as_their_recording_goes(tmp_path):
    path = str(written(tmp_path / "a.wav"))
    shard = shard_of(Recording(path, 0.1, 0.2), Recording(path, 0.005, 0.495), segment_margin=10)
    np.testing.assert_allclose(shard.values, shard_of(SOUND[1440:3360], SOUND).values, atol=1e-3)
