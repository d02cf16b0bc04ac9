-- How a quantity changes along a run with the logarithm of each parameter. It comes from the forward
-- sensitivity equations and their jump conditions, and from differences where those do not hold: with lags,
-- while the state slides along a switch, and when events coincide that the parameter would move apart.
local check = require "epilua.support.check"
local core = require "core.sensitivities"
local differences = require "epilua.sensitivity.differences"
local initial_values = require "epilua.sensitivity.initial_values"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local remarks = require "epilua.sensitivity.remarks"
local request = require "epilua.simulate.request"
local sensitivities = require "epilua.simulate.ode.sensitivities"
local settings = require "epilua.support.settings"
local solve = require "epilua.simulate.ode.solve"

local IS_IMPLICIT = lists.set { "bdf", "rk4imp" }
-- A larger model gets the Jacobian of its sensitivity equations only if its own run is stiff.
local LARGEST_WITH_JACOBIAN = 40
-- The implicit method in lanes costs as much as this many runs, even if most lanes are empty.
local MOST_STIFF_ALONE = 4
-- A model with more parameters than this gets a quicker first attempt, with ungated products and a wider
-- tolerance. It takes that tolerance only if the quantity itself then keeps this relative accuracy.
local MANY_PARAMETERS, QUICK_RTOL, QUICK_ACCURACY = 32, 1e-8, 1e-7

---@param m Model
---@param asked Request
---@param quantity Expr
---@param parameters integer[]
---@param is_stiff boolean
---@param ungated boolean?
---@return (number[]|false)[] changes for each of the parameters; false where the equations do not hold
local function from_equations(m, asked, quantity, parameters, is_stiff, ungated)
  local model, values, start, plan = instance.analysed(m), instance.values(m), solve.start(m), asked.plan
  local jacobian = (is_stiff or #start <= LARGEST_WITH_JACOBIAN) and solve.has_sparse_jacobian(model)
  -- The initial values are among the formulas so that a corner in one of them is seen.
  local formulas = lists.joined(plan and plan.formulas or {}, initial_values.expressions(m))
  local built, directions = sensitivities.build(model, {
    rates = solve.rates(model),
    observed = { quantity },
    is_count = model:nonnegative(),
    triggers = plan and plan.triggers,
    jacobian = jacobian,
  }, formulas, 1, nil, ungated)
  asked = lists.with(asked, { directions = directions })
  if asked.method == "auto" and not jacobian then asked.method = "rk45" end

  local job = { values = values, start = start, parameters = parameters, threads = settings.threads }
  job.alone, job.changes_start, job.start_changes = is_stiff and #parameters <= MOST_STIFF_ALONE, {}, {}
  local start_changes = initial_values.changes(m)
  for k, parameter in ipairs(parameters) do
    if start_changes[parameter] then
      job.changes_start[#job.changes_start + 1] = k
      for i = 1, #start do
        job.start_changes[#job.start_changes + 1] = start_changes[parameter][i] or 0
      end
    end
  end
  return core.run(built.handle, asked, job)
end

---@param m Model
---@param asked Request
---@param quantity Expr
---@return number[] values
---@return Details
local function measure(m, asked, quantity)
  local model = instance.analysed(m)
  local solution, details = solve.run(m, asked, { observed = { quantity } })
  return solution:column(#solve.rates(model) + #model:observed() + 1), details
end

---@param m Model
---@param asked Request
---@param quantity Expr
---@param values number[] of the quantity, at the tolerance that was asked for
---@return Request
local function with_quick_tolerance(m, asked, quantity, values)
  local quick = lists.with(asked, { rtol = QUICK_RTOL })
  local solved, rough = check.attempt(measure, m, quick, quantity)
  for i, value in ipairs(values) do
    local agrees = solved and math.abs(rough[i] - value) <= QUICK_ACCURACY * math.abs(value)
    if not agrees and value == value then return asked end
  end
  return quick
end

---@param m Model
---@param asked Request
---@param quantity Expr
---@param of string its name
---@return fun(parameter: integer): number[], string?
local function from_differences(m, asked, quantity, of)
  asked = lists.with(asked, { rtol = math.min(asked.rtol, differences.NOISE) })
  local centre = lists.map(
    measure(m, asked, quantity),
    function(value) return value ~= 0 and value or 0 / 0 end
  )
  return function(parameter)
    local changes, doubts = differences.of(function(factor)
      local solved, values = check.attempt(
        function() return (measure(differences.variant(m, parameter, factor), asked, quantity)) end
      )
      return solved and values or nil
    end, centre, centre)
    local worst, error = nil, 0
    for _, i in ipairs(check.keys(doubts)) do
      if doubts[i] / math.abs(centre[i]) > error then
        worst, error = i, doubts[i] / math.abs(centre[i])
      end
    end
    local subject = worst and ("%s at t = %.10g"):format(of, request.time_list(asked)[worst])
    return changes, subject and remarks.doubt(error, subject)
  end
end

---@param m Model
---@param asked Request
---@param of string
---@param parameters integer[]
---@param has_default_tolerance boolean
---@return number[] values of the quantity
---@return number[][] changes for each of the parameters
return function(m, asked, of, parameters, has_default_tolerance)
  local model = instance.analysed(m)
  local quantity = solve.column(model, of)
  local values, details = measure(m, asked, quantity)
  if values[#values] ~= values[#values] and details.stop_time then
    check.warn(
      "the run stops at t = %.10g, so the elasticities at later times are NaN",
      details.stop_time
    )
  end
  local is_stiff = details.turned_implicit or IS_IMPLICIT[asked.method] or false
  local changes = {}
  local function solve_missing(used, ungated)
    local missing = {}
    for i in ipairs(parameters) do
      missing[#missing + 1] = not changes[i] and i or nil
    end
    if model:has_lags() or not missing[1] then return end
    local own = lists.map(missing, function(i) return parameters[i] end)
    for k, change in ipairs(from_equations(m, used, quantity, own, is_stiff, ungated)) do
      changes[missing[k]] = change
    end
  end
  if model:parameter_count() > MANY_PARAMETERS then
    solve_missing(
      has_default_tolerance and with_quick_tolerance(m, asked, quantity, values) or asked,
      true
    )
  end
  solve_missing(asked)

  local messages, differenced = {}, nil
  for i, parameter in ipairs(parameters) do
    if not changes[i] then
      differenced = differenced or from_differences(m, asked, quantity, of)
      changes[i], messages[parameter] = differenced(parameter)
    elseif changes[i].output_at_jump then
      local message = "the output at t = %.10g falls on a switch or an intervention "
        .. "whose time depends on %%s, so the elasticity there holds only for changes "
        .. "that keep the output on the same side of it"
      messages[parameter], changes[i].output_at_jump = message:format(changes[i].output_at_jump), nil
    end
  end
  remarks.warn(model, parameters, messages)
  return values, changes
end
