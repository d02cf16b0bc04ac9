-- Solves a model's equations, with any more states and columns that the caller wants.
local check = require "epilua.support.check"
local model = require "epilua.model"
local request = require "epilua.simulate.request"
local solver = require "core.solver"
local system = require "epilua.simulate.system"

local solve = {}

-- A larger system gets its Jacobian only once it has proved stiff, and only if that is sparse.
local LARGEST_WITH_JACOBIAN, MOST_JACOBIAN_ENTRIES = 200, 1500000

---The states are the compartments, the accumulated columns and `rates`; the other columns are the
---observed ones and `observed`.
---@class Extras: { rates: Expr[]?, observed: Expr[]?, start: number[]? }

---@param columns { value: Expr }[]
---@return Expr[]
local function values_of(columns)
  local values = {}
  for i, column in ipairs(columns) do
    values[i] = column.value
  end
  return values
end

---@param form Form
---@return Expr[] rates of the compartments and the accumulated columns
function solve.rates(form) return system.joined(form.rhs, values_of(form.accumulated)) end

---@param form Form
---@return string[] names of the compartments and the accumulated columns
function solve.state_names(form)
  return model.cached(form, "state names", function()
    local names = system.joined(form.compartments.names)
    for _, column in ipairs(form.accumulated) do
      names[#names + 1] = column.name
    end
    return names
  end)
end

---A compartment, a total over strata, or an observed or accumulated column, as an expression.
---@param form Form
---@param name any
---@return Expr
function solve.column(form, name)
  local layout = require "epilua.model.layout"
  local shape, known = layout.find(form.compartments, name), layout.known(form.compartments)
  if shape then
    local total = 0
    for _, position in ipairs(layout.positions(shape)) do
      total = total + form.states[position]
    end
    return total
  end
  for _, list in ipairs { form.accumulated, form.observed } do
    for i, column in ipairs(list) do
      if column.name == name then
        return column.kind == "observe" and column.value or form.graph:leaf("state", #form.states + i)
      end
      known[#known + 1] = column.name
    end
  end
  check.unknown("compartment or column", name, known)
end

---@param form Form
---@param plan Plan?
---@param extras Extras?
---@param with_jacobian boolean
---@return System
function solve.system(form, plan, extras, with_jacobian)
  local rates, observed, triggers =
    extras and extras.rates or {}, extras and extras.observed or {}, plan and plan.triggers or {}
  local key = { "system", tostring(with_jacobian), #rates, #observed }
  for _, expr in ipairs(system.joined(rates, observed, values_of(triggers))) do
    key[#key + 1] = type(expr) == "number" and ("%a"):format(expr) or tostring(expr)
  end
  for _, trigger in ipairs(triggers) do
    key[#key + 1] = trigger.action
  end
  return model.cached(
    form,
    table.concat(key, " "),
    function()
      return system.build(form, {
        rates = system.joined(solve.rates(form), rates),
        observed = system.joined(values_of(form.observed), observed),
        is_count = form.nonnegative,
        triggers = triggers,
        jacobian = with_jacobian,
      })
    end
  )
end

---@param form Form
---@param extras Extras?
---@return boolean
function solve.has_sparse_jacobian(form, extras)
  local rates, entries = system.joined(solve.rates(form), extras and extras.rates or {}), 0
  local stride = math.max(1, #rates // 37)
  for i = 1, #rates, stride do
    entries = entries + stride * #form.graph:reach({ rates[i] }, "state")
  end
  return entries <= MOST_JACOBIAN_ENTRIES
end

---The initial values of the compartments, the accumulated columns and the extra states.
---@param m Model
---@param extras Extras?
---@return number[]
function solve.start(m, extras)
  local form, start = model.form(m), model.start(m)
  local own, count = #start + #form.accumulated, extras and extras.rates and #extras.rates or 0
  if own + count == #start then return start end
  start = system.joined(start)
  for i = #start + 1, own + count do
    start[i] = i > own and extras.start and extras.start[i - own] or 0.0
  end
  return start
end

---@class Solution: userdata core/bind/solver.c documents its methods

---Its items are { peak, time }.
---@class Details: { steps: integer, turned_implicit: boolean, [integer]: number[] }

---A failure is an error that names the time and the compartment.
---@param m Model
---@param asked Request
---@param extras Extras?
---@return Solution
---@return Details
function solve.run(m, asked, extras)
  local form, start = model.form(m), solve.start(m, extras)
  local wants_jacobian = #start <= LARGEST_WITH_JACOBIAN
    or asked.method == "bdf"
    or asked.method == "rk4imp"
  local function attempt(with_jacobian, changes)
    local built = solve.system(form, asked.plan, extras, with_jacobian)
    return built,
      solver.run(
        built.handle,
        changes and request.changed(asked, changes) or asked,
        model.values(m),
        start
      )
  end
  local built, solution, details =
    attempt(wants_jacobian and #start <= 2000, not wants_jacobian and { stop_if_stiff = true })
  if not solution and details.kind == "stiff" then
    local sparse = solve.has_sparse_jacobian(form, extras)
    built, solution, details = attempt(sparse, not sparse and { method = "rk45" })
  end
  if not solution then
    check.fail("%s", require "epilua.simulate.failure"(form, built, details, solve.state_names(form)))
  end
  return solution, details
end

---The request for a model with checked options, with its plan of interventions.
---@param m Model
---@param options SimulateOptions
---@param what string
---@return Request
function solve.request(m, options, what)
  local form = model.form(m)
  local asked = request.new(options, #form.states + #form.accumulated + #form.observed, what)
  if options.interventions then
    asked.plan =
      require("epilua.simulate.interventions").plan(m, options.interventions, asked.from, asked.to)
  end
  return asked
end

return solve
