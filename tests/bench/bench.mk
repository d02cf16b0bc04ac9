# `make bench` times epilua against hand-written peers: see docs/performance.md.

BENCH = $(BUILD)/bench
PEER_FLAGS = -O3 -march=native
.PHONY: bench needs-bench

needs-bench:
	@CC='$(CC)' sh .make/packages.sh check bench

$(BENCH)/%: tests/bench/%.c tests/bench/tick.h | needs-bench
	@mkdir -p $(@D)
	$(CC) $(PEER_FLAGS) $< $(shell pkg-config --cflags --libs gsl) -o $@

$(BENCH)/%: tests/bench/%.cpp tests/bench/tick.h | needs-bench
	@mkdir -p $(@D)
	$(CXX) $(PEER_FLAGS) $< $(shell pkg-config --cflags --libs gsl) -o $@

bench: $(EPILUA) $(addprefix $(BENCH)/,measure tick_odeint tick_gsl sir_direct kinds) needs-bench
	@$(EPILUA) tests/bench/run.lua $(EPILUA) $(BENCH) $(ROUNDS)
