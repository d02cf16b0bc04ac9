# make setup demo     install the Debian packages, build, and run the hepatitis C study
# make setup test     the same, and run the tests
# Also: all, install, uninstall, dist, deb, plots, docs, lint, sanitize, tsan, clean.

JOBS ?= $(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
# A second make that uses every core, unless this one was given -j.
IN_PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
# The library that edits lines at the prompt: readline or libedit.
LINE_EDITOR ?= readline
export LINE_EDITOR

ifneq ($(filter setup,$(MAKECMDGOALS)),)

# The other goals go to a second make, which starts only when the packages are there.
AFTER_SETUP := $(filter-out setup,$(MAKECMDGOALS))
.PHONY: setup $(AFTER_SETUP)
setup:
	@sh .make/packages.sh install $(AFTER_SETUP)
	@for goal in $(AFTER_SETUP); do $(MAKE) $(IN_PARALLEL) $$goal || exit; done
$(AFTER_SETUP): setup
	@:

else

BUILD ?= build
CFLAGS ?= -O2 -g
EPILUA = $(BUILD)/epilua
WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wconversion -Wvla $(WERROR)
PACKAGES = lua5.4 gsl $(LINE_EDITOR)
INCLUDES := -D_XOPEN_SOURCE=700 -Icore $(if $(filter libedit,$(LINE_EDITOR)),-DWITH_LIBEDIT) \
  $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PACKAGES) 2>/dev/null))
LIBS := $(shell pkg-config --libs $(PACKAGES) 2>/dev/null) -ldl -lm -pthread
# A fused multiply-add rounds once instead of twice, so results would depend on the instruction set.
# Clang fuses by default. The flag comes after CFLAGS, so that it always holds.
COMPILE = $(CC) -std=c11 -fno-math-errno -pthread $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) \
  -ffp-contract=off

SOURCES := $(sort $(shell find core -name '*.c'))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
NUMERICS := $(filter-out $(BUILD)/core/main.o $(BUILD)/core/shell/% $(BUILD)/core/bind/%,$(OBJECTS))
BINDINGS := $(sort $(basename $(notdir $(wildcard core/bind/*.c))))
EMBEDDED := $(sort $(shell find lua models $(wildcard scripts) -type f ! -name '.*' ! -name '*[~ ]*' \
  \( -name '*.lua' -o -path 'lua/*' -o -path 'scripts/data/*' \)))

# These are loaded at run time, each under the versioned name of the library that goes with its headers.
versioned = $(or $(shell objdump -p "$$($(CC) $(LDFLAGS) -print-file-name=$(1))" 2>/dev/null \
  | sed -n 's/^ *SONAME *//p'),$(1))
FLINT_LIBRARY ?= $(call versioned,libflint.so)
ZIP_LIBRARY ?= $(call versioned,libzip.so)
EXPAT_LIBRARY ?= $(call versioned,libexpat.so)
KLU_LIBRARY ?= $(call versioned,libklu.so)
$(BUILD)/core/linear/klu.o: INCLUDES += -DKLU_LIBRARY='"$(KLU_LIBRARY)"'
$(BUILD)/core/xlsx/libraries.o: INCLUDES += -DZIP_LIBRARY='"$(ZIP_LIBRARY)"' -DEXPAT_LIBRARY='"$(EXPAT_LIBRARY)"'
$(BUILD)/core/formula/flint.o: INCLUDES += -DFLINT_LIBRARY='"$(FLINT_LIBRARY)"'

.PHONY: all demo plots docs clean needs-build needs-figures needs-test needs-lint needs-deb FORCE
all: $(EPILUA)

needs-build needs-figures needs-test needs-lint needs-deb:
	@CC='$(CC)' sh .make/packages.sh check $(@:needs-%=%)

$(EPILUA): $(OBJECTS) $(BUILD)/bundle.o
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/%.o: %.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c $< -o $@

# Rewritten only when a file comes or goes, so that a deleted file leaves the binary too.
$(BUILD)/bundle.list: FORCE
	@mkdir -p $(@D)
	@echo '$(BINDINGS) $(EMBEDDED)' | cmp -s - $@ || echo '$(BINDINGS) $(EMBEDDED)' > $@

$(BUILD)/bundle: .make/bundle.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) $(LDFLAGS) $< $(LIBS) -o $@

$(BUILD)/bundle.o: $(BUILD)/bundle $(BUILD)/bundle.list $(EMBEDDED)
	@$(BUILD)/bundle $(BINDINGS) -- $(EMBEDDED) > $(BUILD)/bundle.c
	$(COMPILE) -c $(BUILD)/bundle.c -o $@

demo: $(EPILUA) needs-figures
	$(EPILUA) --out $(BUILD)/demo scripts/hepatitis_c.lua
	@echo; echo 'The figures are in $(BUILD)/demo:'; ls -1 $(BUILD)/demo/*

plots: $(EPILUA) needs-figures
	$(EPILUA) .make/gallery.lua $(EPILUA) $(BUILD)/gallery plots

docs: $(EPILUA)
	$(EPILUA) .make/reference.lua manual docs/api.md
	$(EPILUA) .make/catalogue.lua docs/catalogue.md

clean:
	rm -rf $(BUILD)

include .make/check.mk .make/install.mk
-include $(wildcard tests/*/*.mk) $(OBJECTS:.o=.d)

endif
