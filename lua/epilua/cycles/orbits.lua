-- The orbit diagram of a map x -> f(x, p): the iterates that remain after a transient, for each p. For a
-- seasonal model the map is the stroboscopic one, which takes the state through one period.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"

local MOST_NUMBERS, MOST_STEPS, MOST_PERIODS = 5000000, 1e9, 1e7
local DEFAULTS = { count = 600, discard = 1000, keep = 100 }
local SEASONAL_DEFAULTS = { count = 200, discard = 200, keep = 50 }

---@class OrbitOptions
---@field parameter string the one to vary
---@field from number its first value
---@field to number its last value
---@field count integer? how many values; 600 by default, or 200 for a seasonal model
---@field discard integer? the steps or periods left out while each run settles; 1,000 or 200 by default
---@field keep integer? those shown afterwards; 100 or 50 by default
local SCHEMA = {
  parameter = check.string,
  from = check.number,
  to = check.number,
  count = check.integer(2, MOST_NUMBERS),
  discard = check.integer(0, 100000000),
  keep = check.integer(1, MOST_NUMBERS),
}

---@type table<Orbits, Model>
local models = setmetatable({}, { __mode = "k" })

---A table with a column for the parameter and one for each column of a run, and a row for each kept step.
---@class Orbits: Table
local Orbits = {}

---Draws the orbit diagram, with a panel for each named column, or for each compartment.
---
---    local m = epi.load "verhulst_discrete"
---    m:orbits { parameter = "r", from = 1.8, to = 3, count = 50 }:plot { file = "orbits.png" }
---@param options FigureOptions?
---@return string? path
function Orbits:plot(options)
  local figure, m, parameter = require "epilua.figure", models[self], Table.names(self)[1]
  options = figure.options(options, { check.string }, "plot")
  local panels = {}
  for i, name in ipairs(options[1] and options or instance.analysed(m):compartments().names) do
    local dots =
      { x = Table.column(self, parameter), y = Table.column(self, name), style = "dots", name = name }
    require("epilua.figure.role_colours").apply(m, { dots })
    panels[i] =
      { series = { dots }, xlabel = figure.name_label(m, parameter), ylabel = figure.name_label(m, name) }
  end
  return figure.draw({ panels = panels }, options)
end

local metatable = Table.class { name = "orbits", methods = Orbits }

---Gives the columns at some steps of a model with the parameter at a value, or nil if the run fails.
---@alias Sampler fun(value: number, steps: integer[]): (fun(column: integer): number[])?

---@param m Model
---@param parameter string
---@return Sampler
local function discrete_sampler(m, parameter)
  local model = instance.analysed(m)
  local iterate = require "epilua.simulate.discrete.iterator"(model, {})
  return function(value, steps)
    local rows = iterate(instance.changed(m, { [parameter] = value }), { times = steps })
    return rows and function(column) return rows:slice(column, #steps, #runs.names(model)) end
  end
end

---Where a discrete or a seasonal model settles, for each value of a parameter: a point, a cycle or chaos. A
---seasonal model is read once in each period. Each run starts from the initial state. A value whose run blows
---up is left out, with a warning.
---
---    local m = epi.load "verhulst_discrete"
---    print(m:orbits { parameter = "r", from = 1.9, to = 2.1, count = 2, keep = 4 })
---@param m Model
---@param options OrbitOptions
---@return Orbits
local function orbits(m, options)
  local model = instance.analysed(m)
  model:require("orbits", "an orbit diagram")
  options = check.options(options, SCHEMA, "orbits", { "parameter", "from", "to" })
  lists.with(model:is_discrete() and DEFAULTS or SEASONAL_DEFAULTS, options)
  local parameter, count, keep, discard = options.parameter, options.count, options.keep, options.discard
  local positions = layout.select(model:parameters(), parameter)
  local most_steps = model:is_discrete() and MOST_STEPS or MOST_PERIODS
  local names, times, columns, failed = runs.names(model), {}, { [parameter] = {} }, {}
  if count * keep * #names > MOST_NUMBERS or count * (discard + keep) > most_steps then
    local message =
      "an orbit diagram can have at most %d numbers and %d steps; lower 'count', 'keep' or 'discard'"
    check.fail(message, MOST_NUMBERS, most_steps)
  end
  for k = 1, keep do
    times[k] = discard + k
  end
  for _, name in ipairs(names) do
    if name == parameter then check.fail("'%s' is both a parameter and a column; rename one", name) end
    columns[name] = {}
  end

  if #positions > 1 and not model:is_discrete() then
    check.fail("%s has several parts; name one, as in %s[1]", parameter, parameter)
  end
  local range = {
    parameter = positions[1],
    from = math.min(options.from, options.to),
    to = math.max(options.from, options.to),
  }
  local sample = model:is_discrete() and discrete_sampler(m, parameter)
    or require "epilua.cycles.stroboscope"(m, range)
  for _, value in ipairs(require "epilua.support.linspace"(options.from, options.to, count)) do
    local rows = sample(value, times)
    local filled = #columns[parameter]
    failed[#failed + 1] = not rows and value or nil
    for index, name in ipairs(rows and names or {}) do
      table.move(rows(index), 1, keep, filled + 1, columns[name])
    end
    for k = 1, rows and keep or 0 do
      columns[parameter][filled + k] = value
    end
  end
  if failed[1] then
    local report = #failed == count and check.fail or check.warn
    report("%d of the runs blow up or go negative, the first at %s = %g", #failed, parameter, failed[1])
  end
  local made = Table.new(lists.joined({ parameter }, names), columns, { metatable = metatable })
  models[made] = m
  return made
end

return orbits
