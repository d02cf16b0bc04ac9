-- The lists in which `dynamics` sees a compartment or a parameter with strata.
local check = require "epilua.support.check"
local slice = require("core.lists").slice
local symbol = require "core.symbol"

local strata_lists = {}

local ARITHMETIC =
  { "__add", "__sub", "__mul", "__div", "__pow", "__mod", "__idiv", "__unm", "__lt", "__le" }

---@param name string
---@param shape Shape
---@return table metatable
local function list_metatable(name, shape)
  local function not_a_number()
    check.fail("%s has several parts: write %s[i] for one, or sum(%s) for their total", name, name, name)
  end
  local metatable = { __name = "list of strata" }
  for _, event in ipairs(ARITHMETIC) do
    metatable[event] = not_a_number
  end
  function metatable.__call() check.fail("%s is a list: write %s[i], with square brackets", name, name) end
  function metatable.__index(list, key)
    local position = shape.stratum and shape.stratum.position[key]
    if position then return list[position] end
    -- `ipairs` reads one past the end, and a sparse list has gaps. Any other nil would be a mistake that
    -- passes in silence: it turns flow(S[i], S[i + 1], rate) into an outflow.
    local sparse = shape.keys[#shape.keys] ~= #shape.keys
    if math.type(key) == "integer" and (sparse or debug.getinfo(2, "S").what == "C") then return nil end
    if type(key) == "string" and shape.stratum then
      check.unknown("label of " .. name, key, shape.stratum.labels)
    end
    if symbol.graph_of(key) then
      check.fail(
        "an index of %s must be a plain number; for values that change with time use epi.input",
        name
      )
    end
    check.fail("%s has no part %s; its indices run from 1 to %d", name, check.describe(key), #shape.keys)
  end
  return metatable
end

---@param name string
---@param shape Shape
---@param values Expr[]
---@return Expr|table
function strata_lists.nest(name, shape, values)
  if type(shape) ~= "table" then return values[shape] end
  local list = shape.first and slice(values, shape.first, #shape.keys) or {}
  for _, key in ipairs(shape.first and {} or shape.keys) do
    local part = shape.parts[key]
    list[key] = type(part) == "table" and strata_lists.nest(("%s[%d]"):format(name, key), part, values)
      or values[part]
  end
  return setmetatable(list, list_metatable(name, shape))
end

---@param list any
---@param shape Shape
---@param values Expr[]
---@return boolean
function strata_lists.is_intact(list, shape, values)
  if type(shape) ~= "table" then return rawequal(list, values[shape]) end
  for _, key in ipairs(shape.keys) do
    local part = shape.first and shape.first + key - 1 or shape.parts[key]
    if type(list) ~= "table" or not strata_lists.is_intact(rawget(list, key), part, values) then
      return false
    end
  end
  return true
end

---@param value Expr|table
---@return Expr
local function total_of(value)
  if type(value) == "function" then
    check.fail "sum adds up numbers and lists, but got a function; use a loop"
  end
  if type(value) ~= "table" then return value end
  local total, count = 0, 0
  for _ in pairs(value) do
    count = count + 1
  end
  local keys = count ~= #value and check.keys(value) -- sorting is slow, and a plain list needs none
  for i = 1, count do
    total = total + total_of(value[keys and keys[i] or i])
  end
  return total
end

---@param ... Expr|table
---@return Expr
function strata_lists.sum(...)
  local first, second = ...
  if type(first) == "table" and type(second) == "number" then
    check.fail "sum adds up all its arguments, and takes no dimension; for one row write sum(C[i])"
  end
  if first == nil then check.fail "sum needs something to add, as in sum(I)" end
  return total_of { ... }
end

return strata_lists
