-- A model as ordinary differential equations in its compartments alone, which is what equilibria and
-- R0 are about. Lags are removed: at rest, a lagged value equals the present one.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local model = require "epilua.model"

local autonomous = {}

---@class SparseMatrix: { size: integer?, rows: integer[], columns: integer[], values: Expr[] }

---@param form Form
---@param exprs Expr[]
---@return Expr[]
function autonomous.without_lags(form, exprs)
  for i = #form.inputs, 1, -1 do
    local input = form.inputs[i]
    if input.kind == "lag" then
      exprs = form.graph:substitute(exprs, { input.symbol }, { input.value })
    end
  end
  return exprs
end

---@param form Form
---@return boolean
function autonomous.has_lags(form)
  for _, input in ipairs(form.inputs) do
    if input.kind == "lag" then return true end
  end
  return false
end

---@param form Form
---@return table<integer, Expr> by compartment, what its rate lacks at rest once the lags are removed
function autonomous.corrections(form)
  return autonomous.has_lags(form) and require("epilua.analysis.fixed_stages").corrections(form) or {}
end

---@param form Form
---@return Expr[]
local function at_rest(form)
  local rhs = table.move(form.rhs, 1, #form.rhs, 1, {})
  for position, correction in pairs(autonomous.corrections(form)) do
    rhs[position] = rhs[position] + correction
  end
  return autonomous.without_lags(form, rhs)
end

---The rates of change; for a model with space, those of one place. They may still use the time.
---@param form Form
---@param what string the analysis, for the error if the model has no such equations
---@return Expr[]
function autonomous.rhs(form, what)
  if form.discrete then check.fail("%s does not apply to a model in discrete time", what) end
  if form.ages then
    check.fail("%s does not apply to a model with continuous age; use strata for age groups", what)
  end
  local rhs = model.cached(form, "at rest", at_rest)
  if form.graph:uses(rhs, "input") then
    check.fail("%s does not apply to a model whose rates depend on position or on an integral", what)
  end
  return rhs
end

---The Jacobian of `autonomous.rhs`, as expressions.
---@param form Form
---@param what string
---@return SparseMatrix
function autonomous.jacobian(form, what)
  local rhs = autonomous.rhs(form, what)
  return model.cached(form, "jacobian", function()
    local jacobian = form.graph:jacobian(rhs, form.states)
    jacobian.size = #rhs
    return jacobian
  end)
end

---The value of some expressions, whose kernel is kept under `key`.
---@param m Model
---@param key any
---@param exprs Expr[]
---@param vector number[]
---@param time number
---@return number[]
function autonomous.evaluate(m, key, exprs, vector, time)
  local form = model.form(m)
  local kernels = model.cached(form, "kernels", function() return {} end)
  kernels[key] = kernels[key] or compile(form.graph, require("core.system").precise(form.graph, exprs))
  return kernels[key]:run(model.values(m), time, vector)
end

---Whether the time enters only through jumps, such as `if t > 30`.
---@param form Form
---@param exprs Expr[]
---@return boolean
local function only_jumps(form, exprs) return #form.graph:jacobian(exprs, { form.time }).values == 0 end

---The time at which to freeze a model for an analysis that assumes constant rates.
---@param form Form
---@param what string
---@param time number? the user's choice
---@return number
function autonomous.time(form, what, time)
  local rhs = autonomous.rhs(form, what)
  if time or not form.graph:uses(rhs, "time") then return time or 0 end
  if form.period then
    check.fail(
      "%s assumes constant rates, but this model is seasonal; pass time = ... to freeze them",
      what
    )
  end
  if not model.cached(form, "only_jumps", function() return only_jumps(form, rhs) end) then
    check.fail(
      "%s assumes constant rates, but they depend on t; give a seasonal model its `period`, "
        .. "or pass time = ... to freeze them",
      what
    )
  end
  if not form.cache.warned_of_time then
    check.warn("the rates change with t, so %s uses those of t = 0; pass time = ... to choose", what)
  end
  form.cache.warned_of_time = true
  return 0
end

return autonomous
