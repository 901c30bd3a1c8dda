"""Gaussian models beside HTK. In a pass or a search, both sides get the same model and features."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from hmmkit.corpus.loading import load_utterances
from hmmkit.corpus.utterance import Recording
from hmmkit.formats.output import write_lines
from hmmkit.lexicon.dictionary import Lexicon
from scripts.bench import htk, speech
from scripts.bench.harness import Bench, Job, Measurement

MODELS = {
    "an4": ("--mixtures", 8),
    "russian": ("--mixtures", 2, "--tied-states", 585, "--set", "silence=none"),
}
LOOP_PENALTY, LOOP_BEAM = -40, 250
PHONE_WEIGHT, PHONE_BEAM = 8, 150


def model(bench: Bench, corpus: str) -> str:
    """The folder CORPUS.model, and the same for HTK as CORPUS.mmf."""
    name = speech.model(bench, corpus, f"{corpus}.model", "-c", "htk", *MODELS[corpus])
    if not (bench.folder / f"{corpus}.mmf").exists():
        bench.hmmkit("convert", name, "-o", f"{corpus}.mmf")
    return name


def features(bench: Bench, corpus: str, part: str) -> Path:
    """A data folder of HTK feature files, which `files` in it lists for HTK."""
    data, folder = bench.corpus(f"{corpus}/{part}"), bench.folder / f"{corpus}-{part}"
    if not folder.exists():
        bench.hmmkit("features", data, "-c", "htk", "--format", "htk", "-o", folder / "mfc")
        paths = {path.stem: str(path) for path in sorted((folder / "mfc").glob("*.htk"))}
        moved = [replace(u, source=Recording(paths[u.id])) for u in load_utterances([data])]
        speech.write_data(folder, moved)
        write_lines(folder / "files", (f'"{path}"' for path in paths.values()))
    return folder


def our_pass(bench: Bench) -> Measurement:
    return bench.function(speech.time_pass, features(bench, "an4", "train"), model(bench, "an4"))


def herest(bench: Bench) -> Measurement:
    bench.program("HERest")
    flags = "--model", model(bench, "an4"), "--format", "mlf", "--tier", "phones"
    bench.hmmkit("align", features(bench, "an4", "train"), *flags, "-o", "phones.mlf")
    files = "-H an4.mmf -S an4-train/files -I phones.mlf -M an4-train an4.mmf.list"
    return htk.run(bench, f"HERest {htk.TRAINING_BEAMS} {files}")


def our_loop(bench: Bench, part: str) -> Measurement:
    data = features(bench, "an4", part)
    flags = "--lm-weight", 0, "--word-penalty", LOOP_PENALTY, "--beam", LOOP_BEAM
    run = bench.hmmkit("dp-decode", data, "--model", model(bench, "an4"), *flags)
    return speech.scored(bench, run, data)


def hvite_loop(bench: Bench, part: str) -> Measurement:
    # Backwards, so that HVite settles the tie between O and OH as we do.
    words = list(Lexicon.read(bench.corpus("an4/lexicon.txt")))[::-1]
    net = htk.word_loop(bench, words, "sil")
    flags = f"-w {net} -p {LOOP_PENALTY} -t {LOOP_BEAM} -S an4-{part}/files -l * -i loop.mlf"
    run = htk.run(bench, f"HVite -H an4.mmf {flags} an4.mmf.dict an4.mmf.list")
    return speech.scored(bench, run, bench.folder / f"an4-{part}", "loop.mlf")


def our_triphones(bench: Bench) -> Measurement:
    data = features(bench, "russian", "test")
    models = "--model", model(bench, "russian"), "--lm", speech.bigram(bench, "russian")
    flags = "--lm-weight", PHONE_WEIGHT, "--beam", PHONE_BEAM
    return speech.scored(bench, bench.hmmkit("dp-decode", data, *models, *flags), data)


def hvite_triphones(bench: Bench) -> Measurement:
    net, dictionary = htk.phone_bigram(bench, bench.corpus("russian/train.txt"), "pau")
    write_lines(bench.folder / "across.cfg", ["FORCECXTEXP=T", "ALLOWXWRDEXP=T"])
    flags = f"-w {net} -s {PHONE_WEIGHT} -t {PHONE_BEAM} -S russian-test/files -l * -i phones.rec"
    run = htk.run(
        bench, f"HVite -C across.cfg -H russian.mmf {flags} {dictionary} russian.mmf.list"
    )
    return speech.scored(bench, run, bench.folder / "russian-test", "phones.rec")


def our_alignment(bench: Bench) -> Measurement:
    data, flags = features(bench, "an4", "train"), ("--format", "mlf", "-o", "ours.mlf")
    return bench.hmmkit("align", data, "--model", model(bench, "an4"), *flags)


def hvite_alignment(bench: Bench) -> Measurement:
    transcripts = {u.id: u.words or () for u in load_utterances([bench.corpus("an4/train")])}
    htk.write_mlf(bench.folder / "words.mlf", transcripts)
    flags = "-a -m -b sil -t 250 150 2000 -S an4-train/files -I words.mlf -l * -i peer.mlf"
    return htk.run(bench, f"HVite -H an4.mmf {flags} an4.mmf.dict an4.mmf.list")


def htk_recipe(bench: Bench) -> Measurement:
    data, lexicon = bench.corpus("an4/train"), Lexicon.read(bench.corpus("an4/lexicon.txt"))
    transcripts = {each.id: each.words or () for each in load_utterances([data])}
    entries = {word: lexicon[word] for word in lexicon}
    return htk.train_plain_phones(bench, speech.sounds_of(data), transcripts, entries)


def loop_job(name: str, title: str, part: str, rounds: int) -> Job:
    ours, peer = partial(our_loop, part=part), partial(hvite_loop, part=part)
    return Job(name, title, ours, "HTK HVite, with our model", peer, rounds=rounds)


JOBS = [
    Job("pass", "A Baum-Welch pass on AN4, 8 Gaussians", our_pass, "HTK HERest", herest),
    loop_job("decode", "Decoding AN4's 130 test sentences, word loop", "test", 3),
    loop_job("decode-more", "Decoding its 948 training sentences, word loop", "train", 1),
    Job(
        "triphones",
        "Decoding 103 Russian sentences, triphones",
        our_triphones,
        "HTK HVite, with our model",
        hvite_triphones,
        rounds=1,
    ),
    Job(
        "align",
        "Aligning AN4's training set",
        our_alignment,
        "HTK HVite, with our model",
        hvite_alignment,
    ),
    Job(
        "recipe",
        "The default recipe on AN4, from WAV files",
        lambda bench: speech.train(bench, "an4", "default"),
        "HTK, monophones alone",
        htk_recipe,
        rounds=1,
    ),
]
