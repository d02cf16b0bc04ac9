# `make fuzz` runs the table reader and writer under libFuzzer and the sanitizers. It needs clang.
FUZZ_SECONDS ?= 60
FUZZ_SOURCES = tests/fuzz/table_fuzz.c $(wildcard core/table/*.c) core/base/arena.c core/base/interrupt.c

$(BUILD)/fuzz/table_fuzz: $(FUZZ_SOURCES) $(wildcard core/table/*.h)
	@mkdir -p $(@D)/corpus
	clang -std=c11 -D_XOPEN_SOURCE=700 -Icore -O1 -g -fsanitize=fuzzer,address,undefined \
	  -fno-sanitize-recover=all $(FUZZ_SOURCES) -lm -pthread -o $@

# `make fuzz-xlsx` does the same for workbooks.
XLSX_FUZZ_SOURCES = tests/fuzz/xlsx_fuzz.c $(wildcard core/xlsx/*.c) core/base/library.c \
  $(filter core/%,$(FUZZ_SOURCES))

$(BUILD)/fuzz/xlsx_fuzz: $(XLSX_FUZZ_SOURCES) $(wildcard core/xlsx/*.h core/table/*.h)
	@mkdir -p $(@D)/xlsx_corpus
	clang -std=c11 -D_XOPEN_SOURCE=700 -Icore -O1 -g -fsanitize=fuzzer,address,undefined \
	  -fno-sanitize-recover=all $(XLSX_FUZZ_SOURCES) -lzip -ldl -lm -pthread -o $@

.PHONY: fuzz fuzz-xlsx
fuzz-xlsx: $(BUILD)/fuzz/xlsx_fuzz
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=10 -artifact_prefix=$(BUILD)/fuzz/ \
	  $(BUILD)/fuzz/xlsx_corpus tests/fuzz/xlsx_seeds tests/spec/data/workbooks

fuzz: $(BUILD)/fuzz/table_fuzz
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=512 -timeout=5 -dict=tests/fuzz/table.dict \
	  -artifact_prefix=$(BUILD)/fuzz/ $(BUILD)/fuzz/corpus scripts/data
