"""Each parser that we wrote ourselves, with a file that it reads: the seeds for fuzzing."""

import io
import shutil
import struct
from pathlib import Path

import numpy as np
import soundfile
import timed

from hmmkit import fit_hmm, load_hmm, read_series
from hmmkit._api.models import open_model
from hmmkit._api.scoring import count_errors
from hmmkit.acoustic.storage import load_model
from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.segments import cut_at_turns
from hmmkit.corpus.sentences import read_sentences
from hmmkit.corpus.sound import read_features, read_samples
from hmmkit.corpus.utterance import Utterance
from hmmkit.corpus.vocabulary import choose_words, read_word_classes, read_word_list
from hmmkit.exchange.htk_import import import_mmf, settings_of_mmf
from hmmkit.formats.detection import kind_of
from hmmkit.formats.htk.lists import read_questions
from hmmkit.formats.htk.mmf import read_mmf
from hmmkit.formats.label_sequences import read_label_sequences
from hmmkit.formats.original.dictionary import read_original_dict
from hmmkit.formats.original.phones import read_phone_models
from hmmkit.formats.original.streams import read_streams
from hmmkit.formats.original.unit_folder import read_units
from hmmkit.formats.sound.audio_pipe import AudioPipe
from hmmkit.formats.text import read_text
from hmmkit.graphs.language_tables import language_tables
from hmmkit.lexicon import guessing
from hmmkit.lexicon.dictionary import Lexicon
from hmmkit.lexicon.g2p import G2p
from hmmkit.lexicon.transcripts import TextReader
from hmmkit.lm.measures import score_text
from hmmkit.lm.storage import load_language_model
from hmmkit.lm.task_grammar import TaskGrammar
from hmmkit.reporting import Tally
from hmmkit.settings.loading import load_settings
from hmmkit.settings.text import TextSettings
from hmmkit.vq.codebook import Codebooks
from hmmkit.writers.conversion import convert_labels


def _lexicon(path):
    lexicon = Lexicon.read(path)
    again = Lexicon.parse(lexicon.as_text(), "written")
    assert (again, again.probabilities) == (lexicon, lexicon.probabilities)


def _typed_words(path):
    words = tuple(read_text(path).split())
    known = Lexicon({word: [("a",)] for word in ("a", "a:", "l'", "ı", "во́да", "5")})
    for kind, language, units in (
        ("phones", "en", None),
        ("letters", "fr", None),
        ("letters", "", "a'"),
    ):
        reader = TextReader(known, TextSettings(unknown="noise", language=language), kind, units)
        reading = reader.read([Utterance("u", None, words)])
        assert all(label and parts for label, parts in reading.words[words])
        assert all(entry in reading.lexicon for entry in reading.entries)


def _labels(path):
    kind_of(path)
    for to in ("transcripts", "mlf", "ctm"):
        convert_labels(path, path.with_name("converted"), to, Tally())


def _language_model(path):
    score_text(load_language_model(path), read_sentences(_beside(path, "said", "a b a\nc\n")))


def _grammar(path):
    kind_of(path)
    grammar = TaskGrammar.read(path)
    language_tables(grammar.search_tables(grammar.known_words))
    assert all(grammar.tags_of(words) is not None for words in grammar.sample(2, 0))


def _audio_pipe(path):
    with path.open("rb") as stream:
        return list(AudioPipe(stream, "pipe").blocks())


def _segments(path):
    _beside(path, "wav.scp", "r r.wav\n")
    path.with_name("r.wav").write_bytes(_WAV)
    return [read_samples(each) for each in load_utterances([path.parent])]


def _corpus(path):
    """The file as the transcript of a.wav."""
    path.with_name("a.wav").write_bytes(_WAV)
    kind_of(path)
    return cut_at_turns(load_utterances([path.parent], need_text=True))


def _transcript(path):
    """The file as a transcript, as a reference and as a text."""
    return _corpus(path), read_sentences(path), count_errors(path, path)


def _archive(path):
    return [read_features(each, 0.01) for each in load_utterances([path])]


def _listed_features(path):
    _beside(path, "f.ark", "u [\n 1 2\n 3 4 ]\n")
    return _archive(path.parent)


def _sound(path):
    return read_samples(*load_utterances([path]))


def _htk_models(path):
    """The file as the MMF, its tied list, or HCopy's configuration."""
    models = path if path.suffix == ".mmf" else _beside(path, "a.mmf", _MMF)
    mmf = read_mmf(models)
    settings = settings_of_mmf(mmf, models, path if path.suffix == ".cfg" else None)
    import_mmf(mmf, models, settings)


def _phone_model(path):
    return read_phone_models(_beside(path, "label", "a").parent, states=1, dimension=1)


