-- Regularises the guards that stop an outflow at some level of its source, for the solvers that cannot slide
-- along a switch. The jump becomes the ramp tanh(max(S - level, 0) / width), whose solution tends to
-- Filippov's as the width tends to 0. The ramp lies above the level, so the source is never overdrawn.
local apply = require("core.symbol").apply
local empty_guards = require "epilua.simulate.empty_guards"
local lists = require "epilua.support.lists"

---@param model AnalysedModel
---@param flow Statement
---@param guard Symbol a comparison in the rate of that flow
---@param width number
---@return Expr? ramp nil unless the guard is linear in the flow's source, and stops the flow below its level
local function ramp_of(model, flow, guard, width)
  local graph = model:graph()
  local _, left, right = graph:node(guard)
  local gap = right - left
  local slope = graph:jacobian({ gap }, { model:states()[flow.from] }).values[1]
  if type(slope) ~= "number" then return nil end
  local below = graph:substitute({ flow.value }, { guard }, { slope > 0 and 0 or 1 })
  if model:emptied({ gap }, { flow.from })[1] == 0 then below = model:emptied(below, { flow.from }) end
  if below[1] ~= 0 then return nil end
  local open = apply("tanh", apply("max", gap / (slope * width), 0))
  return slope > 0 and open or 1 - open
end

---@param model AnalysedModel
---@param exprs Expr[]
---@param width number in the units of the compartments
---@return Expr[] exprs the same list if there is no such guard
return function(model, exprs, width)
  local graph, guards, ramps = model:graph(), {}, {}
  for _, flow in ipairs(empty_guards.guarded_outflows(model)) do
    for _, guard in ipairs(empty_guards.comparisons_in(graph, { flow.value })) do
      local ramp = ramp_of(model, flow, guard, width)
      if ramp then
        guards[#guards + 1], ramps[#guards + 1] = guard, ramp
      end
    end
  end
  -- A choice on a ramp becomes a blend of its branches. Each round does so for one level of nesting.
  local is_ramp, from, to = lists.set(ramps), guards, ramps
  while from[1] do
    exprs, from, to = graph:substitute(exprs, from, to), {}, {}
    for _, choice in ipairs(graph:reach(exprs, "select")) do
      local _, share, taken, other = graph:node(choice)
      if is_ramp[share] then
        from[#from + 1], to[#from + 1] =
          choice, apply("gated_mul", share, taken) + apply("gated_mul", 1 - share, other)
      end
    end
  end
  return exprs
end
