#include "bind/support/symbols.h"

_Static_assert(sizeof(void *) == sizeof(uint64_t), "a symbol needs a pointer of 64 bits");

#define GRAPHS_BY_NUMBER "epilua.graphs" /* in the registry, with weak values */
#define FOREIGN_SYMBOL                                                                             \
  "this symbol belongs to another model; do not keep symbols outside `dynamics`"

/* By number, from 1; NULL once it is freed. Only Lua's thread uses them. */
static Graph **graphs;
static size_t graph_count = 1, graph_capacity;

void bind_new_graph(lua_State *L, const luaL_Reg *methods) {
  GraphHandle *handle = bind_push_object(L, sizeof *handle, GRAPH_TYPE, methods);
  *handle = (GraphHandle){NULL, 0};
  if (graph_count < UINT32_MAX &&
      array_reserve(&graphs, &graph_capacity, graph_count + 1, sizeof(Graph *)))
    handle->graph = graph_new();
  if (!handle->graph) bind_check(L, STATUS_NO_MEMORY);
  handle->number = (uint32_t)graph_count;
  graphs[graph_count++] = handle->graph;
  if (!luaL_getsubtable(L, LUA_REGISTRYINDEX, GRAPHS_BY_NUMBER)) {
    lua_newtable(L);
    bind_set_string(L, "__mode", "v");
    lua_setmetatable(L, -2);
  }
  lua_pushvalue(L, -2);
  lua_rawseti(L, -2, handle->number);
  lua_pop(L, 1);
}

void bind_free_graph(GraphHandle *handle) {
  if (handle->graph) graphs[handle->number] = NULL;
  graph_free(handle->graph);
}

/* The graph's number above the node's, or 0 for a value that is no symbol. */
static uint64_t symbol_at(lua_State *L, int index) {
  return lua_islightuserdata(L, index) ? (uintptr_t)lua_touserdata(L, index) : 0;
}

GraphHandle bind_graph_of(lua_State *L, int index) {
  uint32_t number = (uint32_t)(symbol_at(L, index) >> 32);
  if (number == 0) return (GraphHandle){NULL, 0};
  if (number >= graph_count || !graphs[number]) bind_error(L, FOREIGN_SYMBOL);
  return (GraphHandle){graphs[number], number};
}

void bind_push_graph_of(lua_State *L, int index) {
  lua_Integer number = (lua_Integer)(symbol_at(L, index) >> 32);
  lua_getfield(L, LUA_REGISTRYINDEX, GRAPHS_BY_NUMBER);
  if (lua_rawgeti(L, -1, number) == LUA_TNIL) {
    lua_pop(L, 1);
    bind_new_graph(L, NULL); /* the type has its methods since the symbol's own graph was made */
  }
  lua_remove(L, -2);
}

Graph *bind_graph(lua_State *L, int index) {
  return ((GraphHandle *)luaL_checkudata(L, index, GRAPH_TYPE))->graph;
}

const Kernel *bind_kernel(lua_State *L, int index) {
  return ((KernelHandle *)luaL_checkudata(L, index, KERNEL_TYPE))->kernel;
}

const Kernel *bind_field_kernel(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  return bind_kernel(L, -1);
}

Expr bind_expr(lua_State *L, int index, Graph *graph) {
  uint64_t symbol = symbol_at(L, index);
  if (!symbol) {
    if (lua_type(L, index) == LUA_TNUMBER) return expr_constant(graph, lua_tonumber(L, index));
    /* A list of strata has its own message for being used as one number. */
    luaL_callmeta(L, index, "__unm");
    if (lua_isboolean(L, index))
      bind_error(L, "a comparison is not a number; write (t > 3 and 1 or 0), or step(t - 3)");
    bind_error(L, "expected a number or an expression of the model, got %s",
               luaL_typename(L, index));
  }
  if (symbol >> 32 >= graph_count || graphs[symbol >> 32] != graph) bind_error(L, FOREIGN_SYMBOL);
  return (Expr)symbol;
}

Expr *bind_exprs(lua_State *L, int index, Graph *graph, size_t *count) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  *count = (size_t)luaL_len(L, index);
  Expr *exprs = bind_scratch(L, *count, sizeof *exprs);
  for (size_t i = 0; i < *count; i++) {
    lua_geti(L, index, (lua_Integer)i + 1);
    exprs[i] = bind_expr(L, -1, graph);
    lua_pop(L, 1);
  }
  return exprs;
}

void bind_push_expr_of(lua_State *L, GraphHandle owner, Expr expr) {
  Status status = graph_status(owner.graph);
  if (status == STATUS_TOO_LARGE)
    bind_error(L, "the model has more than %d operations; couple fewer compartments to each other",
               GRAPH_MAX_NODES);
  if (status != STATUS_OK) bind_check(L, status);
  Node node = graph_node(owner.graph, expr);
  if (node.op == OP_CONST)
    lua_pushnumber(L, node.value);
  else // NOLINTNEXTLINE(performance-no-int-to-ptr)
    lua_pushlightuserdata(L, (void *)((uintptr_t)owner.number << 32 | expr));
}

void bind_push_expr(lua_State *L, int graph_index, Expr expr) {
  bind_push_expr_of(L, *(GraphHandle *)lua_touserdata(L, graph_index), expr);
}

int bind_push_exprs(lua_State *L, int graph_index, const Expr *exprs, size_t count) {
  graph_index = lua_absindex(L, graph_index);
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    bind_push_expr(L, graph_index, exprs[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}
