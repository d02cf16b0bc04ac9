-- Systems for core.pseudo_transient, which finds equilibria: some compartments, with the others held at zero.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local steady_state = {}

---@class SteadyStateSystem: SparseMatrix
---@field positions integer[] the compartment behind each of its states
---@field rhs Expr[] in its own states
---@field is_counter boolean[] true for a state on which no rate depends
---@field kernel Kernel of the rates, then the Jacobian's entries

---@param model AnalysedModel
---@param rates Expr[] in the system's own states
---@param positions integer[]
---@param is_counter boolean[]
---@param is_sparse boolean? the Jacobian may have intermediates
---@return SteadyStateSystem
function steady_state.of_rates(model, rates, positions, is_counter, is_sparse)
  local differentiate = is_sparse and require "epilua.model.sparse_jacobian" or model:graph().jacobian
  local system = differentiate(model:graph(), rates, model:graph():first_leaves("state", #rates))
  system.size, system.positions, system.rhs, system.is_counter = #rates, positions, rates, is_counter
  system.kernel = compile(model:graph(), lists.joined(rates, system.values))
  return system
end

---@param model AnalysedModel
---@param absent PositionSet
---@param what string
---@param is_sparse boolean?
---@return SteadyStateSystem
function steady_state.system(model, absent, what, is_sparse)
  local rhs, graph = autonomous.rhs(model, what), model:graph()
  local positions, renamed, rates, used = {}, {}, {}, lists.set(graph:leaves(rhs, "state"))
  for i in ipairs(model:states()) do
    if not absent[i] then
      positions[#positions + 1], rates[#rates + 1] = i, rhs[i]
    end
    renamed[i] = absent[i] and 0 or model:states()[#positions]
  end
  local is_counter = lists.map(positions, function(position) return not used[position] end)
  return steady_state.of_rates(
    model,
    graph:substitute(rates, model:states(), renamed),
    positions,
    is_counter,
    is_sparse
  )
end

---@param system SteadyStateSystem
---@param vector number[] of the model
---@return number[]
function steady_state.gather(system, vector)
  return lists.map(system.positions, function(position) return vector[position] end)
end

---The inverse of `gather`, with 0 in the compartments that the system leaves out.
---@param system SteadyStateSystem
---@param part number[]
---@param size integer of the model
---@return number[]
function steady_state.scatter(system, part, size)
  local whole = {}
  for position = 1, size do
    whole[position] = 0.0
  end
  for i, position in ipairs(system.positions) do
    whole[position] = part[i]
  end
  return whole
end

-- An equilibrium copied from a paper has about four digits.
local PRINTED_PRECISION = 2e-3

---The equilibrium that a user's state stands for, to rounding error; an error if there is none.
---@param m Model
---@param system SteadyStateSystem
---@param vector number[]
---@param time number
---@param what string
---@return number[]
function steady_state.polish(m, system, vector, time, what)
  local names, values = instance.analysed(m):compartments().names, instance.values(m)
  local part = steady_state.gather(system, vector)
  local polished, culprit =
    require("core.pseudo_transient").nearby(system, values, time, part, PRINTED_PRECISION)
  if not polished then
    check.fail(
      "%s needs an equilibrium, but this state is not one: d%s/dt is %.4g there; see m:equilibria()",
      what,
      names[system.positions[culprit]],
      system.kernel:run(values, time, part)[culprit]
    )
  end
  return steady_state.scatter(system, polished, #vector)
end

return steady_state
