-- Interventions that repeat for ever. Once they have all begun, they and the seasons have a common period,
-- and the model is periodic with jumps in its state (Yang and Xiao, Nonlinear Anal. Real World Appl. 13,
-- 2012). This file finds that period, and applies the interventions to the states of a linearisation.
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local interventions = require "epilua.simulate.interventions"
local lists = require "epilua.support.lists"
local read_rules = require "epilua.simulate.rules"

-- The common period is at most this many times the longest period, and this many times the shortest.
local MOST_OF_LONGEST, MOST_OF_SHORTEST = 200, 20000
local RANKS = { move_fraction = 1, move_amount = 2 }

---@class Repetition
---@field model Model
---@field programme Programme
---@field period number
---@field shortest number of the periods
---@field from number a multiple of the period, after which every period is alike
---@field pulses Change[] the changes to compartments
---@field changed PositionSet the parameters that change
local Repetition = {}
Repetition.__index = Repetition

---Where the compartments are among the states of a system.
---@class Places
---@field states table<integer, integer>? the uninfected, by compartment
---@field sink integer the state that receives all who move to a compartment that has no place
---@field tangents integer? how many derivatives of the uninfected follow them, each with a sink as its last
---@field cases table<integer, integer>? the linearised infected, by compartment

---@param periods number[]
---@return number
local function common_period(periods)
  local longest, shortest = math.max(table.unpack(periods)), math.min(table.unpack(periods))
  for multiple = 1, math.min(MOST_OF_LONGEST, MOST_OF_SHORTEST * shortest // longest) do
    local function is_left_over(period)
      local count = multiple * longest / period
      return math.abs(count - math.floor(count + 0.5)) > 1e-12 * count
    end
    if not lists.any(periods, is_left_over) then return multiple * longest end
  end
  local shown = lists.unique(lists.map(periods, function(period) return ("%.10g"):format(period) end))
  return check.fail(
    "the periods %s have no common multiple that is short enough, so the model never repeats; write one "
      .. "as a simple fraction of another, as in every = 365 / 12",
    table.concat(shown, " and ")
  )
end

---Refuses an intervention that does not lead to a periodic model.
---@param rule Rule
---@param timing table?
local function require_lasting(rule, timing)
  local function refuse(why) check.fail("intervention %d %s", rule.number, why) end
  if rule.guard then
    refuse "depends on the state, so it has no threshold; give its times with 'every'"
  end
  if rule.stop then refuse "ends the run, so it has no threshold; leave it out" end
  local is_pulse = lists.any(rule.changes, function(change) return not change.on_parameter end)
  local ends = timing.last.value < math.huge and not (timing.is_window and timing.repeats)
  if ends or rule.count or is_pulse and not timing.repeats then
    refuse(
      "comes to an end, but a threshold concerns what goes on for ever; leave it out, or give it 'every' "
        .. "and no limit"
    )
  end
  for _, change in ipairs(timing.repeats and not timing.is_window and rule.changes or {}) do
    if change.on_parameter and change.kind ~= "set" then
      refuse "changes a parameter further each time; to undo the change, use a window with 'from' and 'to'"
    end
  end
end

---The infected compartments, with those that only the interventions move cases to, such as a quarantine.
---@param model AnalysedModel
---@return integer[]
function Repetition:infected(model)
  local moves, key = {}, "infected with moves"
  for _, change in ipairs(self.pulses) do
    local from, to = change.target, change.to
    if to and from ~= to then
      moves[#moves + 1] =
        { kind = "flow", from = from, to = to, value = model:states()[from], where = "" }
      key = ("%s %d>%d"):format(key, from, to)
    end
  end
  local infected = model:cached(key, function()
    local all = lists.set(model:infected())
    for position in pairs(model:extended(moves):infection_paths()) do
      all[position] = all[position] or not model:infection_paths()[position] or nil
    end
    return check.keys(all)
  end)
  local is_infected = lists.set(infected)
  for _, change in ipairs(self.pulses) do
    local imports = change.to and is_infected[change.to] and not is_infected[change.target]
      or (change.kind == "add" or change.kind == "set") and is_infected[change.target]
    if is_infected[change.target] and change.value < 0 then
      check.fail("an intervention makes %s negative; move a fraction of it", model:name(change.target))
    elseif imports and change.value > 0 then
      local message = "an intervention puts cases in %s even when there are none, so there is no "
        .. "disease-free state; leave it out"
      check.fail(message, model:name(change.to or change.target))
    end
  end
  return infected
end

---@param change Change to a compartment
---@param places Places
---@return Change[] changes to the states of a system
local function placed(change, places)
  local kind, value, states = change.kind, change.value, places.states or {}
  local case = (places.cases or {})[change.target]
  if case then
    -- Any amount is more than a few cases.
    if kind == "move_amount" then
      kind, value = "move_fraction", value == 0 and 0 or 1
    end
    local to = kind == "move_fraction" and (places.cases[change.to] or places.sink) or nil
    return { { kind = kind, target = case, to = to, value = value } }
  end
  local changes = {}
  for copy = 0, states[change.target] and (places.tangents or 0) or -1 do
    local offset = copy * places.sink
    local to = change.to and offset + (states[change.to] or places.sink)
    local is_linear = kind == "scale" or kind == "move_fraction"
    changes[copy + 1] = { kind = kind, target = offset + states[change.target], to = to, value = value }
    if copy > 0 and not is_linear then changes[copy + 1].value = 0 end
  end
  return changes
end

---@param from number
---@param to number
---@param places Places
---@param adjust (fun(time: number): number)? as for interventions.plan
---@return Plan plan for a system with these places
function Repetition:plan(from, to, places, adjust)
  local plan = interventions.plan(self.model, self.programme, from, to, adjust)
  for _, action in ipairs(plan.actions) do
    local ranked = { {}, {}, {} }
    for _, change in ipairs(action.changes) do
      for _, own in ipairs(change.on_parameter and { change } or placed(change, places)) do
        table.insert(ranked[action.together and RANKS[own.kind] or 3], own)
      end
    end
    -- core/solve/events/schedule.h needs the moves that are made together in the order of their sources.
    for rank = 1, 2 do
      table.sort(ranked[rank], function(a, b) return a.target < b.target end)
    end
    action.changes = lists.joined(table.unpack(ranked))
  end
  plan.kernel = nil
  return plan
end

---@param m Model
---@param options ReproductionOptions
---@return Repetition? repetition nil if the list of interventions is empty
return function(m, options)
  local model = instance.analysed(m)
  local given = dated.options(m, { interventions = options.interventions, origin = options.origin })
  local programme = interventions.programme(read_rules(model, given.interventions), 0)
  local plan = interventions.plan(m, programme, 0, 0)
  if not plan then return nil end
  model:require("repeated_interventions", "a threshold under interventions")
  if options.time then check.fail "'time' freezes the rates, so it does not go with 'interventions'" end
  local rates = lists.map(model:rhs(), function(rate, i) return rate + (model:updates()[i] or 0) end)
  if not model:period() and model:graph():uses(model:without_lags(rates), "time") then
    check.fail "the rates depend on t, so a threshold under interventions needs the model's `period`"
  end
  local periods, latest = { model:period() }, 0
  for _, trigger in ipairs(plan.triggers) do
    require_lasting(plan.rules[trigger.action])
  end
  for _, timing in ipairs(plan.timings) do
    require_lasting(plan.rules[timing.action], timing)
    periods[#periods + 1] = timing.repeats and timing.every.value or nil
    latest = math.max(latest, timing.first.value)
  end
  if not periods[1] then
    check.fail "no intervention repeats; give one 'every' or, for a permanent change, use m:with { ... }"
  end
  local shortest = math.min(table.unpack(periods))
  local period = common_period(lists.joined(periods, { model:is_discrete() and 1 or nil }))
  return setmetatable({
    model = m,
    programme = programme,
    period = period,
    shortest = shortest,
    from = (math.ceil(latest / period) + 1) * period,
    pulses = lists.filter(plan.changes, function(change) return not change.on_parameter end),
    changed = lists.set(interventions.changed_parameters(plan)),
  }, Repetition)
end
