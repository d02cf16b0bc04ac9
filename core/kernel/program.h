/* The inside of a Kernel, for core/kernel alone.
 *
 * translate.c turns a graph into scalar code for what is fixed by the parameters, and a Dataflow
 * for the rest. spread.c and pack.c rewrite that dataflow for blocks of KERNEL_LANES numbers: a
 * block holds one value of many lanes, or many values of one lane. schedule.c orders a dataflow
 * into a Program, which interpret.c runs, or emit.c writes as C. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "kernel/code.h"
#include "kernel/fusion.h"

/* Threads share a program's count of runs, so a frame adds to it only now and then. */
enum { RUNS_PER_REPORT = 256 };

/* The state of one piece of native code: see native.c. */
typedef struct Native {
  _Atomic(void *) entry;
  atomic_size_t runs; /* interpreted so far, by all frames */
  atomic_int stage;
  void *library;
  char *key; /* of a fusion */
  struct Native *next;
} Native;

typedef struct Program {
  Code prepare, run; /* each ends in OP_END; `prepare` has the blocks that are hoisted */
  size_t work;       /* the size of SPACE_WORK */
  size_t serial;     /* no two programs of a process have the same */
  double seconds;    /* a rough time for interpreting `run` */
  Native native;     /* followed by those of the fusions whose first program this is */
  bool *varies;      /* for many lanes: by parameter */
  struct Program *next;
} Program;

typedef struct {
  uint32_t slot;
  double value;
} Constant;

struct Kernel {
  Arena arena;
  KernelShape shape;
  size_t fixed_count; /* the parameters come first, then each FixedConstant */
  Constant *constants;
  size_t constant_count;
  DataTable *tables;
  Code prepare; /* its operands are plain offsets into SPACE_FIXED */
  Dataflow flow;
  /* For one lane. `packed` is interpreted if it exists, and otherwise `flat`. Native code is made
   * from `scalar`, which is missing if that could not be faster. */
  Program *packed, *scalar;
  Code flat;                 /* scalar->run, with plain offsets into one array */
  size_t starts[SPACE_NODE]; /* of the spaces in that array */
  struct Shared {
    pthread_mutex_t lock;
    Program *spread; /* for many lanes: one for each set of parameters that have differed */
  } * shared;        /* the only part that changes, apart from each Native */
};

typedef enum { FIXED_ONE, FIXED_MINUS_ONE, FIXED_MINUS_ZERO, FIXED_CONSTANTS } FixedConstant;

static inline Operand fixed_constant(const Kernel *kernel, FixedConstant which) {
  return (Operand)(kernel->shape.parameters + which) | SINGLE;
}

/* What native code calls for an operation that is not inlined. Its type depends on the width, and
 * is Vector (const Frame *frame, int op, uint32_t table, Vector a, Vector b). */
typedef void Call(void);
/* In a function with a target attribute, Clang passes wide vectors in memory, against the ABI. So
 * when it builds epilua, no vector is passed to or from other code: SLEEF is called on one number
 * at a time, and a Call on many lanes has `Vector *a, const Vector *b`, with the result in `a`. */
#ifdef __clang__
#define PASSES_VECTORS 0
#else
#define PASSES_VECTORS 1
#endif
typedef void BlockRun(const Frame *frame, const Code *code, const double *time,
                      const double *states, const double *inputs, double *outputs);
typedef void NativeRun(const Frame *frame, const double *time, const double *states,
                       const double *inputs, double *outputs);

struct Frame {
  double *fixed, *rows, *work; /* generated code knows these three members, and the next */
  Call *call;
  Arena arena; /* empty unless it comes from frame_new */
  const Kernel *kernel;
  size_t lanes;
  Program *program;
  BlockRun *run_blocks;
  NativeRun *native;
  size_t unreported;            /* runs that the program has not yet been told of */
  double runs_done, share_done; /* of the job; the share is 0 if it is unknown */
  bool fused;
  /* For many lanes. */
  Program *general; /* in which all parameters vary, so that it always serves */
  bool *varies;
  uint32_t *varying;                   /* the same parameters, as a list */
  size_t varying_count, settled_count; /* the second are those that `program` was chosen for */
  size_t reach;                        /* see choose_program */
  bool has_parameters, stale_fixed, stale_rows, stale_program;
};

struct Fusion {
  Frame **frames;
  size_t count;
  FusionText text; /* with no text, it is the first frame's own code */
  Program **programs;
  Native *native; /* for these programs */
  size_t unreported;
};

/* frame.c */
/* Brings a frame of many lanes up to date with its parameters. */
void frame_refresh(Frame *frame);

/* translate.c */
/* Fills in the kernel, up to its dataflow. False when memory runs out. */
bool translate(Kernel *kernel, Graph *graph, const Expr *outputs);

/* pack.c */
/* NULL when memory runs out. */
Program *pack_program(const Kernel *kernel);

/* schedule.c */
/* `block` is 1 or KERNEL_LANES. NULL when memory runs out. */
Program *schedule(const Dataflow *flow, size_t block);
void program_free(Program *program);

/* forms.c */
/* Whether both are dot products of fixed single numbers with the same blocks. */
bool same_matrix(const Code *code, const Instruction *a, const Instruction *b);
void choose_forms(const Code *code);
/* A rough time for interpreting the code. */
double seconds_to_interpret(const Code *code, size_t block);

/* spread.c */
/* The program for many lanes in which only these parameters differ. NULL if there is none. */
Program *spread_program(const Kernel *kernel, const bool *varies);

/* interpret.c */
Call *interpret_call(size_t lanes);
void interpret_scalars(const Code *code, const DataTable *tables, double *slots);
BlockRun *interpret_blocks(void);

/* native.c */
/* A rough time for one run of native code; infinite if the kernel is too large to compile. */
double native_seconds(const Kernel *kernel, size_t lanes);
/* These count `runs` more interpreted runs, and return the native code if there now is any. */
NativeRun *native_after(Frame *frame, size_t runs);
void *native_review(const Fusion *fusion, size_t runs, double expected);

/* emit.c */
/* C source for the frames' programs, as kernel/fusion.h describes them, followed by `text`. With no
 * text, `entry` is a NativeRun. The programs add only offsets and operators, and nothing that a
 * user wrote. Malloc'd; NULL without memory. */
char *emit_source(const char *heading, Frame *const *frames, size_t count, const char *text,
                  size_t width);
