-- Table:tally.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local periods = require "epilua.data.operations.periods"
local rows = require "epilua.data.operations.rows"
local times = require "epilua.data.operations.times"

local MOST_ROWS = 2000000
local STRAY_DAYS = 300 -- a first or last case this far from all others may have a mistyped year

---@class TallyOptions: TimeOptions
---@field per "day"|"week"|"month"|"quarter"|"year"? a day by default
---@field by string|string[]? the columns whose groups are counted apart
---@field from string|number? the first day; that of the first case by default
---@field to string|number? the last day; that of the last case by default
---@field into string? the name of the counts, "cases" by default
---@field incomplete "keep"|"drop"|"missing"? for a period that is cut short; kept with a warning by default
local SCHEMA = times.schema {
  check.string,
  per = periods.OPTIONS.per,
  by = check.names,
  from = times.bound,
  to = times.bound,
  into = check.string,
  incomplete = periods.OPTIONS.incomplete,
}

---@param found RowTimes
---@param sorted integer[] the rows in order of time
---@param outer integer the place in `sorted` of its first or last row
---@param inner integer the place next to it
local function warn_if_stray(found, sorted, outer, inner)
  local row = sorted[outer]
  local gap = found.dates and #sorted > 2 and math.abs(found.at[row] - found.at[sorted[inner]]) or 0
  if gap < STRAY_DAYS then return end
  local message = "row %d is dated %s, %.0f days from any other; mend it, or give 'from' and 'to'"
  check.warn(message, row, found.cells[row], gap)
end

---Counts the rows of a line list, which has one for each case, by day, week or month. The new table has
---every period from the first to the last for every group, with 0 where there was no case.
---
---    local file = io.open("patients.csv", "w")
---    file:write "onset,ward\n2024-01-03,A\n2024-01-03,B\n2024-01-06,A\n"
---    file:close()
---    print(epi.read("patients.csv"):tally "onset")
---@param tbl Table
---@param options TallyOptions|string? the name of the column of dates, then the options
---@return Table
return function(tbl, options)
  options = rows.options(options, SCHEMA, "tally")
  if options[2] or options[1] and options.time then
    check.fail "tally takes one column of dates; give the columns of groups as 'by'"
  end
  options.by, options.time = rows.spelled(tbl, options.by), options.time or options[1] and { options[1] }
  local found = times.read(tbl, options, "tally")
  local at, own = found.at, found.dates and found.dates.period
  local scale = periods.new(found, options.per or own or "day", options.weeks, own)
  if own == "week" and scale.per ~= own then
    check.fail("the rows of '%s' are weeks, which do not fit into %ss", found.name, scale.per)
  end
  local known, from, to = times.known_rows(found, "tally"), times.range(found, options)
  local groups = rows.groups(tbl, options.by, known)
  table.sort(known, function(a, b) return at[a] < at[b] end)
  if not known[1] then check.fail("the column '%s' has no dates to count", found.name) end
  if not options.from then
    warn_if_stray(found, known, 1, 2)
    from = scale.span(at[known[1]])
  end
  if not options.to then
    warn_if_stray(found, known, #known, #known - 1)
    to = own and select(2, periods.new(found, own).span(at[known[#known]])) - 1 or at[known[#known]] // 1
    to = to + 1 - 1e-6
  end
  if to < from then
    local message = "there is nothing to count, as the cases run from %s to %s"
    check.fail(message, found.cells[known[1]], found.cells[known[#known]])
  end

  local made = {}
  for _, group in ipairs(groups) do
    local counts, first = {}, scale.span(from)
    for _, row in ipairs(lists.filter(group, function(row) return at[row] >= from and at[row] <= to end)) do
      local period = scale.span(at[row])
      counts[period] = (counts[period] or 0) + 1
    end
    while first <= to do
      local _, following = scale.span(first)
      local incomplete = first < from or following - 1 > to
      made[#made + 1] =
        { row = group[1], first = first, values = { counts[first] or 0 }, incomplete = incomplete }
      first = following
      if #made > MOST_ROWS then
        check.fail("tally would make over %d rows; give 'from' and 'to', or fewer groups", MOST_ROWS)
      end
    end
  end
  made = periods.settle(tbl, made, scale, options)
  return periods.table(tbl, made, scale, options.by, { options.into or "cases" })
end
