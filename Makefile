BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wconversion -Wvla $(WERROR)
PACKAGES = lua5.4 gsl readline
INCLUDES := -D_XOPEN_SOURCE=700 -Icore $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PACKAGES)))
LIBS := $(shell pkg-config --libs $(PACKAGES)) -ldl -lm -pthread
COMPILE = $(CC) -std=c11 -fno-math-errno -pthread $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS)

SOURCES := $(sort $(shell find core -name '*.c'))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
NUMERICS := $(filter-out $(BUILD)/core/main.o $(BUILD)/core/shell/% $(BUILD)/core/bind/%,$(OBJECTS))
BINDINGS := $(sort $(basename $(notdir $(wildcard core/bind/*.c))))
EMBEDDED := $(sort $(shell find lua models scripts -type f))
UNITS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))

.PHONY: all test clean FORCE
all: $(BUILD)/epilua

$(BUILD)/epilua: $(OBJECTS) $(BUILD)/bundle.o
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -MMD -c $< -o $@

# Rewritten only when a file comes or goes, so that a deleted file leaves the binary too.
$(BUILD)/bundle.list: FORCE
	@mkdir -p $(@D)
	@echo '$(BINDINGS) $(EMBEDDED)' | cmp -s - $@ || echo '$(BINDINGS) $(EMBEDDED)' > $@

$(BUILD)/bundle.o: core/shell/bundle.sh $(BUILD)/bundle.list $(EMBEDDED)
	@sh core/shell/bundle.sh '$(BINDINGS)' $(EMBEDDED) > $(BUILD)/bundle.c
	$(COMPILE) -c $(BUILD)/bundle.c -o $@

$(BUILD)/tests/unit/%: tests/unit/%.c $(NUMERICS)
	@mkdir -p $(@D)
	$(COMPILE) $(LDFLAGS) $< $(NUMERICS) -lcmocka $(LIBS) -o $@

test: $(BUILD)/epilua $(UNITS)
	for unit in $(UNITS); do $$unit || exit 1; done
	$(BUILD)/epilua tests/run.lua tests/spec

clean:
	rm -rf $(BUILD)

-include $(OBJECTS:.o=.d)
