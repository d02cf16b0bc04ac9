-- Table:filter.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local rows = require "epilua.data.operations.rows"
local times = require "epilua.data.operations.times"

local cell_value = check.that(
  "text, a number, true or false",
  function(value) return type(value) == "string" or type(value) == "number" or type(value) == "boolean" end
)

---A word that the column lacks is an error, as it is more often a misspelling than a question.
---@param column any[]
---@param name string
---@param wanted any a value, or a list of them
---@return fun(cell: any): boolean
local function among(column, name, wanted)
  local what = ("the value for '%s'"):format(name)
  local values = type(wanted) == "table" and check.list_of(cell_value, 0)(wanted, what)
    or { cell_value(wanted, what) }
  local present, kinds, set = {}, {}, {}
  for _, cell in ipairs(column) do
    if cell == cell then
      present[cell], kinds[type(cell)] = true, true
    end
  end
  for _, value in ipairs(values) do
    if value ~= value then value = "" end
    if value ~= "" and next(kinds) and not present[value] then
      if not kinds[type(value)] then
        check.reject(what, ("like the column's %s"):format(check.describe((next(present)))), value)
      elseif type(value) == "string" then
        check.unknown(("value of '%s'"):format(name), value, lists.map(check.keys(present), tostring))
      end
    end
    set[value] = true
  end
  return function(cell) return set[cell ~= cell and "" or cell] end
end

---@param tbl Table
---@param test fun(row: table): any
---@return integer[]
local function passing(tbl, test)
  local names = Table.names(tbl)
  local columns, spelling, current = rows.columns(tbl, names, rows.all(tbl)), {}, nil
  local other_spellings = {
    __index = function(_, key)
      spelling[key] = spelling[key] or Table.column(tbl, key)
      return spelling[key][current]
    end,
  }
  return lists.filter(rows.all(tbl), function(index)
    local row = {}
    for _, name in ipairs(names) do
      row[name] = columns[name][index]
    end
    current = index
    return test(setmetatable(row, other_spellings))
  end)
end

---The rows that meet every condition, as a new table. A condition on a column is a value, a list of values,
---or a function of the cell; "" or NaN is an empty cell. A function in their place gets each row.
---
---    local data = epi.read "data/boarding_school_1978.csv"
---    print(data:filter { day = { 1, 2, 3 } })
---    print(data:filter(function(row) return row.in_bed > 200 end))
---@param tbl Table
---@param conditions table<string, any>|fun(row: table): any
---@return Table
return function(tbl, conditions)
  local chosen
  if type(conditions) == "function" then
    chosen = passing(tbl, conditions)
  elseif type(conditions) ~= "table" or next(conditions) == nil or rawget(conditions, 1) ~= nil then
    check.fail 'filter takes conditions by column, as in x:filter { region = "Nord" }, or a function of a row'
  else
    chosen = rows.all(tbl)
    for _, name in ipairs(check.keys(conditions)) do
      local column, test = Table.column(tbl, name), conditions[name]
      if type(test) ~= "function" then test = among(column, name, test) end
      chosen = lists.filter(chosen, function(row) return test(column[row]) end)
    end
  end
  if #chosen == 0 and #tbl > 0 then check.warn("filter keeps none of the %d row(s)", #tbl) end
  return rows.take(tbl, chosen, times.weeks(tbl))
end
