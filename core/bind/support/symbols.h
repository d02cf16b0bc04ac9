/* Graphs, symbols and kernels as Lua values. A symbol is one node of a graph. It is a light
 * userdata that holds the numbers of both, so it takes no memory, and the same node is always the
 * same value and serves as a table's key. It does not keep its graph alive, and is refused once
 * that is gone. */
#pragma once

#include "bind/support/bind.h"
#include "kernel/kernel.h"

#define GRAPH_TYPE "epilua.graph"
#define SYMBOL_TYPE "symbol"
#define KERNEL_TYPE "epilua.kernel"

/* A graph's user value: the function that decides comparisons. */
enum { GRAPH_DECIDER = 1 };

typedef struct {
  Graph *graph;
  uint32_t number; /* no two graphs ever have the same */
} GraphHandle;

typedef struct {
  Kernel *kernel;
  Frame *frame; /* one lane, for calls from Lua */
} KernelHandle;

/* Pushes an empty graph, whose __gc in `methods` must call bind_free_graph. */
void bind_new_graph(lua_State *L, const luaL_Reg *methods);
void bind_free_graph(GraphHandle *handle);
Graph *bind_graph(lua_State *L, int index);
const Kernel *bind_kernel(lua_State *L, int index);
/* Leaves the kernel on the stack. */
const Kernel *bind_field_kernel(lua_State *L, int index, const char *key);

/* A number, or a symbol of `graph`. */
Expr bind_expr(lua_State *L, int index, Graph *graph);
/* A list of them. Pushes the owner of the memory. */
Expr *bind_exprs(lua_State *L, int index, Graph *graph, size_t *count);

/* Pushes a symbol of the graph at `graph_index`, or a plain number if `expr` is a constant.
 * Raises an error if the graph has run out of room. */
void bind_push_expr(lua_State *L, int graph_index, Expr expr);
void bind_push_expr_of(lua_State *L, GraphHandle owner, Expr expr);
int bind_push_exprs(lua_State *L, int graph_index, const Expr *exprs, size_t count);
/* The graph of the symbol at `index`. Its `graph` is NULL for any other value. */
GraphHandle bind_graph_of(lua_State *L, int index);
/* Pushes the graph of the symbol at `index`; an empty one if that has been collected. */
void bind_push_graph_of(lua_State *L, int index);
