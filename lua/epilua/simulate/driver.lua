-- Runs a model with the driver for its kind. Analyses call this in place of m:simulate, which also warns
-- of underflow (see underflow.lua). That warning is meant only for runs that the user asks for.
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"

---@param m Model
---@param options SimulateOptions
---@param threads integer? the most that a grid may use, if the options do not say
---@return Run
local function driver(m, options, threads)
  local model = instance.analysed(m)
  local run, calendar
  options, calendar = dated.options(m, options)
  if model:is_discrete() then
    run = require "epilua.simulate.discrete"(m, options)
  elseif model:space() or model:ages() then
    run = require "epilua.simulate.grid"(m, options, threads)
  else
    run = require("epilua.simulate.ode").simulate(m, options)
  end
  local source = runs.source(run)
  options = lists.with(options, { origin = calendar })
  function source.rerun(other) return driver(other, options, threads) end
  function source.continue(earlier, given)
    return require "epilua.simulate.continue"(earlier, options, given, driver)
  end
  return runs.dated(run, calendar)
end

return driver
