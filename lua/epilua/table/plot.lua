-- The default figure of a table: columns against one of them.
local Table = require "epilua.table"
local check = require "epilua.support.check"
local figure = require "epilua.figure"

local schema =
  { check.string, x = check.string, style = check.one_of { "line", "points", "steps", "bars" } }

---@param tbl Table
---@param options table?
---@return any
return function(tbl, options)
  options = figure.options(options, schema, "plot")
  local x_name = options.x or Table.names(tbl)[1]
  local x, series = Table.column(tbl, x_name), {}
  for _, name in ipairs(options[1] and options or Table.names(tbl)) do
    local y = Table.column(tbl, name)
    if options[1] or y ~= x and type(y[1]) == "number" then
      series[#series + 1] = { x = x, y = y, label = name, style = options.style or "line" }
    end
  end
  return figure.draw({ panels = { { xlabel = x_name, series = series } } }, options)
end
