-- What surrounds the axes of one panel: ticks, labels, title, colour bar and legend, and the margins that
-- they need. Lengths are in ems, from the bottom left corner of the axes.
local annotations = require "epilua.figure.annotations"
local axes = require "epilua.figure.axes"
local legend = require "epilua.figure.legend"
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"
local projection = require "epilua.figure.projection"
local ticks = require "epilua.figure.ticks"
local user_commands = require "epilua.figure.user_commands"

local LINE = metrics.LINE
local PADDING = 0.35 -- around all that a panel draws
local TICK_GAP, TICK_ROW = 0.8, 1.8 -- from a y axis to its tick labels, and from the x axis to below its own
local LABEL_GAP = 0.25
local BAR_GAP, BAR_WIDTH = 0.6, 0.9 -- of the colour bar
local CATEGORY_HEIGHT = 1.08 -- the least that keeps subscripts clear of the next name
local CATEGORY_SHARE = 0.58 -- the most of a panel's width that their names may take
local CATEGORY_AXIS = 18 -- the length of axis that their full names must leave

---@class Extent: { width: number, height: number }
---@class Rectangle: { left: number, right: number, bottom: number, top: number }

---@class Decorations
---@field margins Rectangle the room that is needed on each side
---@field ticks table<string, Ticks>
---@field texts PlacedText[]
---@field problems string[] what does not fit
---@field colour_bar { left: number, width: number }?
---@field labels_timeline boolean?
---@field legend Legend?
---@field legend_corner number[]? its left and its top
---@field first_category integer? the lowest that has room

---What the grid offers a panel.
---@class Slot
---@field box Extent of the axes
---@field margins Rectangle
---@field omit table<string, boolean> the parts that a neighbour shows: xlabel, ylabel, colour_bar or legend
---@field legend_place string
---@field short_title boolean

---@param middle number
---@param length number
---@param low number
---@param high number
---@return number middle moved as little as keeps that length between the limits
local function within(middle, length, low, high)
  return math.max(math.min(middle, high - length / 2), low + length / 2)
end

---Sets a title or an x label, centred on the axes as far as the margins allow.
---@param text Text
---@param slot Slot
---@param decorations Decorations
---@param from number its distance above the axes, or if negative, below them
---@return number height
local function add_across(text, slot, decorations, from)
  local low, high = PADDING - slot.margins.left, slot.box.width + slot.margins.right - PADDING
  local lines =
    metrics.fit(text, high - low, metrics.spare_lines(slot.box.height), 3, decorations.problems)
  local x, top = within(slot.box.width / 2, metrics.width(table.unpack(lines)), low, high), from
  if from >= 0 then top = slot.box.height + from + #lines * LINE end
  for i, line in ipairs(lines) do
    table.insert(
      decorations.texts,
      { text = line, x = x, y = top - (i - 0.5) * LINE, part = from < 0 and "xlabel" or nil }
    )
  end
  return #lines * LINE
end

---Sets the label of a vertical axis, beyond all that is on its side so far.
---@param text Text?
---@param side "left"|"right"
---@param part string gnuplot's name for it
---@param slot Slot
---@param decorations Decorations
local function add_beside(text, side, part, slot, decorations)
  if not text then return end
  local box, low, high = slot.box, -TICK_ROW, slot.box.height + PADDING
  local lines = metrics.fit(text, high - low, metrics.spare_lines(box.width), 3, decorations.problems)
  local length = metrics.width(table.unpack(lines))
  local upright = #lines == 1 and metrics.is_symbol(lines[1])
  local thickness = upright and length + LABEL_GAP or #lines * LINE
  decorations.margins[side] = decorations.margins[side] + LABEL_GAP + thickness
  -- On the left, the labels of a column of panels line up.
  local left = side == "left" and math.min(-decorations.margins.left, PADDING - slot.margins.left)
    or box.width + decorations.margins.right - thickness
  for i, line in ipairs(lines) do
    local x, y = left + (i - 0.5) * thickness / #lines, within(box.height / 2, length, low, high)
    table.insert(
      decorations.texts,
      { text = line, x = x, y = y, angle = upright and 0 or 90, part = part }
    )
  end
end

