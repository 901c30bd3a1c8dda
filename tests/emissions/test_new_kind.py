import json
import subprocess
import sys
from pathlib import Path

REGISTERED = """
import sys
sys.path.insert(0, sys.argv.pop(1))
from hmmkit.registry import EMISSION_KINDS
EMISSION_KINDS["laplace"] = "laplace:LaplaceEmissions"
from hmmkit.cli import main
main()
"""


def test_one_file_and_one_registration_give_a_working_kind(hmmkit, samples, tmp_path):
    def run(*arguments):
        line = [sys.executable, "-c", REGISTERED, Path(__file__).parent, *arguments]
        return subprocess.run(line, capture_output=True, text=True, check=True).stdout

    data, model = samples / "words", tmp_path / "model"
    run("hmm-train", data / "train", "--outputs", "laplace", "-o", model)
    assert json.loads(run("inspect", model, "--json"))["outputs"] == "laplace"
    for command in ("hmm-recognize", "dp-decode"):
        found = run(command, data / "test", "--model", model)
        scores = json.loads(hmmkit("score", data / "test", "-", "--json", input=found).stdout)
        assert scores["wer"] < 0.25
    assert "'laplace'" in hmmkit("inspect", model, status=1).stderr
