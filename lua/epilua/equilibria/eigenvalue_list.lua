-- The eigenvalues of a state as users get them: a list that prints as a table, and can be drawn.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local lists = require "epilua.support.lists"
local matrix = require "epilua.data.matrix"
local phrase = require("epilua.support.translation").phrase

local CIRCLE_SIDES = 120

---A list of `{ re =, im = }`, largest real part first.
---@class EigenvalueList
local EigenvalueList = {}

---@type table<EigenvalueList, boolean>
local are_multipliers = setmetatable({}, { __mode = "k" })

---Draws the eigenvalues in the complex plane, with the boundary of stability: the imaginary axis or, in
---discrete time, the unit circle.
---
---    epi.load "leishmaniasis_burattini":equilibria()[2].eigenvalues:plot { file = "roots.png" }
---@param options FigureOptions?
---@return string? path
function EigenvalueList:plot(options)
  local figure = require "epilua.figure"
  options = figure.options(options, nil, "plot")
  if not self[1] then
    check.fail "this state has no eigenvalues to draw; print the equilibria to see why"
  end
  local x, y = lists.map(self, function(z) return z.re end), lists.map(self, function(z) return z.im end)
  local panel = {
    series = { { x = x, y = y, style = "points", colour = 1, size = 0.8 } },
    xlabel = phrase "real part",
    ylabel = phrase "imaginary part",
    phase = true,
  }
  local boundary = { x = {}, y = {}, colour = "grey", width = 1, dashed = true }
  if are_multipliers[self] then
    for k = 0, CIRCLE_SIDES do
      local angle = 2 * math.pi * k / CIRCLE_SIDES
      boundary.x[k + 1], boundary.y[k + 1] = math.cos(angle), math.sin(angle)
    end
    panel.square = true
  else
    local height = lists.max_norm(y) > 0 and 1.1 * lists.max_norm(y) or 1
    boundary.x, boundary.y = { 0, 0 }, { -height, height }
  end
  table.insert(panel.series, 1, boundary)
  return figure.draw({ panels = { panel } }, options)
end

local metatable =
  class.new { name = "list of eigenvalues", methods = EigenvalueList, show = matrix.show_eigenvalues }

---@param list Eigenvalues
---@param discrete boolean? whether they are the multipliers of a map
---@return EigenvalueList
return function(list, discrete)
  are_multipliers[list] = discrete or nil
  return setmetatable(matrix.eigenvalue_list(list), metatable)
end
