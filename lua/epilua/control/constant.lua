-- The best constant controls, which are both a result and the start of the search. The cost is sampled
-- all over the bounds, and a local search starts from each sample that is far from every cheaper one, as
-- in multi-level single linkage (Rinnooy Kan and Timmer, 1987).
local choose_integrator = require "epilua.control.integrator"
local core = require "core.control"
local global_sensitivity = require "core.global_sensitivity"
local lists = require "epilua.support.lists"
local mesh = require "epilua.control.mesh"

-- The numbers of samples.
local ALONG_DIAGONAL, ALONG_AXES, SPACE_FILLING = 128, 128, 256
-- Shares of the range. With generous bounds, all that matters can lie very near one of them.
local NEAR_BOUNDS = { 1e-4, 3e-4, 1e-3, 3e-3, 0.997, 0.999 }
local INTERVALS, MOST_STARTS = 16, 12
local SEARCH = { constant = true, iterations = 100, tolerance = 1e-12 }
-- A cost counts as 0 if it is below NEGLIGIBLE times the best constant cost. If that cost is itself below
-- VANISHED times a typical cost, the typical cost is used in its place.
local NEGLIGIBLE, VANISHED = 1e-6, 1e-12
-- Two minima are the same if they differ on average by less than this share of the ranges.
local SAME_MINIMUM = 1e-3

---@class CostSample: { cost: number, scale: number, shares: number[], uncontrolled: boolean }

---Each point gives a share of every control's range. The first is the nearest to no control. The others
---move all the controls together, move each alone, or fill the space.
---@param problem ControlProblem
---@return number[][]
local function design(problem)
  local count, points = #problem.low, {}
  local function add(share_of) points[#points + 1] = lists.map(problem.low, share_of) end
  add(function(low, c)
    local own = problem.parameters[problem.positions[c]]
    return math.min(math.max((own - low) / (problem.high[c] - low), 0), 1)
  end)
  for i = 0, ALONG_DIAGONAL + #NEAR_BOUNDS do
    add(function() return NEAR_BOUNDS[i - ALONG_DIAGONAL] or i / ALONG_DIAGONAL end)
  end
  if count == 1 then return points end
  local steps = math.max(2, ALONG_AXES // count)
  for alone = 1, count do
    for i = 1, steps do
      add(function(_, c) return c == alone and i / steps or points[1][c] end)
    end
  end
  local columns = global_sensitivity.points("sobol", count, SPACE_FILLING, 1)
  for i = 1, SPACE_FILLING do
    add(function(_, c) return columns[c][i] end)
  end
  return points
end

---The square of the distance from a sample to the nearest cheaper one.
---@param samples CostSample[] by rising cost
---@param index integer
---@return number
local function isolation(samples, index)
  local nearest, own = math.huge, samples[index].shares
  for i = 1, index - 1 do
    local sum, other = 0, samples[i].shares
    for c = 1, #own do
      sum = sum + (own[c] - other[c]) ^ 2
      if sum >= nearest then break end
    end
    nearest = math.min(nearest, sum)
  end
  return nearest
end

---Also chooses the integrator, and sets `problem.least_scale`.
---@param problem ControlProblem
---@return number[][]? minima the controls at each local minimum, the best first; nil if the model fails
---under every constant control tried
return function(problem)
  local knots = mesh.knots(problem, INTERVALS)
  for _, share in ipairs { 0.25, 1 } do
    choose_integrator(problem, mesh.new(knots, mesh.levels(problem, share)))
  end
  local samples = lists.map(design(problem), function(shares, i)
    local values = mesh.new(knots, mesh.levels(problem, shares)).values
    local sample = core.cost(problem, knots, values)
    sample.shares, sample.uncontrolled = shares, i == 1
    return sample.cost < math.huge and sample or nil
  end)
  if #samples == 0 then return nil end
  -- Wide bounds and penalties make most samples costly, so only the cheapest show a typical cost.
  local typical = samples[1].uncontrolled and samples[1].scale or math.huge
  mesh.sort(samples, "cost")
  typical = math.min(typical, samples[math.min(#samples, 3)].scale)
  problem.least_scale = VANISHED * typical

  -- A sample on a slope has a cheaper one beside it, and one near a minimum has none.
  local starts = lists.map(samples, function(sample, i)
    sample.crowding = -isolation(samples, i)
    return -sample.crowding > (1.5 / ALONG_DIAGONAL) ^ 2 and sample or nil
  end)
  mesh.sort(starts, "crowding")
  local minima = lists.map(table.move(starts, 1, MOST_STARTS, 1, {}), function(sample)
    local start = mesh.new(knots, mesh.levels(problem, sample.shares))
    choose_integrator(problem, start)
    return core.minimize(problem, knots, start.values, SEARCH) or lists.with(sample, start)
  end)
  minima = mesh.distinct(problem, minima, SAME_MINIMUM)
  problem.least_scale = NEGLIGIBLE * (minima[1].scale > VANISHED * typical and minima[1].scale or typical)
  return lists.map(minima, function(each) return table.move(each.values, 1, #problem.low, 1, {}) end)
end
