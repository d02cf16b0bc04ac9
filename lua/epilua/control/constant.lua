-- The best constant controls, which are both a result and the start of the search.
local choose_method = require "epilua.control.method"
local core = require "core.control"
local mesh = require "epilua.control.mesh"

local SHARES = { 0, 1, 0.5, 0.25, 0.75, 0.1, 0.02 } -- of each control's range
local INTERVALS, STARTS, ITERATIONS, TOLERANCE = 16, 3, 100, 1e-12
local NEGLIGIBLE = 1e-6 -- of the cost of a typical constant control

---@param problem ControlProblem
---@param share number
---@return number[]
local function levels_at(problem, share)
  local levels = {}
  for c, low in ipairs(problem.low) do
    levels[c] = share == 1 and problem.high[c] or low + share * (problem.high[c] - low)
  end
  return levels
end

---All controls together at each share, the nearest to none, and each control alone.
---@param problem ControlProblem
---@return number[][]
local function candidates(problem)
  local list, resting = {}, {}
  for c, position in ipairs(problem.positions) do
    resting[c] = math.min(math.max(problem.parameters[position], problem.low[c]), problem.high[c])
  end
  for i, share in ipairs(SHARES) do
    list[i] = levels_at(problem, share)
  end
  list[#list + 1] = resting
  for c = 1, #resting > 1 and #resting or 0 do
    for _, share in ipairs { 0.5, 1 } do
      list[#list + 1] = table.move(resting, 1, #resting, 1, {})
      list[#list][c] = levels_at(problem, share)[c]
    end
  end
  return list
end

---Also chooses the method, and sets `problem.least_scale`.
---@param problem ControlProblem
---@return number[]? levels nil if the model fails under every constant control tried
return function(problem)
  local knots, tried = mesh.knots(problem, INTERVALS), {}
  choose_method(problem, mesh.constant(knots, levels_at(problem, 0.25)))
  for order, levels in ipairs(candidates(problem)) do
    local values = mesh.constant(knots, levels).values
    local shot = core.cost(problem, knots, values)
    shot.values, shot.order = values, order
    if shot.cost < math.huge then tried[#tried + 1] = shot end
  end
  if #tried == 0 then return nil end
  table.sort(tried, function(a, b) return a.cost < b.cost or a.cost == b.cost and a.order < b.order end)
  problem.least_scale = NEGLIGIBLE * tried[math.min(#tried, STARTS)].scale

  local best, options = tried[1], { constant = true, iterations = ITERATIONS, tolerance = TOLERANCE }
  for i = 1, math.min(#tried, STARTS) do
    choose_method(problem, { knots = knots, values = tried[i].values })
    local found = core.descend(problem, knots, tried[i].values, options)
    if found and (i == 1 or found.cost < best.cost) then best = found end
  end
  return table.move(best.values, 1, #problem.low, 1, {})
end
