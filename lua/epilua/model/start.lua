-- Initial values that follow the parameters. A model keeps one item for each compartment, and this turns
-- the items into numbers and profiles. The numbers come from core/solve/initial_state.h.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.initial_state"
local lists = require "epilua.support.lists"

local start = {}

---Makes the profiles for some values of the parameters, by compartment. The set that it also returns gains
---each name that they read.
---@class ProfileMaker: { make: fun(values: number[]): table<integer, number|function>, table<string, true> }

---A number, a function of position, or one of the two that depend on the parameters.
---@alias StartItem number|function|Symbol|ProfileMaker

---The fields of InitialFormulas in core/solve/initial_state.h, and the expression of each output.
---@class InitialFormulas: { kernel: Kernel, positions: integer[], counts: integer, exprs: Expr[] }

---@param model AnalysedModel
---@param items StartItem[]
---@param more table<integer, Expr>? the initial values of some states past the compartments
---@return InitialFormulas? formulas of the items that are symbols, if there are any
function start.compile(model, items, more)
  local counts, others = {}, {}
  for position, item in ipairs(items) do
    if type(item) == "userdata" then
      table.insert(model:nonnegative()[position] and counts or others, position)
    end
  end
  local positions = lists.joined(counts, others, check.keys(more or {}))
  if not positions[1] then return nil end
  local exprs = lists.map(positions, function(position) return items[position] or more[position] end)
  return { kernel = compile(model:graph(), exprs), positions = positions, counts = #counts, exprs = exprs }
end

---@type table<StartItem[], InitialFormulas|false> copies that change only parameters share their items
local compiled = setmetatable({}, { __mode = "k" })

---@param model AnalysedModel
---@param expr Symbol
---@param position integer
---@param values number[]
local function refuse(model, expr, position, values)
  local value = compile(model:graph(), { expr }):run(values)[1]
  local used = lists.map(
    model:graph():leaves({ expr }, "parameter"),
    function(i) return ("%s = %.10g"):format(model:parameters().names[i], values[i]) end
  )
  check.fail(
    "the initial value of %s, %s, is %s when %s%s; %s",
    model:name(position),
    require "epilua.model.print"(model, expr),
    value ~= value and "undefined" or check.is_finite(value) and ("%g"):format(value) or "infinite",
    table.concat(used, ", ", 1, math.min(#used, 6)),
    used[7] and ", ..." or "",
    check.is_finite(value) and "a count cannot be negative" or "it must be a finite number"
  )
end

---@param model AnalysedModel
---@param items StartItem[]
---@param values number[] of the parameters
---@return (number|function)[]
function start.evaluate(model, items, values)
  if compiled[items] == nil then compiled[items] = start.compile(model, items) or false end
  local numbers, profiles = {}, nil
  if compiled[items] then
    local failed
    numbers, failed = core.compute(compiled[items], values, #items)
    if failed then refuse(model, items[failed], failed, values) end
  end
  return lists.map(items, function(item, position)
    if type(item) ~= "table" then return type(item) == "userdata" and numbers[position] or item end
    profiles = profiles or item.make(values)
    return profiles[position] or 0.0
  end)
end

return start
