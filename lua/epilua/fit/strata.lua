-- Data in long format, with a column that says which stratum each row is for.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local coverage = require "epilua.fit.coverage"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"

local strata = {}

-- A column whose header starts with one of these words says that its rows are replicates.
local REPLICATE_WORDS =
  lists.set { "rep", "replicate", "replicat", "repeat", "repetition", "run", "trial", "essai" }

---@class RowGroup
---@field names string[] that the model may have for it, as I[north] or cases_north
---@field stratum string? its labels
---@field rows integer[]

---@param data Table
---@param name string
---@param row integer
---@return string
local function label_of(data, name, row)
  local cell = Table.column(data, name)[row]
  if type(cell) ~= "string" and not check.is_finite(cell) then
    check.reject(("row %d of the column '%s'"):format(row, name), "the label of a stratum", cell)
  end
  return type(cell) == "number" and ("%.14g"):format(cell) or cell
end

---The rows of each stratum, in the order in which the data first have them; without `by`, all the rows.
---@param match CheckedMatch
---@param data Table
---@return RowGroup[]
function strata.groups(match, data)
  local column, groups, by_stratum = Table.column(data, match.column), {}, {}
  if not match.by then
    local rows = {}
    for row = 1, math.max(#column, Table.count(data)) do
      rows[row] = row
    end
    return { { names = { match.name }, rows = rows } }
  end
  for row = 1, math.max(#column, Table.count(data)) do
    if column[row] ~= nil and column[row] == column[row] then
      local labels = lists.map(match.by, function(name) return label_of(data, name, row) end)
      local name = ("%s[%s]"):format(match.name, table.concat(labels, "]["))
      if not by_stratum[name] then
        local names = { name, ("%s_%s"):format(match.name, table.concat(labels, "_")) }
        by_stratum[name] = { names = names, stratum = table.concat(labels, ", "), rows = {} }
        groups[#groups + 1] = by_stratum[name]
      end
      table.insert(by_stratum[name].rows, row)
    end
  end
  return groups
end

---Raises the error for rows of a stratum that the model lacks.
---@param match CheckedMatch
---@param group RowGroup
---@param known string[] the model's compartments and columns
function strata.reject(match, group, known)
  local prefix = match.name .. "["
  local own = lists.filter(known, function(name) return name:sub(1, #prefix) == prefix end)
  local what = ("row %d is for the stratum '%s'"):format(group.rows[1], group.stratum)
  if own[1] then
    check.fail(
      "%s, but the model has no %s; it has %s. Mend the label, or leave those rows out",
      what,
      group.names[1],
      table.concat(own, ", ", 1, math.min(#own, 10)) .. (own[11] and ", ..." or "")
    )
  end
  check.fail(
    "%s, but the model has no compartment or column named %s or %s",
    what,
    group.names[1],
    group.names[2]
  )
end

---Rows at one time are fitted as replicates, which is wrong if they are for different places or groups.
---@param series MatchedSeries
---@param times ObservationTimes
---@param data Table
---@return string? warning if such rows differ in a column of text
function strata.replicates_warning(series, times, data)
  local first_at, repeated = {}, {}
  for _, row in ipairs(series.rows) do
    local time = times.rows[row]
    if first_at[time] then repeated[#repeated + 1] = row end
    first_at[time] = first_at[time] or row
  end
  for _, name in ipairs(repeated[1] and Table.names(data) or {}) do
    local cells = Table.column(data, name)
    local may_be_groups = name ~= times.name and not REPLICATE_WORDS[fold(name):match "%a+"]
    for _, row in ipairs(may_be_groups and calendar.is_text(cells) and repeated or {}) do
      local one, other = cells[first_at[times.rows[row]]], cells[row]
      if one ~= other and (one == one or other == other) then
        local warning = "the rows at %s differ in '%s' (%s and %s), but are fitted as replicates; "
          .. 'keep the rows of one, add them up, or give by = "%s" to match each to its stratum'
        return warning:format(
          coverage.moment(times, times.rows[row]),
          name,
          check.describe(one),
          check.describe(other),
          name
        )
      end
    end
  end
  return nil
end

return strata
