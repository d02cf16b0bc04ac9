local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local linearise = require "epilua.r0.linearisation"
local next_generation = require "epilua.r0.next_generation"
local population = require "epilua.r0.population"
local warn_if_ambiguous = require "epilua.r0.ambiguity"

local WHAT = "the growth rate"
-- Within this distance of 1, the error of R0 could give R0 - 1 either sign.
local NEAR_THRESHOLD = 1e-5

---@class GrowthRateOptions: R0Options
---@field interventions Intervention[]? interventions that repeat for ever, such as pulse vaccination
---@field origin string|Calendar? the date of time 0, if the interventions have dates
local SCHEMA = {
  infected = check.names,
  at = check.table,
  time = check.number,
  interventions = check.table,
  origin = function(...) return require("epilua.simulate.dated").origin(...) end,
}

---The early growth rate r, with which a few cases grow as exp(r t), and their doubling time log(2) / r. If r
---is negative, the second result is the halving time. With seasons or `interventions`, r is the average
---over a period. For a model with no infection, it is the growth rate of a small population.
---
---    print(epi.load "sir":growth_rate())
---@param m Model
---@param options GrowthRateOptions?
---@return number rate
---@return number doubling_time
local function growth_rate(m, options)
  options = check.options(options, SCHEMA, "growth_rate")
  local model = instance.analysed(m)
  local has_r0 = model:has_infection() or model:ages()
  local linearised = linearise(has_r0 and m or population.marked(m, WHAT), options, WHAT)
  local rate = linearised.growth()
  if has_r0 then
    local found, r0 = check.attempt(linearised.number)
    if found and rate * (r0 - 1) < 0 and math.abs(r0 - 1) > NEAR_THRESHOLD and r0 < math.huge then
      check.fail("%s", next_generation.explain(linearised.model, "no_threshold", 1))
    end
    if not options.at then
      local function rate_of(variant) return { linearise(variant, options, WHAT).growth() } end
      warn_if_ambiguous(m, WHAT, { rate }, rate_of)
    end
  end
  return rate, math.log(2) / math.abs(rate)
end

return growth_rate
