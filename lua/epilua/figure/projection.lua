-- The axes of a three-dimensional panel. gnuplot draws the unit cube in an orthographic projection: turned
-- by TURN about the z axis and tilted by TILT, a point (u, v, w) of [-1/2, 1/2]^3 goes to
--   x = u cos(TURN) + v sin(TURN),   y = (v cos(TURN) - u sin(TURN)) cos(TILT) + w sin(TILT),
-- in units of the width and the height between the margins. Knowing that, we can place the labels.
local axes = require "epilua.figure.axes"
local metrics = require "epilua.figure.metrics"
local ticks = require "epilua.figure.ticks"

local projection = { TILT = 58, TURN = 40 } -- in degrees

local COS, SIN = math.cos(math.rad(projection.TURN)), math.sin(math.rad(projection.TURN))
local DEPTH, RISE = math.cos(math.rad(projection.TILT)), math.sin(math.rad(projection.TILT))
local TICK_GAP, LABEL_GAP = 0.7, 0.3 -- in ems
-- The corners between which each axis is labelled, such that the outside is on the right of the way.
local EDGES = {
  x = { { -0.5, -0.5, -0.5 }, { 0.5, -0.5, -0.5 }, align = "right" },
  y = { { 0.5, -0.5, -0.5 }, { 0.5, 0.5, -0.5 }, align = "left" },
  z = { { -0.5, -0.5, 0.5 }, { -0.5, -0.5, -0.5 }, align = "right", reversed = true },
}

---The size of the cube's picture, in units of the space between gnuplot's margins.
projection.SPAN = { width = COS + SIN, height = (COS + SIN) * DEPTH + RISE }

---@param corner number[]
---@param box Extent of the cube's picture
---@return number x from the bottom left of that
---@return number y
local function project(corner, box)
  local u, v, w = table.unpack(corner)
  return box.width * (0.5 + (u * COS + v * SIN) / projection.SPAN.width),
    box.height * (0.5 + ((v * COS - u * SIN) * DEPTH + w * RISE) / projection.SPAN.height)
end

---Labels the ticks beside an edge of the cube, and the axis beyond them and parallel to it.
---@param name "x"|"y"|"z"
---@param panel CompletePanel
---@param box Extent
---@param decorations Decorations receives the ticks and the texts
local function label_edge(name, panel, box, decorations)
  local edge, scale = EDGES[name], panel.scales[name]
  local x, y = project(edge[1], box)
  local end_x, end_y = project(edge[2], box)
  local dx, dy = end_x - x, end_y - y
  local length = math.sqrt(dx ^ 2 + dy ^ 2)
  local out_x, out_y = dy / length, -dx / length
  -- Along a sloping edge, labels are clear of each other once they differ enough in height.
  local list = ticks.of(scale, math.abs(dy) * (name == "z" and 1 or 1.15), "vertical", panel.language)
  decorations.ticks[name] = list
  for _, tick in ipairs(list) do
    local share = axes.fraction(scale, tick.value)
    -- The foot of the z axis is also the start of the x axis, whose label is just below.
    local lift = edge.reversed and math.max(0, 0.45 - share * length) or 0
    share = edge.reversed and 1 - share or share
    local tick_x, tick_y =
      x + share * dx + TICK_GAP * (edge.align == "left" and 0.9 or -0.9),
      y + share * dy + (TICK_GAP + 0.2) * out_y + lift
    table.insert(
      decorations.texts,
      { text = tick.text, x = tick_x, y = tick_y, align = edge.align, part = "view" }
    )
  end
  local text = panel.texts[name .. "label"]
  local lines = text and metrics.fit(text, length + 2, 1, 2, decorations.problems) or {}
  local upright = #lines == 1 and metrics.is_symbol(lines[1])
  local distance = TICK_GAP + list.width * math.abs(out_x) + 0.7 * math.abs(out_y) + LABEL_GAP
  for i, line in ipairs(lines) do
    local away = distance + ((edge.reversed and #lines + 1 - i or i) - 0.5) * metrics.LINE
    local angle = upright and 0 or edge.reversed and 90 or math.deg(math.atan(dy, dx))
    local middle_x, middle_y = x + dx / 2 + away * out_x, y + dy / 2 + away * out_y
    table.insert(
      decorations.texts,
      { text = line, x = middle_x, y = middle_y, angle = angle, part = "view" }
    )
  end
end

---@param panel CompletePanel
---@param box Extent of the cube's picture
---@param decorations Decorations receives the ticks and the texts
function projection.label(panel, box, decorations)
  for _, name in ipairs { "x", "y", "z" } do
    label_edge(name, panel, box, decorations)
  end
end

return projection
