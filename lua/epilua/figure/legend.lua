-- Arranges a legend in columns, and draws it. Lengths are in ems.
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"
local series = require "epilua.figure.series"

local legend = {}

local SAMPLE, SHORT_SAMPLE = 2.4, 1.4 -- the length of a dashed line beside an entry, and of any other sample
local TEXT_GAP, COLUMN_GAP, PADDING = 0.4, 1, 0.3
local MOST_ENTRIES = 40 -- nobody could match more to their curves
local MOST_FULL_ROWS = 5 -- below the axes; more rows would outweigh the plot

---@class Legend: Extent
---@field entries { curve: CompleteSeries, lines: Typeset[], x: number, y: number }[] from the top left corner
---@field sample number

---@param curve CompleteSeries
---@return string
local function look_of(curve) return table.concat({ series.look(curve) }, " ") end

---@param panels CompletePanel[]
---@return CompleteSeries[]? entries if each label has the same look in all panels, and each look one label
local function common_entries(panels)
  local merged, look_by_text, first_panel = {}, {}, {}
  for _, panel in ipairs(panels) do
    for _, curve in ipairs(panel.legend) do
      local text, look = curve.text.full, look_of(curve)
      if look_by_text[text] ~= look then
        if (first_panel[text] or panel) ~= panel or (first_panel[look] or panel) ~= panel then
          return nil
        end
        merged[#merged + 1], look_by_text[text], first_panel[text], first_panel[look] =
          curve, look, panel, panel
      end
    end
  end
  return merged
end

---One legend for several panels, if there can be one. Where each panel is about one column and has that
---column's colour, as fan charts do, the legend is grey.
---@param panels CompletePanel[]
---@return CompleteSeries[]?
function legend.merged(panels)
  local function in_grey(panel)
    local names = lists.unique(lists.map(panel.legend, function(curve) return curve.name end))
    local function entry(curve) return curve.name and lists.with(curve, { colour = "#555555" }) or curve end
    return #names == 1 and { legend = lists.map(panel.legend, entry) } or panel
  end
  return common_entries(panels) or common_entries(lists.map(panels, in_grey))
end

---@param curves CompleteSeries[]
---@param form "full"|"short"
---@param rows integer
---@param width number at which a long entry is broken
---@return Legend
local function in_rows(curves, form, rows, width)
  local has_dashes = lists.any(curves, function(curve) return look_of(curve):find "dashtype %(" end)
  local made = { entries = {}, sample = has_dashes and SAMPLE or SHORT_SAMPLE, width = 0, height = 0 }
  local x, y = PADDING, PADDING
  for i, curve in ipairs(curves) do
    if i > 1 and (i - 1) % rows == 0 then
      x, y = made.width - PADDING + COLUMN_GAP, PADDING
    end
    local lines = metrics.wrap(curve.text[form], width - made.sample - TEXT_GAP - 2 * PADDING)
    made.entries[i], y = { curve = curve, lines = lines, x = x, y = y }, y + #lines * metrics.LINE
    made.width =
      math.max(made.width, x + made.sample + TEXT_GAP + metrics.width(table.unpack(lines)) + PADDING)
    made.height = math.max(made.height, y + PADDING)
  end
  return made
end

---Uses the full labels if they fit in the room that is to spare, and otherwise the short ones.
---@param curves CompleteSeries[]
---@param place string the option `legend`
---@param space Extent of the panel or the plot, or for a corner, of the axes
---@param problems string[] is told if the legend is left out
---@return Legend?
function legend.arrange(curves, place, space, problems)
  if #curves == 0 then return nil end
  local width, height, below = space.width, space.height, place == "below"
  local spare, most = { 0.62 * width, 0.62 * height }, { width - 1, height - 1 }
  if below then
    spare, most =
      { width, math.min(0.27 * height, (MOST_FULL_ROWS + 0.6) * metrics.LINE) }, { width, 0.45 * height }
  elseif place == "outside" then
    spare, most = { 0.42 * width, height }, { 0.55 * width, height }
  end
  -- Beside stacked areas, the entries are in their order, with the first at the bottom.
  if not below and not lists.any(curves, function(curve) return curve.opacity ~= 1 end) then
    curves = lists.map(curves, function(_, i) return curves[#curves + 1 - i] end)
  end
  for _, attempt in
    ipairs(#curves <= MOST_ENTRIES and { { "full", spare }, { "short", spare }, { "short", most } } or {})
  do
    local form, room = table.unpack(attempt)
    for count = 1, #curves do
      local rows = below and count or math.ceil(#curves / count)
      local made = in_rows(curves, form, rows, form == "short" and room[1] or math.huge)
      if made.width <= room[1] and made.height <= room[2] then return made end
    end
  end
  table.insert(problems, ("the legend of %d entries is left out"):format(#curves))
end

---@param context PanelContext
---@param made Legend
---@param left number
---@param top number
---@param backed boolean? true puts white behind it, as it lies over the data
function legend.draw(context, made, left, top, backed)
  local emit, at = context.emit, context.at
  local rectangle = "set object rectangle from %s to %s noclip front %s"
  if backed then
    local white = 'fillcolor rgb "#FFFFFF" fillstyle solid 1 border rgb "#CCCCCC" linewidth 0.6'
    emit(rectangle, at(left, top - made.height), at(left + made.width, top), white)
  end
  for k, entry in ipairs(made.entries) do
    local x, y = left + entry.x, top - entry.y - metrics.LINE / 2
    -- In SVG, gnuplot joins successive lines of one colour and width, and all get the first one's dashes.
    local width = (entry.curve.width or 2) + (k + 1) % 2 * 0.01
    local kind, look = series.look(lists.with(entry.curve, { width = width }), true)
    if kind == "line" then
      emit("set arrow from %s to %s nohead front %s", at(x, y), at(x + made.sample, y), look)
    elseif kind == "area" then
      emit(rectangle, at(x, y - 0.35), at(x + made.sample, y + 0.35), look)
    else
      emit('set label "" at %s front point %s', at(x + made.sample / 2, y), look)
    end
    for i, line in ipairs(entry.lines) do
      context.write {
        text = line,
        x = x + made.sample + TEXT_GAP,
        y = y - (i - 1) * metrics.LINE,
        align = "left",
      }
    end
  end
end

return legend
