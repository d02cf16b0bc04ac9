-- The R0 of a fit. Rates that change with time are taken as they are at the fit's start, unless the model
-- is seasonal: it then has its periodic R0.
local coverage = require "epilua.fit.coverage"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local r0 = {}

---@param estimation Estimation
---@return boolean
local function freezes_rates(estimation)
  local model = instance.analysed(estimation.model)
  return not model:period() and model:graph():uses(model:rhs(), "time")
end

---@param estimation Estimation
---@param m Model with some values of the unknowns
---@return number
function r0.of(estimation, m)
  return m:r0 { time = not instance.analysed(m):period() and estimation.times.from or nil }
end

---@param estimation Estimation
---@return string? note for the printed fit
function r0.note(estimation)
  if not freezes_rates(estimation) then return nil end
  return "R0 is for the rates at the start, " .. coverage.moment(estimation.times, estimation.times.from)
end

---The interval is R0 exp(+-c s / R0), by the delta method on the logarithm, where c is the critical value
---and s the standard error of R0.
---@param estimation Estimation
---@return number[] R0, and the ends of its interval
function r0.with_interval(estimation)
  local best = estimation.optimum.point
  local function r0_with(changes) return r0.of(estimation, estimation:model_at(lists.with(best, changes))) end
  local value = r0_with {}
  local margin = estimation.critical * require "epilua.fit.delta_method"(estimation, r0_with, "R0")
  if value == 0 then return { value, value, margin } end
  return { value, value * math.exp(-margin / value), value * math.exp(margin / value) }
end

return r0
