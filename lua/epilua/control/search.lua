-- Finds the best controls: descends from a few starts, then adds knots where they would lower the cost.
local check = require "epilua.support.check"
local choose_method = require "epilua.control.method"
local core = require "core.control"
local mesh = require "epilua.control.mesh"

local FIRST_INTERVALS, MOST_KNOTS, MOST_ROUNDS = 64, 1500, 32
local SCOUTING_ITERATIONS, ROUND_ITERATIONS = 40, 400
-- An error of e in a control costs about e ^ 2, so the search aims well below the tolerance.
local AIM = 1e-4
-- Each round splits the intervals that promise at least this share of the most that any does.
local WORTH_SPLITTING = 0.02
-- On a singular arc the gradient promises about the square root of what is left to gain. Once it
-- promises little, what the last rounds achieved is the better estimate.
local ROUNDS_COMPARED, CAUTION = 2, 10

---@class Solution: Mesh
---@field cost number
---@field scale number the cost with every part counted as positive
---@field gradient number[]
---@field gains number[] how far the cost would fall if each value were free to move alone
---@field iterations integer
---@field excess number an estimate of how far the cost is above the least, as a share of `scale`

---@param problem ControlProblem
---@param start Mesh
---@param iterations integer
---@param tolerance number
---@return Solution?
local function descend(problem, start, iterations, tolerance)
  local found =
    core.descend(problem, start.knots, start.values, { iterations = iterations, tolerance = tolerance })
  if not found or found.cost == math.huge then return nil end
  found.knots, found.scale = start.knots, math.max(found.scale, problem.least_scale)
  return found
end

---What each interval would gain from a knot in its middle, and the gains' share of the cost.
---@param problem ControlProblem
---@param solution Solution
---@return number[] gains
---@return number excess
local function assess(problem, solution)
  local finer = descend(problem, mesh.split(solution, function() return true end), 0, 0)
  if not finer then return {}, math.huge end
  local gains, total, count = {}, 0, #problem.low
  for k = 1, #solution.knots - 1 do
    gains[k] = 0
    for i = (2 * k - 2) * count + 1, mesh.divisible(solution.knots, k) and (2 * k + 1) * count or 0 do
      gains[k] = gains[k] + finer.gains[i]
    end
    total = total + gains[k]
  end
  return gains, total ~= total and math.huge or total > 0 and total / solution.scale or 0
end

---@param solution Solution
---@param gains number[]
---@return Mesh
local function refine(solution, gains)
  local worth = WORTH_SPLITTING * math.max(0, table.unpack(gains))
  return mesh.graded(mesh.split(solution, function(k) return (gains[k] or 0) > worth end))
end

---The cost may have several local minima, so the search starts from more than one place.
---@param problem ControlProblem
---@param constant number[]
---@param budget integer iterations
---@param aim number
---@return Solution
local function scout(problem, constant, budget, aim)
  local knots, middle, best, spent = mesh.knots(problem, FIRST_INTERVALS), {}, nil, 0
  for c, low in ipairs(problem.low) do
    middle[c] = (low + problem.high[c]) / 2
  end
  for _, levels in ipairs { constant, middle, problem.low, problem.high } do
    local allowed = math.min(SCOUTING_ITERATIONS, budget - spent)
    local found = descend(problem, mesh.constant(knots, levels), allowed, aim)
    spent = spent + (found and found.iterations or 0)
    if found and (not best or found.cost < best.cost - aim * best.scale) then best = found end
  end
  if not best then
    check.fail "the cost has no finite derivative; look for a root, a logarithm or a division at a count of 0"
  end
  best.iterations = spent
  return best
end

---@param problem ControlProblem
---@param constant number[] the best constant controls
---@param budget integer iterations
---@param tolerance number
---@return Solution
return function(problem, constant, budget, tolerance)
  local aim = AIM * tolerance
  local solution = scout(problem, constant, budget, aim)
  local start, spent, costs = solution, solution.iterations, {}
  for round = 1, MOST_ROUNDS do
    choose_method(problem, start)
    solution = descend(problem, start, math.min(ROUND_ITERATIONS, budget - spent), aim / 10) or solution
    spent, costs[round] = math.min(spent + solution.iterations, budget), solution.cost
    local gains, promised = assess(problem, solution)
    local achieved = math.abs((costs[round - ROUNDS_COMPARED] or math.huge) - solution.cost)
      / solution.scale
    solution.excess = problem.linear and math.min(promised, math.max(achieved, promised ^ 2 * CAUTION))
      or promised
    start = refine(solution, gains)
    if solution.excess <= aim or spent >= budget or #start.knots > MOST_KNOTS then break end
  end
  solution.iterations = spent
  return solution
end
