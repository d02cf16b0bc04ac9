-- Proves that expressions are zero, or have a sign, by interval arithmetic (core/expr/bounds.h).
local ranges = require("core.bounds").ranges

local ANY, FROM_ZERO, POSITIVE = { -math.huge, math.huge }, { 0, math.huge }, { 1e-300, math.huge }

---What is known of the leaves. By default a parameter is any positive number, a compartment is any number
---from 0 up, and the time is any number.
---@class Assumptions
---@field values number[]? the parameters
---@field state table<integer, number>? the values of some compartments
---@field time number[]? `{ low, high }`

---@param model AnalysedModel
---@param exprs Expr[]
---@param assumed Assumptions?
---@return number[] lows
---@return number[] highs
return function(model, exprs, assumed)
  assumed = assumed or {}
  local graph, inputs = model:graph(), {}
  local leaves = {
    time = assumed.time or ANY,
    states = { count = model:size(), known = assumed.state, otherwise = FROM_ZERO },
    parameters = { count = model:parameter_count(), known = assumed.values, otherwise = POSITIVE },
    inputs = inputs,
  }
  for i, input in ipairs(graph:uses(exprs, "input") and model:inputs() or {}) do
    local range = not input.value and (model:ages() or model:space()[input.kind])
    if not range then
      -- Of a lag or an integral, only the sign is known.
      local lows = ranges(graph, { input.value, input.before }, leaves)
      range = math.min(table.unpack(lows)) >= 0 and FROM_ZERO or ANY
    end
    inputs[2 * i - 1], inputs[2 * i] = range[1], range[2]
  end
  return ranges(graph, exprs, leaves)
end
