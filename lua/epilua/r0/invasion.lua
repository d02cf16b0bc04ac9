local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local layout = require "epilua.model.layout"
local instance = require "epilua.model.instance"
local next_generation = require "epilua.r0.next_generation"

---@class InvasionOptions
---@field invader string[] every compartment that carries the invader, co-infections included
---@field at State an equilibrium without the invader
---@field time number? the time at which to freeze rates that change
local SCHEMA = { invader = check.names, at = check.table, time = check.number }

---The invasion number of a strain: its reproduction number at an equilibrium where only other strains are
---present. It can invade if this is above 1. A flow between two of its compartments is not a new case.
---
---    local sir = epi.load "sir"
---    print(sir:invasion { invader = { "I" }, at = { S = 400, R = 600 } })
---@param m Model
---@param options InvasionOptions
---@return number
local function invasion(m, options)
  options = check.options(options, SCHEMA, "invasion", { "invader", "at" })
  if instance.analysed(m):is_discrete() then m = require("epilua.r0.discrete").as_equations(m) end
  local model, what = instance.analysed(m), "an invasion number"
  local time = autonomous.time(model, what, options.time)
  model:require("r0", what)
  local invader = layout.select(model:compartments(), options.invader)
  local problem = require "epilua.r0.proportions"(model, next_generation.problem(m, what, invader))
  return (
    next_generation.call(
      "number",
      m,
      problem,
      time,
      disease_free.given(m, problem, options.at, time, what)
    )
  )
end

return invasion
