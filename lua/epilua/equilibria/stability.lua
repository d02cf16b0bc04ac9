-- Judges an equilibrium from the eigenvalues that core/equilibria/stability.c finds, or else from a run.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local stability = {}

-- An empty compartment is perturbed by SEED times its population, and any other by SHIFT times its value.
local SEED, SHIFT = 1e-9, 1e-7
local ESCAPED = 1e-3 -- the relative distance at which the run has left the state
local DURATION = 3000 -- of the run, in mean residence times of the slowest compartment
local GOLDEN_RATIO = 0.618034 -- its multiples shift each compartment differently
-- The operations at which a slope can jump.
local CORNERS = lists.set { "min", "max", "abs", "floor", "segment", "less", "less_equal", "select" }

---core/equilibria/stability.h describes the fields.
---@class Linearisation: SparseMatrix
---@field kernel Kernel
---@field dimension integer
---@field row_of integer[]
---@field basis number[]
---@field discrete boolean?
---@field has_corners boolean

---@class Spectrum
---@field eigenvalues Eigenvalues none at a singularity
---@field singularity "limit"|"jump"|"slope"|nil a rate is 0 / 0, jumps, or has no finite slope
---@field growing boolean some direction is known to grow
---@field neutral boolean some direction neither grows nor decays
---@field degenerate boolean an eigenvalue is 0, or a multiplier 1, as on a continuum
---@field unresolved boolean? with a delay, more roots may grow than were found

---The Jacobian within the conserved totals: the last compartment of each is put in terms of the rest.
---@param problem EquilibriumProblem
---@param rates Expr[]
---@param states Symbol[]
---@param jump_distance Expr
---@return Linearisation
function stability.linearisation(problem, rates, states, jump_distance)
  local graph, total_of, largest_rate = problem.model:graph(), {}, 0
  for _, total in ipairs(problem.totals) do
    total_of[total.last] = total
  end
  local independent = lists.map(
    states,
    function(_, i) return not (total_of[i] or problem.counters[i]) and i or nil end
  )
  local jacobian = graph:jacobian(rates, states)
  jacobian.size, jacobian.dimension, jacobian.row_of, jacobian.basis = #states, #independent, {}, {}
  for i, rate in ipairs(rates) do
    largest_rate, jacobian.row_of[i] = apply("max", largest_rate, rate), #independent + 1
    for row, j in ipairs(independent) do
      if i == j then jacobian.row_of[i] = row end
      table.insert(jacobian.basis, i == j and 1 or -(total_of[i] and total_of[i].weights[j] or 0))
    end
  end
  jacobian.kernel = compile(graph, lists.joined(jacobian.values, { largest_rate, jump_distance }))
  jacobian.discrete = problem.model:is_discrete()
  jacobian.has_corners = lists.any(
    graph:reach(rates),
    function(node) return CORNERS[graph:node(node)] end
  )
  return jacobian
end

---Judges a state that has no Jacobian, by simulating from a small perturbation of it.
---@param problem EquilibriumProblem
---@param vector number[]
---@param on_jump boolean whether a rate jumps there. The whole run is then checked, and not just its end,
---since a run that leaves may come back only because a compartment underflows
---@return "stable"|"unstable"|"unknown"
local function perturb(problem, vector, on_jump)
  local model, jacobian, slowest, times = problem.model, problem.jacobian, math.huge, {}
  if model:is_discrete() or model:space() or model:graph():uses(model:rhs(), "time") then
    return "unknown"
  end
  -- A lag with a history of its own would start the run far from the state.
  if lists.any(model:lags(), function(lag) return lag.before end) then return "unknown" end
  local start = lists.map(
    vector,
    function(value, i)
      return value == 0 and SEED * problem.scales[i] or value * (1 + SHIFT * (i * GOLDEN_RATIO % 1 - 0.5))
    end
  )
  local slopes = jacobian.kernel:run(problem.values, 0, start)
  for k, row in ipairs(jacobian.rows) do
    local rate = math.abs(slopes[k])
    if row == jacobian.columns[k] and rate > 1e-9 then slowest = math.min(slowest, rate) end
  end
  if slowest == math.huge then return "unknown" end
  for k = on_jump and -30 or 0, 0 do
    times[#times + 1] = DURATION / slowest * 2 ^ k
  end
  local m = instance.new(model, table.move(problem.values, 1, model:parameter_count(), 1, {}), start)
  local options = { times = times, rtol = 1e-5, max_steps = 200000 }
  local ok, run = check.quietly(require "epilua.simulate.driver", m, options)
  if not ok then return "unknown" end

  local verdict = "stable"
  for position, name in ipairs(model:compartments().names) do
    local rest = vector[position]
    for k, value in ipairs(problem.counters[position] and {} or run[name]) do
      local gap = math.abs(value - rest)
      if gap > ESCAPED * math.max(rest, problem.scales[position]) then return "unstable" end
      if k == #times and gap > (rest == 0 and start[position] or ESCAPED * rest) then
        verdict = on_jump and "unknown" or "unstable"
      end
    end
  end
  return verdict
end

---@param problem EquilibriumProblem
---@param vector number[]
---@param spectrum Spectrum
---@return "stable"|"unstable"|"neutral"|"unknown"
function stability.verdict(problem, vector, spectrum)
  if spectrum.singularity == "slope" then return spectrum.growing and "unstable" or "unknown" end
  if spectrum.singularity then return perturb(problem, vector, spectrum.singularity == "jump") end
  if spectrum.growing then return "unstable" end
  if spectrum.unresolved then return "unknown" end
  return spectrum.neutral and "neutral" or "stable"
end

return stability
