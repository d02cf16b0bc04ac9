-- A model as events on whole numbers, in the form that core.stochastic takes.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local model = require "epilua.model"

local MOST_COUNT = 1e15
local ROUNDING = 1e-12 -- 0.07 * 100 is meant to be 7

---@class StochasticJob
---@field graph Graph
---@field start number[]
---@field values number[]
---@field ends integer[] each flow's source and target; the one after the last is the outside world
---@field exprs Expr[] the rates of the flows, those of the integrals, then the triggers
---@field counters integer[][] for each accumulated column, the flows that it counts; none for an integral
---@field counted string[] the names of the columns that count
---@field integrated string[] the names of the others
---@field plan Plan
---@field trigger_actions integer[]
---@field observed userdata a kernel
---@field from number
---@field to number
---@field times Times a list once the job is computed
---@field runs integer
---@field seed integer
---@field threads integer?
---@field tolerance number 0 for the exact method
---@field most_events number

local job = {}

---@param form Form
local function check_kind(form)
  local reason = form.discrete and "in discrete time; write its flows as rates, without `discrete`"
    or form.space and "with space; use strata for patches"
    or form.ages and "with continuous age; use strata for age groups"
    or #form.inputs > 0 and "with a delay; replace lag with a chain of compartments"
  if reason then check.fail("stochastic does not apply to a model %s", reason) end
  local position = check.keys(form.derivs)[1]
  if position then
    check.fail(
      "stochastic needs events, but %s is written with deriv; use flow, infection, inflow and outflow",
      form.compartments.names[position]
    )
  end
end

---@param value number
---@param what string
---@return number
local function whole(value, what)
  local nearest = (value + 0.5) // 1
  if math.abs(value - nearest) > ROUNDING * math.min(math.abs(value), 1e9) then
    check.fail(
      "stochastic counts individuals, so %s must be a whole number, not %.15g; use counts, not fractions",
      what,
      value
    )
  end
  if math.abs(value) > MOST_COUNT then
    check.fail("%s is %g, but a count can be at most %g", what, value, MOST_COUNT)
  end
  return nearest
end

---In equations, an outflow and an inflow at the same rate are one flow. Here they are two events.
---@param form Form
local function warn_if_split(form)
  local leaving, names = {}, form.compartments.names
  for _, flow in ipairs(form.flows) do
    if flow.from and not flow.to then leaving[flow.value] = flow.from end
  end
  for _, flow in ipairs(form.flows) do
    local from = not flow.from and type(flow.value) ~= "number" and leaving[flow.value]
    if from and from ~= flow.to then
      local source, target = names[from], names[flow.to]
      check.warn(
        "the outflow from %s and the inflow to %s have the same rate, but are independent events here; "
          .. "if they are one, write %s(%s, %s, rate)",
        source,
        target,
        flow.kind,
        source,
        target
      )
      return
    end
  end
end

---@param form Form
---@return table
local function structure(form)
  warn_if_split(form)
  local made = { graph = form.graph, ends = {}, exprs = {}, counters = {}, counted = {}, integrated = {} }
  for j, flow in ipairs(form.flows) do
    made.ends[2 * j - 1], made.ends[2 * j] = flow.from or #form.states + 1, flow.to or #form.states + 1
    made.exprs[j] = flow.value
  end
  for k, column in ipairs(form.accumulated) do
    made.counters[k] = require "epilua.stochastic.counters"(form, column.value) or {}
    table.insert(made.counters[k][1] and made.counted or made.integrated, column.name)
    if not made.counters[k][1] then table.insert(made.exprs, column.value) end
  end
  local observed = {}
  for k, column in ipairs(form.observed) do
    observed[k] = column.value
  end
  made.observed = compile(form.graph, observed)
  return made
end

---The model's part of a job.
---@param m Model
---@return StochasticJob
function job.new(m)
  local form = model.form(m)
  check_kind(form)
  local made = setmetatable(
    { start = {}, values = model.values(m) },
    { __index = model.cached(form, "events", structure) }
  )
  for i, count in ipairs(model.start(m)) do
    made.start[i] = whole(count, "the initial value of " .. form.compartments.names[i])
  end
  return made
end

---The core takes the accumulated columns as inputs.
---@param form Form
---@param expr Expr
---@return Expr
local function with_tallies(form, expr)
  local columns, inputs = {}, {}
  for k = 1, #form.accumulated do
    columns[k], inputs[k] = form.graph:leaf("state", #form.states + k), form.graph:leaf("input", k)
  end
  return form.graph:substitute({ expr }, columns, inputs)[1]
end

---@param made StochasticJob with its times
---@param m Model
---@param interventions Intervention[]?
function job.add_plan(made, m, interventions)
  local plan = interventions
    and require("epilua.simulate.interventions").plan(m, interventions, made.from, made.to)
  made.plan = plan or { actions = {}, occurrences = {}, triggers = {}, windows = {}, moments = {} }
  made.exprs, made.trigger_actions = table.move(made.exprs, 1, #made.exprs, 1, {}), {}
  for k, trigger in ipairs(made.plan.triggers) do
    made.exprs[#made.exprs + 1], made.trigger_actions[k] =
      with_tallies(model.form(m), trigger.value), trigger.action
  end
  for _, action in ipairs(made.plan.actions) do
    for _, change in ipairs(action.changes) do
      if not change.on_parameter and change.kind ~= "scale" and change.kind ~= "move_fraction" then
        local name = model.form(m).compartments.names[change.target]
        change.value = whole(change.value, "an intervention's change to " .. name)
      end
    end
  end
end

return job
