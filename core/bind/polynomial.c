/* core.polynomial: exact polynomials in many variables over the integers. Variables count from 1.
 * A polynomial cannot be changed. Work past the limits raises an error that names the limit. */
#include <string.h>

#include "bind/support/bind.h"
#include "formula/bounded.h"

enum { MOST_TERMS = 20000, HIGHEST_DEGREE = 200, MOST_PRODUCTS = 2000000 };

static const char RING[] = "polynomial ring", POLYNOMIAL[] = "polynomial";

typedef struct {
  fmpz_mpoly_ctx_t context;
  size_t variables;
  lua_Integer allowance; /* the terms that may still be computed */
} Ring;

/* Its first user value keeps the ring alive. */
typedef struct {
  fmpz_mpoly_t value;
  Ring *ring;
} Polynomial;

static _Noreturn void refuse(lua_State *L, const char *limit, int size) {
  lua_pushfstring(L, limit, size);
  bind_error(L, "the algebra is too large: %s", lua_tostring(L, -1));
}

static Polynomial *operand(lua_State *L, int index) {
  Polynomial *p = luaL_checkudata(L, index, POLYNOMIAL), *first = luaL_checkudata(L, 1, POLYNOMIAL);
  luaL_argcheck(L, p->ring == first->ring, index, "of another ring");
  return p;
}

static slong variable(lua_State *L, int index, const Ring *ring) {
  return (slong)bind_position(L, index, ring->variables);
}

/* Pushes 0, in the ring of the first argument, which is a ring or a polynomial. */
static Polynomial *push_zero(lua_State *L) {
  Polynomial *p = lua_newuserdatauv(L, sizeof *p, 1);
  if (lua_getiuservalue(L, 1, 1) != LUA_TUSERDATA) lua_copy(L, 1, -1);
  p->ring = luaL_checkudata(L, -1, RING);
  lua_setiuservalue(L, -2, 1);
  flint.init(p->value, p->ring->context);
  luaL_setmetatable(L, POLYNOMIAL);
  return p;
}

/* Counts a result against the limits. The collector is told of the memory that FLINT holds. */
static int charge(lua_State *L, const Polynomial *p) {
  slong terms = p->value->length;
  if (terms > MOST_TERMS) refuse(L, "a polynomial has more than %d terms", MOST_TERMS);
  p->ring->allowance -= terms + 1;
  if (p->ring->allowance < 0) refuse(L, "it takes more steps than are allowed", 0);
  int kilobytes = (int)((size_t)terms * p->ring->variables / 1024);
  if (kilobytes > 0) lua_gc(L, LUA_GCSTEP, kilobytes);
  return 1;
}

static int l_free(lua_State *L) {
  Polynomial *p = operand(L, 1);
  flint.clear(p->value, p->ring->context);
  flint.init(p->value, p->ring->context);
  return 0;
}

/* #p -> the number of terms */
static int l_length(lua_State *L) {
  lua_pushinteger(L, operand(L, 1)->value->length);
  return 1;
}

static int binary(lua_State *L, __typeof__(flint.add) operation) {
  const Polynomial *a = operand(L, 1), *b = operand(L, 2);
  Polynomial *result = push_zero(L);
  operation(result->value, a->value, b->value, a->ring->context);
  return charge(L, result);
}

static int l_add(lua_State *L) {
  return binary(L, flint.add);
}

static int l_subtract(lua_State *L) {
  return binary(L, flint.sub);
}

static int l_multiply(lua_State *L) {
  const Polynomial *a = operand(L, 1), *b = operand(L, 2);
  if (a->value->length * b->value->length > MOST_PRODUCTS)
    refuse(L, "a product has more than %d terms", MOST_PRODUCTS);
  slong degree = flint.total_degree_si(a->value, a->ring->context) +
                 flint.total_degree_si(b->value, b->ring->context);
  if (degree > HIGHEST_DEGREE) refuse(L, "a polynomial has a degree above %d", HIGHEST_DEGREE);
  return binary(L, flint.mul);
}

static int l_negate(lua_State *L) {
  const Polynomial *p = operand(L, 1);
  flint.neg(push_zero(L)->value, p->value, p->ring->context);
  return 1;
}

