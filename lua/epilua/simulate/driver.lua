-- Runs a model with the driver for its kind. Analyses call this in place of m:simulate, which also warns
-- of underflow (see underflow.lua). That warning is meant only for runs that the user asks for.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"

---Gives the columns of a run that has stopped a value at each of these times.
---@param source RunSource
---@param times number[]
local function pad_columns(source, times)
  local column, asked, count = source.column, source.request, source.count
  local ends_on_output = times[count] and request.same_instant(times[count], asked.to, asked.plan.origin)
  function source.column(index)
    local values = column(index)
    for row = ends_on_output and count + 1 or count, #times do
      values[row] = 0 / 0
    end
    return values
  end
end

---@param m Model
---@param options SimulateOptions
---@return Run
local function driver(m, options)
  local model = instance.analysed(m)
  local run
  if model:is_discrete() then
    run = require "epilua.simulate.discrete"(m, options)
  elseif model:space() or model:ages() then
    run = require "epilua.simulate.grid"(m, options)
  else
    run = require("epilua.simulate.ode").simulate(m, options)
  end
  local source = runs.source(run)
  if source.request.horizon and getmetatable(options) == request.ALL_ROWS then
    pad_columns(source, options.times)
  end
  options = lists.with(options, {})
  function source.rerun(other) return driver(other, options) end
  function source.continue(earlier, given)
    return require "epilua.simulate.continue"(earlier, options, given, driver)
  end
  return run
end

return driver
