-- The options of a simulation: its span, its output times and its method.
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local lists = require "epilua.support.lists"

local request = {}

local DEFAULT_RTOL, DEFAULT_ROWS, DEFAULT_MAX_STEPS = 1e-10, 500, 5000000
local MOST_NUMBERS = 50000000 -- in the outputs of a run, which then take 400 MB
local MOST_FIXED_STEPS = 100000000 -- more would take minutes, and suggest a mistake in dt
local FEWEST_AUTOMATIC_ROWS = 50 -- a run that stops with fewer gets new output times
local ROUNDING = 1e-13 -- as in time_rounding, in core/solve/events/schedule.h
local IS_FIXED_STEP = { euler = true, rk4 = true, rk4imp = true, abm4 = true }

---@class SimulateOptions
---@field to number|string? the end, as a time or a date; by default the last of `times`
---@field from number|string? the start, 0 by default; a date is time 0, unless there is another origin
---@field origin string|Calendar? the date of time 0
---@field step number? the time between outputs; by default there are about 500, or one every `dt`
---@field times (number|string)[]? the output times or dates, in place of `step`
---@field method string? auto (the default), rk45, rk8, bdf, adams; with `dt`: euler, rk4, rk4imp, abm4
---@field dt number? the step of a fixed-step method
---@field rtol number? the relative tolerance, 1e-10 by default
---@field atol number? the absolute tolerance; by default it follows each compartment's size
---@field max_steps integer? the run fails after this many steps; 5,000,000 by default
---@field interventions Intervention[]? changes during the run; see help "Intervention"
request.schema = {
  to = dated.time,
  from = dated.time,
  origin = dated.origin,
  step = check.positive,
  times = dated.times,
  method = check.one_of { "auto", "rk45", "rk8", "bdf", "adams", "euler", "rk4", "rk4imp", "abm4" },
  dt = check.positive,
  rtol = check.that(
    "a number from 1e-14 to 0.1",
    function(x) return type(x) == "number" and x >= 1e-14 and x <= 0.1 end
  ),
  atol = check.non_negative,
  max_steps = check.integer(1, 1 << 40),
  interventions = check.table,
}

---A list, or `from`, `from + step`, ... with the last of `count` at `to`.
---@alias Times number[]|{ count: integer, step: number }

---What core.solver takes.
---@class Request
---@field from number
---@field to number
---@field horizon number? if the run stops at `to`, the end that it was given, on which its steps depend
---@field times Times
---@field automatic_times boolean whether the user left the output times to us
---@field method string
---@field rtol number
---@field atol number?
---@field dt number?
---@field max_steps integer
---@field plan Plan?
---@field peak_columns integer[]?
---@field stop_if_stiff boolean?

---The schema with more options, for functions that simulate on the way to something else.
---@param own table<string|integer, Checker>
---@return table<string|integer, Checker>
function request.schema_with(own) return lists.with(request.schema, own) end

---@param span number
---@return number step 1, 2 or 5 times a power of 10, which gives 400 to 1,000 rows
local function round_step(span)
  local unit = 10 ^ math.floor(math.log(span / DEFAULT_ROWS * 1.25, 10))
  local factor = span / unit >= 2000 and 5 or span / unit >= 800 and 2 or 1
  return factor * unit
end

