"""The plain HMM's files, and its three commands."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from hmmkit import HMM, HmmkitError, load_hmm, read_series

WEATHER = """\
states: [rainy, sunny]
symbols: [walk, shop, clean]
start: [3/5, 0.4]
transitions: [[0.7, 0.3], [0.4, 0.6]]
emissions: [[0.1, 0.4, 0.5], [0.6, 0.3, 0.1]]
"""
PI, A, B = [0.6, 0.4], [[0.7, 0.3], [0.4, 0.6]], [[0.1, 0.4, 0.5], [0.6, 0.3, 0.1]]
LIKELIHOOD, BEST = 0.033612, 0.01344  # of walk, shop, clean; worked by hand
NAN = float("nan")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("weather.yaml").write_text(WEATHER)


def write_triple(form, **arrays):
    for part, values in arrays.items():
        array = np.array(values, float)
        if form == "rows":
            np.savetxt(f"test.{part}", array.reshape(-1, array.shape[-1]), "%g")
        elif form == "entries":
            indexed = ((part + "".join(f"[{i}]" for i in at), v) for at, v in np.ndenumerate(array))
            Path(f"test.{part * 2}").write_text("".join(f"{k} = {v}\n" for k, v in indexed))
        else:
            array.astype(form).tofile(f"test.{part}")


def test_a_typed_model_gives_the_textbooks_numbers(hmmkit):
    call = "hmm-states", "-", "--model", "weather.yaml"
    assert hmmkit(*call, input="walk shop clean").stdout == "1 sunny rainy rainy\n"
    found = json.loads(hmmkit(*call, "--json", "--filtered", input="walk shop clean").stdout)["1"]
    assert found["states"] == [1, 0, 0]
    assert math.exp(found["log_likelihood"]) == pytest.approx(LIKELIHOOD)
    assert math.exp(found["path_log_probability"]) == pytest.approx(BEST)
    assert found["posteriors"][0] == pytest.approx([0.2, 0.8])


def test_a_bad_sequence_does_not_stop_the_batch(hmmkit):
    lines = "walk shop\nwalk swim\n\nclean NA clean\n"
    result = hmmkit("hmm-states", "-", "--model", "weather.yaml", input=lines, status=1)
    assert result.stdout == "1 sunny sunny\n4 rainy rainy rainy\n"
    assert "failed 2: the model has no symbol swim" in result.stderr


@pytest.mark.parametrize("form", ["<f8", ">f4", "rows", "entries"])
@pytest.mark.parametrize("unused", [0, 1])  # with 4 symbols, the size would also suit arcs
def test_a_triple_may_have_its_outputs_on_states(hmmkit, form, unused):
    write_triple(form, a=A, b=np.pad(B, ((0, 0), (0, unused))), pi=PI)
    assert math.exp(load_hmm(".").log_likelihood([0, 1, 2])) == pytest.approx(LIKELIHOOD)
    name = "test.aa" if form == "entries" else "test.a"
    assert "free_parameters: 7" in hmmkit("inspect", name).stdout
    assert "hmm-states" in hmmkit("entropy", name, status=1).stderr


@pytest.mark.parametrize("form", ["<f8", ">f4", "rows", "entries"])
def test_the_1992_reports_example(hmmkit, form):
    b = np.zeros((3, 3, 2))
    b[0], b[1, 1:] = [[0.8, 0.2], [1, 0], [0, 1]], [[0.3, 0.7], [0.5, 0.5]]
    write_triple(form, a=[[0.3, 0.5, 0.2], [0, 0.4, 0.6], [0, 0, 0]], b=b, pi=[1, 0, 0])
    Path("words.txt").write_text("a\nb\n")
    found = json.loads(hmmkit("hmm-states", "-", "--model", ".", "--json", input="aab").stdout)["1"]
    scores = found["log_likelihood"], found["path_log_probability"]
    assert np.exp(scores) == pytest.approx([0.06552, 0.036]) and found["states"] == [0, 0, 1, 2]


@pytest.mark.parametrize("form", ["<f8", "rows"])
@pytest.mark.parametrize("b", [[0.2] * 5, np.transpose(B)])
def test_a_b_of_the_wrong_shape_is_told_the_right_ones(form, b):
    write_triple(form, a=A, b=b, pi=PI)
    with pytest.raises(HmmkitError, match=r"test.b: .* \d values.* 2 × 2 × M .* 2 × M"):
        load_hmm("test.a")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[3/5, 0.4]", "[0.5, 0.4]", "start sums to 0.9"),
        ("[3/5, 0.4]", "[-0.5, -0.9]", "nothing below 0"),
        ("[3/5, 0.4]", "[1/0, x]", "start must be numbers"),
        ("start: [3/5, 0.4]", "", "start must be numbers"),
        ("[0.7, 0.3], [0.4, 0.6]", "[0.7, 0.4], [0.3, 0.6]", r"transitions\[0\] sums to 1.1"),
        (", [0.6, 0.3, 0.1]", "", r"shape \(1, 3\); give 2 states × some symbols, or"),
        ("emissions", "B", "B is unknown; an HMM's keys are"),
        ("emissions", "means", "variances must be numbers"),
        ("emissions", "variances: [1, 1]\nemissions", "give either emissions"),
        ("walk, shop, clean", "walk, walk, clean", "3 different names"),
        ("[rainy, sunny]", "2", "a list of 2"),
        ("states", "format_version: 2\nstates", "upgrade"),
    ],
)
def test_a_slip_in_a_model_is_explained(old, new, message):
    Path("m.yaml").write_text(WEATHER.replace(old, new))
    with pytest.raises(HmmkitError, match=f"m.yaml: .*{message}"):
        load_hmm("m.yaml")


@pytest.mark.parametrize("matrix", [[[1, 0], [0, 0]], [[1, 2], [2, 1]], [[1, 0.5], [0, 1]]])
def test_covariances_are_checked(matrix):
    with pytest.raises(HmmkitError, match="positive definite"):
        HMM([1], [[1]], means=[[0, 0]], covariances=[matrix])


def test_a_saved_model_comes_back_the_same():
    random = np.random.default_rng(0)
    roots = random.normal(size=(2, 2, 3, 3))
    arrays = {"weights": A, "means": roots[..., 0] * 1e-9, "covariances": roots @ roots.mT}
    for hmm in (HMM(PI, A, B, symbols=["no", "1", "a b"]), HMM(PI, A, **arrays, columns="xyz")):
        hmm.save("m.yaml")
        x, again = hmm.sample(20, 0)[0], load_hmm("m.yaml")
        assert again.log_likelihood(x) == hmm.log_likelihood(x)
        assert (again.symbols, again.columns) == (hmm.symbols, hmm.columns)


def test_the_first_format_still_opens():
    hmm = load_hmm(Path(__file__).parents[1] / "fixtures/plain-hmm-1/mixtures.yaml")
    # At 0 each state's first Gaussian has the density 1 / 2π, and the second is too far to count.
    assert math.exp(hmm.log_likelihood([[0.0, 0.0]])) == pytest.approx(0.35 / (2 * math.pi))
    assert (hmm.states, hmm.columns) == (("low", "high"), ("speed", "depth"))


TABLE = [[1.5, 1200], [NAN, 7], [-0.25, 3]]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "x,y\n1.5,1200\n,7\n-0.25,3\n", TABLE),
        (
            "a.csv",
            "\ufeffLog;;\r\n;;\r\nDatum;x;y\r\n1.1.;1,5;1.200\r\n2.1.;-;7\r\n3.1.;−0,25;3",
            TABLE,
        ),
        ("a.csv", ',x,y\n0,1.5%,"$1,200"\n1,NA,$7\n2,-0.25%,$3\nTotal,1,2\nSource: us\n', TABLE),
        ("a.csv", "0,1\n1.5,1200\n,7\n-0.25,3\n", TABLE),
        ("a.txt", "x y\n1.5 1.2e3\nnan 7\n-.25 3\n", TABLE),
        ("a.tsv", "year\tx\ty\n1990\t1.5\t1200\n1992\t\t7\n1993\t-0.25\t3\n", TABLE),
        ("a.csv", "level\n1,5\n2\n-0,25\n3,5\n", [[1.5], [2], [-0.25], [3.5]]),
        ("a.csv", "n,doing\n1,go out\n2,\n3,go out\n", ["go out", None, "go out"]),
        ("a.txt", "a\nb\nb\n", ["a", "b", "b"]),
        ("a.csv", 'Our log\n\nlevel\n"1.5"\n2\n', [[1.5], [2]]),
        ("a.csv", "doing\ngo out\ngo out\n", ["go out", "go out"]),
        ("a.txt", "so , it is\n", ["so", ",", "it", "is"]),
    ],
)
def test_series_are_read_as_they_are_saved(name, text, expected):
    Path(name).write_bytes(text.encode())
    (values,) = read_series(name).values()
    np.testing.assert_equal(values.tolist(), expected)


@pytest.mark.parametrize(
    ("text", "how", "message"),
    [
        ("x\n#DIV/0!\n1.5\n2\n3\n", {}, "a.csv:2: #DIV/0! is not a number"),
        ("x,y\n1,2\n3,4,5\n6,7\n", {}, "a.csv:3: has more than 2 cells"),
        ("x,y\n1,2\n3,4\n", {"columns": "z"}, "one column called z.* x, y"),
        ("x,y\na,2\n,4\na,5\n", {"by": "x"}, "a.csv:3: has no x"),
        ("x,y\n", {}, "no rows"),
        ("x,y\na,b\na,c\n", {}, "name it with --columns"),
    ],
)
def test_a_slip_in_a_table_is_explained(text, how, message):
    Path("a.csv").write_text(text)
    with pytest.raises(HmmkitError, match=message):
        read_series("a.csv", **how)


def test_columns_are_chosen_by_name_and_remembered(hmmkit):
    speeds = np.random.default_rng(0).normal(np.tile([0, 9], 40))
    rows = [f"{'ab'[k % 2]},{k % 7},{speed:.3f}" for k, speed in enumerate(speeds)]
    Path("a.csv").write_text("\n".join(["Animal,Other,Speed", *rows]))
    call = "a.csv", "--by", "animal", "--json"
    fit = hmmkit(
        "hmm-fit", *call, "--columns", "speed", "--states", 2, "-o", "m.yaml", "--starts", 2
    )
    found = json.loads(hmmkit("hmm-states", *call, "--model", "m.yaml", "--plot", "a.svg").stdout)
    assert {id: each["states"] for id, each in found.items()} == {"a": [0] * 40, "b": [1] * 40}
    total = sum(each["log_likelihood"] for each in found.values())
    assert json.loads(fit.stdout)["log_likelihood"] == pytest.approx(total)
    assert ">Speed<" in Path("a.svg").read_text()
    assert "another -o" in hmmkit("hmm-fit", "a.csv", "--states", 2, "-o", "a.csv", status=2).stderr


@pytest.mark.parametrize("flags", [[], ["--with-states"]])
@pytest.mark.parametrize("outputs", [{"emissions": B}, {"means": [-9, 0], "variances": [1, 1]}])
def test_samples_go_through_a_pipe(hmmkit, outputs, flags):
    (hmm := HMM(PI, A, **outputs)).save("m.yaml")
    text = hmmkit("hmm-sample", "--model", "m.yaml", "--length", 30, "--seed", 4, *flags).stdout
    found = json.loads(hmmkit("hmm-states", "-", "--model", "m.yaml", "--json", input=text).stdout)
    assert found["1"]["log_likelihood"] == pytest.approx(hmm.log_likelihood(hmm.sample(30, 4)[0]))
    fit = hmmkit("hmm-fit", "-", "--states", 1, "-o", "-", input=text).stdout
    assert f"\n{next(iter(outputs))}:" in fit


def test_an_array_of_sequences_is_read(hmmkit):
    np.save("a.npy", np.random.default_rng(0).normal([0, 5, 9], size=(4, 50, 3)).astype(">f4"))
    hmmkit("hmm-fit", "a.npy", "--states", 1, "--covariance", "full", "-o", "m")
    assert load_hmm("m").means[0] == pytest.approx([0, 5, 9], abs=0.2)
    assert json.loads(hmmkit("inspect", "m", "--json").stdout)["free_parameters"] == 9


def test_inspect_draws_the_model(hmmkit):
    drawing = hmmkit("inspect", "weather.yaml", "--plot", "-").stdout
    assert "rainy" in drawing and "clean 0.5" in drawing and "0.7" in drawing


def test_help_keeps_these_commands_apart(hmmkit):
    section = hmmkit("--help").stdout.partition("The plain HMM")[2]
    assert "hmm-fit" in section and "hmm-train" not in section
