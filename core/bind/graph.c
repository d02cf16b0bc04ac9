/* core.graph: expression graphs. Indices count from 1, and a constant is a plain number. */
#include <stdlib.h>

#include "bind/support/symbols.h"
#include "expr/derive.h"
#include "expr/ops.h"

static int l_free(lua_State *L) {
  bind_free_graph(luaL_checkudata(L, 1, GRAPH_TYPE));
  lua_pushnil(L);
  lua_setmetatable(L, 1);
  return 0;
}

/* graph:leaf("time" | "state" | "parameter" | "input", index) -> symbol */
static int l_leaf(lua_State *L) {
  Op op = (Op)luaL_checkoption(L, 2, NULL, op_names);
  lua_Integer index = luaL_optinteger(L, 3, 1);
  luaL_argcheck(L, op != OP_CONST && op_arity(op) == 0, 2, "not a leaf");
  luaL_argcheck(L, index >= 1 && index <= GRAPH_MAX_NODES, 3, "out of range");
  bind_push_expr(L, 1, expr_leaf(bind_graph(L, 1), op, (uint32_t)index - 1));
  return 1;
}

/* graph:first_leaves("state" | "parameter", count) -> the leaves from 1 to count */
static int l_first_leaves(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  Op op = (Op)luaL_checkoption(L, 2, NULL, op_names);
  lua_Integer count = luaL_checkinteger(L, 3);
  luaL_argcheck(L, op != OP_CONST && op_arity(op) == 0, 2, "not a leaf");
  luaL_argcheck(L, count >= 0 && count <= GRAPH_MAX_NODES, 3, "out of range");
  lua_createtable(L, (int)count, 0);
  for (lua_Integer i = 0; i < count; i++) {
    bind_push_expr(L, 1, expr_leaf(graph, op, (uint32_t)i));
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

/* graph:read_table("segment" | "lookup", values, x) -> symbol; see OP_SEGMENT and OP_LOOKUP */
static int l_read_table(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  Op op = (Op)luaL_checkoption(L, 2, NULL, op_names);
  Node node = {.op = (uint8_t)op, .operands = {bind_expr(L, 4, graph)}};
  size_t count;
  const double *values = bind_numbers(L, 3, &count);
  luaL_argcheck(L, op_reads_table(op) && count > 0, 2, "not a table operation");
  node.index = graph_add_table(graph, values, count);
  bind_push_expr(L, 1, expr_build(graph, node));
  return 1;
}

/* graph:node(x) -> the name of its operation, then: the value of a "const"; the index of another
 * leaf; or the operands, followed for a table operation by the table's values */
static int l_node(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  Node node = graph_node(graph, bind_expr(L, 2, graph));
  lua_settop(L, 2);
  lua_pushstring(L, op_names[node.op]);
  if (node.op == OP_CONST)
    lua_pushnumber(L, node.value);
  else if (op_arity(node.op) == 0)
    lua_pushinteger(L, node.index + 1);
  for (int i = 0; i < op_arity(node.op); i++)
    bind_push_expr(L, 1, node.operands[i]);
  if (op_reads_table(node.op)) {
    DataTable table = graph_table(graph, node.index);
    bind_push_numbers(L, table.values, table.count);
  }
  return lua_gettop(L) - 2;
}

/* graph:uses(x or list, "time" | "state" | "parameter" | "input") -> boolean */
static int l_uses(lua_State *L) {
  static const char *const kinds[] = {"time", "state", "parameter", "input", NULL};
  Graph *graph = bind_graph(L, 1);
  int flag = 1 << luaL_checkoption(L, 3, NULL, kinds), uses = 0;
  size_t count = 1;
  const Expr *exprs =
      lua_istable(L, 2) ? bind_exprs(L, 2, graph, &count) : &(Expr){bind_expr(L, 2, graph)};
  for (size_t i = 0; i < count; i++)
    uses |= graph_node(graph, exprs[i]).uses;
  lua_pushboolean(L, uses & flag);
  return 1;
}

/* It may be empty if the graph has no node with the operation `wanted`, which is -1 for any. */
static Expr *reach(lua_State *L, Graph *graph, int wanted, size_t *count) {
  const Expr *roots = bind_exprs(L, 2, graph, count);
  if (wanted >= 0 && !graph_has_op(graph, (Op)wanted)) *count = 0;
  void **owner = bind_box(L, free);
  *owner = graph_reach(graph, roots, *count, count);
  if (!*owner) bind_check(L, STATUS_NO_MEMORY);
  return *owner;
}

/* graph:reach(list [, name]) -> all that the list is built from, operands first; or only the
 * nodes with the operation of that name */
static int l_reach(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  int wanted = lua_isnoneornil(L, 3) ? -1 : luaL_checkoption(L, 3, NULL, op_names);
  size_t count, kept = 0;
  Expr *exprs = reach(L, graph, wanted, &count);
  for (size_t i = 0; i < count; i++)
    if (wanted < 0 || graph_node(graph, exprs[i]).op == wanted) exprs[kept++] = exprs[i];
  return bind_push_exprs(L, 1, exprs, kept);
}

/* graph:leaves(list, "state" | "parameter" | "input") -> the indices of those that the list is
 * built from, in the order of graph:reach */
static int l_leaves(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  int wanted = luaL_checkoption(L, 3, NULL, op_names);
  size_t count;
  const Expr *exprs = reach(L, graph, wanted, &count);
  lua_newtable(L);
  for (size_t i = 0, kept = 0; i < count; i++) {
    Node node = graph_node(graph, exprs[i]);
    if (node.op != wanted) continue;
    lua_pushinteger(L, node.index + 1);
    lua_rawseti(L, -2, (lua_Integer)++kept);
  }
  return 1;
}

/* graph:groups_used(list, ends) -> by group, whether the list is built from one of its parameters.
 * Group k has those after ends[k - 1], up to ends[k]. */
static int l_groups_used(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  size_t count, groups;
  const double *ends = bind_numbers(L, 3, &groups);
  size_t size = groups ? (size_t)ends[groups - 1] : 0;
  bool *used = bind_scratch(L, size, sizeof *used);
  const Expr *exprs = reach(L, graph, OP_PARAMETER, &count);
  for (size_t i = 0; i < count; i++) {
    Node node = graph_node(graph, exprs[i]);
    if (node.op == OP_PARAMETER && node.index < size) used[node.index] = true;
  }
  lua_newtable(L);
  for (size_t k = 0, i = 0; k < groups; k++) {
    bool any = false;
    for (; i < (size_t)ends[k] && i < size; i++)
      any |= used[i];
    lua_pushboolean(L, any);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 1;
}

/* graph:substitute(list, from, to) -> the list with each symbol from[i] replaced by to[i] */
static int l_substitute(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  size_t count, pairs, replacements;
  Expr *roots = bind_exprs(L, 2, graph, &count);
  const Expr *from = bind_exprs(L, 3, graph, &pairs);
  const Expr *to = bind_exprs(L, 4, graph, &replacements);
  luaL_argcheck(L, pairs == replacements, 4, "the lists differ in length");
  bind_check(L, graph_substitute(graph, roots, count, from, to, pairs));
  return bind_push_exprs(L, 1, roots, count);
}

/* graph:substitute_each(list, from, to, opaque) -> the list as graph_substitute_each leaves it */
static int l_substitute_each(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  size_t count, pairs, opaque_count;
  Expr *roots = bind_exprs(L, 2, graph, &count), to = bind_expr(L, 4, graph);
  const Expr *from = bind_exprs(L, 3, graph, &pairs);
  const Expr *opaque = bind_exprs(L, 5, graph, &opaque_count);
  luaL_argcheck(L, pairs == count, 3, "the lists differ in length");
  bind_check(L, graph_substitute_each(graph, roots, count, from, to, opaque, opaque_count));
  return bind_push_exprs(L, 1, roots, count);
}

/* graph:jacobian(outputs, leaves) -> { rows, columns, values }: three lists, with one item for each
 * derivative that is not identically zero, by row and then by column */
static int l_jacobian(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  size_t rows, columns;
  const Expr *outputs = bind_exprs(L, 2, graph, &rows);
  const Expr *variables = bind_exprs(L, 3, graph, &columns);
  void **owner = bind_box(L, free);
  SparseJacobian jacobian;
  Status status = expr_jacobian(graph, outputs, rows, variables, columns, &jacobian);
  *owner = jacobian.entries;
  bind_check(L, status);

  static const char *const fields[] = {"rows", "columns", "values"};
  lua_newtable(L);
  for (int field = 0; field < 3; field++) {
    lua_createtable(L, (int)jacobian.count, 0);
    for (size_t i = 0; i < jacobian.count; i++) {
      JacobianEntry entry = jacobian.entries[i];
      if (field == 2)
        bind_push_expr(L, 1, entry.value);
      else
        lua_pushinteger(L, (field == 0 ? entry.row : entry.column) + 1);
      lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, fields[field]);
  }
  return 1;
}

/* graph:intermediates(outputs, leaves) -> those of expr_intermediates */
static int l_intermediates(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  size_t rows, columns, count;
  const Expr *outputs = bind_exprs(L, 2, graph, &rows);
  const Expr *variables = bind_exprs(L, 3, graph, &columns);
  void **owner = bind_box(L, free);
  *owner = expr_intermediates(graph, outputs, rows, variables, columns, &count);
  if (!*owner) bind_check(L, STATUS_NO_MEMORY);
  return bind_push_exprs(L, 1, *owner, count);
}

/* graph:set_decider(f or nil): f(condition) gives the outcome of each comparison of symbols */
static int l_set_decider(lua_State *L) {
  bind_graph(L, 1);
  lua_settop(L, 2);
  lua_setiuservalue(L, 1, GRAPH_DECIDER);
  return 0;
}

static bool is_comparison(Op op) {
  return op == OP_LESS || op == OP_LESS_EQUAL;
}

/* graph:steps(first) -> two lists of the nodes made since the graph had `first` nodes. The first
 * has every floor and comparison. The second has each floor, and each sum or product with a floor
 * or a comparison in it (such as a remainder), that is the operand of no other node. */
static int l_steps(lua_State *L) {
  const Graph *graph = bind_graph(L, 1);
  size_t size = graph_size(graph), first = (size_t)luaL_checkinteger(L, 2);
  if (!graph_has_op(graph, OP_FLOOR) && !graph_has_op(graph, OP_LESS) &&
      !graph_has_op(graph, OP_LESS_EQUAL))
    size = 0;
  bool *stepped = bind_scratch(L, size, sizeof *stepped);
  bool *used = bind_scratch(L, size, sizeof *used);
  for (size_t i = first; i < size; i++) {
    Node node = graph_node(graph, (Expr)i);
    bool inherits =
        node.op == OP_ADD || node.op == OP_SUB || node.op == OP_MUL || node.op == OP_NEG;
    stepped[i] = node.op == OP_FLOOR || is_comparison(node.op);
    for (int k = 0; k < op_arity(node.op); k++) {
      Expr operand = node.operands[k];
      used[operand] = true;
      stepped[i] |= inherits && (stepped[operand] || graph_node(graph, operand).op == OP_FLOOR);
    }
  }
  for (int list = 0; list < 2; list++) {
    lua_newtable(L);
    for (size_t i = first, count = 0; i < size; i++) {
      if (!stepped[i]) continue;
      Op op = graph_node(graph, (Expr)i).op;
      if (list == 0 ? op != OP_FLOOR && !is_comparison(op) : used[i] || is_comparison(op)) continue;
      bind_push_expr(L, 1, (Expr)i);
      lua_rawseti(L, -2, (lua_Integer)++count);
    }
  }
  return 2;
}

/* graph:size() -> the number of nodes */
static int l_size(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)graph_size(bind_graph(L, 1)));
  return 1;
}

/* new() -> graph. core.symbol must be loaded, to give its symbols their arithmetic. */
static int l_new(lua_State *L) {
  static const luaL_Reg methods[] = {{"leaf", l_leaf},
                                     {"first_leaves", l_first_leaves},
                                     {"groups_used", l_groups_used},
                                     {"read_table", l_read_table},
                                     {"node", l_node},
                                     {"uses", l_uses},
                                     {"reach", l_reach},
                                     {"leaves", l_leaves},
                                     {"substitute", l_substitute},
                                     {"substitute_each", l_substitute_each},
                                     {"jacobian", l_jacobian},
                                     {"intermediates", l_intermediates},
                                     {"set_decider", l_set_decider},
                                     {"steps", l_steps},
                                     {"size", l_size},
                                     {"__gc", l_free},
                                     {NULL, NULL}};
  bind_new_graph(L, methods);
  return 1;
}

BIND_MODULE(graph, {"new", l_new})
