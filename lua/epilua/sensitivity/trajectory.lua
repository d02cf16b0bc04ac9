-- Elasticities of a column along a run. They come from the forward sensitivity equations,
-- s' = (df/dx) s + df/dp, or from differences where switches, lags or interventions would make s jump.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local differences = require "epilua.sensitivity.differences"
local figure = require "epilua.figure"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local solve = require "epilua.simulate.ode.solve"
local variational = require "epilua.model.variational"

local MOST_DRAWN = 8

---A table with the column `t`, and the elasticity to each parameter. It is NaN where the quantity is 0.
---@class SensitivityOverTime: Table
local SensitivityOverTime = {}

---@type table<SensitivityOverTime, { model: Model, of: string }>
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
    ylabel = "elasticity of " .. subjects[self].of,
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
  local asked, quantity = solve.request(m, options, "sensitivity"), solve.column(model, of)
  local rates, width = solve.rates(model), #model:observed() + 1
  local function measure(variant)
    return solve.run(variant, asked, { observed = { quantity } }):column(#rates + width)
  end
  local smooth = not asked.plan
    and #model:inputs() == 0
    and #solve.system(model, nil, nil, false).switches == 0

  local function exact_change(parameter)
    local extended = variational.build(model:graph(), rates, { model:parameter_symbols()[parameter] })
    local extras = { rates = { table.unpack(extended.rhs, #rates + 1) } }
    extras.observed = { model:parameter_symbols()[parameter] * extended.tangents({ quantity })[1][1] }
    return solve.run(m, asked, extras):column(2 * #rates + width)
  end

  local size, names, columns =
    measure(m), { "t" }, { t = require("epilua.simulate.request").time_list(asked) }
  for _, parameter in ipairs(parameters) do
    local change = smooth and exact_change(parameter) or differences.in_parameter(m, parameter, measure)
    for i, value in ipairs(size) do
      change[i] = value ~= 0 and change[i] / value or 0 / 0
    end
    local name = model:parameters().names[parameter]
    names[#names + 1], columns[name] = name, change
  end
  require("epilua.simulate.input_ranges").check(m, asked.from, asked.to)
  local result = Table.new(names, columns, { metatable = metatable })
  subjects[result] = { model = m, of = of }
  return result
end
