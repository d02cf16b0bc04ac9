#include "formula/bounded.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/interrupt.h"

/* Operands within both limits take milliseconds, and need no child process. */
enum { MOST_SMALL_TERMS = 400, HIGHEST_SMALL_DEGREE = 30 };
enum { CHUNK = 65536, MOST_RESULT_BYTES = 1 << 24, POLL_MILLISECONDS = 20 };

static fmpz_mpoly_struct *append(Powers *powers, slong exponent, BoundedJob job) {
  if (!array_reserve(&powers->items, &powers->capacity, powers->count + 1, sizeof *powers->items))
    return NULL;
  struct PolynomialPower *item = &powers->items[powers->count++];
  item->exponent = exponent;
  flint.init(&item->base, job.context);
  return &item->base;
}

void powers_free(Powers *powers, const fmpz_mpoly_ctx_struct *context) {
  for (size_t i = 0; i < powers->count; i++)
    flint.clear(&powers->items[i].base, context);
  free(powers->items);
  *powers = (Powers){0};
}

/* Copies the terms, with each exponent of variable from[k] going to variable to[k]. Both lists must
 * rise, so that the terms stay in order. */
static void renumber(fmpz_mpoly_t copy, const fmpz_mpoly_ctx_t copy_context, const fmpz_mpoly_t p,
                     const fmpz_mpoly_ctx_t context, const slong *from, const slong *to,
                     slong count) {
  ulong before[BOUNDED_MOST_VARIABLES], after[BOUNDED_MOST_VARIABLES] = {0};
  for (slong term = 0; term < p->length; term++) {
    flint.get_term_exp_ui(before, p, term, context);
    for (slong k = 0; k < count; k++)
      after[to[k]] = before[from[k]];
    flint.push_term_fmpz_ui(copy, p->coeffs + term, after, copy_context);
  }
}

/* FLINT's time to factor grows with the square of the number of variables in the ring, so the
 * polynomial is moved to a ring that has only its own. */
static Status factor(BoundedJob job, Powers *powers) {
  slong used[BOUNDED_MOST_VARIABLES], own[BOUNDED_MOST_VARIABLES], count = 0;
  flint.degrees_si(own, job.a, job.context);
  for (slong i = 0; i < job.context->minfo->nvars; i++)
    if (own[i] > 0) used[count++] = i;
  for (slong k = 0; k < count; k++)
    own[k] = k;
  fmpz_mpoly_ctx_t context;
  fmpz_mpoly_t p;
  fmpz_mpoly_factor_t factors;
  flint.ctx_init(context, count > 0 ? count : 1, ORD_LEX);
  flint.init(p, context);
  flint.factor_init(factors, context);
  renumber(p, context, job.a, job.context, used, own, count);
  Status status = flint.factor(factors, p, context) ? STATUS_OK : STATUS_TOO_LARGE;
  flint.set_fmpz(&powers->items[0].base, factors->constant, job.context);
  for (slong i = 0; i < factors->num && status == STATUS_OK; i++) {
    fmpz_mpoly_struct *base = append(powers, flint.factor_get_exp_si(factors, i, context), job);
    if (base) renumber(base, job.context, factors->poly + i, context, own, used, count);
    if (!base) status = STATUS_NO_MEMORY;
  }
  flint.factor_clear(factors, context);
  flint.clear(p, context);
  return status;
}

static Status compute(BoundedJob job, Powers *powers) {
  fmpz_mpoly_struct *result = append(powers, 1, job);
  if (!result) return STATUS_NO_MEMORY;
  if (job.operation == BOUNDED_FACTOR) return factor(job, powers);
  int done = job.operation == BOUNDED_GCD
                 ? flint.gcd(result, job.a, job.b, job.context)
                 : flint.resultant(result, job.a, job.b, job.variable, job.context);
  return done ? STATUS_OK : STATUS_TOO_LARGE;
}

/* Writes a line "exponent polynomial" for each power, and ends with status 0 if all went well. */
static _Noreturn void run_child(BoundedJob job, int output) {
  setrlimit(RLIMIT_CPU, &(struct rlimit){BOUNDED_SECONDS, BOUNDED_SECONDS});
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  Powers powers = {0};
  bool ok = compute(job, &powers) == STATUS_OK;
  for (size_t i = 0; ok && i < powers.count; i++) {
    const char *text = flint.get_str_pretty(&powers.items[i].base, NULL, job.context);
    ok = dprintf(output, "%ld %s\n", (long)powers.items[i].exponent, text) > 0;
  }
  _exit(ok ? 0 : 1);
}

static Status read_all(int input, char **text) {
  for (size_t size = 0, capacity = 0; size < MOST_RESULT_BYTES;) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    if (!array_reserve(text, &capacity, size + CHUNK + 1, 1)) return STATUS_NO_MEMORY;
    if (poll(&(struct pollfd){input, POLLIN, 0}, 1, POLL_MILLISECONDS) <= 0) continue;
    ssize_t count = read(input, *text + size, CHUNK);
    if (count > 0) size += (size_t)count;
    (*text)[size] = '\0';
    if (count == 0) return STATUS_OK;
  }
  return STATUS_TOO_LARGE;
}

static Status parse(char *text, BoundedJob job, Powers *powers) {
  for (char *end; (end = strchr(text, '\n')); text = end + 1) {
    *end = '\0';
    fmpz_mpoly_struct *base = append(powers, strtol(text, &text, 10), job);
    if (!base) return STATUS_NO_MEMORY;
    if (flint.set_str_pretty(base, text + 1, NULL, job.context) != 0) return STATUS_TOO_LARGE;
  }
  return STATUS_OK;
}

static Status compute_in_child(BoundedJob job, Powers *powers) {
  int ends[2], outcome = 1;
  if (pipe(ends) != 0) return STATUS_NO_MEMORY;
  pid_t child = fork();
  if (child == 0) {
    close(ends[0]);
    run_child(job, ends[1]);
  }
  close(ends[1]);
  char *text = NULL;
  Status status = child < 0 ? STATUS_NO_MEMORY : read_all(ends[0], &text);
  close(ends[0]);
  if (child > 0 && status != STATUS_OK) kill(child, SIGKILL);
  while (child > 0 && waitpid(child, &outcome, 0) < 0 && errno == EINTR)
    continue;
  if (status == STATUS_OK) status = outcome == 0 ? parse(text, job, powers) : STATUS_TOO_LARGE;
  free(text);
  return status;
}

static bool is_small(const fmpz_mpoly_struct *p, BoundedJob job) {
  return !p || (p->length <= MOST_SMALL_TERMS &&
                flint.total_degree_si(p, job.context) <= HIGHEST_SMALL_DEGREE);
}

bool bounded_is_quick(BoundedJob job) {
  bool has_monomial = job.operation == BOUNDED_GCD && (job.a->length < 2 || job.b->length < 2);
  bool quick = job.operation != BOUNDED_RESULTANT && is_small(job.a, job) && is_small(job.b, job);
  return has_monomial || quick;
}

Status bounded_run(BoundedJob job, Powers *powers) {
  return bounded_is_quick(job) ? compute(job, powers) : compute_in_child(job, powers);
}
