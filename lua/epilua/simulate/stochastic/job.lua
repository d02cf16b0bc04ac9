-- A model as events on whole numbers, in the form that core.stochastic takes.
local interventions = require "epilua.simulate.interventions"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local trigger = require "epilua.simulate.trigger"

local MOST_COUNT = 1e15 -- JUMP_MOST_COUNT in C
local ROUNDING = 1e-12 -- 0.07 * 100 is meant to be 7
local NO_PLAN = { actions = {}, changes = {}, occurrences = {}, at_joins = {}, triggers = {} }

---@class StochasticJob
---@field graph Graph
---@field start number[]
---@field values number[]
---@field ends integer[] each flow's source and target; the one after the last is the outside world
---@field exprs Expr[] the rates of the flows, those of the integrals, then the triggers' guards
---@field counters integer[][] for each accumulated column, the flows that it counts; none for an integral
---@field counted string[] the names of the columns that count
---@field integrated string[] the names of the others
---@field plan Plan
---@field triggers { guard: integer, action: integer }[]
---@field observed userdata a kernel
---@field from number
---@field to number
---@field times Times a list once the job is computed
---@field runs integer
---@field seed integer
---@field threads integer?
---@field tolerance number 0 for the exact method
---@field most_events number
---@field sde Sde? if the counts are continuous; the caller sets only its `step`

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
---@param model AnalysedModel
local function warn_if_split(model)
  local leaving, names = {}, model:compartments().names
  for _, flow in ipairs(model:flows()) do
    if flow.from and not flow.to then leaving[flow.value] = flow.from end
  end
  for _, flow in ipairs(model:flows()) do
    local from = not flow.from and type(flow.value) ~= "number" and leaving[flow.value]
    if from and from ~= flow.to then
      local message = "the outflow from %s and the inflow to %s have the same rate, "
        .. "but are independent events here; if they are one, write %s(%s, %s, rate)"
      check.warn(message, names[from], names[flow.to], flow.kind, names[from], names[flow.to])
      return
    end
  end
end

---@param model AnalysedModel
---@param flows Statement[]
---@return table
local function structure(model, flows)
  if not model:noise()[1] then warn_if_split(model) end
  local made =
    { graph = model:graph(), ends = {}, exprs = {}, counters = {}, counted = {}, integrated = {} }
  for j, flow in ipairs(flows) do
    made.ends[2 * j - 1], made.ends[2 * j] = flow.from or model:size() + 1, flow.to or model:size() + 1
    made.exprs[j] = flow.value
  end
  for k, column in ipairs(model:accumulated()) do
    made.counters[k] = require "epilua.simulate.stochastic.counters"(model, column) or {}
    table.insert(made.counters[k][1] and made.counted or made.integrated, column.name)
    if not made.counters[k][1] then table.insert(made.exprs, column.value) end
  end
  local observed = lists.map(model:observed(), function(column) return column.value end)
  made.observed = compile(model:graph(), observed)
  return made
end

---Adds the plan of interventions, whose triggers see the accumulated columns as inputs.
---@param job StochasticJob
---@param model AnalysedModel
---@param plan Plan
local function add_plan(job, model, plan)
  local graph, columns, inputs = model:graph(), {}, {}
  for k = 1, plan.triggers[1] and #model:accumulated() or 0 do
    columns[k], inputs[k] = graph:leaf("state", model:size() + k), graph:leaf("input", k)
  end
  job.plan, job.triggers, job.exprs =
    plan, trigger.numbered(plan.triggers, #job.exprs), lists.joined(job.exprs)
  for _, given in ipairs(plan.triggers) do
    table.insert(job.exprs, graph:substitute({ given.value }, columns, inputs)[1])
  end
  for _, change in ipairs(plan.changes) do
    local is_count = not change.on_parameter and change.kind ~= "scale" and change.kind ~= "move_fraction"
    -- A size that is NaN is left for the core to work out.
    if is_count and not job.sde and change.value == change.value then
      change.value = whole(change.value, "an intervention's change to " .. model:name(change.target))
    end
  end
end

---@param m Model
---@param job StochasticJob with its times and the settings of its method; this adds the rest
---@param given Intervention[]?
---@param for_members Plan? from interventions.plan_for_members, in place of `given`
return function(m, job, given, for_members)
  local model = instance.analysed(m)
  if job.sde then
    local sde = require "epilua.simulate.stochastic.sde"
    job.sde = lists.with(model:cached(sde.of, sde.of), { step = job.sde.step })
    lists.with(model:cached("sde terms", function() return structure(model, sde.terms(model)) end), job)
  else
    lists.with(model:cached("events", function() return structure(model, model:flows()) end), job)
  end
  job.values, job.start = instance.values(m), {}
  for i, count in ipairs(instance.start(m)) do
    job.start[i] = job.sde and count or whole(count, "the initial value of " .. model:name(i))
  end
  add_plan(job, model, for_members or interventions.plan(m, given, job.from, job.to) or NO_PLAN)
  if for_members or job.plan == NO_PLAN then return end
  -- A share describes the whole job, which must therefore be plain data.
  job.plan.kernel, job.plan.rules =
    nil,
    lists.map(
      job.plan.rules,
      function(rule) return { number = rule.number, name = rule.name, stop = rule.stop } end
    )
end
