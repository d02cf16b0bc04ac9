-- The equations that a fit solves: the model's, a running total for each series of counts, and the
-- forward sensitivity equations of them all.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local solve = require "epilua.simulate.ode.solve"
local start = require "epilua.model.start"

local equations = {}

-- Larger sensitivity equations take too long to build, so finite differences replace them.
local MOST_SENSITIVE_STATES = 5000

---@param model AnalysedModel
---@param series MatchedSeries
---@return Expr rate at which the series' compartments are entered
local function entry_rate(model, series)
  local inside, total, entered = lists.set(series.positions), 0, false
  for _, flow in ipairs(model:flows()) do
    if inside[flow.to] and not inside[flow.from] then
      total, entered = total + flow.value, true
    end
  end
  if entered then return total end
  -- A `deriv` does not tell gains from losses. It is all gain only if it ignores its own compartment.
  for _, position in ipairs(series.positions) do
    local gain = model:derivs()[position]
    if not gain or #model:graph():jacobian({ gain }, { model:states()[position] }).values > 0 then
      check.fail(
        "no flow leads into %s, so there is nothing to count; say what counts with accumulate(name, rate)",
        series.name
      )
    end
    total = total + gain
  end
  return total
end

---@param model AnalysedModel
---@param all MatchedSeries[]
---@param has_triggers boolean they may read the accumulated columns, which must then be in their places
---@return SystemEquations equations whose observed columns are the series
function equations.plain(model, all, has_triggers)
  local rates, observed = has_triggers and solve.rates(model) or lists.joined(model:rhs()), {}
  for s, series in ipairs(all) do
    if series.kind == "prevalence" then
      observed[s] = solve.column(model, series.name)
    else
      rates[#rates + 1] = series.accumulated and model:accumulated()[series.accumulated].value
        or entry_rate(model, series)
      observed[s] = model:graph():leaf("state", #rates)
    end
  end
  return { rates = rates, observed = observed, is_count = model:nonnegative() }
end

---@class SensitiveEquations
---@field system userdata
---@field jumps Directions
---@field inputs number[] the parameters, and then the initial state
---@field initial InitialFormulas?
---@field directions FitDirections

---The sensitivities start at the derivatives of the formulas of the initial values.
---@param estimation Estimation
---@param directions FitDirections
---@param items StartItem[]
---@param size integer of the plain system
---@return InitialFormulas?
local function initial_formulas(estimation, directions, items, size)
  local model, slopes = instance.analysed(estimation.model), {}
  local formulas = start.compile(model, items)
  for j, unknown in ipairs(formulas and estimation.unknowns or {}) do
    local symbols = lists.map(
      unknown.initial and {} or unknown.positions,
      function(i) return model:parameter_symbols()[i] end
    )
    local found = model:graph():jacobian(formulas.exprs, symbols)
    for k, row in ipairs(found.rows) do
      local position = directions.of[j] * size + formulas.positions[row]
      slopes[position] = (slopes[position] or 0) + found.values[k]
    end
  end
  return start.compile(model, items, slopes)
end

---@param estimation Estimation
---@param directions FitDirections
---@param values number[] of the parameters, or of the initial state
---@param initial boolean which of the two
---@return number[] values followed by their derivatives along each direction
local function with_derivatives(estimation, directions, values, initial)
  local all = lists.joined(values)
  for i = #values + 1, #values * (directions.count + 1) do
    all[i] = 0
  end
  for j, unknown in ipairs(estimation.unknowns) do
    for _, position in ipairs(unknown.initial == initial and unknown.positions or {}) do
      all[directions.of[j] * #values + position] = 1
    end
  end
  return all
end

---@param estimation Estimation
---@param plain SystemEquations
---@param state number[] its initial state
---@param items StartItem[] the initial values, as numbers or formulas
---@param plan Plan?
---@return SensitiveEquations? equations nil for a model with lags, or one that is too large
function equations.sensitive(estimation, plain, state, items, plan)
  local model = instance.analysed(estimation.model)
  if #model:inputs() > 0 then return nil end
  local directions = require "epilua.fit.directions"(estimation, plain, start.compile(model, items), plan)
  if #state * (directions.count + 1) > MOST_SENSITIVE_STATES then return nil end
  local parameters = with_derivatives(estimation, directions, instance.values(estimation.model), false)
  -- A derivative that no intervention changes is compiled as a constant, which drops most terms.
  local known = lists.joined(parameters)
  for _, change in ipairs(plan and plan.changes or {}) do
    for j = 1, change.on_parameter and directions.count or 0 do
      known[j * model:parameter_count() + change.target] = nil
    end
  end
  local built, jumps = require("epilua.simulate.ode.sensitivities").build(
    model,
    plain,
    plan and plan.formulas or {},
    directions.count,
    known
  )
  return {
    system = built.handle,
    jumps = jumps,
    inputs = lists.joined(parameters, with_derivatives(estimation, directions, state, true)),
    initial = initial_formulas(estimation, directions, items, #state),
    directions = directions,
  }
end

return equations
