/* Writes the `run` code of programs as C. The compiler's time grows faster than a function's
 * length, so the code is cut into pieces, which pass values on through the frame's slots. */
#include <stdio.h>
#include <stdlib.h>

#include "kernel/program.h"
#include "kernel/vector.h"

enum { PIECE = 250 }; /* operations in one C function */

EMBED_TEXT(kernel_vector_text, "core/kernel/vector.h");

static const char ONE_LANE[] = "typedef double Vector;\n"
                               "#define VECTORS 1\n"
                               "#define SPREAD(a) (a)\n"
                               "#define PICK(m, a, b) ((m) ? (a) : (b))\n"
                               "#define MAGNITUDE(a) __builtin_fabs(a)\n";
static const char BEFORE_VECTORS[] = "typedef __SIZE_TYPE__ size_t;\n"
                                     "typedef __INT64_TYPE__ int64_t;\n"
                                     "#define INT64_MAX __INT64_MAX__\n"
                                     "#define bool _Bool\n"
                                     "#define true 1\n"
                                     "#define false 0\n"
                                     "#define FUSED\n"
                                     "#define TARGET\n"
                                     "#define NAMED(name) name\n";
static const char AFTER_VECTORS[] =
    "typedef struct Frame {\n"
    "  const double *fixed;\n"
    "  Vector *rows, *work;\n"
    "  union {\n"
    "    Vector (*call)(const void *, int, unsigned, Vector, Vector);\n"
    "    void (*call_in_memory)(const void *, int, unsigned, Vector *, Vector *);\n"
    "  };\n"
    "} Frame;\n"
    "#define ZERO SPREAD(0.0)\n"
    "#define ARGUMENTS const Frame *frame, size_t v, Vector t, const Vector *x, size_t xs, \\\n"
    "  const Vector *u, Vector *restrict o, size_t os\n"
    "#define PIECE(name) name(const double *restrict f, const Vector *restrict r, \\\n"
    "  Vector *restrict s, ARGUMENTS)\n"
    "#define RUN(name) name(frame->fixed, frame->rows + v, frame->work + v, \\\n"
    "  frame, v, t, x, xs, u, o, os)\n";
static const char CALL[] = "#define CALL(op, table, a, b) frame->call(frame, op, table, a, b)\n";
static const char CALL_IN_MEMORY[] =
    "#define CALL(op, table, a, b) \\\n"
    "  ({ Vector p = a, q = b; frame->call_in_memory(frame, op, table, &p, &q); p; })\n";
static const char PLAIN_ENTRY[] =
    "void entry(const Frame *frame, const Vector *t, const Vector *x, const Vector *u,\n"
    "           Vector *o) {\n"
    "  for (size_t v = 0; v < VECTORS; v++)\n"
    "    kernel0(frame, v, t[v], x + v, VECTORS, u + v, o + v, VECTORS);\n"
    "}\n";

/* #a, #b and #c stand for the operands, #o for the operation and #t for its table. */
static const char *const FORMULAS[OP_END] = {
    [OP_NEG] = "-#a",
    [OP_ABS] = "MAGNITUDE(#a)",
    [OP_SEGMENT] = "CALL(#o, #t, #a, ZERO)",
    [OP_LOOKUP] = "CALL(#o, #t, #a, ZERO)",
    [OP_ADD] = "#a + #b",
    [OP_SUB] = "#a - #b",
    [OP_SUB_FROM] = "#b - #a",
    [OP_MUL] = "#a * #b",
    [OP_DIV] = "#a / #b",
    [OP_MIN] = "PICK((#a < #b) | (#a != #a), #a, #b)",
    [OP_MAX] = "PICK((#a > #b) | (#a != #a), #a, #b)",
    [OP_LESS] = "PICK(#a < #b, SPREAD(1.0), ZERO)",
    [OP_LESS_EQUAL] = "PICK(#a <= #b, SPREAD(1.0), ZERO)",
    [OP_GATED_MUL] = "PICK(#a == ZERO, ZERO, #a * #b)",
    [OP_GATED_DIV] = "PICK(#a == ZERO, ZERO, #a / #b)",
    [OP_SELECT] = "PICK(#a != ZERO, #b, #c)",
    [OP_POW] = "CALL(#o, 0, #a, #b)",
    [OP_OUTPUT] = "#a",
};
static const char OTHER_FORMULA[] = "CALL(#o, 0, #a, ZERO)";

/* Instructions and pieces are counted from 1 here, so that 0 means none. */
typedef struct {
  FILE *out;
  const Code *code;
  size_t lanes, width;
  Operand one;      /* the constant, which -1 follows */
  bool fused;       /* the strides are the caller's */
  size_t *writer;   /* by slot: the latest instruction that wrote it */
  size_t *piece_of; /* by instruction */
  bool *passed_on;  /* by instruction: a later piece reads its result */
} Emitter;

static size_t *writer_of(const Emitter *e, Operand operand) {
  return space_of(operand) == SPACE_WORK ? &e->writer[offset_of(operand) / e->lanes] : NULL;
}

/* Returns the number of pieces. */
static size_t plan(const Emitter *e) {
  size_t pieces = 0, size = PIECE;
  for (size_t i = 1; i < e->code->count; i++) {
    Instruction *in = &e->code->items[i - 1];
    if (size >= PIECE) pieces++, size = 0;
    size += in->op > OP_END ? in->length : 1;
    e->piece_of[i] = pieces;
    for (size_t k = 0; k < operand_count(in); k++) {
      const size_t *writer = writer_of(e, operands_of(e->code, in)[k]);
      if (writer && e->piece_of[*writer] != pieces) e->passed_on[*writer] = true;
    }
    if (writer_of(e, in->result)) *writer_of(e, in->result) = i;
  }
  return pieces;
}

