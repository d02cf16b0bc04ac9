local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.analysis.disease_free"
local layout = require "epilua.model.layout"
local model = require "epilua.model"
local next_generation = require "epilua.analysis.next_generation"

---@class InvasionOptions
---@field invader string[] every compartment that carries the invader, co-infections included
---@field at State an equilibrium without the invader
---@field time number? the time at which to freeze rates that change
local SCHEMA = { invader = check.names, at = check.table, time = check.number }

---The invasion number of a strain at an equilibrium of the others: it can invade when this is above
---1. A flow between two of the invader's compartments is a transition, not a new case.
---
---    local sir = epi.load "sir"
---    print(sir:invasion { invader = { "I" }, at = { S = 400, R = 600 } })
---@param m Model
---@param options InvasionOptions
---@return number
local function invasion(m, options)
  options = check.options(options, SCHEMA, "invasion", { "invader", "at" })
  local form, what = model.form(m), "an invasion number"
  local time = autonomous.time(form, what, options.time)
  next_generation.require_infection(form, what)
  local problem = next_generation.problem(m, what, layout.select(form.compartments, options.invader))
  return (
    next_generation.call("number", m, problem, time, disease_free.given(m, problem, options.at, time, what))
  )
end

return invasion
