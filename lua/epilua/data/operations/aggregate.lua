-- Table:aggregate.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local periods = require "epilua.data.operations.periods"
local rows = require "epilua.data.operations.rows"
local times = require "epilua.data.operations.times"
local vector = require("epilua.support.column").of

-- Counts go up and down from day to day. A column is like a running total if it rises this many times
-- more often than it falls.
local RISES_TO_A_FALL = 15

---@class AggregateOptions: TimeOptions
---@field per "day"|"week"|"month"|"quarter"|"year"? without it, the rows that share a time are added
---@field by string|string[]? the columns whose groups stay apart; all other rows are added together
---@field incomplete "keep"|"drop"|"missing"? for a period that lacks rows; kept with a warning by default
---@field skip_missing boolean? leaves out missing values, which otherwise make their sum missing
---@field warn boolean? false gives no warnings about the sums
local SCHEMA = times.schema {
  check.string,
  per = periods.OPTIONS.per,
  by = check.names,
  incomplete = periods.OPTIONS.incomplete,
  skip_missing = check.boolean,
  warn = check.boolean,
}

---@param list integer[]
---@param key fun(row: integer): number
---@return number[] keys in ascending order
---@return table<number, integer[]> rows by key
local function split(list, key)
  local parts = {}
  for _, row in ipairs(list) do
    lists.append_at(parts, key(row), row)
  end
  return check.keys(parts), parts
end

---How the rows are spaced, which says how many of them a whole period has.
---@class RowSpacing
---@field day fun(row: integer): number the day that places a row in a period
---@field period string? what each row stands for, if that is a week or longer
---@field step number the most days that divide the time between any two rows
---@field first number the earliest day

---@param found RowTimes
---@param known integer[]
---@return RowSpacing
local function spacing_of(found, known)
  local period = found.dates and found.dates.period
  local function day(row) return found.at[row] // 1 + (period == "week" and 3 or 0) end
  local days, step = split(known, day), 0
  for i = 2, #days do
    local rest = days[i] - days[i - 1]
    while rest > 0 do
      step, rest = rest, step % rest
    end
  end
  period = period or found.dates and calendar.period_marked(days)
  return {
    day = day,
    period = period,
    step = period == "week" and 7 or math.max(step, 1),
    first = days[1],
  }
end

---@param spacing RowSpacing
---@param scale Periods
---@param first number
---@return number count of the dates that a whole period has
local function dates_in(spacing, scale, first)
  local months = calendar.MONTHS_IN[spacing.period]
  if months then return calendar.MONTHS_IN[scale.per] // months end
  local _, following = scale.span(first)
  return (spacing.first - first) // spacing.step - (spacing.first - following) // spacing.step
end

---@param column number[]
---@param part integer[]
---@param skip_missing boolean?
---@return number sum missing if every value is
local function sum(column, part, skip_missing)
  local cells = vector(rows.cells(column, part))
  return select(2, cells:max()) and cells:sum { skip_missing = skip_missing } or 0 / 0
end

---Warns of what makes sums misleading: times that lack some of the series, and running totals.
---@param tbl Table
---@param groups integer[][]
---@param found RowTimes
---@param summed string[] the columns that are summed over time
local function warn_of_series(tbl, groups, found, summed)
  local uneven, rises, falls = {}, {}, {}
  for _, group in ipairs(groups) do
    local keys, parts = split(group, function(row) return found.at[row] end)
    local most = vector(lists.map(keys, function(key) return #parts[key] end)):max()
    for _, key in ipairs(keys) do
      if #parts[key] < most then uneven[#uneven + 1] = found.cells[parts[key][1]] end
    end
    for j, name in ipairs(summed) do
      local column = Table.column(tbl, name)
      for _, change in
        ipairs(vector(lists.map(keys, function(key) return sum(column, parts[key]) end)):diff())
      do
        rises[j], falls[j] =
          (rises[j] or 0) + (change > 0 and 1 or 0), (falls[j] or 0) + (change < 0 and 1 or 0)
      end
    end
  end
  uneven = lists.unique(uneven)
  if uneven[1] then
    local message = "%d time(s) have fewer rows than others (%s), so their sums may lack a group; "
      .. "if an absent row means 0, give warn = false"
    check.warn(message, #uneven, rows.listed(uneven))
  end
  for j, name in ipairs(summed) do
    if rises[j] and rises[j] >= RISES_TO_A_FALL * math.max(falls[j], 1) then
      local message = "'%s' hardly ever falls. If it is a running total, call difference before aggregate; "
        .. "if it holds counts, give warn = false"
      check.warn(message, name)
    end
  end
end

---Sums columns by week, month or another period, and over regions or other groups. The new table has
---the times, the columns in `by`, and the sums. Incomplete periods and missing values give a warning.
---
---    local data = epi.read "data/boarding_school_1978.csv"
---    print(data:aggregate { "in_bed", per = "week", weeks = "mmwr" })
---@param tbl Table
---@param options AggregateOptions|string the names of the columns to sum, then the options
---@return Table
return function(tbl, options)
  options = rows.options(options, SCHEMA, "aggregate")
  options.by = rows.spelled(tbl, options.by)
  if options.incomplete and not options.per then check.fail "the option 'incomplete' goes with 'per'" end
  local found = times.read(tbl, options, "aggregate")
  local arranging = lists.unique(lists.joined(found.names, options.by))
  local names, known =
    rows.numeric(tbl, options, arranging, "aggregate"), times.known_rows(found, "aggregate")
  local spacing = options.per and spacing_of(found, known)
  local scale = spacing and periods.new(found, options.per, options.weeks, spacing.period)
  local function period_of(row) return scale and scale.span(spacing.day(row)) or found.at[row] end

  local groups, made = rows.groups(tbl, options.by, known), {}
  for _, group in ipairs(groups) do
    local keys, parts = split(group, period_of)
    for _, first in ipairs(keys) do
      local part = parts[first]
      made[#made + 1] = {
        row = part[1],
        first = first,
        values = lists.map(
          names,
          function(name) return sum(Table.column(tbl, name), part, options.skip_missing) end
        ),
        incomplete = scale and #split(part, spacing.day) < dates_in(spacing, scale, first),
      }
    end
  end

  if options.warn ~= false then
    warn_of_series(tbl, groups, found, scale and names or {})
    if
      scale
      and spacing.step > 1
      and spacing.period ~= scale.per
      and not calendar.MONTHS_IN[spacing.period]
    then
      local message = "the rows are %d days apart, and each is counted whole in the %s that has its %s"
      check.warn(message, spacing.step, scale.per, spacing.period and "fourth day" or "date")
    end
    for j, name in ipairs(options.skip_missing == nil and names or {}) do
      local lost = lists.map(made, function(each)
        if each.values[j] == each.values[j] then return nil end
        return (scale and scale.label(each.first) or found.cells[each.row])
          .. rows.group_label(tbl, options.by, each.row)
      end)
      if lost[1] then
        local message =
          "'%s' has missing values, so %d sum(s) are missing (%s); skip_missing = true adds the rest"
        check.warn(message, name, #lost, rows.listed(lost))
      end
    end
  end
  if not scale then return periods.table(tbl, made, nil, arranging, names, found) end
  return periods.table(tbl, periods.settle(tbl, made, scale, options), scale, options.by, names)
end
