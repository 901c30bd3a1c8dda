"""HMnets through the commands, on the samples."""

import json
from xml.etree import ElementTree

import pytest

from hmmkit.acoustic.storage import load_model

STATES = 120


@pytest.fixture(scope="module")
def work(hmmkit, samples, tmp_path_factory):
    """A third of the training sentences; their phone models, triphones, net and paths."""
    folder, source = tmp_path_factory.mktemp("hmnet"), samples / "sentences" / "train"
    (data := folder / "data").mkdir()
    lines = (source / "text").read_text().splitlines()[::3]
    ids = [line.split()[0] for line in lines]
    (data / "text").write_text("\n".join(lines))
    (folder / "times.ctm").write_text(f"{ids[0]} 1 0.0 0.5 AH\n")
    (folder / "words").write_text("ball\n")
    (data / "wav.scp").write_text("".join(f"{id} {source / id}.flac\n" for id in ids))
    plain = "--lexicon", samples / "lexicon.txt", "-c", "hmnet", "--hmnet", 0
    hmmkit("hmm-train", data, *plain, "-o", folder / "phones")
    init = "hmm-train", data, "--init", folder / "phones"
    tying = "--context", "triphone", "--tied-states", 105, "--set", "hmm.leaf_frames=20"
    hmmkit(*init, *tying, "--iterations", 0, "-o", folder / "triphones")
    hmmkit(*init, "--hmnet", STATES, "--set", "hmnet.snapshot_step=100", "-o", folder / "net")
    form = "--tier", "paths", "--format", "sentences"
    hmmkit("align", data, "--model", folder / "net", *form, "-o", folder / "paths.txt")
    return folder


@pytest.mark.parametrize(
    "classes", [[], *(["--distance", name] for name in ("node", "bayes-error", "bhattacharyya"))]
)
def test_a_3_gram_of_paths_recognises_the_training_phones(hmmkit, work, tmp_path, classes):
    model, data = ("--model", work / "net"), work / "data"
    train = "lm-train", work / "paths.txt", "-c", "hmnet", *model, *classes, "--json"
    rare = "--set", "hmnet.class_threshold=40"
    sizes = json.loads(hmmkit(*train, *rare, "-o", tmp_path / "lm").stdout)["sizes"]
    net = load_model(work / "net").net
    assert sizes["words"] == len(net.paths)
    assert not classes or net.unit.max() + 2 < sizes["classes"] < sizes["words"]
    hmmkit("align", data, *model, "--tier", "phones", "-o", tmp_path / "phones.ctm")
    found = hmmkit("dp-decode", data, *model, "--lm", tmp_path / "lm").stdout
    score = hmmkit("score", tmp_path / "phones.ctm", "-", "--ignore", "sil", "--json", input=found)
    assert json.loads(score.stdout)["wer"] < 0.15


def test_words_are_decoded_and_recognised_with_a_net(hmmkit, work, samples, tmp_path):
    found = hmmkit("dp-decode", work / "data", "--model", work / "net").stdout
    assert (
        json.loads(hmmkit("score", work / "data", "-", "--json", input=found).stdout)["wer"] < 0.1
    )
    words, lexicon = samples / "words" / "test", ("--lexicon", samples / "lexicon.txt")
    hmmkit("hmm-train", words, *lexicon, "--hmnet", 105, "-o", tmp_path)
    found = hmmkit("hmm-recognize", words, "--model", tmp_path).stdout
    assert json.loads(hmmkit("score", words, "-", "--json", input=found).stdout)["wer"] < 0.1


def test_segments_come_from_a_file_of_times(hmmkit, work, tmp_path):
    times, data = tmp_path / "times.ctm", work / "data"
    whole_frames = "--tier", "phones", "--set", "refine=off"  # so that no phone is too short
    hmmkit("align", data, "--model", work / "phones", *whole_frames, "-o", times)
    init = "--init", work / "phones", "--hmnet", STATES
    hmmkit("hmm-train", data, *init, "--times", times, "-o", tmp_path / "net")
    assert load_model(tmp_path / "net").net.counts.sum() == len(times.read_text().splitlines())


def test_resuming_with_other_times_is_refused(hmmkit, work, tmp_path, monkeypatch):
    times, data = tmp_path / "times.ctm", work / "data"
    hmmkit("align", data, "--model", work / "phones", "--tier", "phones", "-o", times)
    monkeypatch.setattr("hmmkit._api.training.remove_checkpoint", lambda _: None)
    call = "hmm-train", data, "--init", work / "phones", "--hmnet", STATES, "--resume"
    call += "--set", "checkpoint_seconds=0", "--times", times, "-o", tmp_path / "net"
    hmmkit(*call)
    times.write_text(times.read_text().replace(" 0.03 ", " 0.02 ", 1))
    assert "--questions or --times" in hmmkit(*call, status=1).stderr


