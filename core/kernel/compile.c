/* Builds a kernel, and chooses how it is interpreted in one lane. */
#include <stdlib.h>

#include "kernel/program.h"

enum { FEWEST_TO_PACK = 100 }; /* operations and outputs */

/* The scalar interpreter is faster if it need not ask which array an operand is in. */
static bool flatten(Kernel *kernel) {
  KernelShape shape = kernel->shape;
  size_t sizes[] = {kernel->fixed_count, 0, kernel->scalar->work, 1, shape.states, shape.inputs};
  for (size_t space = 0; space < SPACE_OUTPUTS; space++)
    kernel->starts[space + 1] = kernel->starts[space] + sizes[space];
  const Code *run = &kernel->scalar->run;
  for (size_t i = 0; i < run->count; i++) {
    Instruction in = run->items[i];
    in.result = (Operand)kernel->starts[space_of(in.result)] + offset_of(in.result);
    Operand *operands = code_copy(&kernel->flat, run, in);
    for (size_t k = 0; operands && k < operand_count(&in); k++)
      operands[k] = (Operand)kernel->starts[space_of(operands[k])] + offset_of(operands[k]);
  }
  return !kernel->flat.failed;
}

static bool make_programs(Kernel *kernel) {
  if (kernel->shape.operations + kernel->shape.outputs >= FEWEST_TO_PACK)
    kernel->packed = pack_program(kernel);
  if (kernel->packed && kernel->packed->seconds > seconds_to_interpret(&kernel->flow, 1)) {
    program_free(kernel->packed);
    kernel->packed = NULL;
  }
  if (kernel->packed && kernel->packed->seconds < native_seconds(kernel, 1)) return true;
  kernel->scalar = schedule(&kernel->flow, 1);
  return kernel->scalar && (kernel->packed || flatten(kernel));
}

Kernel *kernel_compile(Graph *graph, const Expr *outputs, size_t count) {
  Kernel *kernel = calloc(1, sizeof *kernel);
  if (!kernel) return NULL;
  kernel->shape.outputs = count;
  kernel->shared = ARENA_NEW(&kernel->arena, struct Shared, 1);
  if (kernel->shared) pthread_mutex_init(&kernel->shared->lock, NULL);
  if (translate(kernel, graph, outputs) && make_programs(kernel)) return kernel;
  kernel_free(kernel);
  return NULL;
}

void kernel_free(Kernel *kernel) {
  if (!kernel) return;
  if (kernel->shared) {
    program_free(kernel->shared->spread);
    pthread_mutex_destroy(&kernel->shared->lock);
  }
  program_free(kernel->packed);
  program_free(kernel->scalar);
  code_free(&kernel->prepare);
  code_free(&kernel->flow);
  code_free(&kernel->flat);
  arena_free(&kernel->arena);
  free(kernel);
}

KernelShape kernel_shape(const Kernel *kernel) {
  return kernel->shape;
}
