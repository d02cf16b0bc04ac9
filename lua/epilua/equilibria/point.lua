-- A model's rates and their Jacobian at one state.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local state = require "epilua.model.state"

local point = {}

local JUST_ABOVE_ZERO = 1e-100

---@param m Model
---@param given State? the initial state by default
---@param time number? 0 by default, or the state's own `t`
---@return number[] vector
---@return number time
local function read(m, given, time)
  local vector = given == nil and disease_free.start(m)
    or state.read(instance.analysed(m), given, "the state")
  if time == nil then time = given and rawget(given, "t") or 0 end
  return vector, check.number(time, "the time")
end

---@param m Model
---@param values number[]
---@param rows integer[]? the compartment of each value, if not its position
---@param subject string
---@return number[]
local function require_finite(m, values, rows, subject)
  for k, value in ipairs(values) do
    if not check.is_finite(value) then
      local name = instance.analysed(m):name(rows and rows[k] or k)
      check.fail(
        "%sd%s/dt is %s at this state; look for a division by an empty population",
        subject,
        name,
        check.describe(value)
      )
    end
  end
  return values
end

---With a delay, these are the rates as written, for a state that has always been held constant.
---@param m Model
---@param given State?
---@param time number?
---@return number[]
function point.rates(m, given, time)
  local model = instance.analysed(m)
  local rhs = autonomous.rhs(model, "rhs")
  if model:has_lags() then rhs = model:without_lags(model:rhs()) end
  return require_finite(m, autonomous.evaluate(m, "rhs", rhs, read(m, given, time)), nil, "")
end

---The rightmost characteristic roots of a model with delays, as if the state had always been held.
---@param m Model
---@param given State?
---@param time number?
---@return Eigenvalues
function point.characteristic_roots(m, given, time)
  instance.analysed(m):require("rates", "the spectrum")
  return require("epilua.equilibria.delays").all_roots(m, read(m, given, time))
end

---@param m Model
---@param given State?
---@param time number?
---@param what string
---@return SparseMatrix
function point.jacobian(m, given, time, what)
  local model = instance.analysed(m)
  model:require("jacobian", what)
  local jacobian = autonomous.jacobian(model, what)
  local vector, at_time = read(m, given, time)
  local values = autonomous.evaluate(m, "jacobian", jacobian.values, vector, at_time)
  -- Under a test such as `I == 0` or `I > 0`, the slope in an empty compartment is the one from above.
  local tested = model:cached(
    "tested compartments",
    function() return model:graph():leaves(model:switches(autonomous.rhs(model, what)).on_state, "state") end
  )
  for _, column in ipairs(tested) do
    if vector[column] == 0 then
      vector[column] = JUST_ABOVE_ZERO
      for k, slope in ipairs(autonomous.evaluate(m, "jacobian", jacobian.values, vector, at_time)) do
        if jacobian.columns[k] == column and math.abs(slope - values[k]) > JUST_ABOVE_ZERO ^ 0.5 then
          values[k] = slope
        end
      end
      vector[column] = 0
    end
  end
  require_finite(m, values, jacobian.rows, "a slope of ")
  return { size = jacobian.size, rows = jacobian.rows, columns = jacobian.columns, values = values }
end

return point
