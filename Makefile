# Every target sets up what it needs, in .venv, so each works on a fresh clone.

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
REPORTS := phonemes words ergodic vowels hmnet
KERNEL_STUBS := $(wildcard hmmkit/kernels/*.pyi)
KERNEL_TESTS := $(wildcard $(addprefix tests/,hmm series frontend vq lm emissions adaptation training decoding))
KERNEL_TESTS += tests/alignment/test_boundaries.py tests/alignment/test_imperfect_transcripts.py
KERNEL_SOURCES := $(KERNEL_STUBS) $(KERNEL_STUBS:.pyi=.py) $(wildcard hmmkit/kernels/*.pxd)
INSTALLED := $(VENV)/.installed
PY := $(VENV)/bin/python
PIP_INSTALL := $(PY) -m pip install --quiet --disable-pip-version-check

.PHONY: help demo test test-clang lint dist corpora english reports bench clean $(REPORTS:%=report-%)
# Each step uses every core already.
.NOTPARALLEL:
.PRECIOUS: $(VENV)/.extra-%

help:
	@echo "make demo         train and recognise on the samples, into exp/demo"
	@echo "make test         lint, types and tests"
	@echo "make test-clang   the kernels' tests on a portable build by clang"
	@echo "make dist         build the source archive and from it the wheel, and try the wheel"
	@echo "make corpora      fetch the real corpora; CORPORA=DIR names a copy, NAMES=librispeech adds that"
	@echo "make english      fetch LibriSpeech and train the ready model again, into hmmkit/models"
	@echo "make report-NAME  run an experiment into exp/NAME: $(REPORTS)"
	@echo "make reports      all five, and exp/index.html; ARGS=--samples keeps to the samples"
	@echo "make bench        speed and memory beside the peers; ARGS=NAME picks jobs"
	@echo "make clean        delete .venv and what was built; exp/ and corpora/ stay"

$(PY):
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else \
		"hmmkit needs Python 3.11 or later; name one, as in: make PYTHON=python3.12 demo")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(INSTALLED): pyproject.toml setup.py $(KERNEL_SOURCES) | $(PY)
	@echo "Installing hmmkit in $(VENV) and compiling its kernels"
	$(PIP_INSTALL) --editable .
	$(PY) -m compileall -q hmmkit
	@touch $@

# By name, pip finds the hmmkit just installed and adds the extra without compiling again.
$(VENV)/.extra-%: pyproject.toml | $(INSTALLED)
	$(PY) -m pip show --quiet hmmkit
	$(PIP_INSTALL) "hmmkit[$*]"
	@touch $@

demo: $(VENV)/.extra-english
	@PATH="$(BIN):$$PATH" bash scripts/demo.sh

lint: $(VENV)/.extra-dev
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

test: lint
	PATH="$(BIN):$$PATH" $(PY) -m pytest -q -n auto
	PATH="$(BIN):$$PATH" HMMKIT_KERNELS=portable $(PY) -m pytest -q -n auto $(KERNEL_TESTS)

# The build goes into build/clang, so the checkout keeps its own kernels. In the second build clang
# hides that it knows GNU C, and so takes the plain C of vector.pxd, as Microsoft's compiler does.
CLANG ?= clang
BUILD_ASIDE := $(PY) setup.py --quiet build --force --build-base build/clang --build-lib build/clang
TEST_ASIDE := PATH="$(BIN):$$PATH" PYTHONPATH="$(abspath build/clang)" HMMKIT_KERNELS=portable \
	$(PY) -m pytest -q -n auto -o "pythonpath=build/clang . tests"
test-clang: $(VENV)/.extra-dev
	rm -rf build/clang
	CC="$(CLANG)" $(BUILD_ASIDE)
	$(TEST_ASIDE) $(filter-out tests/training,$(KERNEL_TESTS))
	CC="$(CLANG) -fgnuc-version=0" HMMKIT_BUILD_ONLY=outputs $(BUILD_ASIDE)
	$(TEST_ASIDE) tests/hmm tests/emissions

# On Linux, auditwheel names the wheel for the oldest glibc that it runs on.
dist: $(VENV)/.extra-dist
	rm -f dist/hmmkit-*
	$(PY) -m build --quiet
ifeq ($(shell uname -s),Linux)
	$(PY) -m auditwheel repair --patcher none --wheel-dir dist dist/hmmkit-*-linux_*.whl
	rm dist/hmmkit-*-linux_*.whl
endif
	$(PY) -m abi3audit --strict --summary dist/hmmkit-*.whl
	$(PY) scripts/tools/check_install.py dist/hmmkit-*.whl

corpora: $(VENV)/.extra-corpora
	$(PY) -m scripts.corpora $(if $(CORPORA),--copy "$(CORPORA)") $(NAMES)

english: $(VENV)/.extra-english
	$(MAKE) corpora NAMES=librispeech
	$(PY) -m scripts.english.train $(ARGS)

$(REPORTS:%=report-%): report-%: $(INSTALLED) $(if $(CORPORA),corpora)
	$(PY) -m scripts.reports.$* $(ARGS)

reports: $(REPORTS:%=report-%)
	$(PY) -m scripts.reports.index

bench: $(VENV)/.extra-dev $(if $(CORPORA),corpora)
	$(PY) -m scripts.bench $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
	rm -f hmmkit/kernels/_*/*.so hmmkit/kernels/_*/*.pyd $(INSTALLED)
	find hmmkit scripts tests -name __pycache__ -prune -exec rm -rf {} +
