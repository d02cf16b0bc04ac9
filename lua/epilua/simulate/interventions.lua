-- Turns users' interventions into a plan: plain data that every kind of solver follows.
local check = require "epilua.support.check"
local expand = require("core.schedule").expand
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local read_rules = require "epilua.simulate.rules"
local same_instant = require("epilua.simulate.request").same_instant
local warn = require "epilua.simulate.intervention_warnings"

local interventions = {}

local PHASE_ORDER = { close = 1, apply = 2, open = 3 }
local SIZE_CHECKERS = { move_fraction = check.fraction, move_amount = check.non_negative }

---@class Change
---@field kind "set"|"add"|"scale"|"move_fraction"|"move_amount"
---@field on_parameter boolean?
---@field target integer a flat position
---@field to integer? where a move leads
---@field value number
---@field output integer? the output of the plan's kernel that gives the value

---Interventions that have been read already. The option `interventions` takes one in place of a list.
---@class Programme
---@field rules Rule[]
---@field passed_stops integer how many stops the run goes on from
local Programme = {}

---@alias Occurrence { time: number, action: integer, phase: "close"|"apply"|"open" }

---core/solve/events/events.h says how a plan is carried out. The actions and the occurrences go into the
---digest of a shard, so their fields must not change, and a field that is not needed must be nil.
---@class Plan: Programme
---@field actions table[] one for each rule, like an Action of core/solve/events/schedule.h
---@field changes Change[] those of all the actions
---@field occurrences Occurrence[] in order
---@field at_joins Occurrence[] those at the very start of a leg of a continued run
---@field triggers Trigger[]
---@field origin number the earliest time from which outputs or repeats are counted
---@field timings table[] like the Timing of core/solve/events/timing.h
---@field formulas Symbol[] the times and sizes that depend on parameters
---@field kernel userdata? computes the formulas, for each member of a sweep or a fit
---@field can_stop boolean
---@field windows number[][] for figures
---@field moments number[] for figures

---@param rules Rule[]
---@param passed_stops integer
---@return Programme
function interventions.programme(rules, passed_stops)
  return setmetatable({ rules = rules, passed_stops = passed_stops }, Programme)
end

---Adds the plan's formulas and their kernel.
---@param plan Plan
---@param m Model
---@param unknown boolean? the values of the formulas are NaN, and are not checked
---@return fun(expr: Expr, checker: Checker, what: string): { value: number, output: integer? }
local function add_formulas(plan, m, unknown)
  local output_of = {}
  local function add(expr)
    if type(expr) ~= "userdata" or output_of[expr] then return end
    table.insert(plan.formulas, expr)
    output_of[expr] = #plan.formulas
  end
  for _, rule in ipairs(plan.rules) do
    lists.map(lists.joined(rule.at or {}, { rule.from or 0, rule.to or 0, rule.every or 0 }), add)
    lists.map(rule.changes, function(change) add(change.value) end)
  end
  local model = instance.analysed(m)
  local kernel = plan.formulas[1] and require("core.kernel").compile(model:graph(), plan.formulas)
  local values = kernel and kernel:run(instance.values(m))
  -- A continued run is never swept or fitted, and the core could not remake its joins.
  plan.kernel = not lists.any(plan.rules, function(rule) return rule.leg end) and kernel or nil
  return function(expr, checker, what)
    local output = output_of[expr]
    if not output then return { value = expr } end
    if unknown then return { value = 0 / 0, output = output } end
    what = ("%s, which is %s,"):format(what, require "epilua.model.print"(model, expr))
    return { value = checker(values[output], what), output = output }
  end
end

---@param rule Rule
---@param timing table
local function check_window(rule, timing)
  local from, to, every =
    rule.from and timing.first.value or -math.huge, timing.last.value, timing.every.value
  -- A sweep of a window's length may well start at 0.
  if to < from or to == from and not (timing.first.output or timing.last.output) then
    check.fail("a window must end after it starts, not run from %g to %g", from, to)
  end
  local overlaps = rule.every and to - from > every
  if overlaps and (to - from == math.huge or not same_instant(from + every, to, -math.abs(from))) then
    check.fail("a window that repeats every %g needs a 'from' and a 'to' at most that far apart", every)
  end
end

