# The rules that need PETSc. The makefile calls this file, from the project's root.

ifndef BUILD
  $(error Run make in the project's root, not this file)
endif

PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

unexport PREFIX # see the makefile

ifdef PETSC_DIR
  PETSC := $(firstword $(wildcard $(addprefix $(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig/,PETSc.pc petsc.pc)))
else
  PETSC := petsc
endif
hdf5      = $(shell PETSC_DIR='$(PETSC_DIR)' PETSC_ARCH='$(PETSC_ARCH)' scripts/require --hdf5 $(1))
PACKAGES := $(PETSC) muparser zlib yaml-0.1

CC := $(shell pkg-config --variable=ccompiler $(PETSC))
# The vector width is fixed here, since the library and the types that users add to it must agree on it.
LANES := $(shell $(CC) $(ARCHFLAGS) -dM -E - </dev/null | \
  awk '/__AVX512F__/ {n = 8} /__AVX__/ && n < 4 {n = 4} END {print n ? n : 2}')
INCLUDES := -Iinclude -I$(BUILD)/include \
  $(patsubst -I%,-isystem %,$(filter -I%,$(call hdf5,cflags) $(shell pkg-config --cflags $(PACKAGES))))
# Adaptive meshes need p4est, and P4EST=no leaves them out.
P4EST_LIBS := $(if $(filter no,$(P4EST)),,$(shell PETSC_DIR='$(PETSC_DIR)' PETSC_ARCH='$(PETSC_ARCH)' scripts/require --p4est))
COMPILE  := -std=gnu11 -Wall -Wextra $(CFLAGS) $(ARCHFLAGS) -ffp-contract=fast -fno-math-errno $(INCLUDES)
comma    := ,
with_rpath = $(1) $(patsubst -L%,-Wl$(comma)-rpath$(comma)%,$(filter-out -L/usr/lib/%,$(filter -L%,$(1))))
PETSC_LIBS := $(call with_rpath,$(shell pkg-config --libs $(PETSC))) -lm
YAML_LIBS  := $(call with_rpath,$(shell pkg-config --libs yaml-0.1))
ALL_LIBS   := $(call with_rpath,$(call hdf5,libs) $(shell pkg-config --libs $(PETSC) muparser zlib)) $(P4EST_LIBS) -lm
LINK_TWOFLUID := -L$(BUILD)/lib -ltwofluid -Wl,-rpath,'$$ORIGIN/../lib' $(PETSC_LIBS)

objects  = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
DRIVER  := $(wildcard src/driver/*.c)
SOURCES := $(filter-out $(DRIVER),$(wildcard src/*.c src/*/*.c src/*/*/*.c))
LIBRARY := $(BUILD)/lib/libtwofluid.so
CONF    := $(BUILD)/include/twofluid/conf.h
programs = $(patsubst $(1)/%.c,$(BUILD)/$(1)/%,$(wildcard $(1)/*.c))
RELEASED := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/released/*/*.c))

.PHONY: product tests released benchmarks lint install uninstall always
.SECONDARY:
product: $(LIBRARY) $(BUILD)/bin/twofluid $(BUILD)/bin/twofluid-plot
	@:
tests: $(call programs,tests) $(call programs,tests/internal) released $(BUILD)/tests/spy.so $(call programs,tutorials) \
  $(BUILD)/CTestTestfile.cmake
	@:
released: $(RELEASED)
	@:
benchmarks: $(call programs,bench) $(call programs,tutorials)
	@:

# Its date changes only with its text, and then everything is rebuilt.
$(CONF): always
	@mkdir -p $(@D)
	@printf '%s\n' '/* Written by make, for $(CC) $(CFLAGS) $(ARCHFLAGS) and PETSc $(shell pkg-config --modversion $(PETSC)). */' \
	  '#pragma once' '#define TF_VERSION "$(VERSION)"' '#define TF_LANES $(LANES)' \
	  $(if $(P4EST_LIBS),'#define TF_HAVE_P4EST 1') > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# Most files take longer to read the headers of PETSc and the compiler than to compile, so those are precompiled.
OBJECT_FLAGS := $(COMPILE) -Isrc -fPIC -fvisibility=hidden -fno-semantic-interposition
COMMON       := $(BUILD)/obj/common.h
$(COMMON).gch: $(CONF)
	@mkdir -p $(@D)
	@printf '%s\n' '#include <petscts.h>' '#include <petsc/private/petscimpl.h>' '#if defined(__SSE2__)' \
	  '#include <immintrin.h>' '#endif' > $(COMMON)
	@$(CC) $(OBJECT_FLAGS) -x c-header -c $(COMMON) -o $@

$(BUILD)/obj/%.o: %.c $(COMMON).gch
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(CC) $(OBJECT_FLAGS) $(if $(filter src/%,$<),-include $(COMMON) -DTF_NO_DEPRECATED) -MMD -MP -c $< -o $@

$(LIBRARY): $(call objects,$(SOURCES))
	@mkdir -p $(@D)
	@echo "  LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,libtwofluid.so.$(SOVERSION) -Wl,-Bsymbolic-functions \
	  -Wl,--version-script=scripts/exports.map $^ $(ALL_LIBS) -o $@.$(VERSION)
	@ln -sf libtwofluid.so.$(VERSION) $@.$(SOVERSION)
	@ln -sf libtwofluid.so.$(SOVERSION) $@

$(BUILD)/bin/twofluid: $(call objects,$(DRIVER)) $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) $(filter %.o,$^) $(LINK_TWOFLUID) $(YAML_LIBS) -o $@

