-- Compiles the step of a model in discrete time, and iterates it with core.recurrence.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.recurrence"
local empty_guards = require "epilua.simulate.empty_guards"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local solve = require "epilua.simulate.ode.solve"
local trigger = require "epilua.simulate.trigger"

---@param model AnalysedModel
---@param triggers Trigger[]
---@return function iterate takes a copy of the model and a request, and returns what core.recurrence does
return function(model, triggers)
  if model:inputs()[1] then
    check.fail "a discrete model has no lag; keep the earlier value in a compartment, as in update(before, P)"
  end
  -- A state's next value is its update, or itself, and what the flows bring.
  local graph, outputs = model:graph(), {}
  for i, change in ipairs(solve.rates(model)) do
    outputs[i] = (model:updates()[i] or graph:leaf("state", i)) + change
  end
  local step =
    { state_count = #outputs, observed_count = #model:observed(), is_count = model:nonnegative() }
  step.parameter_count = model:parameter_count()
  step.triggers = trigger.numbered(triggers, step.state_count + step.observed_count)
  outputs = empty_guards.applied(model, lists.joined(outputs, solve.values(model:observed(), triggers)))
  step.kernel = compile(graph, require("core.system").precise(graph, outputs))
  return function(m, asked) return core.run(step, asked, instance.values(m), solve.start(m)) end
end
