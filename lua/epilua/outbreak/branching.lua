-- The multitype branching process of the first cases (Allen and van den Driessche, Math. Biosci. 243, 2013).
-- While cases are few, they act independently. The slope of a flow's rate in an infected compartment is the
-- rate at which one individual there causes that event. If the flow leaves that compartment, the individual
-- moves or is removed; if it comes from the uninfected, the individual makes a new case.
--
-- The chance u[i] that the line of one individual in i never ends is then the largest solution of
--
--     0 = sum over j of move[i][j] u[j] - leave[i] u[i] + (1 - u[i]) sum over j of birth[i][j] u[j],
--
-- which says that 1 - u is the least fixed point of the offspring generating functions.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local largest_root = require "epilua.outbreak.largest_root"
local lists = require "epilua.support.lists"
local transmission = require "epilua.r0.transmission"

local branching = { WHAT = "the chance of a major outbreak" }

-- A slope below this is a multiple of the few cases at which it is taken.
local VANISHING = math.sqrt(transmission.FEW_CASES)

---The events of one individual. Compartments are numbered by their place among the infected.
---@class BranchingEvents: { [integer]: { by: integer, from: integer?, to: integer? } }
---@field infected integer[]
---@field rates Expr[]

---@param model AnalysedModel
---@param infected integer[]
---@return BranchingEvents
function branching.events(model, infected)
  return model:cached("branching " .. table.concat(infected, " "), function()
    local place, cases = {}, {}
    for i, position in ipairs(infected) do
      place[position], cases[i] = i, model:states()[position]
      if model:derivs()[position] then
        local message =
          "%s needs events, but %s is written with deriv; use flow, infection, inflow and outflow"
        check.fail(message, branching.WHAT, model:name(position))
      end
    end
    local flows = lists.filter(
      model:flows(),
      function(flow) return place[flow.from] or place[flow.to] end
    )
    local slopes = model:graph():jacobian(lists.map(flows, function(flow) return flow.value end), cases)
    local events = lists.map(
      slopes.rows,
      function(row, k)
        return { by = slopes.columns[k], from = place[flows[row].from], to = place[flows[row].to] }
      end
    )
    events.infected, events.rates = infected, slopes.values
    return events
  end)
end

---@param m Model
---@param events BranchingEvents
---@param vector number[] a state without the infected
---@param time number
---@return number[] rates of the events, which are checked to be those of a branching process
function branching.rates(m, events, vector, time)
  local model, few = instance.analysed(m), lists.joined(vector)
  for _, position in ipairs(events.infected) do
    few[position] = transmission.FEW_CASES
  end
  local rates = autonomous.evaluate(m, events, events.rates, few, time)
  local noise = math.max(VANISHING, 1e-13 * lists.max_norm(rates))
  return lists.map(rates, function(rate, k)
    local event = events[k]
    local is_own = not event.from or event.from == event.by
    if math.abs(rate) <= (is_own and rate > 0 and VANISHING or noise) then return 0.0 end
    if not (is_own and rate > 0 and rate < 1 / VANISHING) then
      check.fail(
        "%s needs cases that act independently, but a flow of %s has the slope %.4g in %s; give each flow "
          .. "a rate that is never negative, and is in proportion to the compartment that it leaves",
        branching.WHAT,
        model:name(events.infected[event.from or event.to]),
        rate,
        model:name(events.infected[event.by])
      )
    end
    return rate
  end)
end

---@param events BranchingEvents
---@param rates number[]
---@return number[] chances u, for each infected compartment
function branching.survival(events, rates)
  local parents, makes_cases = {}, {}
  for k, event in ipairs(events) do
    if rates[k] > 0 and event.to then
      lists.append_at(parents, event.to, event.by)
      makes_cases[event.by] = makes_cases[event.by] or not event.from or nil
    end
  end
  local can_infect = lists.closure(makes_cases, parents)
  local function tangent(u)
    local function zeros()
      return lists.map(u, function() return 0.0 end)
    end
    local equations = { loss = zeros(), constant = zeros(), terms = {} }
    for k, event in ipairs(events) do
      local by, to, rate = event.by, event.to, can_infect[event.by] and rates[k] or 0
      local loss = event.from and rate or rate * u[to]
      equations.loss[by] = equations.loss[by] + loss
      if not event.from then equations.constant[by] = equations.constant[by] + loss * u[by] end
      if to and rate > 0 and can_infect[to] then
        local gain = event.from and rate or rate * (1 - u[by])
        table.insert(equations.terms, { row = by, column = to, gain = gain })
      end
    end
    return equations
  end
  local above = lists.map(events.infected, function(_, i) return can_infect[i] and 1.0 or 0.0 end)
  return largest_root(tangent, above, branching.WHAT)
end

return branching
