-- Arranges the panels of one plot in a grid, with its title above and any legend that they share. All the
-- axes have one size, and line up. Lengths are in ems, from the top left corner of the figure, and y is up.
local decorate = require "epilua.figure.decorations"
local legend = require "epilua.figure.legend"
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"

-- Margins and the size of the axes depend on each other. After the first passes the margins may only grow,
-- which makes them settle.
local FREE_PASSES, MOST_PASSES = 2, 8
local LEAST_LENGTH = 1 -- of axes that have no room left
local LETTER_WIDTH = 2.4
local COLUMN_GAP = 0.5
local TITLE_OVERHANG = 2.5 -- how much wider than its axes a title may be

---@class Region: { left: number, top: number, width: number }
---@field height number? without one, the plot takes what suits it
---@field columns integer
---@field insets table<string, number>? the least distances from its left, top and bottom to the axes

---@class PlacedPanel
---@field panel CompletePanel
---@field frame Rectangle of the axes
---@field decorations Decorations

---@class PlacedPlot
---@field plot Plot
---@field panels PlacedPanel[]
---@field texts PlacedText[] the title and the letter
---@field legend Legend?
---@field legend_corner number[]?
---@field box Extent of each panel's axes
---@field height number
---@field problems string[]

---@param panel CompletePanel
---@return number ratio of height to width, at which x and y have the same scale
local function true_aspect(panel)
  local x, y = panel.scales.x, panel.scales.y
  return math.min(1.5, math.max(0.3, (y.high - y.low) / (x.high - x.low)))
end

