-- Sets up the equations of a model's equilibria, for the search and for continuation.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local conserved = require "epilua.model.conserved"
local disease_free = require "epilua.r0.disease_free"
local fast_exchanges = require "epilua.equilibria.fast_exchanges"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local population_sizes = require "epilua.equilibria.population_sizes"
local production_destruction = require "epilua.equilibria.production_destruction"
local stability = require "epilua.equilibria.stability"
local switches = require "epilua.equilibria.switches"

-- The linear algebra is dense, so its cost grows with the cube of this.
local MOST_COMPARTMENTS = 300

---@class EquilibriumProblem
---@field model AnalysedModel
---@field rates Expr[] with the time frozen; in discrete time, the change in a step
---@field totals Total[]
---@field values number[] the parameters, then the value of each total, then the fixed part of each
---@field moving table<integer, Expr> by total, the part that follows the parameter that continuation varies
---@field parameter integer? the one that continuation varies
---@field width number? of its range, which starts at its value
---@field to number? the end of that range
---@field start number[] the initial state, which fixes the totals
---@field sinks PositionSet the compartments on which no rate depends
---@field counters PositionSet the sinks that are in no total, which have no equilibrium value
---@field empty number[] the state with nothing present; counters keep their initial values
---@field infected integer[]
---@field disease_free number[]? that state, if there is one
---@field scales number[] the size of each compartment's population
---@field signature string the same for problems that have the same totals
---@field terms ProductionDestruction
---@field switches SwitchingSurface[]
---@field jacobian Linearisation
---@field delays DelayLinearisation? if the model has lags
---@field always integer? a position that is present on every face

---@param model AnalysedModel
---@param time number?
---@param what string
---@return Expr[] rates
---@return number time
local function frozen_rates(model, time, what)
  local rates = {}
  if model:is_discrete() then
    for i, state in ipairs(model:states()) do
      rates[i] = (model:updates()[i] and model:updates()[i] - state or 0) + model:rhs()[i]
    end
    if #model:inputs() > 0 or model:graph():uses(rates, "time") and not time then
      check.fail("%s needs a discrete model with no lag, and constant rates or time = ...", what)
    end
  else
    rates, time = autonomous.rhs(model, what), autonomous.time(model, what, time)
  end
  return model:graph():substitute(rates, { model:time() }, { time or 0 }), time or 0
end

---Splits each total into the initial values that depend on the varied parameter, and the fixed rest.
---@param m Model
---@param problem EquilibriumProblem
---@param key any[] the parts of its signature, which this adds to
local function split_totals(m, problem, key)
  local graph, items, follows = problem.model:graph(), instance.start_expressions(m), {}
  for position, item in ipairs(problem.parameter and items or {}) do
    follows[position] = type(item) == "userdata"
      and lists.set(graph:leaves({ item }, "parameter"))[problem.parameter]
  end
  problem.moving = {}
  for k, total in ipairs(problem.totals) do
    local fixed = 0
    for _, position in ipairs(check.keys(total.weights)) do
      if follows[position] then
        problem.moving[k] = (problem.moving[k] or 0) + total.weights[position] * items[position]
        -- A compartment has one formula in all copies of a model, so its position names the formula.
        key[#key + 1] = ("%d follows in %d"):format(position, k)
      else
        fixed = fixed + total.weights[position] * problem.start[position]
      end
    end
    table.insert(problem.values, fixed)
  end
end

---@param m Model
---@param what string
---@param time number?
---@param parameter integer? the flat parameter that continuation varies
---@param totals Total[]? if they are known already
---@return EquilibriumProblem
return function(m, what, time, parameter, totals)
  local model = instance.analysed(m)
  if model:size() > MOST_COMPARTMENTS then
    check.fail(
      "%s is limited to %d compartments; simulate a larger model to rest",
      what,
      MOST_COMPARTMENTS
    )
  end
  model:require("equilibria", what)
  local problem =
    { model = model, parameter = parameter, sinks = {}, counters = {}, empty = {}, scales = {} }
  problem.rates, time = frozen_rates(model, time, what)
  problem.start, problem.infected = disease_free.start(m), model:infected()
  problem.totals, problem.values =
    totals or conserved.totals(model, problem.rates, instance.values(m)), lists.joined(instance.values(m))

  local key, in_total = { "equilibria", time, parameter or 0 }, {}
  for _, total in ipairs(problem.totals) do
    local sum = 0
    for _, position in ipairs(check.keys(total.weights)) do
      sum, in_total[position] = sum + total.weights[position] * problem.start[position], true
      key[#key + 1] = ("%d:%.12g"):format(position, total.weights[position])
    end
    problem.values[#problem.values + 1], key[#key + 1] = sum, ";"
  end
  split_totals(m, problem, key)
  local used = lists.set(model:graph():leaves(problem.rates, "state"))
  for position, value in ipairs(problem.start) do
    problem.sinks[position] = not used[position] or nil
    problem.counters[position] = not used[position] and not in_total[position] or nil
    problem.empty[position] = problem.counters[position] and value or 0.0
  end
  problem.signature = table.concat(key, " ")
  local compiled = model:cached(problem.signature, function()
    local terms = production_destruction(problem, problem.rates, model:states())
    local surfaces, distance = switches(problem, terms)
    local jacobian = stability.linearisation(problem, problem.rates, model:states(), distance)
    return { terms = terms, switches = surfaces, jacobian = jacobian }
  end)
  lists.with(compiled, problem)
  if model:has_lags() then
    -- A rate such as x - lag(x, tau) reads x, though not at rest.
    local lagged, unread =
      lists.map(model:lags(), function(lag) return lag.value end), lists.with(problem.counters, {})
    for _, position in ipairs(model:graph():leaves(lists.joined(model:rhs(), lagged), "state")) do
      unread[position] = nil
    end
    problem.delays = require("epilua.equilibria.delays").linearisation(m, time, unread)
  end

  if #problem.infected > 0 and not model:is_discrete() then
    local ok, vector = check.attempt(disease_free.vector, m, "equilibria", time)
    problem.disease_free = ok and vector or nil
  end
  for _, population in ipairs(population_sizes(m, problem.disease_free)) do
    for _, member in ipairs(population.members) do
      problem.scales[member] = population.size
    end
  end
  local groups = fast_exchanges.groups(problem)
  if groups[1] then
    local names = lists.map(groups, function(members) return table.concat(members, " ") end)
    problem.terms = model:cached(
      problem.signature .. " exchanges " .. table.concat(names, ";"),
      function() return production_destruction(problem, problem.rates, model:states(), groups) end
    )
  end
  return problem
end
