"""Alignment of little speech with no model, which borrows the English one."""

import pytest

import hmmkit as api
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.transcripts import TextReader

PAIRS = """AA ɑ, AE æ, AH ə, AO ɔ, AW aʊ, AY aɪ, B b, CH tʃ, D d, DH ð, EH ɛ, ER ɝ, EY eɪ, F f, G ɡ,
HH h, IH ɪ, IY iː, JH dʒ, K kʰ, L l, M m, N n, NG ŋ, OW oʊ, OY ɔɪ, P pʰ, R ɹ, S s, SH ʃ, T tʰ, TH θ,
UH ʊ, UW uː, V v, W w, Y j, Z z, ZH ʒ"""
IPA = dict(pair.split() for pair in PAIRS.split(","))
NUMBERS = {phone: f"p{number}" for number, phone in enumerate(IPA)}


def respelt(path, symbols):
    entries = Lexicon.read(path).items()
    return {word: [[symbols[p] for p in each] for each in own] for word, own in entries}


@pytest.fixture
def align(samples, caplog):
    caplog.set_level("INFO", "hmmkit")
    speech = api.read(samples / "sentences/test")[-6:]

    def run(symbols, **arguments):
        lexicon = respelt(samples / "lexicon.txt", symbols)
        return api.align(speech, lexicon=lexicon, jobs=1, **arguments)

    return run


def test_the_output_and_the_saved_model_keep_the_users_symbols(align, samples, caplog, tmp_path):
    found = align(IPA, save_model=tmp_path)
    assert "the English one is adapted" in caplog.text
    assert "ð = DH" in caplog.text
    labels = {phone.label for each in found.values() for phone in each.phones}
    assert "ð" in labels
    assert labels <= set(api.load(tmp_path).units) <= {*IPA.values(), "sil"}
    again = api.load(tmp_path).align(api.read(samples / "sentences/test")[-6:], jobs=1)
    assert [each.phones for each in again.values()] == [each.phones for each in found.values()]


def test_unknown_symbols_get_a_warning_and_a_file_maps_them(align, caplog, tmp_path):
    align(NUMBERS)
    assert "--phone-map could give them" in caplog.text
    assert "minutes or more" in caplog.text
    (path := tmp_path / "map").write_text("".join(f"{NUMBERS[p]} {p}\n" for p in NUMBERS))
    align(NUMBERS, settings={"phone_map": str(path)})
    assert "the English one is adapted" in caplog.text


@pytest.mark.parametrize("settings", [{"borrow": "off"}, {"mixtures": 1}, {"cepstra": 10}])
def test_a_model_that_is_asked_for_is_trained_from_nothing(align, settings, caplog):
    align(IPA, settings=settings)
    assert "one is trained on these recordings" in caplog.text


def test_symbols_that_mean_other_sounds_are_not_borrowed(align, caplog):
    symbols = list(IPA.values())
    align(dict(zip(IPA, symbols[20:] + symbols[:20], strict=True)))
    assert "one is trained on these recordings" in caplog.text
    assert "hmm.borrow=off" in caplog.text


@pytest.mark.parametrize("borrow", ["auto", "off"])
def test_each_transcript_is_read_once(align, borrow, monkeypatch):
    calls, read = [], TextReader.read
    monkeypatch.setattr(TextReader, "read", lambda *a, **k: calls.append(1) or read(*a, **k))
    align(IPA, settings={"borrow": borrow})
    assert len(calls) == 1


@pytest.mark.parametrize(("symbols", "least"), [(IPA, 0.88), (None, 0.75)])
def test_half_a_minute_of_timit(shared, symbols, least, tmp_path):
    timit, speaker = shared / "corpora/timit-sample", "dr3-falk0"
    lines = (timit / "words.ctm").read_text().splitlines(keepends=True)
    (tmp_path / "true.ctm").write_text("".join(x for x in lines if x.startswith(speaker)))
    lexicon = symbols and respelt(timit / "lexicon.txt", symbols)
    found = api.align(timit / speaker, lexicon=lexicon, jobs=1)
    assert (
        api.score(tmp_path / "true.ctm", found, boundaries=True).boundaries["within_50ms"] > least
    )