---@param panels CompletePanel[]
---@param width number of the axes
---@return number height that suits them
local function natural_height(panels, width)
  local first = panels[1]
  if first.categories then return math.max(9, 1.6 * #first.categories) end
  if first.square then return width * true_aspect(first) end
  return math.max(7, first.is_3d and 0.75 * width or math.min(0.62 * width, #panels == 1 and 21 or 13))
end

---The parts of each panel that its neighbour repeats.
---@param panels CompletePanel[]
---@param columns integer
---@param shares_legend boolean
---@return table<string, boolean>[]
local function repeated_parts(panels, columns, shares_legend)
  return lists.map(panels, function(panel, i)
    local function same(other, field)
      local own, theirs = panel.texts[field], other and not other.is_3d and other.texts[field]
      return own and theirs and own.full == theirs.full
    end
    local left, right = (i - 1) % columns > 0 and panels[i - 1], i % columns > 0 and panels[i + 1]
    local own, theirs = panel.scales.cb, right and right.scales.cb
    return {
      xlabel = same(panels[i + columns], "xlabel"),
      ylabel = same(left, "ylabel"),
      colour_bar = own and theirs and own.low == theirs.low and own.high == theirs.high and same(
        right,
        "zlabel"
      ),
      legend = shares_legend,
    }
  end)
end

---@param plot Plot
---@param region Region
---@param placed PlacedPlot
---@return number height
local function add_heading(plot, region, placed)
  local room = region.width - 1 - (plot.letter and LETTER_WIDTH or 0)
  local lines = plot.title and metrics.fit(plot.title, room, 1, metrics.TITLE_LINES, placed.problems)
    or {}
  local function y_of(line) return region.top - 0.3 - (line - 0.5) * metrics.LINE end
  for i, line in ipairs(lines) do
    local x = region.left + (plot.letter and LETTER_WIDTH + 0.3 or region.width / 2)
    placed.texts[i] = { text = line, x = x, y = y_of(i), align = plot.letter and "left" }
  end
  if plot.letter then
    table.insert(
      placed.texts,
      { text = plot.letter, x = region.left + 0.3, y = y_of(1), align = "left", bold = true }
    )
  end
  return placed.texts[1] and math.max(#lines, 1) * metrics.LINE + 0.2 or 0
end

---@param numbers number[]
---@return number
local function sum(numbers)
  local total = 0
  for _, value in ipairs(numbers) do
    total = total + value
  end
  return total
end

---Finds the margins of each column and each row, and the size of the axes that they leave.
---@param panels CompletePanel[]
---@param space { width: number, height: number?, columns: integer, least: table<string, number> }
---@param omit table<string, boolean>[]
---@param legend_place string
---@return Extent box
---@return table<string, number[]> margins for each side, by column or by row
---@return Decorations[]
local function settle(panels, space, omit, legend_place)
  local columns, rows = space.columns, math.ceil(#panels / space.columns)
  local function line_of(side, i)
    return (side == "left" or side == "right") and (i - 1) % columns + 1 or (i - 1) // columns + 1
  end
  local function filled(value)
    local by_side = {}
    for side, count in pairs { left = columns, right = columns, top = rows, bottom = rows } do
      by_side[side] = {}
      for k = 1, count do
        by_side[side][k] = math.max(value, space.least[side] or 0)
      end
    end
    return by_side
  end
  local margins, box, decorations = filled(2), nil, {}
  for pass = 1, MOST_PASSES do
    local width = math.max(LEAST_LENGTH, (space.width - sum(margins.left) - sum(margins.right)) / columns)
    local height = space.height and (space.height - sum(margins.top) - sum(margins.bottom)) / rows
    box = { width = width, height = math.max(LEAST_LENGTH, height or natural_height(panels, width)) }
    if panels[1].square then
      box.height = math.min(box.height, width * true_aspect(panels[1]))
      box.width = box.height / true_aspect(panels[1])
    end
    local needed, grew = pass <= FREE_PASSES and filled(0) or margins, pass <= FREE_PASSES
    -- The titles are all in full or all short, and leave the y label's place free.
    local short_title = lists.any(panels, function(panel)
      local title = panel.texts.title
      return title
        and #metrics.wrap(title.full, box.width + TITLE_OVERHANG) > (metrics.spare_lines(box.height))
    end)
    for i, panel in ipairs(panels) do
      local slot = {
        box = box,
        margins = {},
        omit = omit[i],
        legend_place = legend_place,
        short_title = short_title,
      }
      for side, lines in pairs(margins) do
        slot.margins[side] = lines[line_of(side, i)]
      end
      decorations[i] = decorate(panel, slot)
      for side, margin in pairs(pass < MOST_PASSES and decorations[i].margins or {}) do
        local k = line_of(side, i)
        margin = margin + (side == "right" and k < columns and COLUMN_GAP or 0)
        grew, needed[side][k] = grew or margin > needed[side][k] + 0.02, math.max(needed[side][k], margin)
      end
    end
    margins = needed
    if not grew then break end
  end
  return box, margins, decorations
end

---@param plot Plot
---@param region Region
---@return PlacedPlot
return function(plot, region)
  local panels, place, insets = plot.panels, plot.options.legend or "below", region.insets or {}
  local placed = { plot = plot, panels = {}, texts = {}, problems = {} }
  local heading, shared = add_heading(plot, region, placed), not place:find " " and legend.merged(panels)
  local whole = { width = region.width, height = region.height and region.height - heading or math.huge }
  placed.legend = shared and legend.arrange(shared, place, whole, placed.problems) or nil
  local footer = placed.legend and place == "below" and placed.legend.height or 0
  local aside = placed.legend and place == "outside" and placed.legend.width or 0

  local space = {
    width = region.width - aside,
    height = region.height and whole.height - footer,
    columns = region.columns,
  }
  space.least =
    { left = insets.left, top = (insets.top or 0) - heading, bottom = (insets.bottom or 0) - footer }
  local box, margins, decorations =
    settle(panels, space, repeated_parts(panels, region.columns, shared), place)
  local used_width = sum(margins.left) + sum(margins.right) + region.columns * box.width
  local used_height = sum(margins.top) + sum(margins.bottom) + #margins.top * box.height
  placed.box = box
  placed.height = region.height
    or heading + math.max(used_height + footer, aside > 0 and placed.legend.height or 0)

  local left = region.left + math.max(0, space.width - used_width) / 2
  local x, y =
    left, region.top - heading - math.max(0, placed.height - heading - footer - used_height) / 2
  for i, panel in ipairs(panels) do
    local column, row = (i - 1) % region.columns + 1, (i - 1) // region.columns + 1
    local frame =
      { left = (column == 1 and left or x) + margins.left[column], top = y - margins.top[row] }
    frame.right, frame.bottom = frame.left + box.width, frame.top - box.height
    placed.panels[i], x =
      { panel = panel, frame = frame, decorations = decorations[i] }, frame.right + margins.right[column]
    if column == region.columns or i == #panels then y = frame.bottom - margins.bottom[row] end
    placed.problems = lists.joined(placed.problems, decorations[i].problems)
  end
  if placed.legend then
    local first, half = placed.panels[1].frame, placed.legend.width / 2
    local middle = math.min(
      (first.left + placed.panels[region.columns].frame.right) / 2,
      region.left + region.width - half
    )
    local top = math.max(first.top, region.top - placed.height + placed.legend.height)
    placed.legend_corner = footer > 0 and { math.max(region.left, middle - half), y + 0.15 }
      or { left + used_width, top }
  end
  return placed
end
