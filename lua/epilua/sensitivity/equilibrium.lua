-- Exact elasticities of a quantity q at an equilibrium x: (p / q) (dq/dp + (dq/dx) dx/dp).
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local corners = require "epilua.sensitivity.corners"
local equilibrium_derivative = require "epilua.sensitivity.equilibrium_derivative"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local remarks = require "epilua.sensitivity.remarks"
local steady_state = require "epilua.r0.steady_state"
local solve = require "epilua.simulate.ode.solve"
local state = require "epilua.model.state"

local WHAT = "the sensitivity of an equilibrium"

---@param m Model
---@return State
local function only_stable_state(m)
  local stable = {}
  for _, equilibrium in ipairs(m:equilibria()) do
    if equilibrium.stability == "stable" and equilibrium.sliding then
      check.fail "a stable state rests on a switch; choose one with at = ..., or follow a run with to = ..."
    end
    if equilibrium.stability == "stable" then stable[#stable + 1] = equilibrium.state end
  end
  if #stable ~= 1 then
    check.fail(
      "%d equilibria are known to be stable; choose one with at = ..., or follow a run with to = ...",
      #stable
    )
  end
  return stable[1]
end

---@param m Model
---@param options SensitivityOptions
---@return table<integer, number> elasticities by flat parameter
---@return table<integer, string> messages for each that needs a warning
return function(m, options)
  local model, values = instance.analysed(m), instance.values(m)
  local quantity = model:without_lags { solve.column(model, options.of) }
  local time = autonomous.time(model, WHAT, options.time)
  local system = model:cached("whole system", function() return steady_state.system(model, {}, WHAT) end)
  local vector = steady_state.polish(
    m,
    system,
    state.read(model, options.at or only_stable_state(m), "'at'"),
    time,
    WHAT
  )

  local size = compile(model:graph(), quantity):run(values, time, vector)[1]
  if size == 0 then check.fail("%s is 0 at this equilibrium, so it has no elasticities", options.of) end
  local sparse = model:graph():jacobian(quantity, lists.joined(model:states(), model:parameter_symbols()))
  local gradient = {}
  for k, slope in ipairs(compile(model:graph(), sparse.values):run(values, time, vector)) do
    local position = sparse.columns[k]
    gradient[position] = slope
    if system.is_counter[position] then
      check.fail(
        "%s only collects, so its past sets its value; follow a run with to = ...",
        model:name(position)
      )
    end
  end

  local ties = corners.at(m, quantity, vector, time)
  local at = { system = system, vector = vector, time = time, is_given = options.at ~= nil }
  local changes_by = equilibrium_derivative(m, at, lists.joined({ gradient }, ties))
  local elasticities, messages = {}, {}
  for parameter in ipairs(values) do
    local changes = changes_by(parameter)
    elasticities[parameter] = changes and changes[1] / size
    if not changes then
      messages[parameter] = remarks.lacking "a change leaves no equilibrium nearby"
    elseif corners.any_moves(ties, changes) then
      messages[parameter] = corners.MESSAGE
    end
  end
  return elasticities, messages
end
