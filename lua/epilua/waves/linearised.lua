-- A model with space, linearised at a uniform state: y' = J y + D (the Laplacian of y). A perturbation of the
-- shape exp(-s x) grows with the eigenvalues of J + s^2 D, and one of the shape cos(k x) with those of
-- J - k^2 D.
local autonomous = require "epilua.model.autonomous"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local linearised = {}

---@param model AnalysedModel
---@return Expr[] coefficients of diffusion, for every compartment
function linearised.coefficients(model)
  return lists.map(model:states(), function(_, i) return model:diffusion()[i] or 0 end)
end

---@param m Model whose coefficients of diffusion do not depend on position
---@param vector number[]
---@param time number
---@return number[] slopes the entries of `autonomous.jacobian`
---@return number[] coefficients
function linearised.at(m, vector, time)
  local model = instance.analysed(m)
  return autonomous.evaluate(m, "jacobian", autonomous.jacobian(model, "diffusion").values, vector, time),
    autonomous.evaluate(m, "diffusion", linearised.coefficients(model), vector, time)
end

---@param model AnalysedModel
---@param slopes number[]
---@param coefficients number[]
---@param kept integer[] compartments
---@return fun(factor: number): SparseMatrix matrix J + factor D over them, as `pair.jacobian` gives it
function linearised.matrix(model, slopes, coefficients, kept)
  local pattern, zeros =
    autonomous.jacobian(model, "diffusion"), lists.map(slopes, function() return 0 end)
  local jacobian =
    require("epilua.r0.pair").jacobian(lists.with(pattern, { f = slopes, v = zeros }), kept)
  return function(factor)
    local values = lists.joined(jacobian.values)
    for i, position in ipairs(kept) do
      values[i] = values[i] + factor * coefficients[position]
    end
    return lists.with(jacobian, { values = values })
  end
end

return linearised
