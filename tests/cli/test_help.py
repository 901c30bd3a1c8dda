"""Help, option names and shell completion, across all commands."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import click
import pytest

from hmmkit.cli import COMMANDS
from hmmkit.cli import hmmkit as command_line


def command_named(name):
    return command_line.get_command(click.Context(command_line), name)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_and_every_example_parses(hmmkit, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    block = re.search(r"Examples?:\n(.*?)\n\n", hmmkit(name, "--help").stdout, re.S)
    assert block
    calls = [shlex.split(call) for call in re.findall(r"hmmkit ([^|>\n]+)", block[1])]
    assert name in [call[0] for call in calls]
    for called, *arguments in calls:
        command_named(called).make_context(called, arguments)  # raises on an unknown option


def test_a_short_option_means_the_same_everywhere():
    meanings = defaultdict(set)
    for name in COMMANDS:
        for option in command_named(name).params:
            if len(option.opts) == 2:
                meanings[option.opts[0]].add(option.opts[1])
    assert meanings["-o"] == {"--output"}
    assert {short: longs for short, longs in meanings.items() if len(longs) > 1} == {}


def in_shell(shell, script, folder):
    if not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {"PATH": path, "HOME": str(folder)}
    result = subprocess.run(
        [shell, "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return [line.split("\t")[0] for line in result.stdout.splitlines()]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("hmm-", ["hmm-train", "hmm-recognize", "hmm-fit", "hmm-states", "hmm-sample"]),
        ("dp-decode --lm-", ["--lm-weight"]),
        ("align --format t", ["textgrid"]),
        ("config words", ["words-1989"]),
    ],
)
def test_bash_completes(typed, offered, tmp_path):
    script = f"""
        eval "$(_HMMKIT_COMPLETE=bash_source hmmkit)"
        COMP_WORDS=(hmmkit {typed}) COMP_CWORD={len(typed.split())}
        $(complete -p hmmkit | sed 's/.*-F //')
        printf '%s\\n' "${{COMPREPLY[@]}}"
    """
    assert in_shell("bash", script, tmp_path) == offered


def test_fish_completes_file_names(tmp_path):
    (tmp_path / "lexicon.txt").touch()
    script = "_HMMKIT_COMPLETE=fish_source hmmkit | source; complete -C 'hmmkit align --lexicon le'"
    assert in_shell("fish", script, tmp_path) == ["lexicon.txt"]
