-- The equations of a model with ages when the disease is absent. Given the variables that have no age, the
-- profiles follow from one solution along the ages, and so do their integrals.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local groups = require "epilua.r0.age.groups"
local lists = require "epilua.support.lists"

---@class AgeProfiles
---@field aged integer[] the uninfected compartments with ages
---@field rates Expr[] theirs along the ages, less the discount
---@field births Expr[]
---@field integrals integer[] the variables that are integrals, and not 0
---@field unknowns integer[] the variables with no age on which the equations depend
---@field affects PositionSet the variables that `solve` reads
---@field groups AgeGroup[]
---@field solve fun(parameters: number[]): table<integer, number>?, table<integer, number> the value of each
---integral and the total of each compartment with ages; then the sum of the ages in each of those
---@field scalars Kernel the rate of each compartment with no age, and 0 for the others
---@field guesses Kernel roughly what each integral is taken of, at the age that is given as the time

---@param equations AgeEquations
---@param exprs Expr[]
---@return Expr[] exprs with each integral taken as if what it sums were the same at all ages
local function flattened(equations, exprs)
  local model = equations.model
  for variable = #equations.symbols, model:size() + 1, -1 do
    local value = equations.rates[variable] * equations.span
    exprs = model:graph():substitute(exprs, { equations.symbols[variable] }, { value })
  end
  return equations:emptied(exprs, equations.vanishing)
end

---@param equations AgeEquations
---@param profiles AgeProfiles
---@param integrands Expr[]
local function add_solver(equations, profiles, integrands)
  local model, aged = equations.model, profiles.aged
  local densities = lists.map(aged, function(_, i) return model:graph():leaf("state", i) end)
  local moments = lists.map(
    densities,
    function(density) return (model:time() - model:ages()[1]) * density end
  )
  local rates = lists.joined(profiles.rates, equations:along_ages(integrands, aged), densities, moments)
  local solve, summed = equations:solver(rates, profiles.births), lists.joined(profiles.integrals, aged)
  function profiles.solve(parameters)
    local ends, sums, ages = solve(parameters), {}, {}
    for k, at in ipairs(ends and summed or {}) do
      sums[at], ages[at] = ends[#aged + k], k > #integrands and ends[2 * #aged + k] or nil
    end
    return ends and sums, ages
  end
end

---@param equations AgeEquations
---@param ordinary AnalysedModel
---@return AgeProfiles
return function(equations, ordinary)
  local model, graph, variable_of = equations.model, ordinary:graph(), {}
  for variable, symbol in ipairs(equations.symbols) do
    variable_of[symbol] = variable
  end
  local function variables_in(exprs)
    return lists.map(graph:reach(exprs), function(node) return variable_of[node] end)
  end
  local function items(list, variables)
    return equations:emptied(lists.map(variables, function(at) return list[at] end), equations.vanishing)
  end
  local rates = lists.map(
    equations.rates,
    function(rate, at)
      return at > model:size() and rate
        or rate - equations:parameter("factor", at) * equations.symbols[at]
    end
  )
  local present = lists.map(rates, function(_, at) return not equations.vanishing[at] and at or nil end)
  local aged = lists.filter(present, function(at) return model:aged()[at] end)
  local integrals = lists.filter(present, function(at) return at > model:size() end)
  local own, births, integrands =
    items(rates, aged), items(equations.births, aged), items(rates, integrals)

  -- A compartment on which no rate depends may go on counting, so it is no unknown.
  local needed, reads =
    lists.joined(graph:leaves(ordinary:rhs(), "state"), aged, variables_in(births)), {}
  for k, rate in ipairs(items(rates, present)) do
    reads[present[k]] = variables_in { rate }
  end
  local function is_unknown(at) return reads[at] and not model:aged()[at] end
  local scalars = lists.map(model:states(), function(_, at) return is_unknown(at) and rates[at] or 0 end)
  local profiles = {
    aged = aged,
    rates = equations:along_ages(own, aged),
    births = equations:along_ages(births, {}),
    integrals = integrals,
    unknowns = lists.filter(check.keys(lists.closure(lists.set(needed), reads)), is_unknown),
    affects = lists.set(variables_in(lists.joined(own, births, integrands))),
    groups = groups.find(equations, ordinary, ordinary:infected()),
    scalars = compile(graph, equations:along_ages(equations:emptied(scalars, equations.vanishing), {})),
    guesses = compile(graph, equations:along_ages(flattened(equations, integrands), {})),
  }
  add_solver(equations, profiles, integrands)
  return profiles
end
