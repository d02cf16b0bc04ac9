-- Solves a model's equations, with any more states and columns that the caller wants.
local runs = require "epilua.simulate.run"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local solver = require "core.solver"
local system = require "epilua.simulate.ode.system"

local solve = {}

-- A larger system gets its Jacobian only once it has proved stiff.
local LARGEST_WITH_JACOBIAN, MOST_JACOBIAN_ENTRIES = 200, 1500000
-- The methods that need a full Jacobian take at most this many equations: LARGEST_DENSE_JACOBIAN in C.
local LARGEST_DENSE = 2000

---The states are the compartments, the accumulated columns and `rates`; the other columns are the
---observed ones and `observed`.
---@class Extras: { rates: Expr[]?, observed: Expr[]?, start: number[]? }

---The expressions of some lists of columns or triggers, in one list.
---@param ... { value: Expr }[]
---@return Expr[]
function solve.values(...)
  return lists.map(lists.joined(...), function(item) return item.value end)
end

---@param model AnalysedModel
---@return Expr[] rates of the compartments and the accumulated columns
function solve.rates(model) return lists.joined(model:rhs(), solve.values(model:accumulated())) end

---@param model AnalysedModel
---@return string[] names of the compartments and the accumulated columns
function solve.state_names(model)
  return table.move(runs.names(model), 1, model:size() + #model:accumulated(), 1, {})
end

---A compartment, a total over strata, or an observed or accumulated column, as an expression.
---@param model AnalysedModel
---@param name any
---@return Expr
function solve.column(model, name)
  local total, state_count = 0, model:size() + #model:accumulated()
  for _, position in ipairs(runs.positions(model, name)) do
    local observed = model:observed()[position - state_count]
    total = total + (observed and observed.value or model:graph():leaf("state", position))
  end
  return total
end

---@param model AnalysedModel
---@param plan Plan?
---@param extras Extras?
---@param with_jacobian boolean|"sparse"
---@return System
function solve.system(model, plan, extras, with_jacobian)
  local rates, observed, triggers =
    extras and extras.rates or {}, extras and extras.observed or {}, plan and plan.triggers or {}
  local key = { "system", tostring(with_jacobian), #rates, #observed }
  for _, expr in ipairs(lists.joined(rates, observed, solve.values(triggers))) do
    key[#key + 1] = type(expr) == "number" and ("%a"):format(expr) or tostring(expr)
  end
  for _, trigger in ipairs(triggers) do
    key[#key + 1] = trigger.action
  end
  local function build()
    return system.build(model, {
      rates = lists.joined(solve.rates(model), rates),
      observed = lists.joined(solve.values(model:observed()), observed),
      is_count = model:nonnegative(),
      triggers = triggers,
      jacobian = with_jacobian,
    })
  end
  return model:cached(table.concat(key, " "), build)
end

---Estimates the size of the Jacobian from some 37 evenly spaced rows. It chooses only the method.
---@param model AnalysedModel
---@param extras Extras?
---@return boolean
function solve.has_sparse_jacobian(model, extras)
  local rates, entries = lists.joined(solve.rates(model), extras and extras.rates or {}), 0
  local stride = math.max(1, #rates // 37)
  for i = 1, #rates, stride do
    entries = entries + stride * #model:graph():reach({ rates[i] }, "state")
  end
  return entries <= MOST_JACOBIAN_ENTRIES
end

---The initial values of the compartments, the accumulated columns and the extra states.
---@param m Model
---@param extras Extras?
---@return number[]
function solve.start(m, extras)
  local model, start = instance.analysed(m), instance.start(m)
  local own, count = #start + #model:accumulated(), extras and extras.rates and #extras.rates or 0
  if own + count == #start then return start end
  start = lists.joined(start)
  for i = #start + 1, own + count do
    start[i] = i > own and extras.start and extras.start[i - own] or 0.0
  end
  return start
end

---@class Solution: userdata core/bind/solver.c documents its methods

---Its items are { peak, time }, one for each of the peak columns.
---@class Details: EventLog
---@field steps integer
---@field turned_implicit boolean
---@field stop_row number[]? the columns at a stop, after which the rows are NaN
---@field [integer] number[]

---Solves the equations. A failure is an error that names the time and the compartment.
---@param m Model
---@param asked Request
---@param extras Extras?
---@return Solution
---@return Details
function solve.run(m, asked, extras)
  local model, start = instance.analysed(m), solve.start(m, extras)
  local wants_jacobian = #start <= LARGEST_WITH_JACOBIAN or asked.method == "rk4imp"
  local function attempt(with_jacobian, changes)
    local built = solve.system(model, asked.plan, extras, with_jacobian)
    return built,
      solver.run(built.handle, changes and lists.with(asked, changes) or asked, instance.values(m), start)
  end
  local built, solution, details
  if asked.method == "bdf" and not wants_jacobian then
    built, solution, details = attempt("sparse", { method = "ndf" }) -- GSL's BDF needs a full matrix
  else
    built, solution, details =
      attempt(wants_jacobian and #start <= LARGEST_DENSE, not wants_jacobian and { stop_if_stiff = true })
  end
  if not solution and details.kind == "stiff" then
    built, solution, details = attempt "sparse"
  end
  if not solution then
    check.fail("%s", require "epilua.simulate.failure"(model, built, details, solve.state_names(model)))
  end
  return solution, details
end

---The request for a model with checked options, with its plan of interventions.
---@param m Model
---@param options SimulateOptions
---@param what string
---@param for_members boolean? the request is for a sweep or a fit, whose members have their own parameters
---@return Request
function solve.request(m, options, what, for_members)
  local asked = request.new(options, #runs.names(instance.analysed(m)), what)
  if instance.analysed(m):has_lags() then require "epilua.simulate.ode.restart"(m, asked.from) end
  if options.interventions then
    local interventions = require "epilua.simulate.interventions"
    local plan = for_members and interventions.plan_for_members or interventions.plan
    asked.plan = plan(m, options.interventions, asked.from, asked.to)
  end
  return asked
end

return solve
