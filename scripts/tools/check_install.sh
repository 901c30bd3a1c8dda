#!/usr/bin/env bash
# Installs hmmkit in a new environment and uses it away from the checkout.
# Usage: check_install.sh WHEEL|SOURCE-ARCHIVE|git+URL
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${PYTHON:-python3}" -m venv "$work/venv"
"$work/venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$1"
cd "$work"
unset PYTHONPATH
PATH=$work/venv/bin:$PATH

hmmkit samples samples
hmmkit hmm-train samples/words/train -o words
hmmkit hmm-recognize samples/words/test --model words > words.hyp
hmmkit hmm-train samples/words/train -c words-1989 --lexicon samples/lexicon.txt -o preset
hmmkit inspect words --plot words.png > /dev/null
HMMKIT_KERNELS=portable hmmkit hmm-recognize samples/words/test --model words | cmp - words.hyp

# No extra was asked for, so this must fail with its one line, before any connection is tried.
if hmmkit features samples/words/test --scheduler nowhere:// 2> refusal; then exit 1; fi
grep -q 'needs Dask' refusal
test "$(wc -l < refusal)" -eq 1

python - <<'PYTHON'
import sys
from pathlib import Path

import hmmkit

package = Path(hmmkit.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert (package / "py.typed").is_file() and (package / "kernels/trellis.pyi").is_file()
assert hmmkit.score("samples/words/test", "words.hyp").wer < 0.2
model = hmmkit.train("samples/sentences/train", lexicon="samples/lexicon.txt")
lm = hmmkit.train_lm("samples/text/train.txt", settings={"states": 8, "iterations": 10})
assert hmmkit.score("samples/sentences/test", model.decode("samples/sentences/test", lm=lm)).wer < 0.2
PYTHON
echo "$1 works"
