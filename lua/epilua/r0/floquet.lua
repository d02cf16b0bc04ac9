-- R0 in a periodic environment (Bacaër and Guernaoui, 2006; Wang and Zhao, 2008): the r for which
-- x' = (F(t) / r - V(t)) x has a largest Floquet multiplier of 1, along the periodic disease-free solution.
-- Interventions that repeat change the parameters, or multiply x by a matrix at each pulse.
-- This file builds the equations for core/r0/floquet.c, and checks the answer.
local check = require "epilua.support.check"
local core = require "core.periodic"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local periodic_setting = require "epilua.r0.periodic_setting"
local periodic_state = require "epilua.r0.periodic_state"
local periodic_system = require "epilua.r0.periodic_system"
local transmission = require "epilua.r0.transmission"

local floquet = {}

-- FLOQUET_EXTINCT in core/r0/floquet.h.
local EXTINCT = -1e300
-- An exponent, or R0 - 1, that is smaller than this has no certain sign.
local SIGN_TOLERANCE = 1e-6

---F / r - V, without the compartments that lead to no new case: one that holds its cases for ever would
---keep the largest multiplier at 1.
---@param m Model
---@param setting PeriodicSetting
---@param counted PositionSet? the rows of F that are divided by r; all by default
---@return PeriodicSystem
local function threshold_system(m, setting, counted)
  local model, problem, rest = instance.analysed(m), setting.problem, setting.whole.steady_state
  local inverse_r = model:graph():leaf("parameter", model:parameter_count() + 1)
  local absent =
    transmission.absent_parameters(model, instance.values(m), (rest.repetition or {}).changed)
  local cases = lists.map(setting.whole.infected, function(position) return model:states()[position] end)
  local function position_of(row) return problem.infected[row] end
  local function edges(entries) return transmission.limits(model:graph(), entries, cases, absent) end
  local matrix =
    { rows = lists.map(problem.rows, position_of), columns = lists.map(problem.columns, position_of) }
  local kept = transmission.nodes(periodic_system.with_pulses({
    rows = lists.joined(matrix.rows),
    columns = lists.joined(matrix.columns),
    f = edges(problem.f),
    v = edges(problem.v),
  }, rest))
  local key = table.concat(
    lists.joined(
      { "periodic" },
      problem.infected,
      { "over" },
      kept,
      { counted and "of" },
      check.keys(counted or {})
    ),
    " "
  )
  return periodic_state.cached(model, rest, key, function()
    matrix.values = lists.map(
      problem.f,
      function(f, k)
        return (counted and not counted[matrix.rows[k]] and f or f * inverse_r) - problem.v[k]
      end
    )
    return periodic_system.linear(model, rest, matrix, lists.first_filled(kept, problem.infected))
  end)
end

---@param action function of core.periodic
---@param m Model
---@param setting PeriodicSetting
---@param built PeriodicSystem
---@param rtol number
---@return number
local function solve(action, m, setting, built, rtol)
  local values = lists.joined(instance.values(m), { 1 })
  return (
    periodic_state.call(action, instance.analysed(m), built, { rtol = rtol }, values, setting.solution)
  )
end

---@class PeriodicThreshold: PeriodicSetting
---@field r0 number
---@field system PeriodicSystem x' = (F / r - V) x, for core.periodic

---@param m Model
---@param setting PeriodicSetting
---@return PeriodicThreshold
local function threshold(m, setting)
  local model, built = instance.analysed(m), threshold_system(m, setting)
  local r0 = solve(core.r0, m, setting, built, 1e-10)
  if r0 ~= r0 then check.fail("%s", next_generation.explain(model, "multiplies", 1)) end
  local exponent = solve(core.exponent, m, setting, setting.jacobian, 1e-8)
  if exponent * (r0 - 1) < 0 and math.min(math.abs(exponent), math.abs(r0 - 1)) > SIGN_TOLERANCE then
    check.fail("%s", next_generation.explain(model, "no_threshold", 1))
  end
  return lists.with(setting, { r0 = r0, system = built })
end

---@param m Model
---@param options R0Options checked
---@return PeriodicThreshold
function floquet.analyse(m, options) return threshold(m, periodic_setting.find(m, options)) end

---@param m Model
---@param options R0Options checked
---@param repetition Repetition?
---@return LinearisedCases
function floquet.linearise(m, options, repetition)
  local model, setting = instance.analysed(m), periodic_setting.find(m, options, repetition)
  local linearised = { model = model, infected = setting.problem.infected }
  function linearised.number(counted)
    if not counted then return threshold(m, setting).r0 end
    return solve(core.r0, m, setting, threshold_system(m, setting, counted), 1e-10)
  end
  function linearised.growth()
    local exponent = solve(core.exponent, m, setting, threshold_system(m, setting), 1e-11)
    local _, period = periodic_state.span(model, setting.whole.steady_state)
    return exponent == EXTINCT and -math.huge or exponent / period
  end
  return linearised
end

return floquet
