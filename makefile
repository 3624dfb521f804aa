# TwoFluid. `make help` lists the targets and the settings.
VERSION   := 0.3.0
SOVERSION := 2

# Conda's compilers export BUILD as the name of their platform.
ifeq ($(BUILD),$(CONDA_TOOLCHAIN_BUILD))
  undefine BUILD
endif
# With the PETSc of an active conda environment, Python and the place to install are that environment's too.
export CONDA_PETSC := $(if $(CONDA_PREFIX),$(if $(filter-out $(CONDA_PREFIX),$(PETSC_DIR)),,$(wildcard $(CONDA_PREFIX)/lib/petsc)))

PREFIX    ?= $(if $(CONDA_PETSC),$(CONDA_PREFIX),/usr/local)
BUILD     ?= build
ARCHFLAGS ?= -march=native
CFLAGS    ?= -O2 -g1
PYTHON    ?= $(firstword $(wildcard $(if $(CONDA_PETSC),$(CONDA_PREFIX)/bin/python3) /usr/bin/python3) python3)
JOBS      ?= $(shell getconf _NPROCESSORS_ONLN)
export PYTHON BUILD P4EST
# Conda's pkg-config would search there, and not in its environment.
unexport PREFIX

.PHONY: all help run test test-slow test-released test-paraview test-conda sanitize fuzz lint format reference bench paper install uninstall dist wheel gallery clean
.DEFAULT_GOAL := all

# Packages may be missing until scripts/require has run, so the rules that need them stand in a second file.
MAKE_BUILD = $(MAKE) --no-print-directory -j$(JOBS) -f scripts/build.mk VERSION=$(VERSION) SOVERSION=$(SOVERSION) \
  ARCHFLAGS='$(ARCHFLAGS)' CFLAGS='$(CFLAGS)' PREFIX='$(PREFIX)'
CTEST = cd $(BUILD) && ctest --output-on-failure -j$(JOBS)
C_FILES = $(shell find include src tests tutorials bench -name '*.[ch]' -not -path 'tests/released/*')

all: ## build twofluid and twofluid-plot in build/bin, and build/lib/libtwofluid.so
	@scripts/require build
	@scripts/require adapt || echo "Only adaptive meshes need it, so the build goes on."
	@scripts/require plot || echo "Only twofluid-plot needs them, so the build goes on."
	@+$(MAKE_BUILD) product

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /  make \1\t/p' makefile | expand -t 24
	@echo "Settings: PETSC_DIR PETSC_ARCH PREFIX DESTDIR BUILD ARCHFLAGS CFLAGS PYTHON JOBS P4EST (see docs/install.md)"

run: all ## let a column of water collapse in air and strike a wall, and draw it
	$(BUILD)/bin/twofluid -options_file options/martin_moyce.opts -tf_cells 15,9 \
	  -ts_type allmach -tf_phase1_eos_c0 340 -tf_phase2_eos_c0 1500 \
	  -ts_max_time 0.6 -tf_output $(BUILD)/column -tf_output_interval 0.01
	$(BUILD)/bin/twofluid-plot $(BUILD)/column -o $(BUILD)/column.png
	@echo "For a film: $(BUILD)/bin/twofluid-plot $(BUILD)/column -o $(BUILD)/column.gif"
	@echo "The picture is $(BUILD)/column.png"

test: ## run the tests
	@scripts/require build adapt plot wheel test
	@+$(MAKE_BUILD) product tests
	$(CTEST) -LE 'paraview|slow' $(CTESTFLAGS)

test-slow: ## run the longer tests, installing among them
	@scripts/require build adapt plot wheel test
	@+$(MAKE_BUILD) product tests
	$(CTEST) -L slow $(CTESTFLAGS)

test-released: ## check only that the tutorials and checkpoints of earlier releases still work
	@scripts/require build adapt plot wheel test
	@+$(MAKE_BUILD) product released
	$(PYTHON) -m pytest -q -p no:cacheprovider -k released --ignore tests/test_paraview.py tests

test-paraview: ## open the output in real ParaView
	@scripts/require build adapt plot wheel test paraview
	@+$(MAKE_BUILD) product tests
	$(CTEST) -L paraview

test-conda: ## install against conda-forge's PETSc, and compare with this build; needs micromamba, mamba or conda
	@scripts/require build adapt plot wheel test
	@+$(MAKE_BUILD) product $(BUILD)/tutorials/embed
	$(PYTHON) -m pytest -q -p no:cacheprovider tests/conda.py

# The check of scopes would move the kernels' small arrays out of the registers, and take most of the time.
KEEP_REGISTERS = -fno-sanitize-address-use-after-scope
SANITIZED = BUILD=$(BUILD)/sanitize CFLAGS='-O2 -g -fsanitize=address,undefined -fno-sanitize-recover=all $(KEEP_REGISTERS)'
sanitize: ## run the tests under the address and undefined-behaviour sanitizers
	@+ASAN_OPTIONS=detect_leaks=0 $(MAKE) --no-print-directory test $(SANITIZED)

fuzz: ## give each reader of files 100,000 damaged ones, under the sanitizers
	@+ASAN_OPTIONS=detect_leaks=0 $(MAKE) --no-print-directory test-slow $(SANITIZED) CTESTFLAGS='-R fuzz'

lint: ## check format, warnings and types
	@scripts/require build adapt plot lint
	clang-format --dry-run -Werror $(C_FILES)
	@+$(MAKE_BUILD) -k lint
	$(PYTHON) -m flake8 python tests bench paper tutorials scripts
	$(PYTHON) -m mypy python bench paper tutorials scripts

format: ## format the C code
	clang-format -i $(C_FILES)

reference: ## write docs/reference.md from the comments of the headers
	@page=$$($(PYTHON) scripts/reference.py) && printf '%s\n' "$$page" > docs/reference.md

gallery: all ## run shipped cases, and redraw the manual's pictures of them
	@scripts/require plot
	$(PYTHON) scripts/gallery.py

bench: ## measure speed and memory
	@scripts/require build adapt bench
	@+$(MAKE_BUILD) product benchmarks
	$(PYTHON) bench/bench.py $(BENCHFLAGS)

paper: all ## run every table and figure of the paper; resumes where it stopped
	@scripts/require paper
	$(PYTHON) paper/paper.py $(PAPERFLAGS)

install: all ## install under DESTDIR and PREFIX
	@+$(MAKE_BUILD) install

uninstall: ## remove what install put there
	@+$(MAKE_BUILD) uninstall

dist: ## pack the source as build/twofluid-VERSION.tar.gz
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/twofluid-$(VERSION).tar.gz --exclude=__pycache__ --exclude='*.egg-info' --owner=0 --group=0 \
	  --transform 's,^,twofluid-$(VERSION)/,' makefile README.md LICENSE CITATION.cff setup.cfg pyproject.toml \
	  environment.yml .ci .clang-format .clang-tidy include src python scripts options tests bench paper tutorials docs

wheel: ## pack the Python package as a wheel, in build
	@scripts/require wheel
	rm -rf build/python
	$(PYTHON) -m pip wheel -q --no-deps --no-index --no-build-isolation --wheel-dir $(BUILD) .

clean: ## remove the build
	rm -rf $(BUILD)
