-- Border collisions: equilibria on a corner of min, max, abs or a condition. The eigenvalues jump there, so
-- a fold or a kink on a corner is followed by the corner's own equation.
local compile = require("core.kernel").compile
local core = require "core.equilibria"
local lists = require "epilua.support.lists"

local corners = {}

local ON_CORNER, BESIDE = 1e-5, 1e-6 -- relative distances in the states
local TWO_SIDED = lists.set { "min", "max", "less", "less_equal" }

---@class RateCorner: SparseMatrix the gradient of `gap`, which is 0 on the corner
---@field gap Expr
---@field kernel Kernel of the gradient's entries, and then of the gap

---@param problem EquilibriumProblem
---@return RateCorner[]
function corners.all(problem)
  local graph = problem.model:graph()
  return lists.map(problem.jacobian.has_corners and graph:reach(problem.rates) or {}, function(node)
    local op, a, b = graph:node(node)
    local gap = TWO_SIDED[op] and a - b or op == "abs" and a
    if not (gap and graph:uses(gap, "state")) then return nil end
    local corner = graph:jacobian({ gap }, problem.model:states())
    corner.gap, corner.kernel = gap, compile(graph, lists.joined(corner.values, { gap }))
    return corner
  end)
end

---@param all RateCorner[]
---@param values number[] of all the parameters
---@param vector number[]
---@return RateCorner? corner on which the state lies
function corners.find(all, values, vector)
  for _, corner in ipairs(all) do
    local outputs, size = corner.kernel:run(values, 0, vector), 0
    for k, position in ipairs(corner.columns) do
      size = size + math.abs(outputs[k] * vector[position])
    end
    if math.abs(outputs[#outputs]) < ON_CORNER * size then return corner end
  end
end

---What happens as an equilibrium crosses a corner, from the numbers of growing directions on its two sides.
---The branch turns back if the two sides together have an odd number of eigenvalues with real part above 0,
---or for a map above 1.
---@param problem EquilibriumProblem with the parameters of that equilibrium
---@param corner RateCorner
---@param vector number[]
---@return "fold"|"kink"|"none"
function corners.effect(problem, corner, vector)
  local slopes, change, turns = corner.kernel:run(problem.values, 0, vector), 0, false
  local threshold = problem.model:is_discrete() and 1 or 0
  for _, side in ipairs { -1, 1 } do
    local moved = lists.joined(vector)
    for k, position in ipairs(corner.columns) do
      moved[position] = vector[position] * (1 + (slopes[k] < 0 and -side or side) * BESIDE)
    end
    for _, z in ipairs(core.spectrum(problem, moved).eigenvalues) do
      local grows = threshold == 1 and z.re ^ 2 + z.im ^ 2 > 1 or threshold == 0 and z.re > 0
      change, turns = change + (grows and side or 0), turns ~= (z.re > threshold)
    end
  end
  return turns and "fold" or change ~= 0 and "kink" or "none"
end

return corners
