-- epi.input: a piecewise polynomial that interpolates a table. The splines are cubic Hermite pieces, with
-- the slopes that core.spline gives.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local symbol = require "core.symbol"
local table_reads = require "epilua.data.table_reads"
local time_units = require "epilua.model.time_units"

---@class InputOptions
---@field t (number|string)[]|string? times or dates; with `data`, their column (by default the first)
---or the two columns of years and weeks
---@field values number[]|string the value at each time; with `data`, the name of their column
---@field data Table? a table, such as `epi.read` gives
---@field kind string? "step" (the default), "linear", "spline" (never overshoots) or "natural" (cubic)
---@field origin string? the date that is t = 0; the first by default
---@field weeks "iso"|"mmwr"? the system of numbered weeks; found from the column by default
---@field dates "dmy"|"mdy"|"ymd"? the order in a list of dates like "03/04/2020"
---@field period number? repeats the table, from its first time on; in days if the times are dates
---@field outside "hold"|number? beyond the table's times: its first or last value, or this number
local SCHEMA = {
  t = check.any,
  values = check.any,
  data = check.that("a table of columns", Table.is),
  kind = check.one_of { "step", "steps", "linear", "spline", "natural" },
  origin = check.string,
  weeks = calendar.OPTIONS.weeks,
  dates = calendar.OPTIONS.dates,
  period = check.positive,
  outside = check.that('"hold" or a number', function(x) return x == "hold" or check.is_finite(x) end),
}

---@param options InputOptions
---@return number[] times
---@return number[] values
---@return number? origin the day number of time 0
---@return DateColumn? dates if the times were dates; they are then in days
local function read_columns(options)
  local times, values, data, name = options.t, options.values, options.data, nil
  if data then
    times, name = calendar.cells(data, times or Table.names(data)[1])
    values = Table.column(data, values)
  end
  check.list_of(check.any)(times, "'t'")
  local dates = calendar.read(times, "'t'", name, options)
  local origin = calendar.read_date(options.origin, "'origin'", dates) or dates and dates.first
  if dates then
    times = calendar.timeline(origin):times(dates.days)
    if dates.doubt then check.warn("%s", dates.doubt) end
  end
  times, values = check.numbers(times, "'t'"), check.numbers(values, "'values'")
  if #times ~= #values then check.fail("'t' has %d items, but 'values' has %d", #times, #values) end
  -- Surveillance files often put the newest date first.
  if dates and times[1] > times[#times] then
    local function reversed(list)
      return lists.map(list, function(_, i) return list[#list + 1 - i] end)
    end
    times, values = reversed(times), reversed(values)
  end
  local function shown(time) return dates and calendar.format(origin + time) or ("%g"):format(time) end
  for i = 2, #times do
    if times[i] <= times[i - 1] then
      check.fail("'t' must rise, but %s follows %s", shown(times[i]), shown(times[i - 1]))
    end
  end
  return times, values, origin, dates
end

---Records a model's read of a table whose time 0 is a date. A table of dates is in days, so an argument
---that advances with the model's time is converted. Any other, such as 7 * t, is in days already.
---@param graph Graph
---@param read DatedRead
---@return Symbol argument in the table's unit
local function record_dated(graph, read)
  local t = read.argument
  if not graph:uses(t, "time") or graph:uses(t, "state") or graph:uses(t, "input") then return t end
  local days = read.unit and calendar.days_in(time_units[graph]) or 1
  if days ~= 1 and graph:jacobian({ t }, { graph:leaf "time" }).values[1] == 1 then
    read.argument = t * days
  end
  lists.append_at(table_reads.dated, graph, read)
  return read.argument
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

---Interpolates a table of values, and returns a function of time that `dynamics` can call. Before and
---after the table it keeps the nearest value, with a warning unless you give `outside` or `period`.
---A table with dates gives the model its calendar. Outside `dynamics`, its function then takes a date,
---or a number of days since the origin.
---
---    local contacts = epi.input { t = { 0, 30, 60 }, values = { 1, 0.4, 0.8 }, kind = "linear" }
---    print(contacts(45))
---@param options InputOptions
---@return fun(t: number): number
local function input(options)
  options = check.options(options, SCHEMA, "epi.input", { "values" })
  local times, values, origin, dates = read_columns(options)
  local period, outside = options.period, options.outside
  if period and outside then check.fail "a table with a 'period' has no ends, so leave out 'outside'" end
  if period and times[#times] - times[1] > period then
    check.fail("the table spans more than its period, %g%s", period, dates and " days" or "")
  end
  if period and times[#times] < times[1] + period then
    times[#times + 1], values[#values + 1] = times[1] + period, values[1]
  end
  local terms = polynomial_pieces(times, values, options.kind or "step")
  local edges = table.move(times, 1, #times, 2, { times[1] })
  local range = { first = times[1], last = times[#times], where = require("core.caller").where() }
  range.first_value, range.last_value, range.origin = values[1], values[#values], dates and origin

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
    if dates and type(t) == "string" then t = calendar.read_date(t, "the time", dates) - origin end
    if not graph then check.number(t, "the time") end
    if graph and origin then
      t = record_dated(graph, { origin = origin, unit = dates and 1, argument = t, where = range.where })
    end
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
