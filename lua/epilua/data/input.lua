-- epi.input: a piecewise polynomial that interpolates a table. The splines are cubic Hermite pieces, with
-- the slopes that core.spline gives.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local symbol = require "core.symbol"
local table_reads = require "epilua.data.table_reads"

---@class InputOptions
---@field t number[]|string? the times, in ascending order; with `data`, a column, by default the first
---@field values number[]|string with `data`, a column's name
---@field data Table? such as `epi.read` gives
---@field kind string? "step" (the default), "linear", "spline" (never overshoots) or "natural" (cubic)
---@field origin string? the date that is t = 0; the first by default
---@field period number? repeats the table, from its first time on
---@field outside "hold"|number? beyond the table's times: its first or last value, or this number
local SCHEMA = {
  t = check.any,
  values = check.any,
  data = check.that("a table of columns", Table.is),
  kind = check.one_of { "step", "steps", "linear", "spline", "natural" },
  origin = check.string,
  period = check.positive,
  outside = check.that('"hold" or a number', function(x) return x == "hold" or check.is_finite(x) end),
}

---@param options InputOptions
---@return number[] times
---@return number[] values
local function read_columns(options)
  local times, values, data = options.t, options.values, options.data
  local name = data and (times or Table.names(data)[1])
  if data then
    times, values = Table.column(data, name), Table.column(data, values)
  end
  local dates = calendar.read(check.list_of(check.any)(times, "'t'"), "'t'", name)
  if dates then
    local origin = options.origin and calendar.read_date(options.origin, "the first date", dates)
    times = calendar.timeline(origin or dates.first):times(dates.days)
  end
  times, values = check.numbers(times, "'t'"), check.numbers(values, "'values'")
  if #times ~= #values then check.fail("'t' has %d items, but 'values' has %d", #times, #values) end
  for i = 2, #times do
    if times[i] <= times[i - 1] then
      check.fail("'t' must rise, but %g follows %g", times[i], times[i - 1])
    end
  end
  return times, values
end

---The coefficients of (t - left edge)^0, ^1, ... on each piece. Piece 1 lies before the first time.
---@param times number[]
---@param values number[]
---@param kind string
---@return number[][]
local function polynomial_pieces(times, values, kind)
  local count, terms = #times, { table.move(values, 1, #values, 2, { values[1] }) }
  if kind:find "^step" or count < 2 then return terms end
  local slopes = kind ~= "linear"
    and count > 2
    and require("core.spline").slopes(times, values, kind == "spline")
  for power = 1, slopes and 3 or 1 do
    terms[power + 1] = { 0, [count + 1] = 0 }
  end
  for i = 1, count - 1 do
    local width = times[i + 1] - times[i]
    local chord = (values[i + 1] - values[i]) / width
    terms[2][i + 1] = slopes and slopes[i] or chord
    if slopes then
      terms[3][i + 1] = (3 * chord - 2 * slopes[i] - slopes[i + 1]) / width
      terms[4][i + 1] = (slopes[i] + slopes[i + 1] - 2 * chord) / width ^ 2
    end
  end
  return terms
end

---Makes a function of time from a table, to call in `dynamics` or on a number. Outside the table it
---keeps the first or the last value, with a warning unless `outside` or `period` says what is wanted. The
---solver lands on each time of the table.
---
---    local contacts = epi.input { t = { 0, 30, 60 }, values = { 1, 0.4, 0.8 }, kind = "linear" }
---    print(contacts(45))
---@param options InputOptions
---@return fun(t: number): number
local function input(options)
  options = check.options(options, SCHEMA, "epi.input", { "values" })
  local times, values = read_columns(options)
  local period, outside = options.period, options.outside
  if period and outside then check.fail "a table with a 'period' has no ends, so leave out 'outside'" end
  if period and times[#times] - times[1] > period then
    check.fail("the table spans more than its period, %g", period)
  end
  if period and times[#times] < times[1] + period then
    times[#times + 1], values[#values + 1] = times[1] + period, values[1]
  end
  local terms = polynomial_pieces(times, values, options.kind or "step")
  local edges = table.move(times, 1, #times, 2, { times[1] })
  local range = { first = times[1], last = times[#times], where = require("core.caller").where() }
  range.first_value, range.last_value = values[1], values[#values]

  local function piece_of(t)
    local low, high = 0, #times
    while low < high do
      local middle = (low + high + 1) // 2
      if times[middle] <= t then
        low = middle
      else
        high = middle - 1
      end
    end
    return low
  end

  return require("core.caller").entry(function(t)
    local graph = symbol.graph_of(t)
    if not graph then check.number(t, "the time") end
    if period then t = (t - times[1]) % period + times[1] end
    local piece, result = graph and graph:read_table("segment", times, t) or piece_of(t), 0
    local function read(list) return graph and graph:read_table("lookup", list, piece) or list[piece + 1] end
    for power = #terms, 1, -1 do
      result = read(terms[power]) + (power < #terms and result * (t - read(edges)) or 0)
    end
    if period or outside == "hold" then return result end
    if outside then
      local is_outside = table_reads.is_outside(range, t)
      if graph then return symbol.apply("select", is_outside, outside, result) end
      return is_outside == 1 and outside or result
    end
    if graph then
      table_reads.add(graph, { range = range, argument = t, piece = piece })
    elseif table_reads.is_outside(range, t) == 1 then
      table_reads.warn(range)
    end
    return result
  end)
end

return input