def test_triphones_grow_into_a_net_that_trains_further(hmmkit, work, tmp_path):
    train = "hmm-train", work / "data", "-o", tmp_path, "--json", "--init"
    mix = json.loads(hmmkit(*train, work / "triphones", "--hmnet", STATES).stdout)
    assert mix["splits"]["parallel"] + mix["splits"]["series"] == STATES - 105
    further = json.loads(hmmkit(*train, tmp_path, "--iterations", 2).stdout)
    assert further["paths"] == mix["paths"]
    assert further["log_likelihood_per_frame"][-1] > further["log_likelihood_per_frame"][-2]


def drawn_text(hmmkit, *arguments):
    svg = ElementTree.fromstring(hmmkit("inspect", *arguments, "--plot", "-").stdout)
    return [element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")]


def test_a_phone_is_drawn_with_its_states_and_its_tree_with_its_paths(hmmkit, work):
    units = json.loads(hmmkit("inspect", work / "net", "--json").stdout)["unit_tables"]
    assert sum(len(unit["outputs"]) for unit in units) == STATES
    unit = next(unit for unit in units if 2 < len(unit["paths"]) < 20)
    shown = work / "net", "--unit", unit["unit"]
    states = {str(state) for path in unit["paths"] for state in path["states"]}
    assert set(drawn_text(hmmkit, *shown)[1:]) == states | {"in", "out"}
    leaves = [text for text in drawn_text(hmmkit, *shown, "--splits") if "#" in text]
    assert sorted(leaves) == sorted(path["name"] for path in unit["paths"])
    assert f"{len(unit['paths'])} paths" in hmmkit("inspect", *shown).stdout
    listed = hmmkit("inspect", *shown, "--splits").stdout
    assert listed.count("parallel") + listed.count("series") == len(states) - 3


def test_the_decision_tree_shown_is_the_one_that_the_model_follows(hmmkit, work):
    units = load_model(work / "triphones").units
    unit, slot = next(
        (unit, slot)
        for unit, roots in enumerate(units.pdf_ids)
        for slot, root in enumerate(roots)
        if root >= 0 and units.trees.side[root] >= 0
    )
    shown = work / "triphones", "--unit", units.names[unit], "--state", slot + 1
    tree, leaves = json.loads(hmmkit("inspect", *shown, "--json").stdout), set()
    for left in units.names:
        for right in units.names:
            node = tree
            while "side" in node:
                neighbour = left if node["side"] == "left" else right
                node = node["yes" if neighbour in node["neighbours"] else "no"]
            hmm = units.hmm(units.numbers[left], unit, units.numbers[right])
            assert node["output"] == units.inventory.outputs[hmm, slot]
            leaves.add(str(node["output"]))
    assert leaves < set(drawn_text(hmmkit, *shown))
    assert hmmkit("inspect", *shown).stdout.count("output") == len(leaves)


def test_the_language_model_of_another_net_does_not_pass_in_silence(hmmkit, work, tmp_path):
    small, large, audio = work / "net" / "states-100", work / "net", work / "data"
    (tmp_path / "text").write_text("AH#0 B#0\n")
    for name, net in (("small", small), ("large", large)):
        hmmkit("lm-train", tmp_path / "text", "-c", "hmnet", "--model", net, "-o", tmp_path / name)
    decode = "dp-decode", audio, "--model"
    assert "this very HMnet" in hmmkit(*decode, large, "--lm", tmp_path / "small").stderr
    assert "HMnet lacks" in hmmkit(*decode, small, "--lm", tmp_path / "large", status=1).stderr
    refused = hmmkit(
        *decode, large, "--lm", tmp_path / "large", "--words", work / "words", status=1
    )
    assert "drop --lexicon and --words" in refused.stderr


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("hmm-train data --init phones --hmnet 5 -o out", 2, "give --hmnet that or more"),
        ("hmm-train data --hmnet -1 -o out", 2, "hmnet.states"),
        ("hmm-train data --hmnet 200 --outputs discrete -o out", 2, "Gaussian"),
        ("hmm-train data --hmnet 200 --context triphone -o out", 2, "add --tied-states"),
        ("hmm-train data --hmnet 200 --set hmm.topology=skip -o out", 2, "left-to-right"),
        ("hmm-train data --init net --tied-states 200 -o out", 2, "cannot become triphones"),
        ("hmm-train data --init net --set hmm.lda=on -o out", 2, "LDA"),
        ("align data --model phones --tier paths", 1, "only an HMnet has paths"),
        ("lm-train paths.txt --model phones -o out", 1, "only an HMnet has paths"),
        ("lm-train data/text --model net -o out", 1, "are no paths of this HMnet"),
        ("lm-train paths.txt --distance node -o out", 2, "give --model"),
        ("hmm-train data --times times.ctm -o out", 2, "add --hmnet"),
        ("inspect net --splits", 2, "add --unit"),
        ("inspect phones --unit AH --splits", 2, "is no HMnet"),
        ("inspect net --unit AH --state 1", 2, "only tied triphones"),
        ("inspect triphones --unit AH --state 4", 2, "--state 1 to 3"),
        ("inspect net --unit AH --plot out.png", 2, ".svg or .dot"),
    ],
)
def test_a_mistake_gets_its_remedy(hmmkit, work, monkeypatch, line, status, message):
    monkeypatch.chdir(work)
    assert message in hmmkit(*line.split(), status=status).stderr
    assert not (work / "out").exists()
