/* core.pins: lets a trace see a number where it would compute a certain symbol, to find out whether
 * the user's code treats the two differently, as == and a table's index do. */
#include "bind/support/symbols.h"
#include "expr/ops.h"

/* pin(graph, symbol, value): until it is pinned to itself again, `value` stands for the symbol */
static int l_pin(lua_State *L) {
  Expr expr = bind_expr(L, 2, bind_graph(L, 1));
  lua_settop(L, 3);
  lua_getiuservalue(L, 1, GRAPH_SYMBOLS);
  lua_insert(L, 3);
  lua_rawseti(L, 3, expr);
  return 0;
}

static bool keeps_whole(Op op) {
  return op == OP_ADD || op == OP_SUB || op == OP_MUL || op == OP_NEG;
}

static bool is_test(Op op) {
  return op == OP_LESS || op == OP_LESS_EQUAL;
}

/* whole(graph, first, with_unused) -> the symbols past the first so many that are floors, steps or
 * remainders, or sums and products with one, and if asked all that nothing is built from; then the
 * set of those that are both, less the comparisons */
static int l_whole(lua_State *L) {
  const Graph *graph = bind_graph(L, 1);
  size_t size = graph_size(graph), first = (size_t)luaL_checkinteger(L, 2);
  bool with_unused = lua_toboolean(L, 3);
  bool *whole = bind_scratch(L, size, sizeof *whole), *used = bind_scratch(L, size, sizeof *used);
  for (size_t i = first; i < size; i++) {
    Node node = graph_node(graph, (Expr)i);
    whole[i] = node.op == OP_FLOOR || is_test(node.op);
    for (int k = 0; k < op_arity(node.op); k++) {
      Expr operand = node.operands[k];
      used[operand] = true;
      whole[i] |=
          keeps_whole(node.op) && (whole[operand] || graph_node(graph, operand).op == OP_FLOOR);
    }
  }
  lua_newtable(L);
  lua_newtable(L);
  lua_Integer count = 0;
  for (size_t i = first; i < size; i++) {
    Op op = graph_node(graph, (Expr)i).op;
    if (!whole[i] && !(with_unused && !used[i] && op_arity(op) > 0)) continue;
    bind_push_expr(L, 1, (Expr)i);
    lua_pushvalue(L, -1);
    lua_rawseti(L, -4, ++count);
    lua_pushboolean(L, whole[i] && !used[i] && !is_test(op));
    lua_rawset(L, -3);
  }
  return 2;
}

static const luaL_Reg functions[] = {{"pin", l_pin}, {"whole", l_whole}, {NULL, NULL}};
BIND_MODULE(pins, functions)
