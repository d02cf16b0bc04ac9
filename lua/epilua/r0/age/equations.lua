-- A model with ages as ordinary differential equations in the age. Its *variables* are its compartments and
-- then its integrals. Along the ages, a variable with no age is a constant. It is given as a parameter, and
-- so is all else that the equations need: the model's own parameters are followed by the time, the growth
-- rate, and three numbers for each variable.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local solver = require "core.solver"
local system = require "epilua.simulate.ode.system"
local totals = require "epilua.r0.age.totals"

local RTOL = 1e-10
-- A variable's value; its change in a linearisation; and a factor on its new cases or, if it is not infected,
-- the rate at which it is discounted.
local BLOCKS = { value = 0, change = 1, factor = 2 }

---@class AgeEquations
---@field model AnalysedModel
---@field symbols Symbol[] by variable
---@field rates Expr[] by variable; for an integral, what it is taken of
---@field births table<integer, Expr> of the compartments with ages
---@field vanishing PositionSet the variables that are 0 without the disease
---@field growth Symbol
---@field span number from the first age to the last
local AgeEquations = {}
AgeEquations.__index = AgeEquations

---@param block "value"|"change"|"factor"
---@param variable integer
---@return Symbol
function AgeEquations:parameter(block, variable)
  return self.model:graph():leaf("parameter", self.model:parameter_count() + 3 * variable + BLOCKS[block])
end

---@param given AgeState|{ growth: number?, change: table<integer, number>? }
---@return number[] parameters
function AgeEquations:parameters(given)
  local all = lists.joined(given.values, { given.time, given.growth or 0 })
  for variable in ipairs(self.symbols) do
    for block, offset in pairs(BLOCKS) do
      all[#given.values + 3 * variable + offset] = (given[block] or {})[variable] or 0
    end
  end
  return all
end

---The expressions with some variables at 0.
---@param exprs Expr[]
---@param variables PositionSet
---@return Expr[]
function AgeEquations:emptied(exprs, variables)
  local symbols = lists.map(check.keys(variables), function(variable) return self.symbols[variable] end)
  return self.model:graph():substitute(exprs, symbols, lists.map(symbols, function() return 0 end))
end

---The expressions with the age as their time, `aged` as their first states, and parameters for the rest.
---@param exprs Expr[]
---@param aged integer[]
---@return Expr[]
function AgeEquations:along_ages(exprs, aged)
  local model, graph = self.model, self.model:graph()
  local from = lists.joined(self.symbols, { model:time() })
  local to = lists.map(self.symbols, function(_, variable) return self:parameter("value", variable) end)
  to[#to + 1] = graph:leaf("parameter", model:parameter_count() + 1)
  for i, position in ipairs(aged) do
    to[position] = graph:leaf("state", i)
  end
  for _, input in ipairs(model:inputs()) do
    if input.kind == "age" then
      from[#from + 1], to[#to + 1] = input.symbol, model:time()
    end
  end
  return graph:substitute(exprs, from, to)
end

---Prepares some equations that come from `along_ages`.
---@param rates Expr[]
---@param starts Expr[] at the first age, of the parameters alone; the states after these start at 0
---@return fun(parameters: number[]): number[]? states at the last age; nil if they cannot be solved
function AgeEquations:solver(rates, starts)
  if not rates[1] then
    return function() return {} end
  end
  local model, ages = self.model, self.model:ages()
  local count = model:parameter_count() + 2 + 3 * #self.symbols
  local built = system.build(model, { rates = rates, lags = {}, parameter_count = count })
  local asked = request.new({ from = ages[1], times = { ages[2] }, rtol = RTOL }, #rates, "R0")
  local start = compile(model:graph(), lists.map(rates, function(_, i) return starts[i] or 0 end))
  return function(parameters)
    local first = start:run(parameters)
    if lists.any(first, function(value) return not check.is_finite(value) end) then return nil end
    local solution = solver.run(built.handle, asked, parameters, first)
    return solution and (solution:row(1))
  end
end

---@param self AgeEquations
---@param expr Expr
---@param what string
local function require_one_number(self, expr, what)
  local model, graph = self.model, self.model:graph()
  local function is_age(index) return (model:inputs()[index] or {}).kind == "age" end
  local function is_aged(position) return model:aged()[position] end
  if
    lists.any(graph:leaves({ expr }, "state"), is_aged)
    or lists.any(graph:leaves({ expr }, "input"), is_age)
  then
    check.fail("%s must be one number, but it varies with age; sum it with integral(...)", what)
  end
end

---@param model AnalysedModel
---@param infected integer[] those whose new cases get a factor
---@param absent integer[] all the infected
---@return AgeEquations
return function(model, infected, absent)
  local graph, structure, aged = model:graph(), totals.structure(model), model:aged()
  local self =
    setmetatable({ model = model, symbols = lists.joined(model:states()), births = {} }, AgeEquations)
  self.span = model:ages()[2] - model:ages()[1]
  self.growth = graph:leaf("parameter", model:parameter_count() + 2)
  self.rates = lists.map(model:states(), function(_, i) return model:derivs()[i] or 0 end)
  local function add_integral(symbol, value)
    self.symbols[#self.symbols + 1], self.rates[#self.symbols + 1] = symbol, value
    return symbol
  end
  for _, input in ipairs(model:inputs()) do
    if input.kind == "integral" then add_integral(input.symbol, input.value) end
  end
  local is_new, is_infected = structure.model:next_generation(infected).is_new, lists.set(infected)
  for k, flow in ipairs(model:flows()) do
    local from, to, value = flow.from, flow.to, flow.value
    if from and aged[to] and not aged[from] then
      local message =
        "a flow from %s, which has no age, cannot tell at what age it arrives; use outflow and newborn"
      check.fail(message, model:name(from))
    end
    if from then self.rates[from] = self.rates[from] - value end
    if to then
      if aged[from] and not aged[to] then
        value = add_integral(graph:leaf("input", #model:inputs() + k), value)
      end
      self.rates[to] = self.rates[to]
        + (is_new[structure.flows[flow]] and self:parameter("factor", to) or 1) * value
    end
  end
  for _, entry in ipairs(structure.entries) do
    local factor = entry.is_new and is_infected[entry.to] and self:parameter("factor", entry.to) or 1
    self.births[entry.to] = (self.births[entry.to] or 0) + factor * entry.value
  end
  for i = 1, model:size() do
    self.births[i] = aged[i] and (self.births[i] or 0) or nil
    local what = (aged[i] and "the birth rate of %s" or "a rate of %s, which has no age,"):format(
      model:name(i)
    )
    require_one_number(self, self.births[i] or self.rates[i], what)
  end
  self.vanishing = lists.set(absent)
  for variable = model:size() + 1, #self.symbols do
    self.vanishing[variable] = self:emptied({ self.rates[variable] }, self.vanishing)[1] == 0 or nil
  end
  return self
end
