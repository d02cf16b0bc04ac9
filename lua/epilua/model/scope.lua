-- The names that `dynamics` sees, and that other functions of `_ENV` see: costs and triggers.
local arithmetic = require "epilua.model.arithmetic"
local branches = require "epilua.model.branches"
local check = require "epilua.support.check"
local layout = require "epilua.model.layout"
local symbol = require "core.symbol"

local scope = {}

---@param name string
---@param shape Shape
---@return table metatable
local function list_metatable(name, shape)
  local function not_a_number()
    check.fail("%s has several parts: write %s[i] for one, or sum(%s) for their total", name, name, name)
  end
  local metatable = { __name = "list of strata" }
  for _, event in ipairs { "add", "sub", "mul", "div", "pow", "mod", "idiv", "unm", "lt", "le" } do
    metatable["__" .. event] = not_a_number
  end
  function metatable.__index(list, key)
    local position = shape.stratum and shape.stratum.position[key]
    if position then return list[position] end
    -- `ipairs` reads one past the end, and a sparse list has gaps; anything else is a slip.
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
local function nest(name, shape, values)
  if type(shape) ~= "table" then return values[shape] end
  local list = {}
  for _, key in ipairs(shape.keys) do
    local part = shape.parts[key]
    list[key] = type(part) == "table" and nest(("%s[%d]"):format(name, key), part, values) or values[part]
  end
  return setmetatable(list, list_metatable(name, shape))
end

---@param value Expr|table
---@return Expr
local function sum(value)
  if type(value) ~= "table" then return value end
  local total, count = 0, 0
  for _ in pairs(value) do
    count = count + 1
  end
  local keys = count ~= #value and check.keys(value) -- sorting is slow, and a plain list needs none
  for i = 1, count do
    total = total + sum(value[keys and keys[i] or i])
  end
  return total
end

---@param value any
---@param what string
---@return Expr
function scope.expression(value, what)
  if symbol.graph_of(value) or check.is_finite(value) then return value end
  local metatable = type(value) == "table" and getmetatable(value)
  if metatable and metatable.__unm then metatable.__unm() end
  check.reject(what, "a finite number or an expression of the model's names", value)
end

---@param user_function any
---@param what string
---@return function
function scope.check_function(user_function, what)
  local info = debug.getinfo(check.func(user_function, what), "u")
  if info.nparams == 0 and not info.isvararg then
    check.fail("%s must be written function(_ENV) ... end, so that it sees the model's names", what)
  end
  return user_function
end

---@class Leaves: { time: Expr, states: Expr[], parameters: Expr[] }

---Returns a maker of fresh environments, one for each run of the user's function.
---@param form Form
---@param leaves Leaves what the names stand for
---@param words table<string, any> more built-ins
---@return fun(): table
function scope.new(form, leaves, words)
  local names = { t = leaves.time, pi = math.pi, sum = sum }
  for _, built_in in ipairs { arithmetic, words } do
    for name, value in pairs(built_in) do
      names[name] = value
    end
  end
  for flat, values in pairs { [form.compartments] = leaves.states, [form.parameters] = leaves.parameters } do
    for name, shape in pairs(flat.shapes) do
      names[name] = nest(name, shape, values)
    end
  end

  local metatable = {}
  function metatable.__index(environment, name)
    local value = names[name] or rawget(_G, name)
    if value ~= nil then return value end
    local known = layout.known(form.compartments, form.parameters)
    for _, others in ipairs { check.keys(environment), check.keys(names) } do
      table.move(others, 1, #others, #known + 1, known)
    end
    local nearest = require "epilua.support.suggest"(tostring(name), known)
    local advice = nearest and ("did you mean '%s'?"):format(nearest)
      or "declare it in `parameters` or `compartments`, or define it with `local`"
    check.fail("unknown name '%s'; %s", name, advice)
  end
  function metatable.__newindex(environment, name, value)
    if form.compartments.shapes[name] then
      check.fail("the compartment %s cannot be assigned to; change it with flow, inflow or deriv", name)
    end
    rawset(environment, name, value)
  end
  return function() return setmetatable({}, metatable) end
end

---Traces a function of `_ENV` that returns one expression, such as a cost or a trigger. It sees the
---model's observed columns too.
---@param form Form
---@param user_function fun(_ENV: table): Expr
---@param what string
---@param words table<string, any>? more names for it to see
---@param options { condition: boolean? }? a condition may return true or false, which count as 1 and -1
---@return Expr
function scope.trace(form, user_function, what, words, options)
  options = options or {}
  scope.check_function(user_function, what)
  local visible = {}
  for _, column in ipairs(form.observed) do
    visible[column.name] = column.value
  end
  for name, value in pairs(words or {}) do
    visible[name] = value
  end
  local function trace(leaves)
    local environment = scope.new(form, leaves, visible)
    local function run()
      local result = user_function(environment())
      -- `return I > 100` is as natural for a trigger as `return I - 100`.
      if type(result) == "boolean" and options.condition then result = result and 1 or -1 end
      return scope.expression(result, "the result of " .. what)
    end
    local function join(condition, a, b) return symbol.apply("select", condition, a, b) end
    return { branches(form.graph, run, join) }
  end
  return require("epilua.model.equality").guard(form, trace, form.defaults)[1]
end

return scope
