"""Recipes, corpus preparation and benchmarks. Run each from the project's root, as in
`python -m scripts.reports.words`."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CORPORA = ROOT / "corpora"
SAMPLES = ROOT / "data_samples"
EXP = ROOT / "exp"
