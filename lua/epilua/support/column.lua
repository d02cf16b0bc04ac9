-- Columns: ordinary Lua lists that print, compute item by item, and have a few methods.
local check = require "epilua.support.check"
local core = require "core.column"
local entry = require("core.caller").entry

local column = {}

---A list of a result, such as `run.I`. The operators + - * / ^ % and the functions of `math` work item by
---item, with a number or with a list of the same length, and give a new column.
---@class Vector
local Vector = {}

local SKIPPING = { skip_missing = check.boolean }

---@class MissingOptions
---@field skip_missing boolean? leaves out the items that are NaN, which otherwise make the result NaN

---@param options MissingOptions?
---@param what string
---@return boolean?
local function skips(options, what) return check.options(options, SKIPPING, what).skip_missing end

---The largest item of a column, and the first row that has it. NaN is left out; if nothing is left, the
---result is NaN, with no row. `run:peak` also looks between the rows.
---
---    local run = epi.load "sir":simulate { to = 160 }
---    local most, row = run.I:max()
---    print(most, run.t[row])
---@return number value
---@return integer? row
function Vector:max() return core.extreme(self, 1) end

---The smallest item of a column, and the first row that has it. NaN is left out, as in `max`.
---
---    print(epi.load "sir":simulate { to = 160 }.S:min())
---@return number value
---@return integer? row
function Vector:min() return core.extreme(self, -1) end

---The sum of the items of a column.
---
---    print(epi.read("data/boarding_school_1978.csv").in_bed:sum())
---@param options MissingOptions?
---@return number
function Vector:sum(options) return (core.sum(self, skips(options, "sum"))) end

---The mean of the items of a column. It does not weight them by the time between the rows.
---
---    print(epi.read("data/boarding_school_1978.csv").in_bed:mean { skip_missing = true })
---@param options MissingOptions?
---@return number
function Vector:mean(options)
  local total, count = core.sum(self, skips(options, "mean"))
  return total / count
end

---The running total of a column.
---
---    print(epi.linspace(1, 4, 4):cumsum())
---@param options MissingOptions?
---@return Vector
function Vector:cumsum(options)
  local totals = {}
  core.sum(self, skips(options, "cumsum"), totals)
  return column.of(totals)
end

---@class DiffOptions
---@field prepend number? the value before the first row; with it, the result has an item for every row

---The differences between the successive items of a column, which are one fewer than the items.
---
---    local run = epi.load "sir":simulate { to = 160, step = 7 }
---    run.recoveries = run.R:diff { prepend = 0 }
---@param options DiffOptions?
---@return Vector
function Vector:diff(options)
  local first = check.options(options, { prepend = check.number }, "diff").prepend
  local later = table.move(self, first and 1 or 2, #self, 1, {})
  return column.of(later) - table.move(self, 1, #self - 1, first and 2 or 1, { first })
end

---The methods as users get them, with checks of how they are called.
---@type table<string, function>
column.methods = {}
for name, method in pairs(Vector) do
  column.methods[name] = entry(function(self, ...)
    if type(self) ~= "table" then
      check.fail("%s is a method of a column: call it with a colon, as in x:%s()", name, name)
    end
    if (name == "max" or name == "min") and ... ~= nil then
      check.fail("x:%s() takes no argument; to compare item by item, write math.%s(x, y)", name, name)
    end
    return method(self, ...)
  end)
end

---Answers a look-up whose key is a symbol. The model language replaces it.
---@type fun(list: Vector, key: Symbol): any
function column.index_by_symbol() end

local METATABLE = core.metatable

function METATABLE.__index(list, key)
  if type(key) == "userdata" then return column.index_by_symbol(list, key) end
  if key == 0 or key == -1 then return require("epilua.support.undefined").read_item(key) end
  return column.methods[key]
end

function METATABLE.__tostring(list)
  local function item_at(i)
    local value = list[i]
    return type(value) == "number" and require("epilua.support.text").number(value)
      or check.describe(value)
  end
  return require "epilua.support.braces"(#list, item_at, true)
end

---@param value any
---@return boolean
function column.is(value) return getmetatable(value) == METATABLE end

---Makes a list a column, unless it has a metatable of its own.
---@param list any[]
---@return Vector list the same one
function column.of(list) return getmetatable(list) and list or setmetatable(list, METATABLE) end

---Makes columns of the lists of numbers that a method returns, whether alone or inside its result.
---@type fun(...: any): any ...
column.in_result = core.in_result

---A metatable for a column that can be called too.
---@param method function
---@return table
function column.callable(method)
  return require("epilua.support.lists").with(
    METATABLE,
    { __call = function(_, ...) return method(...) end }
  )
end

return column
