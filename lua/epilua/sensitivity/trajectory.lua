-- Elasticities of a column along a run, as a table with a plot.
local Table = require "epilua.data.table"
local changes_along_run = require "epilua.sensitivity.changes_along_run"
local check = require "epilua.support.check"
local figure = require "epilua.figure"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local solve = require "epilua.simulate.ode.solve"

local MOST_DRAWN = 8

---A table with the column `t`, and the elasticity to each parameter. It is NaN where the quantity is 0,
---and after a `stop`.
---@class SensitivityOverTime: Table
local SensitivityOverTime = {}

---@type table<SensitivityOverTime, { model: Model, of: string, calendar: Timeline? }>
local subjects = setmetatable({}, { __mode = "k" })

---Draws the named parameters, or the eight that matter most.
---
---    epi.load "sir":sensitivity { of = "I", to = 80 }:plot { file = "over_time.png" }
---@param options FigureOptions?
---@return string? path
function SensitivityOverTime:plot(options)
  options = figure.options(options, { check.string }, "plot")
  local m, names, peak = subjects[self].model, { table.unpack(options) }, {}
  if not names[1] then
    names = { table.unpack(Table.names(self), 2) }
    for _, name in ipairs(names) do
      peak[name] = 0
      for _, value in ipairs(Table.column(self, name)) do
        if math.abs(value) > peak[name] then peak[name] = math.abs(value) end
      end
    end
    table.sort(names, function(a, b) return peak[a] > peak[b] end)
    names = table.move(names, 1, MOST_DRAWN, 1, {})
  end
  local series = lists.map(
    names,
    function(name) return { x = self.t, y = Table.column(self, name), label = figure.name_label(m, name) } end
  )
  local panel = {
    series = series,
    xlabel = figure.time_label(m),
    ylabel = phrase("elasticity of %s", subjects[self].of),
    calendar = subjects[self].calendar,
    hlines = { 0 },
  }
  return figure.draw({ panels = { panel } }, options)
end

local metatable = Table.class { name = "table of elasticities", methods = SensitivityOverTime }

---@param m Model
---@param options SensitivityOptions
---@param parameters integer[]
---@return SensitivityOverTime
return function(m, options, parameters)
  local model, of = instance.analysed(m), options.of
  model:require("sensitivity_along_run", "sensitivity along a run")
  local in_times, calendar = dated.options(m, options)
  local asked = solve.request(m, in_times, "sensitivity")
  local size, changes =
    changes_along_run(m, asked, of, parameters, not (options.rtol or options.atol or options.dt))
  local names, columns = { "t" }, { t = require("epilua.simulate.request").time_list(asked) }
  for k, parameter in ipairs(parameters) do
    local change = changes[k]
    for i, value in ipairs(size) do
      change[i] = value ~= 0 and change[i] / value or 0 / 0
    end
    local name = model:parameters().names[parameter]
    names[#names + 1], columns[name] = name, change
  end
  local last = #size
  while last > 1 and size[last] ~= size[last] do -- the outputs after a stop are NaN
    last = last - 1
  end
  require("epilua.simulate.input_ranges").check(
    m,
    asked.from,
    last < #size and columns.t[last] or asked.to
  )
  dated.with_dates(names, columns, calendar)
  local result = Table.new(names, columns, { metatable = metatable })
  subjects[result] = { model = m, of = of, calendar = calendar }
  return result
end
