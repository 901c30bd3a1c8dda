import pytest

from hmmkit.formats.annotations.subtitles import parse_vtt


@pytest.mark.parametrize("times", ["00:03.000 → 00:04.500", "00:03,000 —> 00:04,500"])
def test_a_cue_that_a_word_processor_changed_is_not_lost(times):
    turns = parse_vtt(f"WEBVTT\n\n00:01.000 --> 00:02.000\na\n\n{times}\nb\n", "a.vtt")
    assert [each[:3] for each in turns] == [(1, 2, ("a",)), (3, 4.5, ("b",))]