def _triple(path):
    """The file as one part of a binary triple, or as its notes."""
    for part, content in _TRIPLE.items():
        if path.name != f"test.{part}":
            _beside(path, f"test.{part}", content)
    return read_units(path.parent)


def _unit_folder(path):
    """The file as the units.yaml beside a triple."""
    _triple(path)
    return open_model(path.parent)


def _streams(path):
    for name, width in (("lpow", 1), ("dpow", 1), ("dcep16", 16)):
        _beside(path, name, bytes(4 * width))
    return read_streams(path.parent)


def _manifest(kind, read):
    """The file as the model.yaml of a released model."""

    def read_with_arrays(path):
        if not (folder := path.with_name(kind)).exists():
            shutil.copytree(_MODELS / kind, folder)
        shutil.copyfile(path, folder / "model.yaml")
        return read(folder)

    return read_with_arrays, (_MODELS / kind / "model.yaml").read_bytes()


def _g2p_cache(path):
    """The file as the head of a cache entry's model.yaml; the checksums that follow stay right."""
    manifest = path.with_name("g2p") / "model.yaml"
    if not manifest.exists():
        guessing._save(G2p.learn([("ab", ("A", "B")), ("ba", ("B", "A"))]), manifest.parent)
    files = manifest.read_bytes().rpartition(b"\nfiles:")
    manifest.write_bytes(b"".join([path.read_bytes(), *files[1:]]))
    return guessing._load(manifest.parent).guess(["abba"])


def _series(path):
    how = {"columns": "x,y", "by": "id"} if path.stem == "named" else {}
    fit_hmm(read_series(path, **how), 1, starts=1, iterations=1)


def _plain_hmm(path):
    """The file as a YAML model, or as one part of a typed triple."""
    for part, content in {"a": "0.5 0.5\n0 1\n", "b": "1 0\n.5 .5\n", "pi": "1 0"}.items():
        if path.stem == "typed" and path.suffix != f".{part}":
            _beside(path, f"typed.{part}", content)
    hmm = load_hmm(path)
    hmm.posteriors(hmm.sample(3, 0)[0])


