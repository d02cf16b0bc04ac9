-- Says why a run failed. core/solve/stochastic/ensemble.h lists the kinds of fault.
local check = require "epilua.support.check"
local print_expression = require "epilua.model.print"
local text = require "epilua.support.text"

---@class Fault: { kind: string, run: integer, index: integer, time: number, value: number }

local MESSAGES = {
  negative = "{flow} has the negative rate {value}; write it as two flows, one each way, or use max(0, ...)",
  rate = "{flow} has the rate {value}; look for a division by 0, or a root or logarithm below 0",
  empty = "{source} is empty, but {flow} goes on; "
    .. "make its rate 0 when {source} is, as in rate * min({source}, 1)",
  overflow = "{state} has passed 1e+15 and may be growing without bound; check the model, or end sooner",
  endless = "the run needs more than {most} events, and {flow} has the rate {value}; "
    .. "unless the counts are growing without bound, {advice}",
  integral = "the accumulated column '{column}' is {value}; check its rate",
  guard = "the `when` of an intervention is NaN; check its expression",
  triggers = require("epilua.simulate.trigger").ENDLESS,
  count = "an intervention makes {state} {value}, but a count must be a whole number from 0 to 1e+15",
}
local SDE_MESSAGES = {
  empty = "{source} is empty, but {flow} goes on; make its rate 0 when {source} is",
  overflow = "{state} is {value} and may be growing without bound; check the model, or end sooner",
  endless = "the run needs too many steps; unless it is growing without bound, some of its rates are far "
    .. "faster than others, so remove the fastest, or raise `max_events`, which is {most}",
  count = "an intervention makes {state} {value}, but a count cannot be negative",
  step = "`dt` is too long for a rate of {value}, and would be unstable; shorten it or leave it out",
}

---@param model AnalysedModel
---@param flow Statement
---@return string
local function flow_name(model, flow)
  local from, to = model:name(flow.from), model:name(flow.to)
  if flow.kind == "noise" or flow.kind == "deriv" then
    return ("%s(%s, %s)"):format(flow.kind, to, print_expression(model, flow.value))
  end
  local route = from and to and ("from %s to %s"):format(from, to)
    or from and "out of " .. from
    or "into " .. to
  return ("the flow %s (%s)"):format(route, print_expression(model, flow.value))
end

---@param model AnalysedModel
---@param job StochasticJob
---@param fault Fault whose index is that of a flow, a compartment or an integral, as its kind says
---@param run string? names the run, if it is not one of an ensemble
---@param advice string? what to do about too many events
return function(model, job, fault, run, advice)
  local flows = job.sde and require("epilua.simulate.stochastic.sde").terms(model) or model:flows()
  local flow = flows[fault.index]
  local kind = fault.kind == "rate" and not job.sde and fault.value < 0 and "negative" or fault.kind
  local reason = (job.sde and SDE_MESSAGES[kind] or MESSAGES[kind]):gsub("{(%a+)}", {
    flow = flow and flow_name(model, flow),
    source = flow and model:name(fault.value < 0 and flow.to or flow.from),
    state = model:name(fault.index),
    column = job.integrated[fault.index],
    value = text.number(fault.value, kind == "count" and 15 or nil),
    most = ("%g"):format(job.most_events),
    advice = advice or (job.tolerance == 0 and 'use method = "tau" or ' or "") .. "raise `max_events`",
  })
  run = run or ("run %d (seed %d)"):format(fault.run, job.seed)
  check.fail("at t = %.6g in %s, %s", fault.time, run, reason)
end
