local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.analysis.disease_free"
local model = require "epilua.model"
local state = require "epilua.model.state"

---@class DfeOptions
---@field time number? the time at which to freeze rates that change; in a seasonal model, the time of year

---The disease-free state: everyone infected or recovered goes back to the susceptible side, and the
---rest settles, keeping every conserved total. In a seasonal model it is a point of the periodic
---disease-free solution.
---
---    print(epi.load "sir":dfe())
---@param m Model
---@param options DfeOptions?
---@return State
local function dfe(m, options)
  local form, what = model.form(m), "the disease-free state"
  local time = check.options(options, { time = check.number }, "dfe").time
  if form.period then
    return state.new(form, require("epilua.analysis.seasonal").disease_free(m, time or 0))
  end
  return state.new(form, disease_free.vector(m, what, autonomous.time(form, what, time)))
end

return dfe