# It finds the Python package in ../share, here and where it is installed.
$(BUILD)/bin/twofluid-plot: always
	@mkdir -p $(@D) $(BUILD)/share/twofluid
	@[ $(BUILD)/share/twofluid/python -ef python ] || ln -sfnr python $(BUILD)/share/twofluid/python
	@sed "s|@PYTHON@|$$(command -v '$(PYTHON)' || echo /usr/bin/env python3)|" scripts/twofluid-plot.in > $@.new
	@chmod +x $@.new && mv -f $@.new $@

$(foreach folder,tests tutorials bench,$(call programs,$(folder))): $(BUILD)/%: $(BUILD)/obj/%.o | $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $< -Wl,--as-needed $(LINK_TWOFLUID) -o $@

# The tutorials of earlier releases are built as a user builds them: against an installed copy, with pkg-config's flags.
INSTALLED    := $(abspath $(BUILD))/tests/installed
INSTALLED_PC := $(INSTALLED)/lib/pkgconfig/twofluid.pc
$(INSTALLED_PC): $(LIBRARY) $(BUILD)/bin/twofluid $(shell find include python -name '*.h' -o -name '*.py') $(wildcard scripts/*) \
  tutorials/CMakeLists.txt | $(BUILD)/bin/twofluid-plot
	@rm -rf '$(INSTALLED)'
	@$(MAKE) -s -f scripts/build.mk install PREFIX='$(INSTALLED)' DESTDIR=
$(RELEASED): $(BUILD)/%: %.c $(INSTALLED_PC)
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(CC) $(CFLAGS) $(LDFLAGS) -Werror=implicit-function-declaration -Werror=incompatible-pointer-types $< \
	  $$(pkg-config --cflags --libs '$(INSTALLED_PC)') -o $@

# These reach what the library and the driver do not export. LAPACK comes through PETSc.
$(call programs,tests/internal): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,$(SOURCES) $(filter-out %/main.c,$(DRIVER)))
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ -Wl,--copy-dt-needed-entries $(ALL_LIBS) $(YAML_LIBS) -o $@

$(BUILD)/tests/spy.so: tests/preload/spy.c
	@mkdir -p $(@D)
	@$(CC) -shared -fPIC $< -Wl,--as-needed -ldl -o $@

$(BUILD)/CTestTestfile.cmake: always
	@mkdir -p $(@D)
	@add() { \
	  echo "add_test($$1 \"$(PYTHON)\" -m pytest -q -p no:cacheprovider -m \"$$3\" \"$(CURDIR)/$$file\")"; \
	  echo "set_tests_properties($$1 PROPERTIES LABELS $$2 TIMEOUT 3000 ENVIRONMENT \"BUILD=$(abspath $(BUILD))\")"; }; \
	for file in tests/test_*.py; do name=$$(basename $$file .py); name=$${name#test_}; \
	  grep -q '^pytestmark.*mark.slow' $$file || add $$name $$name 'not slow'; \
	  ! grep -qE 'mark.slow|\<slow\(' $$file || add $$name-slow slow slow; \
	done > $@

TIDY := $(patsubst %.c,$(BUILD)/lint/%.ok,$(wildcard src/*.c src/*/*.c src/*/*/*.c tests/*.c tests/*/*.c tutorials/*.c bench/*.c))
lint: $(TIDY)
$(BUILD)/lint/%.ok: %.c $(CONF) .clang-tidy $(shell find include src tests -name '*.h')
	@mkdir -p $(@D)
	@echo "  TIDY $<"
	@$(CC) $(COMPILE) -g0 -Isrc -Werror -c $< -o $@.o && rm $@.o
	@clang-tidy --quiet $< -- $(COMPILE) -Isrc $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CC) -show))) >$@.log 2>&1 || (cat $@.log; false)
	@mv $@.log $@

# What a user's program needs, for pkg-config and for CMake.
USER_OPTIONS  = $(ARCHFLAGS) -ffp-contract=fast
USER_INCLUDES = $(shell pkg-config --cflags-only-I $(PETSC)) $(filter -I%,$(shell $(CC) -show))
USER_LIBS     = $(PETSC_LIBS) $(filter -L% -l%,$(shell $(CC) -show))
cmake_list    = $(subst $() ,;,$(strip $(1)))

ROOT := $(DESTDIR)$(PREFIX)
CMAKE_FOLDER := $(ROOT)/lib/cmake/twofluid
COMPLETIONS  := $(ROOT)/share/bash-completion/completions
install: product
	install -d '$(ROOT)'/bin '$(ROOT)'/lib/pkgconfig '$(ROOT)'/include '$(ROOT)'/share/twofluid '$(CMAKE_FOLDER)' '$(COMPLETIONS)'
	install $(BUILD)/bin/twofluid $(BUILD)/bin/twofluid-plot '$(ROOT)'/bin
	install $(LIBRARY).$(VERSION) '$(ROOT)'/lib
	cp -P $(LIBRARY) $(LIBRARY).$(SOVERSION) '$(ROOT)'/lib
	cp -R include/. $(BUILD)/include/. '$(ROOT)'/include
	cp -R options tutorials docs README.md LICENSE CITATION.cff environment.yml '$(ROOT)'/share/twofluid
	tar -c --exclude=__pycache__ python/twofluid scripts/convert_mesh.py | tar -x --no-same-owner -C '$(ROOT)'/share/twofluid
	@printf '%s\n' 'prefix=$(PREFIX)' 'includedir=$${prefix}/include' 'libdir=$${prefix}/lib' \
	  'datadir=$${prefix}/share/twofluid' 'ccompiler=$(CC)' '' 'Name: twofluid' \
	  'Description: ADER-DG for compressible two-fluid flow, as a PETSc plugin' 'Version: $(VERSION)' \
	  'Cflags: -I$${includedir} $(USER_OPTIONS) $(USER_INCLUDES)' \
	  'Libs: -L$${libdir} -Wl,-rpath,$${libdir} -ltwofluid $(USER_LIBS)' \
	  > '$(ROOT)'/lib/pkgconfig/twofluid.pc
	@for name in twofluid-config twofluid-config-version; do \
	  sed -e 's|@VERSION@|$(VERSION)|; s|@SOVERSION@|$(SOVERSION)|; s|@OPTIONS@|$(call cmake_list,$(USER_OPTIONS))|' \
	    -e 's|@INCLUDES@|$(call cmake_list,$(USER_INCLUDES:-I%=%))|; s|@LIBS@|$(call cmake_list,$(USER_LIBS))|' \
	    scripts/$$name.cmake.in > '$(CMAKE_FOLDER)'/$$name.cmake || exit; done
	install -m 644 scripts/completion.bash '$(COMPLETIONS)'/twofluid
	ln -sf twofluid '$(COMPLETIONS)'/twofluid-plot

uninstall:
	rm -f '$(ROOT)'/bin/twofluid '$(ROOT)'/lib/libtwofluid.so* '$(ROOT)'/lib/pkgconfig/twofluid.pc '$(ROOT)'/include/twofluid.h
	rm -f '$(ROOT)'/bin/twofluid-plot '$(COMPLETIONS)'/twofluid '$(COMPLETIONS)'/twofluid-plot
	rm -rf '$(CMAKE_FOLDER)' '$(ROOT)'/include/twofluid '$(ROOT)'/share/twofluid

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
