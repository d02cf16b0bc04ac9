-- How an equilibrium moves with each parameter.
local compile = require("core.kernel").compile
local model = require "epilua.model"
local resting = require "epilua.analysis.resting"
local settle = require "core.settle"

---Returns p times the derivative of the system's states, for the flat parameter p. That is `false`
---when the change leaves no equilibrium, as when births no longer match deaths, and nil when nothing moves.
---@param m Model
---@param system RestingSystem
---@param vector number[] an equilibrium of the model
---@param time number
---@return fun(parameter: integer): number[]|false|nil
return function(m, system, vector, time)
  local form, values, state = model.form(m), model.values(m), resting.gather(system, vector)
  local slopes = model.cached(form, system, function()
    local sparse = form.graph:jacobian(system.rhs, form.parameter_symbols)
    sparse.kernel = compile(form.graph, sparse.values)
    return sparse
  end)
  local pushes = {}
  for k, slope in ipairs(slopes.kernel:run(values, time, state)) do
    local parameter = slopes.columns[k]
    if slope * values[parameter] ~= 0 then
      pushes[parameter] = pushes[parameter] or {}
      pushes[parameter][slopes.rows[k]] = slope * values[parameter]
    end
  end
  return function(parameter)
    if not pushes[parameter] then return nil end
    local push = {}
    for i = 1, system.size do
      push[i] = pushes[parameter][i] or 0
    end
    return settle.response(system, values, time, state, push) or false
  end
end
