-- Says why a run failed. core/solve/failure.h lists the kinds of failure.
local trigger = require "epilua.simulate.trigger"

-- Each takes its subject and the time. The kinds "endless" and "schedule" have other forms.
local MESSAGES = {
  undefined = "the rate of %s is infinite or undefined at t = %s; "
    .. "look for a division by zero, or a logarithm or power of a negative number",
  diverges = "%s blows up, or changes too fast to follow, at t = %s; "
    .. "check the signs in its rates, or stop before then",
  negative = "%s goes negative at t = %s, because it loses more than it has; "
    .. "an outflow must vanish with its source (see m:check()), or write it with deriv",
  step_too_large = 'the fixed step overshoots %s at t = %s; choose a smaller dt, or the method "auto"',
  abrupt = "a flow out of %s stops too sharply to follow as it empties, at t = %s; "
    .. "let it fade over a wider range, as X / (X + w) does with a larger w",
  too_many_steps = "the solver ran out of steps following %s, at t = %s; "
    .. 'use the method "auto", a shorter run, or a larger max_steps',
  chatter = "the switch %s flips without end at t = %s; "
    .. "give it a gap between turning on and off, or smooth it with tanh",
  root = "%s, under a root, is negative at t = %s; guard it with max(0, ...) if that is meant",
  delay = "the delay %s is negative at t = %s; a lag can only look back",
  intervention = "an intervention makes %s negative or infinite at t = %s; "
    .. "take away less, or move a fraction",
  stiff = "the model is stiff in %s at t = %s",
}

local IMPOSSIBLE_SCHEDULE = "these parameters give intervention %d an impossible time or size, such as "
  .. "a window that ends before it starts, an 'every' that is too short, or a fraction outside 0 to 1"

---@class Failure: { kind: string, index: integer, time: number }

---@param model AnalysedModel
---@param built System
---@param failure Failure
---@param names string[] of the states; further ones are called a derived quantity
---@return string
return function(model, built, failure, names)
  local time = ("%.6g"):format(failure.time)
  if failure.kind == "endless" then return ("at t = %s, %s"):format(time, trigger.ENDLESS) end
  if failure.kind == "schedule" then return IMPOSSIBLE_SCHEDULE:format(failure.index) end
  local expr = failure.kind == "chatter" and built.switches[failure.index]
    or failure.kind == "root" and built.roots[failure.index]
    or failure.kind == "delay" and model:inputs()[failure.index].delay
  local subject = expr and require "epilua.model.print"(model, expr)
    or names[failure.index]
    or "a derived quantity"
  return MESSAGES[failure.kind]:format(subject, time)
end
