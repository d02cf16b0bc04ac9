local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local figure = require "epilua.figure"
local linspace = require "epilua.support.linspace"
local phrase = require("epilua.support.translation").phrase
local varied_r0 = require "epilua.r0.varied"

---@class R0CurveOptions: ReproductionOptions
---@field parameter string
---@field from number
---@field to number
---@field factor boolean? true takes `from` and `to` as factors on the parameter's present value
---@field points integer? 101 by default
---@field vary table<string, number[]>? one other parameter and some values, for a curve each
local SCHEMA = require("epilua.r0.options").schema_with {
  parameter = check.string,
  from = check.number,
  to = check.number,
  factor = check.boolean,
  points = check.integer(2, 100000),
  vary = check.table,
}

---A table with the parameter (or `factor`) and `r0`; with `vary`, a column such as "beta = 0.3" for
---each value.
---@class R0Curve: Table
local R0Curve = {}

---@type table<R0Curve, table<string, Label>> by the names of its columns
local labels = setmetatable({}, { __mode = "k" })

---Draws R0, with a line at 1.
---
---    epi.load "sir":r0_curve { parameter = "gamma", from = 0.05, to = 0.5 }:plot { file = "r0.png" }
---@param options FigureOptions?
---@return string? path
function R0Curve:plot(options)
  local names, series = Table.names(self), {}
  for i = 2, #names do
    series[i - 1] = {
      x = Table.column(self, names[1]),
      y = Table.column(self, names[i]),
      label = #names > 2 and (labels[self][names[i]] or names[i]) or nil,
    }
  end
  local panel = { series = series, xlabel = labels[self][names[1]], ylabel = "R0", hlines = { 1 } }
  return figure.draw({ panels = { panel } }, figure.options(options, nil, "plot"))
end

local metatable = Table.class { name = "curve of R0", methods = R0Curve }

---R0 against one parameter. Where it does not exist, it is NaN and a warning says why.
---
---    print(epi.load "sir":r0_curve { parameter = "beta", from = 0.1, to = 0.5, points = 5 })
---@param m Model
---@param options R0CurveOptions
---@return R0Curve
local function r0_curve(m, options)
  options = check.options(options, SCHEMA, "r0_curve", { "parameter", "from", "to" })
  local name, x = options.parameter, linspace(options.from, options.to, options.points or 101)
  local unit = options.factor and check.number(m.parameters[name], ("the parameter '%s'"):format(name))
    or 1
  local other, values = next(options.vary or {})
  if other and next(options.vary, other) then check.fail "'vary' takes one parameter" end
  local names, r0_at = { options.factor and "factor" or name }, varied_r0(m, options)
  local columns, described = { [names[1]] = x }, figure.name_label(m, name)
  local own_labels = { [names[1]] = options.factor and phrase("factor on %s", described) or described }
  for k, value in ipairs(other and check.numbers(values, "'vary'") or { 0 }) do
    names[k + 1] = other and ("%s = %g"):format(other, value) or "r0"
    columns[names[k + 1]], own_labels[names[k + 1]] = {}, other and phrase("%s = %g", other, value)
    for i, place in ipairs(x) do
      columns[names[k + 1]][i] = r0_at.or_nan { [other or name] = value, [name] = place * unit }
    end
  end
  r0_at.warn_of_gaps()
  local curve = Table.new(names, columns, { metatable = metatable })
  labels[curve] = own_labels
  return curve
end

return r0_curve
