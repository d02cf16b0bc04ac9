-- Table:window.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local rows = require "epilua.data.operations.rows"
local times = require "epilua.data.operations.times"

---@class WindowOptions: TimeOptions
---@field from string|number? the first date or time to keep
---@field to string|number? the last; a day, a week or a month is kept whole
local SCHEMA = times.schema { from = times.bound, to = times.bound }

local LEAST_PACKED = 180001 -- of the numbers that can be dates, such as 202015

---The rows from one date or time to another, both included, as a new table.
---
---    print(epi.read("data/boarding_school_1978.csv"):window { from = "1978-01-25", to = "1978-01-28" })
---@param tbl Table
---@param options WindowOptions
---@return Table
return function(tbl, options)
  options = check.options(options, SCHEMA, "window")
  local bound = options.from or options.to or check.fail "window needs the option 'from' or 'to'"
  if #tbl == 0 then return rows.take(tbl, {}) end
  local found = times.read(tbl, options, "window", type(bound) == "number" and bound < LEAST_PACKED)
  local first, last = times.range(found, options)
  local known = times.known_rows(found, "window")
  local chosen = lists.filter(
    known,
    function(row) return found.at[row] >= first and found.at[row] <= last end
  )
  if #chosen == 0 and known[1] then
    table.sort(known, function(a, b) return found.at[a] < found.at[b] end)
    local message = "the window has none of the rows, which run from %s to %s"
    check.warn(message, found.cells[known[1]], found.cells[known[#known]])
  end
  return rows.take(tbl, chosen, found.dates and found or times.weeks(tbl))
end
