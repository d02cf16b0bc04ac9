-- Linear equations for the infected, along a periodic disease-free solution.
local apply = require("core.symbol").apply
local lists = require "epilua.support.lists"
local periodic_state = require "epilua.r0.periodic_state"
local transmission = require "epilua.r0.transmission"

local periodic_system = {}

---Expressions in the states of a steady-state system, with `cases` in each of the other compartments.
---@param model AnalysedModel
---@param rest PeriodicRest
---@param exprs Expr[]
---@param cases number
---@return Expr[]
function periodic_system.with_cases(model, rest, exprs, cases)
  local renamed = lists.map(model:states(), function() return cases end)
  for i, position in ipairs(rest.positions) do
    renamed[position] = renamed[position] and model:states()[i]
  end
  return model:graph():substitute(exprs, model:states(), renamed)
end

---Adds the moves that interventions make to the edges of a graph of transmission.
---@param edges table as transmission.nodes takes them, by compartment
---@param rest PeriodicRest
---@return table edges
function periodic_system.with_pulses(edges, rest)
  for _, change in ipairs(rest.repetition and rest.repetition.pulses or {}) do
    if change.to and not rest.states[change.target] and not rest.states[change.to] then
      local k = #edges.rows + 1
      edges.rows[k], edges.columns[k], edges.f[k], edges.v[k] = change.to, change.target, 0, 1
    end
  end
  return edges
end

---x' = A x in the form that core/r0/floquet.h describes. The last parameter is 1 / r.
---@param model AnalysedModel
---@param rest PeriodicRest
---@param matrix SparseMatrix A, by compartment
---@param positions integer[] the compartments in x
---@return PeriodicSystem
function periodic_system.linear(model, rest, matrix, positions)
  local graph, entries =
    model:graph(), periodic_system.with_cases(model, rest, matrix.values, transmission.FEW_CASES)
  local x, cases, changes, growth, total = {}, {}, {}, 0, 0
  for i, position in ipairs(positions) do
    cases[position], x[position], changes[position] = rest.size + i, graph:leaf("state", rest.size + i), 0
  end
  for k, row in ipairs(matrix.rows) do
    local source = x[matrix.columns[k]]
    if x[row] and source then changes[row] = changes[row] + entries[k] * source end
  end
  for _, position in ipairs(positions) do
    growth, total = growth + changes[position] * x[position], total + x[position] * x[position]
  end
  growth = apply("div", growth, total)
  local scaled = lists.map(positions, function(at) return changes[at] - growth * x[at] end)
  local equations =
    { rates = lists.joined(rest.rhs, scaled, { growth }), parameter_count = model:parameter_count() + 1 }
  return periodic_state.build(model, rest, equations, { cases = cases })
end

return periodic_system
