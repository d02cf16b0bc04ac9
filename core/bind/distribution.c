/* core.distribution: the distribution of an observation. Each function takes it first, as
 * { likelihood, prediction, spread, trials }; see fit/distribution.h. */
#include "fit/distribution.h"

#include "bind/support/bind.h"

static Distribution read_distribution(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  return (Distribution){(Likelihood)bind_field_option(L, 1, "likelihood", LIKELIHOOD_NAMES),
                        bind_field_number(L, 1, "prediction", 0),
                        bind_field_number(L, 1, "spread", 1), bind_field_number(L, 1, "trials", 1)};
}

/* log_density(distribution, observed): it, its derivatives by the prediction and by the log of the
 * spread, and the Fisher information of the prediction */
static int l_log_density(lua_State *L) {
  Distribution distribution = read_distribution(L);
  double observed = luaL_checknumber(L, 2);
  lua_pushnumber(L, distribution_log_density(distribution, observed));
  lua_pushnumber(L, distribution_score(distribution, observed));
  lua_pushnumber(L, distribution_spread_score(distribution, observed));
  lua_pushnumber(L, distribution_information(distribution));
  return 4;
}

/* cdf(distribution, value) */
static int l_cdf(lua_State *L) {
  lua_pushnumber(L, distribution_cdf(read_distribution(L), luaL_checknumber(L, 2)));
  return 1;
}

/* quantile(distribution, probability) */
static int l_quantile(lua_State *L) {
  double probability = luaL_checknumber(L, 2);
  luaL_argcheck(L, probability > 0 && probability < 1, 2, "not between 0 and 1");
  lua_pushnumber(L, distribution_quantile(read_distribution(L), probability));
  return 1;
}

/* draw(distribution, count, seed): a list of observations */
static int l_draw(lua_State *L) {
  Distribution distribution = read_distribution(L);
  size_t count = (size_t)luaL_checkinteger(L, 2);
  Random random = random_new((uint64_t)luaL_checkinteger(L, 3), 0);
  double *draws = bind_scratch(L, count, sizeof *draws);
  for (size_t i = 0; i < count; i++)
    draws[i] = distribution_draw(distribution, &random);
  return bind_push_numbers(L, draws, count);
}

BIND_MODULE(distribution, {"log_density", l_log_density}, {"cdf", l_cdf}, {"quantile", l_quantile},
            {"draw", l_draw})
