-- What a panel shows besides its data: shaded intervals, reference lines, text, and a timeline above it.
local colours = require "epilua.figure.colours"
local fraction_of = require("epilua.figure.axes").fraction
local labels = require "epilua.figure.labels"
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"

local annotations = {}

-- In ems: the height of a label, its gap from a line, and the heights of a timeline's row and bar.
local LABEL_HEIGHT, GAP, ROW_HEIGHT, BAR_HEIGHT = 1.3, 0.35, 0.72, 0.36
local BOX_HEIGHT = 1.1 -- of the white behind a boxed mark
local STEPS_ALONG_LINE = 12 -- the positions that are tried for a label, on each side of its line
local POINTS_OF_A_CURVE = 300 -- that a label keeps clear of, if it can

local SHADE = "set object rectangle from %.12g, graph 0 to %.12g, graph 1 "
  .. 'behind fillcolor rgb "#808080" fillstyle %ssolid 0.16 noborder'
local BOX = "set object rectangle from graph %.5f, graph %.5f to graph %.5f, graph %.5f "
  .. 'front fillcolor rgb "#FFFFFF" fillstyle solid 1 noborder'
local POLYGON = "set object polygon from %s noclip front fillcolor %s fillstyle solid 1 noborder"
local LINE = 'set arrow from %s nohead dashtype (3,4) linewidth 1.2 linecolor rgb "#555555"'
local CENTRED = "set label %s at %.12g,%.12g center front"
local LABEL = 'set label %s at graph %.5f, graph %.5f %s textcolor rgb "#444444"%s'

---@class TimelineRow
---@field windows number[][]? intervals, each `{ from, to }`, drawn as bars
---@field moments number[]? times, drawn as triangles
---@field colour integer|string
---@field label Label?
---@field text Text? the label, once it is typeset

---@param timeline TimelineRow[]
---@param labelled boolean whether the rows' labels are shown
---@return number ems
function annotations.timeline_height(timeline, labelled)
  local height = 0
  for _, row in ipairs(timeline) do
    height = height + ROW_HEIGHT + (labelled and row.text and LABEL_HEIGHT or 0)
  end
  return height
end

