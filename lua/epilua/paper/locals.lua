-- The names that the author gave to parts of the rates, such as `local N = S + I + R`. They are found
-- by running `dynamics` once more, and looking at its locals at each statement.
local branches = require "epilua.model.branches"
local check = require "epilua.support.check"
local language = require "epilua.model.language"
local scope = require "epilua.model.scope"
local symbol = require "core.symbol"

local LONGEST_LIST = 50
local LEAVES = { time = true, state = true, parameter = true }

---@param dynamics function
---@param note fun(name: string, value: any)
local function look_at_locals(dynamics, note)
  local level = 2
  while (debug.getinfo(level, "f") or { func = dynamics }).func ~= dynamics do
    level = level + 1
  end
  for i = 1, debug.getinfo(level, "f") and math.maxinteger or 0 do
    local name, value = debug.getlocal(level, i)
    if not name then break end
    if name:find "^%a" then
      note(name, value)
      for k = 1, type(value) == "table" and math.min(rawlen(value), LONGEST_LIST) or 0 do
        note(("%s[%d]"):format(name, k), rawget(value, k))
      end
    end
  end
end

---@param form Form
---@return table<Symbol, string> names a local that holds several values in turn gets an index
return function(form)
  local dynamics, values_of, seen = form.definition.dynamics, {}, {}
  local function note(name, value)
    if symbol.graph_of(value) ~= form.graph or seen[value] then return end
    if LEAVES[form.graph:node(value)] then return end
    seen[value], values_of[name] = true, values_of[name] or {}
    table.insert(values_of[name], value)
  end

  -- Inputs made on this run must not reach the real form.
  local spare = setmetatable(
    { inputs = table.move(form.inputs, 1, #form.inputs, 1, {}) },
    { __index = form }
  )
  spare.input_by_key = setmetatable({}, { __index = form.input_by_key })
  local leaves = { states = form.states, parameters = form.parameter_symbols, time = form.time }
  local function enclose(wanted)
    for _, input in ipairs(form.inputs) do
      local same = input.kind == wanted.kind
      for _, field in ipairs { "value", "delay", "before" } do
        same = same and rawequal(input[field], wanted[field])
      end
      if same then return input.symbol end
    end
    -- A lag or an integral that was joined across branches; a leaf that no rate uses stands in for it.
    return form.graph:leaf("input", #form.inputs + 1)
  end
  local words = language(spare, leaves, function() look_at_locals(dynamics, note) end, enclose)
  local environment = scope.new(spare, leaves, words)
  check.attempt(branches, form.graph, function()
    dynamics(environment())
    return true
  end, function() return true end)

  local names = {}
  for name, values in pairs(values_of) do
    for i, value in ipairs(values) do
      names[value] = #values > 1 and ("%s[%d]"):format(name, i) or name
    end
  end
  return names
end
