# Tests and lint. `make test SPECS=tests/spec/FOLDER/NAME_spec.lua UNITS=` runs one file.

UNITS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))
ALL_SPECS := $(sort $(shell find tests/spec -name '*_spec.lua'))
SPECS = $(ALL_SPECS)
# The sanitizers make Lua four times slower. These specs are long, and the others reach the same C code.
SLOW_SPECS = $(addprefix tests/spec/,scripts/% manual/% export/% report/% audit/% %/random_models_spec.lua \
  $(addsuffix _spec.lua,build support/bad_input model/structure language/equality r0/periodic \
  control/optimize fit/coverage $(addprefix formula/,stability threshold printing elasticities bifurcation)))
THREADED_SPECS = $(foreach spec,$(ALL_SPECS),$(if $(strip \
  $(foreach word,sweep stochastic thread sample particle forecast draws,$(findstring $(word),$(spec)))),$(spec)))
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
TIDY_STAMPS = $(patsubst %.c,$(BUILD)/%.tidy,$(SOURCES) $(wildcard tests/*.c tests/unit/*.c))

.PHONY: test test-page sanitize tsan lint lint-format lint-lua lint-layers lint-docs

$(BUILD)/tests/unit/%: tests/unit/%.c tests/unit/unit.h $(NUMERICS) | needs-test
	@mkdir -p $(@D)
	$(COMPILE) $(LDFLAGS) $< $(NUMERICS) -lcmocka $(LIBS) -o $@

$(BUILD)/pty: tests/pty.c | needs-build
	@mkdir -p $(@D)
	$(COMPILE) $(LDFLAGS) $< -o $@

test: $(EPILUA) $(BUILD)/pty $(UNITS) needs-figures needs-test
	@sh tests/suite.sh $(EPILUA) $(JOBS) $(UNITS) $(SPECS)

# `make test-page PAGE=docs/models.md`; make passes PAGE on to the spec in the environment.
test-page:
	@$(MAKE) --no-print-directory test SPECS='$(addprefix tests/spec/manual/,pages_spec.lua links_spec.lua)' UNITS=

sanitize: SPECS = $(filter-out $(SLOW_SPECS),$(ALL_SPECS))
sanitize:
	@ASAN_OPTIONS=detect_leaks=1:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 \
	  $(MAKE) $(IN_PARALLEL) test BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' SPECS='$(SPECS)'

tsan: SPECS = $(THREADED_SPECS)
tsan:
	@TSAN_OPTIONS=halt_on_error=1:allocator_may_return_null=1 \
	  $(MAKE) $(IN_PARALLEL) test BUILD=$(BUILD)/tsan CFLAGS='-O1 -g -fsanitize=thread' SPECS='$(SPECS)'

lint: $(EPILUA) needs-lint
	@$(MAKE) $(IN_PARALLEL) --keep-going lint-format lint-lua lint-layers lint-docs $(TIDY_STAMPS)

lint-format:
	@clang-format --dry-run --Werror $(shell find core tests .make -name '*.[ch]')

lint-lua:
	@luacheck --quiet --no-color . .make

lint-layers: $(EPILUA)
	@$(EPILUA) .make/layers.lua $(BUILD)

lint-docs:
	@$(EPILUA) .make/reference.lua manual $(BUILD)/api.md
	@cmp -s $(BUILD)/api.md docs/api.md || { echo 'docs/api.md is out of date; run make docs' >&2; exit 1; }

# The object file stands for the source and every header that it includes.
$(BUILD)/%.tidy: $(BUILD)/%.o .clang-tidy
	@clang-tidy --quiet $*.c -- -std=c11 -fno-caret-diagnostics $(INCLUDES)
	@touch $@