---@param options SimulateOptions checked
---@param what string
---@return number from
---@return number to
function request.span(options, what)
  local from = options.from or 0
  local to = options.to or options.times and options.times[#options.times]
  if not to then check.fail("%s needs the option 'to', the time at which to stop", what) end
  local only_start = to == from and options.times
  local resolvable = to - from > math.max(1e-12 * math.abs(to), 1e-100) and to - from < math.huge
  if not (only_start or resolvable) then
    check.fail("'to' (%.15g) must come after 'from' (%.15g)", to, from)
  end
  return from + 0.0, to + 0.0
end

---@param options SimulateOptions checked
---@param from number
---@param to number
---@param width integer the numbers in a row
---@return Times
function request.times(options, from, to, width)
  local times, most_rows = options.times, MOST_NUMBERS // (width + 1)
  if times and options.step then check.fail "give 'times' or 'step', not both" end
  for i, t in ipairs(times or {}) do
    if t < from or t > to then
      local message = "the output time %g lies outside the run, from %g to %g; set 'from' and 'to'"
      check.fail(message, t, from, to)
    end
    if i > 1 and t < times[i - 1] then
      check.fail("'times' must rise, but %g follows %g", t, times[i - 1])
    end
  end
  local step = options.step
    or options.dt and options.dt * math.ceil((to - from) / options.dt / math.min(1e6, most_rows - 2))
  step = step or not times and round_step((to - from) * math.max(1, 2500 / most_rows))
  local count = times and #times or math.ceil((to - from) / step - 1e-9) + 1
  if count > most_rows then
    local message = "%.6g output rows are too many (the limit for this model is %d); use a larger 'step'"
    check.fail(message, count, most_rows)
  end
  return times or { count = math.max(count, 2), step = step }
end

---@param times Times
---@return integer
function request.count(times) return times.count or #times end

---The output times as a list.
---@param asked { from: number, to: number, times: Times }
---@return number[]
function request.time_list(asked)
  local times = asked.times
  if not times.count then return times end
  local list, per_unit = {}, 1 / times.step
  for i = 0, times.count - 2 do
    list[i + 1] = asked.from + (per_unit % 1 == 0 and i / per_unit or i * times.step)
  end
  list[times.count] = asked.to
  return list
end

---Whether two times differ only by rounding.
---@param time number
---@param other number
---@param origin number the earliest time from which either was counted
---@return boolean
function request.same_instant(time, other, origin)
  return math.abs(time - other) <= ROUNDING * math.max(math.abs(other), -origin)
end

---The request that gives the same solution, with its last output where it stops.
---@param asked Request
---@param stop_time number
---@return Request
function request.stopped(asked, stop_time)
  local function before_stop(times)
    return lists.filter(
      request.time_list { from = asked.from, to = asked.to, times = times },
      function(t) return t < stop_time and not request.same_instant(t, stop_time, asked.plan.origin) end
    )
  end
  local times, span = before_stop(asked.times), stop_time - asked.from
  if asked.automatic_times and #times < FEWEST_AUTOMATIC_ROWS and span > 1e-100 then
    local step = round_step(span)
    times = before_stop { count = math.ceil(span / step) + 1, step = step }
  end
  times[#times + 1] = stop_time
  return lists.with(asked, { to = stop_time, horizon = asked.to, times = times })
end

---@param options SimulateOptions checked
---@param width integer the numbers in a row
---@param what string
---@return Request request with no plan yet
function request.new(options, width, what)
  local from, to = request.span(options, what)
  local method, dt = options.method or "auto", options.dt
  if IS_FIXED_STEP[method] and not dt then
    check.fail("the method %q needs its step, as in dt = 0.1", method)
  end
  if dt and not IS_FIXED_STEP[method] then
    check.fail "'dt' is for the methods euler, rk4, rk4imp and abm4; for the gap between outputs, use 'step'"
  end
  if dt and (options.rtol or options.atol) then
    check.fail "a fixed-step method has no tolerance; choose a smaller 'dt'"
  end
  if dt and ((to - from) / dt > MOST_FIXED_STEPS or dt < 1e-9 * math.abs(to)) then
    check.fail("dt = %g is too small for this run: the limit is %d steps", dt, MOST_FIXED_STEPS)
  end
  return {
    from = from,
    to = to,
    times = request.times(options, from, to, width),
    automatic_times = not (options.times or options.step or dt),
    method = method,
    dt = dt,
    rtol = options.rtol or DEFAULT_RTOL,
    atol = options.atol,
    max_steps = options.max_steps or dt and 2 * MOST_FIXED_STEPS or DEFAULT_MAX_STEPS,
  }
end

return request
