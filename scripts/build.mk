# The rules that need PETSc. The makefile calls this file, from the project's root.

ifndef BUILD
  $(error Run make in the project's root, not this file)
endif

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
COMPILE  := -std=gnu11 -Wall -Wextra $(CFLAGS) $(ARCHFLAGS) -ffp-contract=fast -fno-math-errno $(INCLUDES)
comma    := ,
with_rpath = $(1) $(patsubst -L%,-Wl$(comma)-rpath$(comma)%,$(filter-out -L/usr/lib/%,$(filter -L%,$(1))))
PETSC_LIBS := $(call with_rpath,$(shell pkg-config --libs $(PETSC))) -lm
YAML_LIBS  := $(call with_rpath,$(shell pkg-config --libs yaml-0.1))
ALL_LIBS   := $(call with_rpath,$(call hdf5,libs) $(shell pkg-config --libs $(PETSC) muparser zlib)) -lm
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
product: $(LIBRARY) $(BUILD)/bin/twofluid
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
	  '#pragma once' '#define TF_VERSION "$(VERSION)"' '#define TF_LANES $(LANES)' > $@.new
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

$(foreach folder,tests tutorials bench,$(call programs,$(folder))): $(BUILD)/%: $(BUILD)/obj/%.o | $(LIBRARY)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $< -Wl,--as-needed $(LINK_TWOFLUID) -o $@

# The tutorials of earlier releases are built as a user builds them: against an installed copy, with pkg-config's flags.
INSTALLED    := $(abspath $(BUILD))/tests/installed
INSTALLED_PC := $(INSTALLED)/lib/pkgconfig/twofluid.pc
$(INSTALLED_PC): $(LIBRARY) $(BUILD)/bin/twofluid $(shell find include -name '*.h')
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

ROOT := $(DESTDIR)$(PREFIX)
install: product
	install -d '$(ROOT)'/bin '$(ROOT)'/lib/pkgconfig '$(ROOT)'/include '$(ROOT)'/share/twofluid
	install $(BUILD)/bin/twofluid '$(ROOT)'/bin
	install $(LIBRARY).$(VERSION) '$(ROOT)'/lib
	cp -P $(LIBRARY) $(LIBRARY).$(SOVERSION) '$(ROOT)'/lib
	cp -R include/. $(BUILD)/include/. '$(ROOT)'/include
	cp -R options tutorials docs README.md LICENSE '$(ROOT)'/share/twofluid
	@printf '%s\n' 'prefix=$(PREFIX)' 'includedir=$${prefix}/include' 'libdir=$${prefix}/lib' \
	  'datadir=$${prefix}/share/twofluid' 'ccompiler=$(CC)' '' 'Name: twofluid' \
	  'Description: ADER-DG for compressible two-fluid flow, as a PETSc plugin' 'Version: $(VERSION)' \
	  'Cflags: -I$${includedir} $(ARCHFLAGS) -ffp-contract=fast $(shell pkg-config --cflags-only-I $(PETSC)) $(filter -I%,$(shell $(CC) -show))' \
	  'Libs: -L$${libdir} -Wl,-rpath,$${libdir} -ltwofluid $(PETSC_LIBS) $(filter -L% -l%,$(shell $(CC) -show))' \
	  > '$(ROOT)'/lib/pkgconfig/twofluid.pc

uninstall:
	rm -f '$(ROOT)'/bin/twofluid '$(ROOT)'/lib/libtwofluid.so* '$(ROOT)'/lib/pkgconfig/twofluid.pc '$(ROOT)'/include/twofluid.h
	rm -rf '$(ROOT)'/include/twofluid '$(ROOT)'/share/twofluid

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