def _beside(path, name, content):
    path.with_name(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path.with_name(name)


def _encoded(form, subtype=None):
    content = io.BytesIO()
    soundfile.write(content, np.sin(np.arange(40)) / 2, 8000, subtype, format=form)
    return content.getvalue()


def _npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


_WAV = b"RIFF" + struct.pack(
    "<I8sIHHIIHH4sI", 100, b"WAVEfmt ", 16, 1, 2, 1000, 4000, 4, 16, b"data", 64
)
_WAV += bytes(range(64))
_ARPA = """\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-99\t<s>\t-0.3
-0.5\t</s>
-0.5\ta\t-0.2
-0.6\tb

\\2-grams:
-0.2\t<s> a
-0.1\ta b

\\end\\
"""
_TEXTGRID = """File type = "ooTextFile"
Object class = "TextGrid"
0 2 <exists> 2 "IntervalTier" "words" 0 2 2 0 1 "a""b" 1 2 "" "TextTier" "p" 0 2 1 0.5 "x"
"""
_CONLLU = "# sent_id = 1\n1-2\tdu" + "\t_" * 8 + "\n1\tde\tde\tADP" + "\t_" * 6 + "\n\n"
_ALL = "SYMBOL_NUMBER = 2\npi[ 0] = 1.0\na[0][0] = 1.0\nb[0][0][  0] = 0.5\nb[0][0][  1] = 0.5\n"
_MMF = """~o <VECSIZE> 2 <MFCC_0> <DIAGC>
~t "T" <TRANSP> 3 0 1 0 0 0.5 0.5 0 0 0
~v "v" <VARIANCE> 2 1 2
~s "s" <NUMMIXES> 2 <MIXTURE> 1 0.5 <MEAN> 2 0 1 ~v "v" <MIXTURE> 2 0.5 <MEAN> 2 1 0 ~v "v"
~h "sil" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 <MEAN> 2 0 0 ~v "v" <GCONST> 1 ~t "T" <ENDHMM>
~h "a" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 ~s "s" ~t "T" <ENDHMM>
~h "a-a+a" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 ~s "s" ~t "T" <ENDHMM>
"""
_HCOPY = """HPARM: NUMCHANS = 26 # x
TARGETKIND = "MFCC_0"
NUMCEPS = 1
SOURCERATE = 625
TARGETRATE = 100000.0
WINDOWSIZE = 250000.0
LOFREQ = 64
HIFREQ = 4000
USEPOWER = T
"""
_TRIPLE = {"a": struct.pack("<4f", 0.5, 0.5, 0, 1), "b": struct.pack("<8f", *[0.5] * 8)}
_TRIPLE["pi"] = struct.pack("<2f", 1, 0)
_MODELS = Path(__file__).parent / "fixtures/format-1/models"
_TURNS = [(0, 2, "Ann", "a b"), (1, 3, "Bob", "c &amp; d")]

# The file's name, its reader, and its content.
PARSERS = {
    "lexicon.txt": (_lexicon, ';;; x\nA(2) [a] 0.5 AH r\\\n"b"\t"B IY"\n\\303\\251 E\nA 1 E # y\n'),
    "lexicon.csv": (_lexicon, 'Our words;\nn;word;prob;phones\n1;a;0,5;"A B"\n2;b;1;B;A\n'),
    "text": (lambda path: count_errors(path, path), 'u1 <s> a b </s>\nu2\nu3\t"c, d"\n'),
    "typed": (_typed_words, "A:, l'a(2) 'İ' вода ka:t' jɛ̃ 한 -1,000.5 $2.50 20 000 3,5 € 1990s\n"),
    "ranked": (lambda path: count_errors(path, path), "u\t1\t-3.5\ta b\nu\t2\t-4e+1\tb\nv\n"),
    "a.trn": (lambda path: count_errors(path, path), ";; x\na;t { b / {c/@} d } (e) f-(s_1)\n"),
    "a.stm": (
        lambda path: count_errors(path, path),
        "r A s 0.0 1.5 <o> a { b / @ }\nr B t 1 2.0\n",
    ),
    "alt.ctm": (
        lambda path: count_errors(path, path),
        "u A * * <ALT_BEGIN>\nu A 0.1 0.2 a\nu A * * <ALT>\nu A 0.1 0.2 @\nu A * * <ALT_END>\n",
    ),
    "a.ctm": (_labels, ";; x\nu 1 0.00 0.25 a 0.5\nu 1 0.25 1.5 b\n"),
    "a.mlf": (_labels, '#!MLF!#\n"*/u.lab"\n0 50000 a -1.5 A\n50000 90000 "\\101"\n///\nb\n.\n'),
    "a.lab": (_labels, "0 2500000 sil\n2500000 10000000 a -3 word\n"),
    "xlabel.lab": (_labels, "nfields 1\n#\n0.25 125 sil\n1.0 26 a\n"),
    "a.TextGrid": (_labels, _TEXTGRID),
    "binary.TextGrid": (_labels, timed.BINARY_TEXTGRID),
    "a.tsv": (_corpus, "start\tend\ttext\n0\t840\tA, b.\n840\t900\tc\n"),
    "a.TXT": (
        _transcript,
        "[00:01] Ann (x): a b\nc\nBob  0:02\nd #00:00:03-1#\n[0:04 --> 0:05] e\n",
    ),
    "a.VTT": (_transcript, timed.rolling([(0, 1, "", "a b"), (1, 2, "", "c"), (2, 3, "", "d")])),
    "a.json": (_transcript, timed.whisper(_TURNS)),
    "all.jsonl": (_transcript, timed.nemo(_TURNS)),
    "a.eaf": (_corpus, timed.eaf(_TURNS)),
    "a.srt": (_corpus, timed.srt(_TURNS)),
    "a.vtt": (_corpus, timed.vtt(_TURNS)),
    "a.txt": (_corpus, timed.fave(_TURNS)),
    "a.textgrid": (_corpus, timed.textgrid(_TURNS)),
    "turns.stm": (_corpus, timed.stm(_TURNS)),
    "turns.csv": (_corpus, timed.csv(_TURNS)),
    "a.csv": (_corpus, 'A,Ann,0.5,2,"a, b"\nB,Bob,"1,5",0:03,c,\n'),
    "metadata.csv": (_corpus, 'a|"1 b|"one b\n'),
    "a.ark": (
        _archive,
        b"u [\n 1 2\n 3 4 ]\nv \0BCM " + struct.pack("<ffii4H2B", 0, 1, 2, 1, *range(6)),
    ),
    "feats.scp": (_listed_features, "u f.ark:2\nv f.ark:2[0:1,1:1]\nw f.ark:2[:,0:1]\n"),
    "a.arpa": (_language_model, _ARPA),
    "a.gram": (
        _grammar,
        '#JSGF V1.0 UTF-8 en;\ngrammar a.b; // x\n<c> = /2/ "d e" {f} | /.5/ g <b.c> | <VOID>;\n'
        "public <h> = [i] (<c>+ | <NULL>) j* /* k */;\n",
    ),
    "hparse": (_grammar, "$a = b | c%%; /* d */\n( sil [e] <$a> {f\\/} << g+a | b | g-c >> )\n"),
    "a.slf": (
        _grammar,
        'SUBLAT=s\nN=2 L=1\nJ=0 S=0 E=1 W="a"\n.\n# x\nbase=10\nN=3 L=3\nI=0 W=!NULL\nI=1 L=s s=t\n'
        "I=2 W=b\nJ=0 S=0 E=1 l=-0.5\nJ=1 S=1 E=1\nJ=2 S=1 E=2\n",
    ),
    "test.all": (_language_model, _ALL),
    "a.conllu": (read_sentences, _CONLLU),
    "numbers": (lambda path: choose_words(read_sentences(path), 2), "3 1 2 10\n2\n0 1\n"),
    "labels": (read_label_sequences, "u 17:0.8+18:0.2,5:1 3,4\nv 1,2\n"),
    "segments": (_segments, "u r 0 0.01 1\nv r 0.005 -1\n"),
    "words": (lambda path: (read_word_list(path), read_word_classes(path)), "a N\nb(2) V\n"),
    "questions": (read_questions, 'QS "L" {p-*,t-*}\nQS "R" {*+a}\n'),
    "a.yaml": (load_settings, "preset: htk\nseed: 3\nvq:\n  sizes: [4, 8]\nsearch.beam: auto\n"),
    "a.h": (load_settings, "#define STATE_NUMBER 4 /* x */\n#define END_CONDITION (1e-2)\n"),
    "hcopy.cfg": (_htk_models, _HCOPY),
    "a.mmf": (_htk_models, _MMF),
    "tiedlist": (_htk_models, 'sil\na\na+a a\n"sil-a+a" a-a+a\n'),
    "hmm_a": (_phone_model, "_ _ _ _ _ 1 _ _\n_ 1.0 0.5 2\n_ _ _ _ _ _\n0 0 0.5 0\n0 1 0.5 0\n"),
    "dict": (read_original_dict, "0 | a | - 1 - - | 2 a b\n1 | . | - 0 - - | 0\n"),
    "cep16": (_streams, np.linspace(-1, 1, 16).astype(">f4").tobytes()),
    "test.a": (_triple, _TRIPLE["a"]),
    "test.unit.yaml": (_triple, "unit: a\nexits: [0, 0.5]\ncodebooks: 1\nsymbols: [x, y]\n"),
    "units.yaml": (
        _unit_folder,
        "format_version: 1\nunits: [a]\nsettings: {hmm: {states: 2}}\nhistory: [-1.5]\n"
        "frames: {a: [1, 2, 3]}\nsymbol_counts: [[4, 2, 0]]\nfiles: [test.a, a/test.b]\n",
    ),
    "codebook.txt": (
        lambda path: (kind_of(path), Codebooks.load(path)),
        "# kind: codebook\n# format_version: 1\n# features: {given_size: 2}\n# vq: {}\n# seed: 0\n"
        "# books:\n# - {distance: euclidean, size: 2, distortion: 0.5}\n# frames: [[3, 4]]\n"
        "0.5 -1\n2e-3 7\n\n# end\n",
    ),
    "acoustic.yaml": _manifest("triphones", load_model),
    "lm.yaml": _manifest("mixture", _language_model),
    "g2p.yaml": (_g2p_cache, "format_version: 2\nkind: g2p\nbyte_order: little\nstart: 1"),
    "series.txt": (_series, "a b NA c\nb 1 a\n"),
    "series.csv": (_series, 'Title;;\nday;x;y\n1;1,5;"2.000"\n2;;7%\n3;-1e3;8\nTotal;1;2\n'),
    "named.csv": (_series, "id,x,y\na,1.5,2\na,NA,3\nb,2,-1\n"),
    "series.npy": (_series, _npy(np.arange(8.0).reshape(2, 2, 2))),
    "symbols.yaml": (
        _plain_hmm,
        "symbols: [a, b]\nstart: [1/3, 2/3]\ntransitions: [[0.5, 0.5], [0, 1]]\n"
        "emissions: [[1, 0], [0.1, 0.9]]\n",
    ),
    "gaussians.yaml": (
        _plain_hmm,
        "start: [1]\ntransitions: [[1]]\nweights: [[1]]\nmeans: [[[0, 1]]]\n"
        "covariances: [[[[2, 1], [1, 2]]]]\ncolumns: [x, y]\n",
    ),
    "typed.a": (_plain_hmm, "0.5 0.5\n0 1\n"),
    "typed.b": (_plain_hmm, "1 0\n.5 .5\n"),
    "a.wav": (_sound, _WAV),
    "a.sph": (_sound, _encoded("NIST", "ULAW")),
    "a.flac": (_sound, _encoded("FLAC")),
    "a.mp3": (_sound, _encoded("MP3")),
    "a.npy": (_archive, _npy(np.ones((2, 2), np.float32))),
    "pipe": (_audio_pipe, _WAV + b"LIST\2\0\0\0ab" + _WAV),
    "a.htk": (
        lambda path: read_features(*load_utterances([path]), 0.01),
        struct.pack(">iihH", 2, 100000, 8, 9) + np.arange(4, dtype=">f4").tobytes(),
    ),
}
