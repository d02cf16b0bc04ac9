-- Continues a run by solving it again from its start, with its own rules and any further ones. The history
-- of its delays and the state of its interventions are then right by construction.
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local interventions = require "epilua.simulate.interventions"
local lists = require "epilua.support.lists"
local read_rules = require "epilua.simulate.rules"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"

-- Solving again may move a trigger by the solver's error, but never by this share of the run.
local MOST_DRIFT = 1e-2

---@class ContinueOptions
---@field to number|string? the new end; by default the last of `times`, or the `to` of a stopped run
---@field step number? the time between the further outputs
---@field times (number|string)[]? the further output times or dates
---@field interventions Intervention[]? more interventions, which act from the end of the run so far
local SCHEMA =
  { to = dated.time, step = check.positive, times = dated.times, interventions = check.table }

---@param source RunSource
---@param further Intervention[]?
---@return Programme
local function programme_of(source, further)
  local asked = source.request
  local rules, leg =
    lists.joined(asked.plan and asked.plan.rules or {}), asked.plan and asked.plan.passed_stops or 0
  local own = lists.filter(rules, function(rule) return rule.number end)
  if not asked.horizon then
    rules[#rules + 1] = { at = { asked.to }, changes = {}, leg = leg, ends_leg = true }
  end
  for _, rule in ipairs(read_rules(instance.analysed(source.model), further, #own)) do
    for _, old in ipairs(own) do
      if
        old.given == rule.given
        and (old.at and old.at[1] or old.from) == (rule.at and rule.at[1] or rule.from)
      then
        check.warn(
          "the run has intervention %d already, and now has it twice; give only further ones",
          old.number
        )
      end
    end
    rule.leg, rule.start = leg + 1, asked.to
    rules[#rules + 1] = rule
  end
  return interventions.programme(rules, leg + 1)
end

---The run's own output times, and then the further ones.
---@param source RunSource
---@param own SimulateOptions
---@param given ContinueOptions
---@param to number
---@return number[]
local function joined_times(source, own, given, to)
  local join, times = source.request.to, source.times()
  local step = given.step or not given.times and (own.dt or source.model.discrete and 1) or nil
  local further = request.times({ times = given.times, step = step }, join, to, #source.names)
  for _, t in ipairs(request.time_list { from = join, to = to, times = further }) do
    if t > join or t == join and given.times and times[#times] < t then times[#times + 1] = t end
  end
  return times
end

---A trigger that only just reached its threshold may miss it when the run is solved again. That would change
---the past, and after a stop the continued run would pass the next stop in its place.
---@param before Run
---@param after Run
local function check_same_past(before, after)
  local asked, missed = runs.source(before).request, {}
  if not (asked.plan and asked.plan.triggers[1]) then return end
  local latest = asked.to + MOST_DRIFT * (asked.to - asked.from)
  for run, sign in pairs { [before] = 1, [after] = -1 } do
    local events = runs.events(run)
    for i, number in ipairs(events.intervention) do
      missed[number] = (missed[number] or 0) + (events.t[i] <= latest and sign or 0)
    end
  end
  for _, rule in ipairs(asked.plan.rules) do
    if (missed[rule.number] or 0) > 0 then
      local message = "intervention %d only just fired, and does not when the run is solved again to "
        .. "continue it; use a smaller rtol, or a nearer 'to'"
      local report = rule.stop and check.fail or check.warn
      report(message, rule.number)
    end
  end
end

---@param run Run
---@param own SimulateOptions those of the run
---@param given ContinueOptions?
---@param driver fun(m: Model, options: SimulateOptions): Run
---@return Run
return function(run, own, given, driver)
  local source = runs.source(run)
  given = dated.in_times(check.options(given, SCHEMA, "continue"), source.calendar)
  local join = source.request.to
  local to = given.to or given.times and given.times[#given.times] or source.request.horizon
  if not to or to <= join then
    check.fail("continue needs a 'to' that is later than the end of the run, t = %.15g", join)
  end
  local options = lists.with(own, { to = to, interventions = programme_of(source, given.interventions) })
  if own.times or given.times or given.step then
    options.times, options.step = joined_times(source, own, given, to), nil
  end
  local continued = driver(source.model, options)
  check_same_past(run, continued)
  require("epilua.simulate.input_ranges").check_run(continued)
  return continued
end
