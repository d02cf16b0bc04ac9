-- What the operations on tables share: their options, the choice of rows, and groups of rows.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local rows = {}

local MOST_LISTED = 3

---Checks options, of which a single name is the short form.
---@param options any
---@param schema table<string|integer, Checker>
---@param what string
---@return table
function rows.options(options, schema, what)
  return check.options(schema[1] and type(options) == "string" and { options } or options, schema, what)
end

---The table's own spelling of each name, once. An unknown name is an error.
---@param tbl Table
---@param names string[]?
---@return string[]
function rows.spelled(tbl, names)
  return lists.unique(lists.map(names or {}, function(name)
    Table.column(tbl, name)
    return Table.find(tbl, name)
  end))
end

---The columns that an operation computes with: those that are named, or else the only one of numbers.
---@param tbl Table
---@param given string[]
---@param others string[] the columns of times and of groups
---@param what string the operation
---@return string[]
function rows.numeric(tbl, given, others, what)
  local function text_in(name)
    for _, cell in ipairs(Table.column(tbl, name)) do
      if type(cell) ~= "number" then return check.describe(cell) end
    end
  end
  local names, taken = rows.spelled(tbl, given), lists.set(others)
  for _, name in ipairs(names) do
    if taken[name] then
      check.fail("%s cannot use '%s' both as values and to arrange them", what, name)
    end
    local text = text_in(name)
    if text then check.fail("%s needs numbers, but the column '%s' has %s", what, name, text) end
  end
  if names[1] then return names end
  names = lists.filter(Table.names(tbl), function(name) return not taken[name] and not text_in(name) end)
  if #names == 1 then return names end
  check.fail(
    '%s needs the names of its columns, as in x:%s { "%s" }',
    what,
    what,
    names[#names] or "cases"
  )
end

---The first few items, for a message.
---@param items string[]
---@return string
function rows.listed(items)
  return table.concat(items, ", ", 1, math.min(#items, MOST_LISTED))
    .. (#items > MOST_LISTED and ", ..." or "")
end

---@param tbl Table
---@return integer[]
function rows.all(tbl)
  local all = {}
  for row = 1, #tbl do
    all[row] = row
  end
  return all
end

---Some cells of a column. Their dates are still read in the way that the whole column settled.
---@param column any[]
---@param chosen integer[]
---@return any[]
function rows.cells(column, chosen)
  local cells = {}
  for i, row in ipairs(chosen) do
    cells[i] = column[row]
  end
  calendar.orders[cells], calendar.systems[cells] = calendar.orders[column], calendar.systems[column]
  return cells
end

---Some rows of the named columns.
---@param tbl Table
---@param names string[]
---@param chosen integer[]
---@param times RowTimes? if they are weeks, the new column remembers their system
---@return table<string, any[]>
function rows.columns(tbl, names, chosen, times)
  local columns = {}
  for _, name in ipairs(names) do
    columns[name] = rows.cells(Table.column(tbl, name), chosen)
  end
  local dates = times and times.dates
  for _, name in ipairs(dates and dates.period == "week" and not dates.doubt and times.names or {}) do
    if columns[name] then calendar.systems[columns[name]] = dates.weeks or "iso" end
  end
  return columns
end

---A new table with some of the rows. A column that a result makes on demand, such as the total of a
---compartment over its strata, is still made on demand.
---@param tbl Table
---@param chosen integer[]
---@param times RowTimes?
---@return Table
function rows.take(tbl, chosen, times)
  local names = lists.joined(Table.names(tbl))
  local columns = setmetatable(rows.columns(tbl, names, chosen, times), {
    __index = function(made, name)
      if not name or Table.find(tbl, name) ~= name or lists.set(Table.names(tbl))[name] then
        return nil
      end
      made[name] = rows.cells(Table.column(tbl, name), chosen)
      return made[name]
    end,
  })
  return Table.derived(tbl, names, columns)
end

---Splits rows by their values in some columns. Missing values form a group of their own.
---@param tbl Table
---@param by string[]
---@param chosen integer[]
---@return integer[][] groups in the order of their first rows
function rows.groups(tbl, by, chosen)
  local columns = lists.map(by, function(name) return Table.column(tbl, name) end)
  local groups, root, missing = {}, {}, {}
  for _, row in ipairs(chosen) do
    local node = root
    for _, column in ipairs(columns) do
      local key = column[row]
      if key ~= key then key = missing end
      node[key] = node[key] or {}
      node = node[key]
    end
    if not node[1] then groups[#groups + 1] = node end
    node[#node + 1] = row
  end
  return groups
end

---The values that a row has in some columns, for a message.
---@param tbl Table
---@param by string[]
---@param row integer
---@return string text such as ' for "Hubei"', or nothing if there are no such columns
function rows.group_label(tbl, by, row)
  local values = lists.map(by, function(name) return check.describe(Table.column(tbl, name)[row]) end)
  return by[1] and " for " .. table.concat(values, " and ") or ""
end

return rows