/* p / q, for a divisor q of p */
static int l_divide(lua_State *L) {
  const Polynomial *a = operand(L, 1), *b = operand(L, 2);
  Polynomial *result = push_zero(L);
  bool exact =
      b->value->length && flint.divides(result->value, a->value, b->value, a->ring->context);
  luaL_argcheck(L, exact, 2, "not a divisor");
  return charge(L, result);
}

/* p:derivative(variable) */
static int l_derivative(lua_State *L) {
  const Polynomial *p = operand(L, 1);
  slong x = variable(L, 2, p->ring);
  Polynomial *result = push_zero(L);
  flint.derivative(result->value, p->value, x, p->ring->context);
  return charge(L, result);
}

/* p:coefficient(variable, power) -> the polynomial in the other variables that multiplies it */
static int l_coefficient(lua_State *L) {
  const Polynomial *p = operand(L, 1);
  slong x = variable(L, 2, p->ring);
  ulong power = (ulong)luaL_checkinteger(L, 3);
  Polynomial *result = push_zero(L);
  flint.get_coeff_vars_ui(result->value, p->value, &x, &power, 1, p->ring->context);
  return charge(L, result);
}

/* Starting a child process takes about as long as computing this many terms. */
enum { CHILD_COST = 2000 };

/* Pushes a list of { polynomial, exponent }. */
static void push_bounded(lua_State *L, BoundedOperation operation, const Polynomial *b, slong x) {
  const Polynomial *a = operand(L, 1);
  Powers powers = {0};
  BoundedJob job = {operation, a->value, b ? b->value : NULL, x, a->ring->context};
  if (!bounded_is_quick(job)) {
    a->ring->allowance -= CHILD_COST;
    charge(L, a);
  }
  Status status = bounded_run(job, &powers);
  slong most_terms = 0;
  lua_newtable(L);
  for (size_t i = 0; i < powers.count && status == STATUS_OK; i++) {
    lua_createtable(L, 2, 0);
    flint.set(push_zero(L)->value, &powers.items[i].base, job.context);
    lua_rawseti(L, -2, 1);
    lua_pushinteger(L, powers.items[i].exponent);
    lua_rawseti(L, -2, 2);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
    if (powers.items[i].base.length > most_terms) most_terms = powers.items[i].base.length;
  }
  powers_free(&powers, job.context);
  if (status == STATUS_TOO_LARGE) refuse(L, "one step takes over %d seconds", BOUNDED_SECONDS);
  if (most_terms > MOST_TERMS) refuse(L, "a polynomial has more than %d terms", MOST_TERMS);
  bind_check(L, status);
  charge(L, a);
}

static int first_polynomial(lua_State *L) {
  lua_rawgeti(L, -1, 1);
  lua_rawgeti(L, -1, 1);
  return 1;
}

/* p:gcd(q) -> their greatest common divisor, whose leading coefficient is positive */
static int l_gcd(lua_State *L) {
  push_bounded(L, BOUNDED_GCD, operand(L, 2), 0);
  return first_polynomial(L);
}

/* p:resultant(q, variable) */
static int l_resultant(lua_State *L) {
  push_bounded(L, BOUNDED_RESULTANT, operand(L, 2), variable(L, 3, operand(L, 1)->ring));
  return first_polynomial(L);
}

/* p:factors() -> { { constant, 1 }, { irreducible factor, exponent }, ... } */
static int l_factors(lua_State *L) {
  push_bounded(L, BOUNDED_FACTOR, NULL, 0);
  return 1;
}