---Names the categories, in short if many are too long. If there are too many, the highest ones are kept.
---@param names Text[]
---@param slot Slot
---@param decorations Decorations
---@return Ticks
local function category_ticks(names, slot, decorations)
  local width = slot.margins.left + slot.box.width + slot.margins.right
  local room = CATEGORY_SHARE * width
  local spare = math.min(room, width - CATEGORY_AXIS)
  local shown = math.max(1, math.min(#names, math.floor(slot.box.height / CATEGORY_HEIGHT)))
  local too_long = lists.filter(names, function(name) return metrics.width(name.full) > spare end)
  local is_short = lists.set(#too_long <= #names / 4 and too_long or names)
  if shown < #names then
    table.insert(
      decorations.problems,
      ("only the first %d of the %d rows are drawn"):format(shown, #names)
    )
  end
  local list = { width = 0 }
  decorations.first_category = #names - shown + 1
  for i = decorations.first_category, #names do
    local text = table.concat(
      metrics.fit(
        is_short[names[i]] and metrics.shortened(names[i]) or names[i],
        room,
        1,
        1,
        decorations.problems
      ),
      " "
    )
    list[#list + 1], list.width = { value = i, text = text }, math.max(list.width, metrics.width(text))
  end
  return list
end

---@param panel CompletePanel
---@param slot Slot
---@param decorations Decorations
local function add_flat_axes(panel, slot, decorations)
  local box, scales, margins, texts = slot.box, panel.scales, decorations.margins, panel.texts
  local function vertical(name)
    decorations.ticks[name] = ticks.of(scales[name], box.height, "vertical", panel.language)
    return decorations.ticks[name]
  end
  decorations.ticks.x = ticks.of(scales.x, box.width, "horizontal", panel.language)
  decorations.ticks.y = panel.categories and category_ticks(panel.category_texts, slot, decorations)
    or vertical "y"
  margins.left, margins.bottom, margins.top =
    TICK_GAP + decorations.ticks.y.width, TICK_ROW, panel.categories and 0 or 0.45
  if not slot.omit.ylabel then add_beside(texts.ylabel, "left", "ylabel", slot, decorations) end
  if texts.xlabel and not slot.omit.xlabel then
    margins.bottom = TICK_ROW + add_across(texts.xlabel, slot, decorations, -TICK_ROW)
  end
  if scales.y2 then
    margins.right = TICK_GAP + vertical("y2").width
    add_beside(texts.y2label, "right", "y2label", slot, decorations)
  elseif panel.heatmap and not slot.omit.colour_bar then
    decorations.colour_bar = { left = box.width + BAR_GAP, width = BAR_WIDTH }
    margins.right = BAR_GAP + BAR_WIDTH + TICK_GAP + vertical("cb").width
    add_beside(texts.zlabel, "right", "cblabel", slot, decorations)
  end
  for _, tick in ipairs(decorations.ticks.x) do
    local x, half = box.width * axes.fraction(scales.x, tick.value), metrics.width(tick.text) / 2
    margins.left, margins.right =
      math.max(margins.left, half - x), math.max(margins.right, x + half - box.width, 0.3)
  end
  -- The legend also says whose each row of a timeline is, so small axes do without the rows' labels.
  local function too_wide(row) return row.text and metrics.width(row.text.full) > box.width end
  decorations.labels_timeline = not panel.legend[1]
    or annotations.timeline_height(panel.timeline, true) <= 0.45 * box.height
      and not lists.any(panel.timeline, too_wide)
  margins.top =
    math.max(margins.top, annotations.timeline_height(panel.timeline, decorations.labels_timeline))
end

---@param panel CompletePanel
---@param slot Slot
---@param decorations Decorations
local function add_legend(panel, slot, decorations)
  local box, place, margins = slot.box, slot.legend_place, decorations.margins
  local cell = {
    width = slot.margins.left + box.width + slot.margins.right,
    height = place == "below" and slot.margins.bottom + box.height + slot.margins.top
      or box.height + TICK_ROW,
  }
  local made = legend.arrange(panel.legend, place, place:find " " and box or cell, decorations.problems)
  if not made then return end
  local left = place:find "left" and 0.5 or box.width - made.width - 0.3
  local top = place:find "top" and box.height - 0.1 or made.height + 0.5
  if place == "below" then
    left = within(box.width / 2, made.width, -slot.margins.left, box.width + slot.margins.right)
      - made.width / 2
    top, margins.bottom = -margins.bottom, margins.bottom + made.height
  elseif place == "outside" then
    left, top, margins.right = box.width + margins.right, box.height, margins.right + made.width
  end
  decorations.legend, decorations.legend_corner = made, { left, top }
end

---@param panel CompletePanel
---@param slot Slot
---@return Decorations
return function(panel, slot)
  local margins, box = { left = 0, right = 0, bottom = 0, top = 0 }, slot.box
  local decorations = { margins = margins, ticks = {}, texts = {}, problems = {} }
  if panel.is_3d then
    projection.label(panel, box, decorations)
    for _, bounds in ipairs(lists.map(decorations.texts, metrics.bounds)) do
      margins.left, margins.right =
        math.max(margins.left, -bounds.left), math.max(margins.right, bounds.right - box.width)
      margins.bottom, margins.top =
        math.max(margins.bottom, -bounds.bottom), math.max(margins.top, bounds.top - box.height)
    end
  else
    add_flat_axes(panel, slot, decorations)
  end
  local title = panel.texts.title
  if title then
    local shown = slot.short_title and metrics.shortened(title) or title
    margins.top = margins.top + add_across(shown, slot, decorations, margins.top)
  end
  if not slot.omit.legend then add_legend(panel, slot, decorations) end
  for side, margin in pairs(margins) do
    margins[side] = margin + PADDING + user_commands.room(panel.user_parts, side)
  end
  return decorations
end
