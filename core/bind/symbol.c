/* core.symbol: arithmetic on symbols. Everything here takes plain numbers too. */
#include "bind/support/columns.h"
#include "bind/support/symbols.h"
#include "expr/ops.h"

static int push_operation(lua_State *L, Op op, int first) {
  int arity = op_arity(op);
  GraphHandle owner = {NULL, 0};
  for (int i = 0; i < arity && !owner.graph; i++)
    owner = bind_graph_of(L, first + i);
  if (!owner.graph) {
    double values[3] = {0};
    for (int i = 0; i < arity; i++)
      values[i] = luaL_checknumber(L, first + i);
    lua_pushnumber(L, op_apply(op, values[0], values[1], values[2]));
    return 1;
  }
  Node node = {.op = (uint8_t)op};
  for (int i = 0; i < arity; i++)
    node.operands[i] = bind_expr(L, first + i, owner.graph);
  bind_push_expr_of(L, owner, expr_build(owner.graph, node));
  return 1;
}

static int l_operator(lua_State *L) {
  return push_operation(L, (Op)lua_tointeger(L, lua_upvalueindex(1)), 1);
}

static int l_floor_divide(lua_State *L) {
  push_operation(L, OP_DIV, 1);
  return push_operation(L, OP_FLOOR, lua_gettop(L));
}

static int l_modulo(lua_State *L) {
  l_floor_divide(L);
  lua_pushvalue(L, 1);
  lua_pushvalue(L, 2);
  lua_pushvalue(L, -3);
  lua_arith(L, LUA_OPMUL);
  lua_arith(L, LUA_OPSUB);
  return 1;
}

/* Lua wants a boolean at once, so the graph's decider says which branch this run takes. */
static int l_compare(lua_State *L) {
  l_operator(L);
  int condition = lua_gettop(L);
  bind_push_graph_of(L, lua_islightuserdata(L, 1) ? 1 : 2);
  if (lua_getiuservalue(L, -1, GRAPH_DECIDER) == LUA_TNIL)
    bind_error(L, "symbols can be compared only inside `dynamics`");
  lua_pushvalue(L, condition);
  lua_call(L, 1, 1);
  return 1;
}

static int l_call(lua_State *L) {
  bind_error(L, "a name of the model is not a function; write * to multiply, as in "
                "beta * (1 - x), and lag(X, tau) for an earlier value");
}

/* apply(name, ...) -> the operation of that name in expr/ops.c, such as "min" or "select" */
static int l_apply(lua_State *L) {
  Op op = (Op)luaL_checkoption(L, 1, NULL, op_names);
  luaL_argcheck(L, op_arity(op) > 0 && op != OP_SEGMENT && op != OP_LOOKUP, 1, "not arithmetic");
  lua_settop(L, 1 + op_arity(op));
  return push_operation(L, op, 2);
}

/* graph_of(value) -> the graph of a symbol, or nil for anything else */
static int l_graph_of(lua_State *L) {
  if (lua_islightuserdata(L, 1))
    bind_push_graph_of(L, 1);
  else
    lua_pushnil(L);
  return 1;
}

static int l_dispatch(lua_State *L) {
  int count = lua_gettop(L);
  bool plain = true;
  for (int i = 1; i <= count; i++) {
    int type = lua_type(L, i);
    if (type == LUA_TTABLE && luaL_getmetafield(L, i, COLUMN_MAP) != LUA_TNIL) {
      if (count == 1 && lua_isstring(L, lua_upvalueindex(3))) {
        lua_getfield(L, 1, lua_tostring(L, lua_upvalueindex(3)));
        lua_pushvalue(L, 1);
        lua_call(L, 1, 1);
        return 1;
      }
      lua_pushvalue(L, lua_upvalueindex(1));
      lua_rotate(L, 1, 2);
      lua_call(L, count + 1, 1);
      return 1;
    }
    plain = plain && type != LUA_TLIGHTUSERDATA;
  }
  if (plain) return lua_tocfunction(L, lua_upvalueindex(1))(L);
  lua_pushvalue(L, lua_upvalueindex(2));
  lua_insert(L, 1);
  lua_call(L, count, 1);
  return 1;
}

/* overload(plain, symbolic [, method]) -> a function that calls `symbolic` when given a symbol,
 * works item by item on a column, and is otherwise the library function `plain`, as fast and with
 * the same errors. If a column is the only argument, its `method` is called instead. */
static int l_overload(lua_State *L) {
  luaL_argcheck(L, lua_iscfunction(L, 1) && !lua_getupvalue(L, 1, 1), 1, "not a library function");
  lua_settop(L, 3);
  lua_pushcclosure(L, l_dispatch, 3);
  return 1;
}

static void register_symbol_type(lua_State *L) {
  static const struct {
    const char *name;
    lua_CFunction function;
    Op op;
  } operators[] = {
      {"__add", l_operator, OP_ADD}, {"__sub", l_operator, OP_SUB},
      {"__mul", l_operator, OP_MUL}, {"__div", l_operator, OP_DIV},
      {"__pow", l_operator, OP_POW}, {"__unm", l_operator, OP_NEG},
      {"__lt", l_compare, OP_LESS},  {"__le", l_compare, OP_LESS_EQUAL},
  };
  static const luaL_Reg others[] = {
      {"__idiv", l_floor_divide}, {"__mod", l_modulo}, {"__call", l_call}, {NULL, NULL}};
  lua_pushlightuserdata(L, NULL); /* all light userdata have one metatable */
  luaL_newmetatable(L, SYMBOL_TYPE);
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
    lua_pushinteger(L, operators[i].op);
    lua_pushcclosure(L, operators[i].function, 1);
    lua_setfield(L, -2, operators[i].name);
  }
  luaL_setfuncs(L, others, 0);
  lua_setmetatable(L, -2);
}

int luaopen_core_symbol(lua_State *L);
int luaopen_core_symbol(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"apply", l_apply}, {"graph_of", l_graph_of}, {"overload", l_overload}, {NULL, NULL}};
  register_symbol_type(L);
  luaL_newlib(L, functions);
  return 1;
}
