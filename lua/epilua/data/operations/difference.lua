-- Table:difference.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local rows = require "epilua.data.operations.rows"
local times = require "epilua.data.operations.times"
local vector = require("epilua.support.column").of

local POLICIES = {
  keep = 'They are kept as negative counts, so that the sum is right; the option negative = "zero", '
    .. '"missing" or "earlier" removes them',
  zero = "They become 0, so the counts add up to that much more than the total",
  missing = "They become missing values",
  earlier = "They are taken from the latest counts before them",
}

-- Months differ by a tenth, and an hour of publication moves, but a missing row doubles the spacing.
local LONG_GAP = 1.5

---@class DifferenceOptions: TimeOptions
---@field by string|string[]? the columns that tell one series from another, such as a region
---@field into string|string[]? names for the counts, which otherwise replace the totals
---@field negative "keep"|"zero"|"missing"|"earlier"? what becomes of a fall in the total; "keep" by default
---@field prepend number? the total before the first row, which is otherwise left out
---@field warn boolean? false gives no warning of falls or gaps
local SCHEMA = times.schema {
  check.string,
  by = check.names,
  into = check.names,
  negative = check.one_of(check.keys(POLICIES)),
  prepend = check.number,
  warn = check.boolean,
}

---Sorts a group by time. Two rows at one time are an error, which names the columns that tell them apart.
---@param tbl Table
---@param group integer[]
---@param found RowTimes
local function sort_series(tbl, group, found)
  local at = found.at
  table.sort(group, function(a, b) return at[a] < at[b] or at[a] == at[b] and a < b end)
  for i = 2, #group do
    local a, b = group[i - 1], group[i]
    if at[a] == at[b] then
      local label = lists.filter(Table.names(tbl), function(name)
        local x, y = Table.column(tbl, name)[a], Table.column(tbl, name)[b]
        return x ~= y and (type(x) == "string" or type(y) == "string")
      end)[1]
      check.fail(
        "rows %d and %d are both at %s, so the table is not one series; give by = %q, "
          .. "or first filter the rows or add them up with aggregate",
        a,
        b,
        found.cells[a],
        label or "a column"
      )
    end
  end
end

---What the warnings say of one column.
---@class DifferenceNotes
---@field falls integer[] the rows at which the total falls
---@field fallen number the sum of those falls
---@field gaps integer[] the rows that follow a gap

---Fills in the counts of one series. A count is the change since the last total that is known.
---@param totals number[]
---@param series integer[] its rows, in order of time
---@param at number[]
---@param options DifferenceOptions
---@param counts number[] by row
---@param notes DifferenceNotes
local function difference_series(totals, series, at, options, counts, notes)
  local known = lists.filter(series, function(row) return totals[row] == totals[row] end)
  local changes = vector(rows.cells(totals, known)):diff { prepend = options.prepend }
  local spacings = vector(rows.cells(at, known)):diff()
  local sorted = lists.joined(spacings)
  table.sort(sorted)
  for i, spacing in ipairs(spacings) do
    if spacing > LONG_GAP * sorted[(#sorted + 1) // 2] then table.insert(notes.gaps, known[i + 1]) end
  end
  local owed = 0
  for i = #changes, 1, -1 do
    local row, count = known[i + #known - #changes], changes[i]
    if count < 0 then
      notes.falls[#notes.falls + 1], notes.fallen = row, notes.fallen - count
    end
    if options.negative == "earlier" then
      count, owed = math.max(count - owed, 0), math.max(owed - count, 0)
    elseif count < 0 and options.negative ~= "keep" then
      count = options.negative == "zero" and 0 or 0 / 0
    end
    counts[row] = count
  end
end

---Turns running totals into the counts since the row before, in a new table that is in order of time. Its
---first row is left out unless `prepend` is given. A total that falls gives a negative count and a warning.
---
---    local run = epi.load "sir":simulate { to = 28, step = 7 }
---    print(run:difference { "R", into = "recoveries" })
---@param tbl Table
---@param options DifferenceOptions|string the names of the totals, then the options
---@return Table
return function(tbl, options)
  options = rows.options(options, SCHEMA, "difference")
  options.negative = options.negative or "keep"
  local found, by = times.read(tbl, options, "difference"), rows.spelled(tbl, options.by)
  local names = rows.numeric(tbl, options, lists.joined(found.names, by), "difference")
  local into = options.into or names
  if #lists.unique(into) ~= #names then
    check.fail("'into' needs a name for each of the %d total(s)", #names)
  end
  local groups, chosen = rows.groups(tbl, by, times.known_rows(found, "difference")), {}
  for _, group in ipairs(groups) do
    sort_series(tbl, group, found)
    table.move(group, options.prepend and 1 or 2, #group, #chosen + 1, chosen)
  end
  local function places(list)
    table.sort(list)
    return rows.listed(
      lists.map(list, function(row) return found.cells[row] .. rows.group_label(tbl, by, row) end)
    )
  end

  local result = rows.take(tbl, chosen, found)
  for j, name in ipairs(names) do
    if into[j] ~= name and Table.find(tbl, into[j]) and Table.find(tbl, into[j]) ~= name then
      check.fail(
        "the table has a column '%s' already; give 'into' another name",
        Table.find(tbl, into[j])
      )
    end
    local counts, notes = {}, { falls = {}, fallen = 0, gaps = {} }
    for _, group in ipairs(groups) do
      difference_series(Table.column(tbl, name), group, found.at, options, counts, notes)
    end
    result[into[j]] = lists.map(chosen, function(row) return counts[row] or 0 / 0 end)
    if notes.falls[1] and options.warn ~= false then
      local message = "the total '%s' has %d fall(s), of %.10g in all (%s). %s"
      check.warn(
        message,
        name,
        #notes.falls,
        notes.fallen,
        places(notes.falls),
        POLICIES[options.negative]
      )
    end
    if notes.gaps[1] and options.warn ~= false then
      local message = "the total '%s' has %d gap(s), so a count covers more time than the others (%s); "
        .. 'to fit such counts, give the match interval = "since_last"'
      check.warn(message, name, #notes.gaps, places(notes.gaps))
    end
  end
  return result
end
