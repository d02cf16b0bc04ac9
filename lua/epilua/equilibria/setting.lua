-- A model's equilibria as balances of gains against losses, for core.balance.
local apply = require("core.symbol").apply
local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local conserved = require "epilua.equilibria.conserved"
local disease_free = require "epilua.analysis.disease_free"
local infected = require "epilua.analysis.infected"
local model = require "epilua.model"
local joined = require("epilua.simulate.system").joined

local MOST_COMPARTMENTS = 300

---@class Setting
---@field model Model
---@field form Form
---@field time number
---@field rates Expr[] at that time; in discrete time, the change in a step
---@field totals Total[]
---@field start number[] which fixes the totals
---@field ignored PositionSet counters: nothing depends on them, and they are in no total
---@field infected integer[]
---@field free number[]? the disease-free state, if there is one
---@field scales number[]
---@field balances table for core.balance
---@field signature string the same for settings that share their balances
---@field values number[] the parameters, then the totals

---Writes each expression as gains - losses, where both are sums of terms that are never negative.
---@param graph Graph
---@param exprs Expr[]
---@return table<Expr, Expr> gains
---@return table<Expr, Expr> losses
local function split(graph, exprs)
  local gains, losses = {}, {}
  for _, part in ipairs(graph:reach(exprs)) do
    local op, a, b, c = graph:node(part)
    if op == "state" then
      gains[part], losses[part] = part, 0
    elseif not graph:uses(part, "state") then
      op = "opaque"
    elseif op == "neg" then
      gains[part], losses[part] = losses[a], gains[a]
    elseif op == "add" or op == "sub" then
      local same, opposite = op == "add" and gains or losses, op == "add" and losses or gains
      gains[part], losses[part] = gains[a] + same[b], losses[a] + opposite[b]
    elseif op == "mul" or op == "div" or op == "gated_div" then
      -- Gated, so that nothing comes of nothing even where the other factor is 0 / 0.
      local function scaled(x, y)
        return op == "mul" and x * y or apply("gated_div", x, apply("abs", b)) * apply("less", 0, y)
      end
      local up, down = gains[b], losses[b]
      if op ~= "mul" then
        up, down = apply("less_equal", 0, b), apply("less", b, 0)
      end
      gains[part] = scaled(gains[a], up) + scaled(losses[a], down)
      losses[part] = scaled(gains[a], down) + scaled(losses[a], up)
    elseif op == "select" then
      gains[part], losses[part] = apply(op, a, gains[b], gains[c]), apply(op, a, losses[b], losses[c])
    end
    if not gains[part] then
      gains[part], losses[part] = apply("max", part, 0), apply("max", -part, 0)
    end
  end
  return gains, losses
end

---@param form Form
---@param time number?
---@param what string
---@return Expr[] rates
---@return number time
local function rates_of(form, time, what)
  local rates = {}
  if form.discrete then
    for i, state in ipairs(form.states) do
      rates[i] = (form.updates[i] and form.updates[i] - state or 0) + form.rhs[i]
    end
    if #form.inputs > 0 or form.graph:uses(rates, "time") and not time then
      check.fail("%s needs a discrete model with no lag, and constant rates or time = ...", what)
    end
  else
    rates, time = autonomous.rhs(form, what), autonomous.time(form, what, time)
  end
  return form.graph:substitute(rates, { form.time }, { time or 0 }), time or 0
end

---@param setting Setting
---@param parameter integer?
---@return table
local function compile_balances(setting, parameter)
  local form, exprs = setting.form, {}
  for i, rate in ipairs(require("core.system").soften(form.graph, setting.rates)) do
    exprs[i] = setting.ignored[i] and 0 or rate
  end
  for k, total in ipairs(setting.totals) do
    local gap = -form.graph:leaf("parameter", #form.defaults + k)
    for _, position in ipairs(check.keys(total.weights)) do
      gap = gap + total.weights[position] * form.states[position]
    end
    exprs[#exprs + 1] = gap
  end
  local gains, losses = split(form.graph, exprs)
  local sides = {}
  for i, expr in ipairs(exprs) do
    sides[i], sides[#exprs + i] = gains[expr] or math.max(expr, 0), losses[expr] or math.max(-expr, 0)
  end
  local balances = form.graph:jacobian(sides, joined(form.states, { form.parameter_symbols[parameter] }))
  balances.size, balances.state_count, balances.equation_count = #sides + 1, #form.states, #exprs
  balances.parameter, balances.sides = parameter, compile(form.graph, sides)
  balances.kernel = compile(form.graph, joined(sides, balances.values))
  return balances
end

---@param setting Setting
local function find_scales(setting)
  local m, form = setting.model, setting.form
  if #setting.infected > 0 and not form.discrete then
    local ok, free = check.attempt(disease_free.vector, m, "equilibria", setting.time)
    setting.free = ok and free or nil
  end
  setting.scales = {}
  for _, population in ipairs(require("epilua.checks.samples").populations(m, setting.free)) do
    for _, member in ipairs(population.members) do
      setting.scales[member] = population.size
    end
  end
end

---@param m Model
---@param what string
---@param time number?
---@param parameter integer? the flat parameter that continuation varies
---@return Setting
return function(m, what, time, parameter)
  local form = model.form(m)
  if #form.states > MOST_COMPARTMENTS then
    check.fail(
      "%s is limited to %d compartments; simulate a larger model to rest",
      what,
      MOST_COMPARTMENTS
    )
  end
  local setting = { model = m, form = form, ignored = {}, values = joined(model.values(m)) }
  setting.rates, setting.time = rates_of(form, time, what)
  setting.start, setting.infected = disease_free.start(m), infected.of(m)
  setting.totals = conserved(m, setting.rates)

  local needed, key =
    infected.set(form.graph:reach(setting.rates, "state")), { "balances", setting.time, parameter or 0 }
  for _, total in ipairs(setting.totals) do
    local sum = 0
    for _, position in ipairs(check.keys(total.weights)) do
      sum, needed[form.states[position]] = sum + total.weights[position] * setting.start[position], true
      key[#key + 1] = ("%d:%.12g"):format(position, total.weights[position])
    end
    setting.values[#setting.values + 1], key[#key + 1] = sum, ";"
  end
  for position, state in ipairs(form.states) do
    setting.ignored[position] = not needed[state] or nil
  end
  setting.signature = table.concat(key, " ")
  setting.balances = model.cached(
    form,
    setting.signature,
    function() return compile_balances(setting, parameter) end
  )
  find_scales(setting)
  return setting
end