---@param plan Plan
---@param rule Rule the last of those that have an action
---@param from number
---@param evaluate function from add_formulas
local function add_timings(plan, rule, from, evaluate)
  for _, first in ipairs(rule.at or { rule.from or rule.start or from }) do
    local timing = {
      action = #plan.actions,
      is_window = not rule.at,
      repeats = rule.every ~= nil,
      count = rule.count,
      first = evaluate(first, check.number, rule.at and "'at'" or "'from'"),
      last = evaluate(rule.to or math.huge, check.number, "'to'"),
      every = evaluate(rule.every or 0, check.positive, "'every'"),
    }
    if timing.is_window then check_window(rule, timing) end
    local earliest = math.min(timing.first.value, timing.last.value)
    if rule.start and earliest < rule.start and not same_instant(earliest, rule.start, from) then
      local message = "a further intervention at t = %.15g would change the past, "
        .. "as the run continues from %.15g; "
        .. "the run's own interventions carry on without being given again"
      check.fail(message, earliest, rule.start)
    end
    plan.timings[#plan.timings + 1] = timing
  end
end

---@param plan Plan
---@param rule Rule
---@param evaluate function from add_formulas
local function add_action(plan, rule, evaluate)
  local changes = lists.map(rule.changes, function(change)
    local what = "the size of a change in intervention " .. rule.number
    return lists.with(change, evaluate(change.value, SIZE_CHECKERS[change.kind] or check.number, what))
  end)
  table.move(changes, 1, #changes, #plan.changes + 1, plan.changes)
  plan.can_stop = plan.can_stop or rule.stop == true
  plan.actions[#plan.actions + 1] = {
    changes = changes,
    once = rule.once,
    together = rule.together or nil,
    stop = rule.stop or nil,
    leg = rule.leg,
    ends_leg = rule.ends_leg,
  }
end

---@param plan Plan
---@param timings table[]
---@param from number
---@param to number
---@param adjust (fun(time: number): number)?
local function add_occurrences(plan, timings, from, to, adjust)
  local all
  all, plan.origin = expand({ timings = timings }, from, to)
  for i, occurrence in ipairs(all) do
    local rule, following = plan.rules[occurrence.action], all[i + 1]
    if occurrence.phase == "open" then
      local closes = following and following.phase == "close"
      table.insert(plan.windows, { occurrence.time, closes and following.time or to })
    elseif occurrence.phase == "apply" and not rule.ends_leg then
      table.insert(plan.moments, occurrence.time)
    end
    if adjust then occurrence.time = adjust(occurrence.time) end
  end
  table.sort(all, function(a, b)
    if a.time ~= b.time then return a.time < b.time end
    if a.phase ~= b.phase then return PHASE_ORDER[a.phase] < PHASE_ORDER[b.phase] end
    return a.serial < b.serial
  end)
  for _, occurrence in ipairs(all) do
    local start = plan.rules[occurrence.action].start
    local at_join = start and same_instant(occurrence.time, start, plan.origin)
    table.insert(at_join and plan.at_joins or plan.occurrences, occurrence)
  end
end

---@param m Model
---@param list Intervention[]|Intervention|Programme|nil
---@param from number
---@param unknown boolean? as for add_formulas
---@return Plan? plan with no occurrences yet
local function outline(m, list, from, unknown)
  local model = instance.analysed(m)
  local given = getmetatable(list) == Programme and list
    or { rules = read_rules(model, list), passed_stops = 0 }
  if not given.rules[1] then return nil end
  local plan = { rules = given.rules, passed_stops = given.passed_stops, can_stop = false }
  for field in
    ("actions changes occurrences at_joins triggers timings formulas windows moments"):gmatch "%S+"
  do
    plan[field] = {}
  end
  local evaluate = add_formulas(plan, m, unknown)
  for i, rule in ipairs(plan.rules) do
    add_action(plan, rule, evaluate)
    if rule.guard then
      plan.triggers[#plan.triggers + 1] = { action = i, value = rule.guard }
    else
      add_timings(plan, rule, from, evaluate)
    end
  end
  warn(plan, model, interventions.changed_parameters(plan))
  return plan
end

---@param m Model
---@param list Intervention[]|Intervention|Programme|nil
---@param from number
---@param to number
---@param adjust (fun(time: number): number)? moves each time to one at which the model exists
---@return Plan? plan nil when there are no interventions
function interventions.plan(m, list, from, to, adjust)
  local plan = outline(m, list, from)
  if plan then add_occurrences(plan, plan.timings, from, to, adjust) end
  return plan
end

---Like `plan`, for the members of a sweep or a fit. The core works out and checks each member's own times and
---sizes, so only the occurrences that depend on no parameter are here.
---@param m Model
---@param list Intervention[]|Intervention|Programme|nil
---@param from number
---@param to number
---@return Plan?
function interventions.plan_for_members(m, list, from, to)
  local plan = outline(m, list, from, true)
  local function is_fixed(timing)
    return not (timing.first.output or timing.last.output or timing.every.output)
  end
  if plan then add_occurrences(plan, lists.filter(plan.timings, is_fixed), from, to) end
  return plan
end

---The flat parameters that a plan changes.
---@param plan Plan?
---@return integer[]
function interventions.changed_parameters(plan)
  local changed = {}
  for _, change in ipairs(plan and plan.changes or {}) do
    if change.on_parameter then changed[change.target] = true end
  end
  return check.keys(changed)
end

return interventions
