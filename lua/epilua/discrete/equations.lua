-- The step of a model in discrete time, for core.recurrence.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile

local equations = {}

---@class StepEquations: table core/bind/recurrence.c reads its fields

---The next value of each compartment: its update, or itself, and what the flows bring.
---@param form Form
---@return Expr[]
function equations.next_states(form)
  if form.inputs[1] then
    check.fail "a discrete model has no lag; keep the earlier value in a compartment, as in update(before, P)"
  end
  local list = {}
  for i, state in ipairs(form.states) do
    list[i] = (form.updates[i] or state) + form.rhs[i]
  end
  return list
end

---@param form Form
---@param triggers { value: Expr, action: integer }[]
---@return StepEquations
function equations.build(form, triggers)
  local outputs = equations.next_states(form)
  for _, column in ipairs(form.accumulated) do
    outputs[#outputs + 1] = form.graph:leaf("state", #outputs + 1) + column.value
  end
  local made = { state_count = #outputs, observed_count = #form.observed, trigger_actions = {} }
  for _, column in ipairs(form.observed) do
    outputs[#outputs + 1] = column.value
  end
  for k, trigger in ipairs(triggers) do
    outputs[#outputs + 1], made.trigger_actions[k] = trigger.value, trigger.action
  end
  made.kernel, made.is_count, made.parameter_count =
    compile(form.graph, require("core.system").precise(form.graph, outputs)),
    form.nonnegative,
    #form.defaults
  return made
end

return equations
