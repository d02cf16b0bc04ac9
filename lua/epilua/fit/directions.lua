-- Groups the unknowns of a fit into directions of differentiation. Unknowns that can affect no series in
-- common share a direction, and so one set of sensitivity equations (Curtis, Powell and Reid, On the
-- estimation of sparse Jacobian matrices, 1974). What can affect a series is read from the graph.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

---A fit's inputs are its parameters, followed by its states.
---@param model AnalysedModel
---@param exprs Expr[]
---@return integer[] inputs that the expressions read
local function inputs_of(model, exprs)
  local graph, symbols =
    model:graph(), lists.filter(exprs, function(expr) return type(expr) ~= "number" end)
  local states = lists.map(
    graph:leaves(symbols, "state"),
    function(i) return model:parameter_count() + i end
  )
  return lists.joined(graph:leaves(symbols, "parameter"), states)
end

---@param model AnalysedModel
---@param plain SystemEquations
---@param initial InitialFormulas?
---@param plan Plan?
---@return integer[][] sources for each input, those that act on it directly
local function sources_of(model, plain, initial, plan)
  local sources, offset = {}, model:parameter_count()
  local function add(input, more) sources[input] = lists.joined(sources[input] or {}, more) end
  for i, rate in ipairs(plain.rates) do
    add(offset + i, inputs_of(model, { rate }))
  end
  for k, position in ipairs(initial and initial.positions or {}) do
    add(offset + position, inputs_of(model, { initial.exprs[k] }))
  end
  for _, rule in ipairs(plan and plan.rules or {}) do
    local timing =
      lists.joined(rule.at or {}, { rule.from or 0, rule.to or 0, rule.every or 0, rule.guard or 0 })
    for _, change in ipairs(rule.changes) do
      add(
        change.target + (change.on_parameter and 0 or offset),
        inputs_of(model, lists.joined(timing, { change.value }))
      )
      if change.to then add(offset + change.to, { offset + change.target }) end
    end
  end
  return sources
end

---@param inputs integer[]
---@param sources integer[][]
---@return table<integer, true> inputs these, and all that act on them in any number of steps
local function upstream(inputs, sources)
  local found = lists.set(inputs)
  for _, input in ipairs(inputs) do
    for _, source in ipairs(sources[input] or {}) do
      if not found[source] then
        found[source], inputs[#inputs + 1] = true, source
      end
    end
  end
  return found
end

---@class FitDirections
---@field count integer
---@field of integer[] the direction of each unknown
---@field affects boolean[] for each series in turn, whether each unknown can affect it

---@param estimation Estimation
---@param plain SystemEquations
---@param initial InitialFormulas?
---@param plan Plan?
---@return FitDirections
return function(estimation, plain, initial, plan)
  local model, k = instance.analysed(estimation.model), #estimation.unknowns
  local sources, made, affected = sources_of(model, plain, initial, plan), { of = {}, affects = {} }, {}
  for s, column in ipairs(plain.observed) do
    local acts = upstream(inputs_of(model, { column }), sources)
    for j, unknown in ipairs(estimation.unknowns) do
      local offset = unknown.initial and model:parameter_count() or 0
      local affects = lists.any(unknown.positions, function(position) return acts[offset + position] end)
      made.affects[(s - 1) * k + j], affected[j] = affects, affected[j] or {}
      if affects then table.insert(affected[j], s) end
    end
  end
  local taken = {}
  for j = 1, k do
    local direction = 1
    while taken[direction] and lists.any(affected[j], function(s) return taken[direction][s] end) do
      direction = direction + 1
    end
    made.of[j], taken[direction] = direction, lists.with(taken[direction] or {}, lists.set(affected[j]))
  end
  made.count = #taken
  return made
end