/* Sets the exponents that are not 0, by variable, in the table on top of the stack. */
static void set_exponents(lua_State *L, const slong *exponents, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (exponents[i] <= 0) continue;
    lua_pushinteger(L, exponents[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

/* p:degrees() -> the degree in each variable that p has, by variable */
static int l_degrees(lua_State *L) {
  const Polynomial *p = operand(L, 1);
  slong degrees[BOUNDED_MOST_VARIABLES];
  flint.degrees_si(degrees, p->value, p->ring->context);
  lua_newtable(L);
  set_exponents(L, degrees, p->ring->variables);
  return 1;
}

/* p:terms() -> the coefficients, rounded to floats; and each term's exponents, by variable */
static int l_terms(lua_State *L) {
  const Polynomial *p = operand(L, 1);
  const fmpz_mpoly_struct *value = p->value;
  const fmpz_mpoly_ctx_struct *context = p->ring->context;
  slong exponents[BOUNDED_MOST_VARIABLES];
  lua_newtable(L);
  for (slong i = 0; i < value->length; i++) {
    lua_pushnumber(L, flint.to_double(value->coeffs + i));
    lua_rawseti(L, -2, i + 1);
  }
  lua_newtable(L);
  for (slong i = 0; i < value->length; i++) {
    flint.get_term_exp_ui((ulong *)exponents, value, i, context);
    lua_newtable(L);
    set_exponents(L, exponents, p->ring->variables);
    lua_rawseti(L, -2, i + 1);
  }
  return 2;
}

/* p:signs() -> the sign of the leading coefficient, and whether all coefficients have that sign */
static int l_signs(lua_State *L) {
  const fmpz_mpoly_struct *p = operand(L, 1)->value;
  slong positive = 0;
  for (slong i = 0; i < p->length; i++)
    positive += flint.to_double(p->coeffs + i) > 0;
  lua_pushinteger(L, p->length == 0 ? 0 : flint.to_double(p->coeffs) > 0 ? 1 : -1);
  lua_pushboolean(L, positive == 0 || positive == p->length);
  return 2;
}

/* tostring(p) -> a text that is the same for equal polynomials, and only for those */
static int l_text(lua_State *L) {
  const Polynomial *p = operand(L, 1);
  void **text = bind_box(L, flint.release);
  *text = flint.get_str_pretty(p->value, NULL, p->ring->context);
  lua_pushstring(L, *text);
  return 1;
}

/* ring:constant(integer), or p:constant(integer) for one in the ring of p */
static int l_constant(lua_State *L) {
  slong value = (slong)luaL_checkinteger(L, 2);
  Polynomial *result = push_zero(L);
  flint.set_si(result->value, value, result->ring->context);
  return 1;
}

/* ring:variable(index) */
static int l_variable(lua_State *L) {
  slong x = variable(L, 2, luaL_checkudata(L, 1, RING));
  Polynomial *result = push_zero(L);
  flint.gen(result->value, x, result->ring->context);
  return 1;
}

/* ring:allow(terms) -> what was left. It sets how many terms may be computed from now on. */
static int l_allow(lua_State *L) {
  Ring *ring = luaL_checkudata(L, 1, RING);
  lua_Integer left = ring->allowance;
  ring->allowance = luaL_checkinteger(L, 2);
  lua_pushinteger(L, left);
  return 1;
}

static const luaL_Reg POLYNOMIAL_METHODS[] = {{"__gc", l_free},
                                              {"__len", l_length},
                                              {"__add", l_add},
                                              {"__sub", l_subtract},
                                              {"__mul", l_multiply},
                                              {"__div", l_divide},
                                              {"__unm", l_negate},
                                              {"__tostring", l_text},
                                              {"constant", l_constant},
                                              {"gcd", l_gcd},
                                              {"resultant", l_resultant},
                                              {"factors", l_factors},
                                              {"degrees", l_degrees},
                                              {"terms", l_terms},
                                              {"signs", l_signs},
                                              {"derivative", l_derivative},
                                              {"coefficient", l_coefficient},
                                              {NULL, NULL}};

/* ring(variables) -> a ring in which no work is allowed yet */
static int l_ring(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"constant", l_constant}, {"variable", l_variable}, {"allow", l_allow}, {NULL, NULL}};
  size_t variables = bind_position(L, 1, BOUNDED_MOST_VARIABLES) + 1;
  const char *problem = flint_load();
  if (problem)
    bind_error(L, "formulas need the library FLINT; on Debian, install libflint-dev (%s)", problem);
  if (luaL_newmetatable(L, POLYNOMIAL)) {
    luaL_setfuncs(L, POLYNOMIAL_METHODS, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -2, "__index");
  }
  Ring *ring = bind_push_object(L, sizeof *ring, RING, methods);
  flint.ctx_init(ring->context, (slong)variables, ORD_LEX);
  ring->variables = variables;
  ring->allowance = 0;
  return 1;
}

BIND_MODULE(polynomial, {"ring", l_ring})
