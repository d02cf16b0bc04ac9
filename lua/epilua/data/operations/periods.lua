-- The days, weeks or months that rows are summed or counted in, and what becomes of incomplete ones.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local rows = require "epilua.data.operations.rows"

local periods = {}

local RANKS = { day = 1, week = 2, month = 3, quarter = 4, year = 5 }

periods.OPTIONS = {
  per = check.one_of { "day", "week", "month", "quarter", "year" },
  incomplete = check.one_of { "keep", "drop", "missing" },
}

---@class Periods
---@field per string
---@field name string of the column of labels. It tells a fit which system of weeks they are in.
---@field span fun(day: number): number, number the first day of a day's period, and that of the next
---@field label fun(first: number): any

---In both systems, a week belongs to the year that has its fourth day.
---@param first number
---@return string
local function week_label(first)
  local new_year = calendar.period_of(first + 3, "year")
  return ("%s-W%02d"):format(calendar.format(new_year):sub(1, 4), (first + 3 - new_year) // 7 + 1)
end

---@param found RowTimes
---@param per string
---@param weeks WeekSystem?
---@param own string? the period that each row stands for, if it is longer than a day
---@return Periods
function periods.new(found, per, weeks, own)
  if RANKS[per] < RANKS[own or "day"] then
    check.fail("the rows of '%s' are %ss, which cannot be split into %ss", found.name, own, per)
  end
  local made = { per = per, name = "date", label = calendar.format }
  weeks = weeks or found.dates and found.dates.weeks
  function made.span(day)
    if per == "day" then return day // 1, day // 1 + 1 end
    return calendar.period_of(day, per, weeks)
  end
  if not found.dates then
    if per ~= "day" then
      check.fail("per = \"%s\" needs dates, but the column '%s' has plain numbers", per, found.name)
    end
    made.name, made.label = found.name, math.floor
  elseif per == "week" then
    made.name, made.label = weeks == "mmwr" and "mmwr_week" or "week", week_label
  elseif per == "month" then
    made.name, made.label = "month", function(first) return calendar.format(first):sub(1, 7) end
  end
  return made
end

---One row of a result.
---@class PeriodRow
---@field row integer a row of the source that is in its group
---@field first number the first day of its period
---@field values number[]
---@field incomplete boolean?

---Applies the option `incomplete`. Without it, incomplete periods are kept with a warning.
---@param tbl Table
---@param made PeriodRow[]
---@param scale Periods
---@param options { by: string[], incomplete: string?, warn: boolean? }
---@return PeriodRow[]
function periods.settle(tbl, made, scale, options)
  local short = lists.filter(made, function(each) return each.incomplete end)
  if options.incomplete == "drop" then
    return lists.filter(made, function(each) return not each.incomplete end)
  elseif options.incomplete == "missing" then
    for _, each in ipairs(short) do
      each.values = lists.map(each.values, function() return 0 / 0 end)
    end
  elseif short[1] and not options.incomplete and options.warn ~= false then
    local function label(each)
      return scale.label(each.first) .. rows.group_label(tbl, options.by, each.row)
    end
    check.warn(
      "%d %s(s) are incomplete (%s), so their counts may be too low; "
        .. 'give incomplete = "drop", "missing" or "keep"',
      #short,
      scale.per,
      rows.listed(lists.map(short, label))
    )
  end
  return made
end

---The table of a result: its times, its groups, and then its values.
---@param tbl Table
---@param made PeriodRow[]
---@param scale Periods? without it, the times are among `kept`
---@param kept string[] the columns that are copied from the source
---@param names string[] of the values
---@param found RowTimes?
---@return Table
function periods.table(tbl, made, scale, kept, names, found)
  local columns = rows.columns(tbl, kept, lists.map(made, function(each) return each.row end), found)
  local function add(name, cell)
    if columns[name] then check.fail("the result would have two columns named '%s'; rename one", name) end
    columns[name] = lists.map(made, cell)
  end
  if scale then add(scale.name, function(each) return scale.label(each.first) end) end
  for j, name in ipairs(names) do
    add(name, function(each) return each.values[j] end)
  end
  return Table.derived(tbl, lists.joined({ scale and scale.name }, kept, names), columns)
end

return periods
