-- The chance of a major outbreak under seasons (Bacaër and Ait Dads, J. Math. Biol. 68, 2014). The right side
-- of the equation in branching.lua is then -du/dt. This backward Kolmogorov equation is solved back in time
-- from u = 1, one period after another, until it repeats.
local apply = require("core.symbol").apply
local autonomous = require "epilua.model.autonomous"
local branching = require "epilua.outbreak.branching"
local check = require "epilua.support.check"
local driver = require "epilua.simulate.driver"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local periodic_state = require "epilua.r0.periodic_state"
local seasonal_dfe = require "epilua.r0.seasonal_dfe"
local solver = require "core.solver"
local system = require "epilua.simulate.ode.system"
local transmission = require "epilua.r0.transmission"

local INTERVALS, MOST_PERIODS, SETTLED = 1024, 3000, 1e-9
local BETWEEN_RECORDS = 20 -- periods, for the extrapolation

---The disease-free solution cannot be solved back in time, where it is unstable. It is therefore solved
---forwards, and read by cubic Hermite interpolation.
---@param m Model
---@param events BranchingEvents
---@param time number
---@return Expr[] path each compartment, as a function of the time that is left until `time` plus a period
local function disease_free_path(m, events, time)
  local model, times = instance.analysed(m), {}
  local graph, width = model:graph(), model:period() / INTERVALS
  for k = 0, INTERVALS do
    times[k + 1] = time + k * width
  end
  local free = instance.new(model, instance.values(m), seasonal_dfe(m, time))
  local run = driver(free, { from = time, times = times, rtol = 1e-10 })
  local columns, values, slopes =
    lists.map(model:compartments().names, function(name) return run[name] end), {}, {}
  for k, at in ipairs(times) do
    local vector = lists.map(columns, function(column) return column[k] end)
    branching.rates(m, events, vector, at)
    for position, rate in ipairs(autonomous.evaluate(m, "seasons", model:rhs(), vector, at)) do
      lists.append_at(values, position, vector[position])
      lists.append_at(slopes, position, rate * width)
    end
  end
  local place = INTERVALS - model:time() / width
  local index = apply("floor", place)
  local s, is_infected = place - index, lists.set(model:infected())
  return lists.map(values, function(own, position)
    if is_infected[position] then return transmission.FEW_CASES end
    if math.max(table.unpack(own)) - math.min(table.unpack(own)) <= 1e-12 * own[1] then return own[1] end
    local function read(list, offset) return graph:read_table("lookup", list, index + offset) end
    local left, rise = read(own, 0), read(own, 1) - read(own, 0)
    local bend = (1 - s) * (read(slopes[position], 0) - rise) - s * (read(slopes[position], 1) - rise)
    return left + s * (rise + (1 - s) * bend)
  end)
end

---Near the threshold u settles slowly. But 1 / u then approaches its limit geometrically, which is what
---Aitken's extrapolation needs.
---@param chances number[]
---@param inverses number[] of the largest chance, at three times, the last of which is now
---@return number[]
local function extrapolated(chances, inverses)
  local ratio = (inverses[3] - inverses[2]) / (inverses[2] - inverses[1])
  local factor = inverses[3] / (inverses[3] + (inverses[3] - inverses[2]) * ratio / (1 - ratio))
  if not (ratio > 0.5 and ratio < 1 and factor > 0 and factor < inverses[3]) then return chances end
  return lists.map(chances, function(chance) return chance * factor end)
end

---@param m Model whose periodic R0 is above 1
---@param events BranchingEvents
---@param time number of the introduction
---@return number[] chances u at that time
return function(m, events, time)
  local model = instance.analysed(m)
  time = time % model:period()
  local rates = model:graph():substitute(
    events.rates,
    lists.joined(model:states(), { model:time() }),
    lists.joined(disease_free_path(m, events, time), { time + model:period() - model:time() })
  )
  local u, changes, chances = model:states(), {}, {}
  for i in ipairs(events.infected) do
    changes[i], chances[i] = 0, 1.0
  end
  for k, event in ipairs(events) do
    local own, other = u[event.by], u[event.to] or 0
    if not event.from or event.from == event.by then
      changes[event.by] = changes[event.by] + rates[k] * (event.from and other - own or other * (1 - own))
    end
  end
  local built, last_change = system.build(model, { rates = changes, lags = {} }), math.huge
  local inverses = {}
  for period = 1, MOST_PERIODS do
    local options = { rtol = 1e-10, atol = 1e-60 }
    local earlier =
      periodic_state.call(solver.run, model, built, options, instance.values(m), chances):row(1)
    local change = lists.max_norm(lists.map(chances, function(chance, i) return chance - earlier[i] end))
    chances = table.move(earlier, 1, #chances, 1, {})
    -- The changes shrink geometrically, so this bounds the sum of those that are left.
    if change <= SETTLED * lists.max_norm(chances) * math.max(1 - change / last_change, 0.01) then
      return chances
    end
    last_change = change
    if period % BETWEEN_RECORDS == 0 then table.insert(inverses, 1 / lists.max_norm(chances)) end
    if inverses[3] then
      chances, inverses, last_change = extrapolated(chances, inverses), {}, math.huge
    end
  end
  return check.fail("%s does not settle, as R0 is too close to 1; it is close to 0", branching.WHAT)
end
