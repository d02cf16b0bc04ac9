-- The best constant controls, which are both a result and the start of the search.
local choose_method = require "epilua.control.method"
local core = require "core.control"
local mesh = require "epilua.control.mesh"
local scan = require "epilua.control.scan"

local INTERVALS, MOST_VALLEYS, ITERATIONS, TOLERANCE = 16, 12, 100, 1e-12
local NEGLIGIBLE, VANISHED = 1e-6, 1e-12
local SAME_LEVELS = 1e-3 -- of the ranges

---Wide bounds and penalties make most probes dear, so only the cheapest say what a usual cost is.
---@param probes Probe[]
---@return number
local function usual_scale(probes)
  local usual = probes[math.min(#probes, 3)].scale
  for _, probe in ipairs(probes) do
    if probe.resting then usual = math.min(usual, probe.scale) end
  end
  return usual
end

---Also chooses the method, and sets `problem.least_scale`.
---@param problem ControlProblem
---@return number[][]? basins the levels at each local minimum, the best first; nil if the model fails
---under every constant control tried
return function(problem)
  local knots = mesh.knots(problem, INTERVALS)
  for _, share in ipairs { 0.25, 1 } do
    choose_method(problem, mesh.constant(knots, mesh.levels(problem, share)))
  end
  local probes, valleys = scan(problem, knots)
  if #probes == 0 then return nil end
  local usual = usual_scale(probes)
  problem.least_scale = VANISHED * usual

  local minima, options = {}, { constant = true, iterations = ITERATIONS, tolerance = TOLERANCE }
  for i = 1, math.min(#valleys, MOST_VALLEYS) do
    local start = mesh.constant(knots, valleys[i].levels)
    choose_method(problem, start)
    local found = core.descend(problem, knots, start.values, options) or valleys[i]
    minima[i] = { cost = found.cost, scale = found.scale, values = found.values or start.values }
  end
  local basins = {}
  for i, minimum in ipairs(mesh.distinct(problem, minima, SAME_LEVELS)) do
    basins[i] = table.move(minimum.values, 1, #problem.low, 1, {})
  end
  problem.least_scale = NEGLIGIBLE * (minima[1].scale > VANISHED * usual and minima[1].scale or usual)
  return basins
end
