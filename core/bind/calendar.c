/* core.calendar: dates and day numbers, as in table/calendar.h. Use it through
 * epilua.data.calendar. */
#include <math.h>

#include "bind/support/bind.h"
#include "table/date.h"

static const double MINUTES_A_DAY = 1440;

static Date check_date(lua_State *L, int index) {
  double day = luaL_checknumber(L, index);
  if (!(fabs(day) < CALENDAR_DAY_LIMIT)) bind_error(L, "a date falls millions of years from today");
  return calendar_date(day);
}

static int push_parsed(lua_State *L, ParsedDate parsed) {
  lua_pushnumber(L, calendar_day(parsed.date));
  lua_pushnumber(L, parsed.zone / MINUTES_A_DAY);
  return 2;
}

static Slice check_text(lua_State *L, int index) {
  size_t length;
  const char *start = luaL_checklstring(L, index, &length);
  return (Slice){start, start + length};
}

/* parse(text): the day number on the text's own clock, and the days by which that clock is ahead of
 * UTC. The result is nil unless the text has exactly one possible meaning. */
static int l_parse(lua_State *L) {
  ParsedDate parsed;
  unsigned orders;
  if (!date_parse_either(check_text(L, 1), &parsed, &orders)) return 0;
  if (orders == (DATE_DAY_FIRST | DATE_MONTH_FIRST) || (orders && parsed.short_year)) return 0;
  return push_parsed(L, parsed);
}

/* parse_in_order(text, order): the same, for text that is a date in the given DateOrder */
static int l_parse_in_order(lua_State *L) {
  ParsedDate parsed;
  if (!date_parse(check_text(L, 1), (DateOrder)luaL_checkinteger(L, 2), &parsed)) return 0;
  return push_parsed(L, parsed);
}

/* parse_month(text): the first day of a month like January 2020 or 01/2020 */
static int l_parse_month(lua_State *L) {
  ParsedDate parsed;
  if (!date_parse_month(check_text(L, 1), &parsed) || parsed.short_year) return 0;
  parsed.date.day = 1;
  return push_parsed(L, parsed);
}

/* format(day): ISO 8601 text */
static int l_format(lua_State *L) {
  char text[DATE_TEXT_SIZE];
  lua_pushlstring(L, text, calendar_format(check_date(L, 1), text));
  return 1;
}

/* first_of(year, month): the day number of the first of that month, which may be above 12 */
static int l_first_of(lua_State *L) {
  lua_pushnumber(
      L, calendar_day((Date){(int)luaL_checkinteger(L, 1), (int)luaL_checkinteger(L, 2), 1, 0}));
  return 1;
}

/* parts(day): its year, its month, and its weekday from 1 for Monday */
static int l_parts(lua_State *L) {
  Date date = check_date(L, 1);
  lua_pushinteger(L, date.year);
  lua_pushinteger(L, date.month);
  lua_pushinteger(L, calendar_weekday(date));
  return 3;
}

BIND_MODULE(calendar, {"parse", l_parse}, {"parse_in_order", l_parse_in_order},
            {"parse_month", l_parse_month}, {"format", l_format}, {"first_of", l_first_of},
            {"parts", l_parts})