---@param place Rectangle
---@param box Extent
---@param occupied Rectangle[] the place is added to it, if it is free
---@return boolean free whether the place is inside the axes, and overlaps nothing
local function claim(place, box, occupied)
  local function overlaps(other)
    return place.left < other.right
      and place.right > other.left
      and place.bottom < other.top
      and place.top > other.bottom
  end
  local inside = place.left >= 0 and place.right <= box.width and place.bottom >= 0
  local free = inside and place.top <= box.height + LABEL_HEIGHT / 2 and not lists.any(occupied, overlaps)
  occupied[#occupied + 1] = free and place or nil
  return free
end

---@param context PanelContext
local function timeline(context)
  local box, scale, labelled = context.box, context.panel.scales.x, context.decorations.labels_timeline
  local base = annotations.timeline_height(context.panel.timeline, labelled)
  for _, row in ipairs(context.panel.timeline) do
    base = base - ROW_HEIGHT - (labelled and row.text and LABEL_HEIGHT or 0)
    local leftmost = math.huge
    local function y(ems) return 1 + (base + ems) / box.height end
    local function polygon(x, ...)
      local corners = ("graph %.5f, graph %.5f"):rep((select("#", ...) + 1) // 2, " to "):format(x, ...)
      context.emit(POLYGON, corners, colours.rgb(row.colour))
      leftmost = math.min(leftmost, x)
    end
    for _, window in ipairs(row.windows or {}) do
      local from = math.max(fraction_of(scale, window[1]), 0)
      local to = math.min(fraction_of(scale, window[2]), 1)
      local low, high = y(0.22), y(0.22 + BAR_HEIGHT)
      if from < to then polygon(from, low, to, low, to, high, from, high, from, low) end
    end
    for _, time in ipairs(row.moments or {}) do
      local x, half_width = fraction_of(scale, time), 0.32 / box.width
      local tip, top = y(0.11), y(ROW_HEIGHT - 0.04)
      if x >= 0 and x <= 1 then polygon(x, tip, x + half_width, top, x - half_width, top, x, tip) end
    end
    if labelled and row.text and leftmost <= 1 then
      local width = metrics.width(row.text.full) / box.width
      local x = math.max(0, math.min(leftmost, 1 - width))
      local label = labels.render(row.text.full, context.terminal.markup)
      context.emit(LABEL, label, x, y(ROW_HEIGHT + LABEL_HEIGHT / 2), "left", "")
    end
  end
end

---Moves a label along both sides of its line until it is inside the axes and overlaps nothing.
---@param line { text: Typeset, horizontal: boolean, at: number } at is in ems from the axes' corner
---@param box Extent
---@param occupied Rectangle[] the label's place is added to it
---@return Rectangle place or the first one tried, if none is free
---@return boolean? free
local function place_label(line, box, occupied)
  local width, first = metrics.width(line.text), nil
  for try = 0, 2 * STEPS_ALONG_LINE - 1 do
    local other_side, step = try % 2 == 1, try // 2
    local right, top = line.at + (other_side and -GAP or GAP + width), box.height - step * LABEL_HEIGHT
    if line.horizontal then
      right = box.width - GAP - step * box.width / STEPS_ALONG_LINE
      top = line.at + (other_side and -0.07 or LABEL_HEIGHT + 0.07)
    end
    local left, bottom = right - width, top - LABEL_HEIGHT
    local place = { left = left, right = right, bottom = bottom, top = top }
    if claim(place, box, occupied) then return place, true end
    first = first or place
  end
  return first
end

---@param context PanelContext
---@return Rectangle[] points enough of them to show where the curves pass
local function data_points(context)
  local scales, points = context.panel.scales, {}
  for _, curve in ipairs(context.panel.series) do
    for i = 1, curve.y and #curve.x or 0, #curve.x // POINTS_OF_A_CURVE + 1 do
      local x = context.box.width * fraction_of(scales.x, curve.x[i])
      local y = context.box.height * fraction_of(curve.y2 and scales.y2 or scales.y, curve.y[i])
      points[#points + 1] = { left = x - GAP, right = x + GAP, bottom = y - GAP, top = y + GAP }
    end
  end
  return points
end

---@param context PanelContext
local function reference_lines(context)
  local panel, box, labelled, occupied = context.panel, context.box, {}, {}
  for _, horizontal in ipairs { true, false } do
    local ends = horizontal and "graph 0, first %.12g to graph 1, first %.12g"
      or "first %.12g, graph 0 to first %.12g, graph 1"
    for _, line in ipairs(horizontal and panel.hlines or panel.vlines) do
      local fraction = fraction_of(horizontal and panel.scales.y or panel.scales.x, line[1])
      if fraction >= 0 and fraction <= 1 then
        context.emit(panel.filled and LINE .. " front" or LINE, ends:format(line[1], line[1]))
        local at = fraction * (horizontal and box.height or box.width)
        occupied[#occupied + 1] = horizontal and { left = 0, right = box.width, bottom = at, top = at }
          or { left = at, right = at, bottom = 0, top = box.height }
        if line.text then
          table.insert(labelled, { text = line.text.full, horizontal = horizontal, at = at })
        end
      end
    end
  end
  local data = labelled[1] and data_points(context)
  for _, line in ipairs(labelled) do
    local place, free = place_label(line, box, lists.joined(occupied, data))
    if not free then
      place, free = place_label(line, box, lists.joined(occupied))
    end
    table.insert(occupied, place)
    if not free then
      table.insert(
        context.problems,
        ('the label "%s" has no room'):format(labels.markup(line.text, "plain"))
      )
    end
    local side = not line.horizontal and place.left > line.at and "left" or "right"
    local x, y = place[side] / box.width, (place.top - LABEL_HEIGHT / 2) / box.height
    context.emit(LABEL, labels.render(line.text, context.terminal.markup), x, y, side, " front")
  end
end

---The name of a region, or a boxed mark such as the level of a contour, is left out if it has no room.
---@param context PanelContext
local function marks(context)
  local box, scales, occupied = context.box, context.panel.scales, {}
  for _, mark in ipairs(context.panel.marks) do
    local x, y = box.width * fraction_of(scales.x, mark.x), box.height * fraction_of(scales.y, mark.y)
    local half = (metrics.width(mark.text.full) + GAP) / 2
    local place =
      { left = x - half, right = x + half, bottom = y - BOX_HEIGHT / 2, top = y + BOX_HEIGHT / 2 }
    local label = labels.render(mark.text.full, context.terminal.markup)
    if mark.room then
      if 2 * half <= mark.room * box.width then context.emit(CENTRED, label, mark.x, mark.y) end
    elseif not mark.boxed then
      local beside = x + 2 * half > box.width and "right offset -0.8,0.7" or "left offset 0.8,0.7"
      context.emit("set label %s at %.12g,%.12g %s front", label, mark.x, mark.y, beside)
    elseif place.top <= box.height and claim(place, box, occupied) then
      context.emit(
        BOX,
        place.left / box.width,
        place.bottom / box.height,
        place.right / box.width,
        place.top / box.height
      )
      context.emit(CENTRED, label, mark.x, mark.y)
    end
  end
end

---@param context PanelContext
function annotations.draw(context)
  local markup, x = context.terminal.markup, context.panel.scales.x
  if markup ~= "plain" then
    for _, interval in ipairs(context.panel.shade) do
      local from, to = math.max(interval[1], x.low), math.min(interval[2], x.high)
      if from < to then
        context.emit(SHADE, from, to, context.terminal.opaque and "" or "transparent ")
      end
    end
    timeline(context)
  end
  reference_lines(context)
  marks(context)
end

return annotations
