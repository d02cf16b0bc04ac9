local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local figure = require "epilua.figure"
local linspace = require "epilua.support.linspace"
local varied_r0 = require "epilua.r0.varied"

local axis = check.that(
  'a name and a range, as in { "beta", 0, 1 }',
  function(given)
    return type(given) == "table"
      and #check.keys(given) == 3
      and type(given[1]) == "string"
      and pcall(check.range, { given[2], given[3] }, "")
  end
)

---@class R0MapOptions: ReproductionOptions
---@field x table `{ name, from, to }`
---@field y table the same
---@field points integer? along each axis, 61 by default
local SCHEMA =
  require("epilua.r0.options").schema_with { x = axis, y = axis, points = check.integer(2, 500) }

---A table with the two parameters and `r0`.
---@class R0Map: Table
local R0Map = {}

---@type table<R0Map, Panel>
local panels = setmetatable({}, { __mode = "k" })

---Draws a contour map, with the line R0 = 1 stressed.
---
---    local map = epi.load "sir":r0_map { x = { "beta", 0, 0.5 }, y = { "gamma", 0.1, 0.5 }, points = 21 }
---    map:plot { file = "map.png" }
---@param options FigureOptions?
---@return string? path
function R0Map:plot(options)
  return figure.draw({ panels = { panels[self] } }, figure.options(options, nil, "plot"))
end

local metatable = Table.class { name = "map of R0", methods = R0Map }

---R0 over a grid of two parameters. Where it does not exist, it is NaN and a warning says why.
---
---    print(epi.load "sir":r0_map { x = { "beta", 0.2, 0.4 }, y = { "gamma", 0.1, 0.2 }, points = 2 })
---@param m Model
---@param options R0MapOptions
---@return R0Map
local function r0_map(m, options)
  options = check.options(options, SCHEMA, "r0_map", { "x", "y" })
  local x_name, y_name, count = options.x[1], options.y[1], options.points or 61
  if x_name == y_name then check.fail "'x' and 'y' must name different parameters" end
  local grid = {
    x = linspace(options.x[2], options.x[3], count),
    y = linspace(options.y[2], options.y[3], count),
    z = {},
  }
  local r0_at, xs, ys, numbers = varied_r0(m, options), {}, {}, {}
  for j, y in ipairs(grid.y) do
    grid.z[j] = {}
    for i, x in ipairs(grid.x) do
      grid.z[j][i] = r0_at.or_nan { [x_name] = x, [y_name] = y }
      xs[#xs + 1], ys[#ys + 1], numbers[#numbers + 1] = x, y, grid.z[j][i]
    end
  end
  r0_at.warn_of_gaps()
  local map = Table.new(
    { x_name, y_name, "r0" },
    { [x_name] = xs, [y_name] = ys, r0 = numbers },
    { metatable = metatable }
  )
  panels[map] = {
    heatmap = grid,
    contour = { level = 1, label = "R0 = 1" },
    xlabel = figure.name_label(m, x_name),
    ylabel = figure.name_label(m, y_name),
    zlabel = "R0",
  }
  return map
end

return r0_map
