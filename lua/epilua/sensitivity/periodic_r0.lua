-- Elasticities of the periodic R0, by the implicit function theorem. The Floquet exponent g(p, 1 / r) is 0
-- at r = R0, so the elasticity to p is the ratio of g's changes with log p and with log (1 / r).
local check = require "epilua.support.check"
local core = require "core.periodic"
local differences = require "epilua.sensitivity.differences"
local disease_free = require "epilua.r0.disease_free"
local floquet = require "epilua.r0.floquet"
local initial_values = require "epilua.sensitivity.initial_values"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local periodic_state = require "epilua.r0.periodic_state"
local remarks = require "epilua.sensitivity.remarks"

-- Two disease-free solutions are the same if they differ by no more than this share of the largest state.
local SAME_SOLUTION = 2e-3

---Whether the disease-free solution is the one that the model's own initial values lead to.
---@param m Model
---@param found table from floquet.analyse
---@return boolean
local function comes_from_start(m, found)
  local ok, own = check.attempt(periodic_state.solve, m, found.whole, disease_free.start(m))
  local gaps = ok and lists.map(own, function(value, i) return value - found.solution[i] end)
  return ok and lists.max_norm(gaps) <= SAME_SOLUTION * lists.max_norm(own)
end

---@param m Model
---@param options R0Options
---@param parameters integer[]
---@return number[] elasticities by flat parameter
---@return table<integer, string> messages for each that needs a warning
return function(m, options, parameters)
  local model, found = instance.analysed(m), floquet.analyse(m, options)
  if found.r0 == 0 or found.r0 == math.huge then
    check.fail("R0 is %s, so it has no elasticities", found.r0 == 0 and "0" or "infinite")
  end
  local function call(action, variant, factor, ...)
    local values = lists.joined(instance.values(variant), { factor / found.r0 })
    return periodic_state.call(action, model, found.system, nil, values, ...)
  end
  local right, left = call(core.eigenvectors, m, 1, found.solution)
  local function exponent(variant, factor, solution)
    return { (call(core.exponent, variant, factor, solution, right, left)) }
  end
  local centre = exponent(m, 1, found.solution)
  local by_r = differences.of(
    function(factor) return exponent(m, factor, found.solution) end,
    centre,
    { 0 }
  )

  local moves_solution = lists.set(model:graph():leaves(found.whole.steady_state.rhs, "parameter"))
  local moves_start = initial_values.changes(m)
  if next(moves_start) and options.at and not comes_from_start(m, found) then moves_start = {} end
  local function solve(variant, parameter)
    return periodic_state.solve(
      variant,
      found.whole,
      moves_start[parameter] and disease_free.start(variant) or found.start
    )
  end
  local elasticities, messages = {}, {}
  for _, parameter in ipairs(parameters) do
    local is_lost = false
    local slopes, doubts = differences.of(function(factor)
      local variant = differences.variant(m, parameter, factor)
      if not (moves_solution[parameter] or moves_start[parameter]) then
        return exponent(variant, 1, found.solution)
      end
      -- A change so small that it hides within the solver's tolerance must not bring the solution back.
      if is_lost then return nil end
      local ok, solution = check.attempt(solve, variant, parameter)
      is_lost = not ok
      return ok and exponent(variant, 1, solution) or nil
    end, centre, by_r)
    elasticities[parameter] = slopes[1] / by_r[1]
    if is_lost and doubts[1] then
      messages[parameter] = remarks.lacking "a change leaves no periodic disease-free solution nearby"
    elseif doubts[1] then
      messages[parameter] = remarks.doubt(doubts[1] / math.abs(by_r[1]), "R0")
    end
  end
  return elasticities, messages
end
