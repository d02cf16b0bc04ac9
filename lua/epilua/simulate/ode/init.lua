-- Runs of differential equations. The steps do not depend on the outputs, so a value between two
-- outputs, or a peak, comes from solving again. That gives the same solution, and keeps no steps in memory.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local solve = require "epilua.simulate.ode.solve"
local warn_of_corners = require "epilua.simulate.ode.corners"

local ode = {}

---@alias Solve fun(asked: Request, extras: Extras?): Solution, Details

---Finds a row by bisection.
---@param solution Solution
---@param count integer
---@param t number
---@return number[]? row the one at exactly that time
local function find_row(solution, count, t)
  local low, high = 1, count
  while low <= high do
    local middle = (low + high) // 2
    local row, time = solution:row(middle)
    if time == t then return row end
    low, high = time < t and middle + 1 or low, time > t and middle - 1 or high
  end
  return nil
end

---@param m Model
---@param asked Request
---@param solve_with Solve
---@return RunSource
function ode.source(m, asked, solve_with)
  local model, count = instance.analysed(m), request.count(asked.times)
  local solution, details = solve_with(asked)
  if details.stop_time and not asked.horizon then
    return ode.source(m, request.stopped(asked, details.stop_time), solve_with)
  end
  local source = { model = m, request = asked, names = runs.names(model), count = count }
  source.fields = { steps = details.steps, stiff = details.turned_implicit }
  function source.log() return details end
  function source.times() return solution:times() end
  function source.column(index) return solution:column(index) end

  function source.at(t)
    return find_row(solution, count, t) or (solve_with(lists.with(asked, { times = { t } })):row(1))
  end

  function source.peak(name)
    local column = model:compartments().index[name]
    local extras = not column and { observed = { solve.column(model, name) } } or nil
    local only_peak =
      lists.with(asked, { times = { asked.to }, peak_columns = { column or #source.names + 1 } })
    return table.unpack(select(2, solve_with(only_peak, extras))[1])
  end

  function source.resample(times)
    local resampled = lists.with(asked, { times = times, automatic_times = false })
    return runs.new(ode.source(m, resampled, solve_with))
  end
  return source
end

---@param m Model
---@param options SimulateOptions
---@return Run
function ode.simulate(m, options)
  local function solve_with(asked, extras) return solve.run(m, asked, extras) end
  local asked = solve.request(m, check.options(options, request.schema, "simulate"), "simulate")
  local source = ode.source(m, asked, solve_with)
  warn_of_corners(source)
  return runs.new(source)
end

return ode