static void write_place(const Emitter *e, Operand operand) {
  Space space = space_of(operand);
  size_t offset = offset_of(operand);
  char array = "frstxuo"[space];
  if (space == SPACE_FIXED)
    fprintf(e->out, "SPREAD(f[%zu])", offset);
  else if (space == SPACE_TIME)
    fputc(array, e->out);
  else if (space > SPACE_TIME && e->fused)
    fprintf(e->out, "%c[%zu * %s]", array, offset / e->lanes, array == 'o' ? "os" : "xs");
  else
    fprintf(e->out, "%c[%zu]", array, offset / e->width);
}

static void write_operand(const Emitter *e, Operand operand, size_t reader) {
  const size_t *writer = writer_of(e, operand);
  if (writer && e->piece_of[*writer] == e->piece_of[reader])
    fprintf(e->out, "v%zu", *writer);
  else
    write_place(e, operand);
}

static void write_dot(const Emitter *e, const Operand *list, size_t length, size_t reader) {
  for (size_t k = 0; k + 1 < length; k += 2) {
    fputs(list[k] == e->one + 1 ? " - " : k > 0 ? " + " : "", e->out);
    if (length % 2) {
      write_operand(e, list[length - 1], reader);
      fputs(" * ", e->out);
    }
    if (list[k] != e->one && list[k] != e->one + 1) {
      write_operand(e, list[k], reader);
      fputs(" * ", e->out);
    }
    write_operand(e, list[k + 1], reader);
  }
}

static void write_formula(const Emitter *e, const Instruction *in, size_t reader) {
  for (const char *c = FORMULAS[in->op] ? FORMULAS[in->op] : OTHER_FORMULA; *c; c++) {
    if (*c != '#')
      fputc(*c, e->out);
    else if (*++c <= 'c')
      write_operand(e, in->operands[*c - 'a'], reader);
    else
      fprintf(e->out, "%u", *c == 'o' ? in->op : in->b);
  }
}

static void write_instruction(const Emitter *e, size_t i) {
  const Instruction *in = &e->code->items[i - 1];
  fprintf(e->out, "Vector v%zu = ", i);
  if (in->op > OP_END)
    write_dot(e, e->code->lists + in->first, in->length, i);
  else
    write_formula(e, in, i);
  fputs(";\n", e->out);
  size_t *writer = writer_of(e, in->result);
  if (writer) *writer = i;
  if (writer && !e->passed_on[i]) return;
  write_place(e, in->result);
  fprintf(e->out, " = v%zu;\n", i);
}

static bool write_kernel(FILE *out, const Frame *frame, size_t number, size_t width, bool fused) {
  static const char INLINE[] = "static inline __attribute__((always_inline))";
  const Program *program = frame->program;
  Arena arena = {0};
  Emitter e = {.out = out,
               .code = &program->run,
               .lanes = frame->lanes,
               .width = width,
               .one = fixed_constant(frame->kernel, FIXED_ONE),
               .fused = fused,
               .writer = ARENA_NEW(&arena, size_t, program->work / frame->lanes),
               .piece_of = ARENA_NEW(&arena, size_t, program->run.count + 1),
               .passed_on = ARENA_NEW(&arena, bool, program->run.count + 1)};
  bool ok = !arena.failed;
  size_t pieces = ok ? plan(&e) : 0;
  for (size_t piece = 1, i = 1; piece <= pieces; piece++) {
    fprintf(out, "%s void PIECE(piece%zu_%zu) {\n",
            pieces > 1 ? "static __attribute__((noinline))" : INLINE, number, piece);
    for (; e.piece_of[i] == piece; i++)
      write_instruction(&e, i);
    fputs("}\n", out);
  }
  fprintf(out, "%s void kernel%zu(ARGUMENTS) {\n", INLINE, number);
  for (size_t piece = 1; piece <= pieces; piece++)
    fprintf(out, "RUN(piece%zu_%zu);\n", number, piece);
  fputs("}\n", out);
  arena_free(&arena);
  return ok;
}

char *emit_source(const char *heading, Frame *const *frames, size_t count, const char *text,
                  size_t width) {
  char *source = NULL;
  size_t size;
  FILE *out = open_memstream(&source, &size);
  if (!out) return NULL;
  fprintf(out, "%s\n#define WIDTH %zu\n#define KERNEL_LANES %d\n%s%s%s%s", heading, width,
          KERNEL_LANES, BEFORE_VECTORS, width == 1 ? ONE_LANE : kernel_vector_text,
          width == 1 ? "" : "VECTOR_TYPES;\n", AFTER_VECTORS);
  fputs(width == 1 || PASSES_VECTORS ? CALL : CALL_IN_MEMORY, out);
  bool ok = true;
  for (size_t i = 0; i < count; i++)
    ok &= write_kernel(out, frames[i], i, width, text != NULL);
  fputs("#undef ZERO\n#undef CALL\n#undef ARGUMENTS\n#undef PIECE\n#undef RUN\n", out);
  fputs(text ? text : PLAIN_ENTRY, out);
  ok &= !ferror(out);
  if (fclose(out) == 0 && ok) return source;
  free(source);
  return NULL;
}
