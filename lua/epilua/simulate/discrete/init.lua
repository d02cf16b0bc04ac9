-- Runs of models in discrete time. One step is one unit of time.
local iterator = require "epilua.simulate.discrete.iterator"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local interventions = require "epilua.simulate.interventions"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"

local MOST_STEPS = 1000000000
-- A time that is within this of a whole step is at that step.
local ROUNDING = 1e-9
-- The failures that need other advice in steps than in continuous time.
local FAILURES = {
  negative = "%s goes negative at t = %.15g, as it loses more in a step than it has; make the flows smaller",
  diverges = "%s blows up at t = %.15g; check the parameters, or stop before then",
  undefined = "%s is infinite or undefined at t = %.15g; look for a division by zero, "
    .. "or a logarithm or power of a negative number",
  intervention = "an intervention makes %s negative or infinite at t = %.15g; take away less",
}

local SCHEMA = request.schema_with {}
for _, option in ipairs { "method", "dt", "rtol", "atol", "max_steps" } do
  SCHEMA[option] = function()
    check.fail("a discrete model takes steps of 1, so '%s' does not apply", option)
  end
end

---@param t number
---@param from number
---@param what string
---@return integer steps
local function steps_to(t, from, what)
  local steps = math.floor(t - from + 0.5)
  if math.abs(t - from - steps) > ROUNDING then
    check.fail("%s is %g, but a discrete model exists only at whole steps from %g", what, t, from)
  end
  return steps
end

---@param m Model
---@param options SimulateOptions checked
---@return Request
local function request_of(m, options)
  local from, to = request.span(options, "simulate")
  if to - from > MOST_STEPS then check.fail("a run can have at most %d steps", MOST_STEPS) end
  steps_to(to, from, "'to'")
  local step = options.step or not options.times and 1 or nil
  if step then steps_to(step, 0, "'step'") end
  local asked = { from = from, to = to, automatic_times = false }
  asked.times =
    request.times({ times = options.times, step = step }, from, to, #runs.names(instance.analysed(m)))
  asked.times = request.time_list(asked)
  for _, t in ipairs(options.times or {}) do
    steps_to(t, from, "an output time")
  end
  local function to_step(t)
    return t > from - ROUNDING and from + steps_to(t, from, "the time of an intervention") or t
  end
  asked.plan = interventions.plan(m, options.interventions, from, to, to_step)
  return asked
end

---@param m Model
---@param options SimulateOptions
---@return Run
return function(m, options)
  local model, asked = instance.analysed(m), request_of(m, check.options(options, SCHEMA, "simulate"))
  local triggers, names = asked.plan and asked.plan.triggers or {}, runs.names(model)
  local function build() return iterator(model, triggers) end
  local run = triggers[1] and build() or model:cached(iterator, build)
  local function iterate(changes)
    local rows, details = run(m, lists.with(asked, changes))
    if rows then return rows, details end
    local failure = details
    if FAILURES[failure.kind] then
      check.fail(FAILURES[failure.kind], names[failure.index], failure.time)
    end
    check.fail("%s", require "epilua.simulate.failure"(model, {}, failure, names))
  end

  local function to_end(peak_columns)
    return select(2, iterate { times = { asked.to }, peak_columns = peak_columns })
  end
  local stop_time = asked.plan and asked.plan.can_stop and to_end().stop_time
  if stop_time then asked = request.stopped(asked, stop_time) end

  local rows, width, times = iterate {}, #names, asked.times
  local source = { model = m, request = asked, names = names, count = #times }
  function source.times() return lists.joined(times) end
  function source.column(index) return rows:slice(index, #times, width) end
  function source.at(t)
    local row = times[#times] == t and #times or steps_to(t, asked.from, "the time") + 1
    if times[row] == t then return rows:slice((row - 1) * width + 1, width) end
    return iterate({ times = { t } }):slice(1, width)
  end
  function source.peak(name)
    local details = to_end(runs.positions(model, name))
    return details.peak, details.peak_time
  end
  function source.log() return to_end() end
  return runs.new(source)
end
