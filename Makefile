# Every target sets up what it needs in .venv, given Python 3.11 or later and a C compiler.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ACTIVATE := . $(BIN)/activate
TESTS ?= tests
JOBS ?= 2
PAPER ?= build/paper --output docs/paper
NATIVE := $(shell find src_c fibreopt -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

# Installs a list that pyproject.toml holds, without compiling the package again.
install_list = $(BIN)/python -c 'import subprocess, sys, tomllib; \
	project = tomllib.load(open("pyproject.toml", "rb")); \
	sys.exit(subprocess.call([sys.executable, "-m", "pip", "install", "-q", *project$(1)]))'

export PIP_DISABLE_PIP_VERSION_CHECK = 1

.PHONY: help demo paper reference test quick lint asan build benchmark-setup clean

help:
	@echo "make demo             design the Danish example, into build/demo"
	@echo "make paper            repeat the paper's experiment, into docs/paper (see docs/paper.md)"
	@echo "make reference        write docs/reference.md from the docstrings"
	@echo "make test             run the tests (TESTS=tests/cli picks some; JOBS=0 runs them in turn)"
	@echo "make quick            run one case of each test that is not slow, in under a minute"
	@echo "make lint             run ruff, cython-lint and mypy"
	@echo "make asan             run the tests on a build with AddressSanitizer"
	@echo "make build            set up $(VENV), and compile what has changed"
	@echo "make benchmark-setup  also install what the benchmarks need"
	@echo "make clean            remove all that these targets made"

demo: build
	mkdir -p build/demo
	$(BIN)/fibreopt solve examples/denmark.json --time-limit 15 \
		-o build/demo/denmark.json --report build/demo/denmark.html
	@echo "Open build/demo/denmark.html in a browser."

paper: build
	$(BIN)/python examples/paper/publish.py $(PAPER)

reference: build
	$(BIN)/python docs/make_reference.py

test: build $(VENV)/extra-test $(VENV)/extra-dask $(VENV)/extra-gis
	$(ACTIVATE) && python -m pytest --numprocesses=$(JOBS) --dist=loadfile $(TESTS)

quick:
	@$(MAKE) --no-print-directory test TESTS="--quick $(TESTS)"

lint: $(VENV)/installed $(VENV)/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(ACTIVATE) && cython-lint \
		$$(find src_c fibreopt examples benchmarks tests -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy fibreopt

# The sanitised build lives in a copy of the tree, so the normal one stays as it is. The C++ runtime
# is loaded early because the sanitiser cannot otherwise follow exceptions in HiGHS or matplotlib.
# The tests left out start a browser or a compiler, or cap the address space: none suits it.
ASAN_TREE := build/asan
ASAN_FLAGS := -fsanitize=address -fno-omit-frame-pointer -g -O1
ASAN_PRELOAD ?= $(shell $(CC) -print-file-name=libasan.so) $(shell $(CC) -print-file-name=libstdc++.so.6)
ASAN_RUN = $(ACTIVATE) && cd $(ASAN_TREE) && PYTHONPATH="$$PWD" PYTHONMALLOC=malloc \
	FIBREOPT_SHARED="$${FIBREOPT_SHARED:-$(abspath ../shared)}" \
	FIBREOPT_GRIDS=150 ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$(ASAN_PRELOAD)" python

asan: $(VENV)/installed $(VENV)/extra-test
	rm -rf $(ASAN_TREE) && mkdir -p $(ASAN_TREE)
	cp -R $(filter-out build dist %.egg-info $(VENV),$(wildcard *)) $(ASAN_TREE)
	find $(ASAN_TREE) -name '*.so' -delete
	$(ACTIVATE) && cd $(ASAN_TREE) && CFLAGS="$(ASAN_FLAGS)" LDFLAGS=-fsanitize=address \
		python setup.py -q build_ext --inplace
	$(ASAN_RUN) -m pytest --numprocesses=$(JOBS) --dist=loadfile --capture=sys --ignore=tests/report \
		--ignore=tests/benchmarks --ignore=tests/examples/test_cython_package.py $(TESTS)

# A second make looks afresh, and sees that a first install left nothing to compile.
build: $(VENV)/installed
	@$(MAKE) --no-print-directory --silent $(VENV)/compiled

benchmark-setup: build $(VENV)/extra-benchmark $(VENV)/extra-gis

clean:
	rm -rf $(VENV) build dist *.egg-info
	find fibreopt -name '*.so' -delete

$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"fibreopt needs Python 3.11 or later: name one, as in `make demo PYTHON=python3.12`")'
	$(PYTHON) -m venv $(VENV)
	touch $@

# The editable install compiles too.
$(VENV)/installed: pyproject.toml setup.py $(VENV)/created
	@echo "Installing and compiling fibreopt, which takes a minute or two."
	@$(call install_list,["build-system"]["requires"])
	$(BIN)/python -m pip install -q --no-build-isolation --editable .
	touch $@ $(VENV)/compiled

$(VENV)/compiled: $(NATIVE)
	$(BIN)/python setup.py -q build_ext --inplace
	touch $@

$(VENV)/extra-%: pyproject.toml | $(VENV)/installed
	@echo "Installing the $* extra."
	@$(call install_list,["project"]["optional-dependencies"]["$*"])
	touch $@
