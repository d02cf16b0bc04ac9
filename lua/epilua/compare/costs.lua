-- The options `costs`, `effect` and `discount`, as the rates at which cost and harm build up in a run.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local measures = require "epilua.compare.measures"
local runs = require "epilua.simulate.run"
local solve = require "epilua.simulate.ode.solve"

---@class Costing
---@field rates { cost: Expr, harm: Expr } discounted
---@field fixed table<string, number> the cost of each scenario that has one, paid at the start
---@field note string

---The rate at which a quantity adds up: the events of a count, or the time spent in a compartment.
---@param model AnalysedModel
---@param chosen ComparedMeasures
---@param name string
---@return Expr? rate
---@return string? described
local function rate_of(model, chosen, name)
  local counted = name == "cases" and chosen.column or name
  for _, column in ipairs(model:accumulated()) do
    if column.name == counted then return column.value, counted end
  end
  if check.attempt(runs.positions, model, name) then
    return solve.column(model, name), "time in " .. name
  end
  if name == "cases" and chosen.counted then
    return select(2, measures.expressions(model, chosen)), name
  end
  return nil
end

---(1 + r)^-y after y years.
---@param m Model
---@param yearly number
---@param from number
---@return Expr
local function discount_factor(m, yearly, from)
  if yearly == 0 then return 1 end
  local days_in = require("epilua.data.calendar").days_in
  local days = m.time_unit and days_in(m.time_unit)
    or check.fail "'discount' is a rate a year, so the model needs a time_unit such as 'day' or 'year'"
  return math.exp(-math.log(1 + yearly) * days / days_in "year" * (instance.analysed(m):time() - from))
end

---@param m Model
---@param options CompareOptions
---@param chosen ComparedMeasures
---@param scenarios Scenario[]
---@param from number the start of the runs
---@return Costing
return function(m, options, chosen, scenarios, from)
  local model, cost, fixed = instance.analysed(m), 0, {}
  local prices = type(options.costs) == "string" and { [options.costs] = 1 } or options.costs
  local titles = lists.map(scenarios, function(scenario) return scenario.name end)
  local known = lists.joined(runs.names(model), { chosen.counted and "cases" })
  for _, name in ipairs(check.keys(prices)) do
    if type(name) ~= "string" then
      check.fail "'costs' gives prices by name, as in { cases = 200, doses = 15 }"
    end
    local price, rate =
      check.number(prices[name], ("%s in 'costs'"):format(name)), rate_of(model, chosen, name)
    if rate and lists.set(titles)[name] then
      check.fail("%s in 'costs' is both a scenario and a column of the model; rename the scenario", name)
    elseif not (rate or lists.set(titles)[name]) then
      check.unknown("column or scenario in 'costs'", name, lists.joined(known, titles))
    end
    cost, fixed[name] = cost + price * (rate or 0), not rate and price or nil
  end
  local harm, described = rate_of(model, chosen, options.effect or "cases")
  if not harm then check.unknown("column for 'effect'", options.effect or "cases", known) end
  local yearly = type(options.discount) == "table" and options.discount
    or { costs = options.discount, effects = options.discount }
  local on_costs, on_effects = yearly.costs or 0, yearly.effects or 0
  local note = ("effect: %s averted"):format(described)
  if on_costs + on_effects > 0 then
    note = note
      .. ("; costs are discounted by %g%% a year and effects by %g%%"):format(
        100 * on_costs,
        100 * on_effects
      )
  end
  local rates = {
    cost = cost * discount_factor(m, on_costs, from),
    harm = harm * discount_factor(m, on_effects, from),
  }
  return { rates = rates, fixed = fixed, note = note }
end
