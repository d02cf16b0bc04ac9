-- What is drawn round the data: shaded windows, reference lines, marks, and the timeline above the axes.
local labels = require "epilua.figure.labels"
local series = require "epilua.figure.series"

local guides = {}

-- In inches, for 10-point text.
local LINE, CHARACTER, GAP, BAR, ROW = 0.18, 0.08, 0.05, 0.05, 0.1

---One row of the timeline.
---@class Track
---@field windows number[][]? each `{ from, to }`
---@field moments number[]?
---@field colour integer|string
---@field label Label?

---@class Area: { left: number, right: number, bottom: number, top: number } in inches from the origin

---@alias Say fun(format: string, ...: any)

---@param lines (number|{ [1]: number })[]?
---@return number[]
function guides.positions(lines)
  local at = {}
  for i, line in ipairs(lines or {}) do
    at[i] = type(line) == "table" and line[1] or line
  end
  return at
end

---@param scale Extent
---@param value number
---@return number share of the axis
local function share(scale, value)
  if not scale.log then return (value - scale.low) / (scale.high - scale.low) end
  return value > 0 and math.log(value / scale.low) / math.log(scale.high / scale.low) or -1
end

---@param spec Panel
---@return number inches that the timeline needs above the axes
function guides.headroom(spec)
  local height = 0
  for _, track in ipairs(spec.timeline or {}) do
    height = height + ROW + (track.label and LINE or 0)
  end
  return height
end

---@param spec Panel
---@param scale Extent of x
---@param context PanelContext
---@param say Say
local function timeline(spec, scale, context, say)
  local box, above = context.box, guides.headroom(spec)
  for _, track in ipairs(spec.timeline or {}) do
    above = above - ROW - (track.label and LINE or 0)
    local function height(inches) return 1 + (above + inches) / box.height end
    local function polygon(...)
      local corners = ("graph %.5f, graph %.5f to "):rep(select("#", ...) // 2):format(...)
      local fill = 'noclip front fillcolor rgb "#%s" fillstyle solid 1 noborder'
      say("set object polygon from %s %s", corners:sub(1, -5), fill:format(series.colour(track.colour)))
    end
    local first, low, high = math.huge, height(0.03), height(0.03 + BAR)
    for _, window in ipairs(track.windows or {}) do
      local from, to = math.max(share(scale, window[1]), 0), math.min(share(scale, window[2]), 1)
      if from < to then
        polygon(from, low, to, low, to, high, from, high, from, low)
        first = math.min(first, from)
      end
    end
    for _, moment in ipairs(track.moments or {}) do
      local at, half, tip, top =
        share(scale, moment), 0.045 / box.width, height(0.015), height(ROW - 0.005)
      if at >= 0 and at <= 1 then
        polygon(at, tip, at + half, top, at - half, top, at, tip)
        first = math.min(first, at)
      end
    end
    if track.label and first <= 1 then
      local left = math.max(0, math.min(first, 1 - labels.width(track.label) * CHARACTER / box.width))
      local label = labels.render(track.label, context.markup)
      say(
        'set label %s at graph %.5f, graph %.5f left textcolor rgb "#444444"',
        label,
        left,
        height(ROW + LINE / 2)
      )
    end
  end
end

---The first place for a label that is inside the axes and clear, or else the first.
---@param place fun(try: integer): Area
---@param taken Area[] the place is added to it
---@param box { width: number, height: number }
---@return Area
local function clear_place(place, taken, box)
  for try = 0, 23 do
    local area = place(try)
    local clear = area.left >= 0 and area.right <= box.width and area.bottom >= 0
    for _, other in ipairs(taken) do
      clear = clear
        and (
          area.left >= other.right
          or area.right <= other.left
          or area.bottom >= other.top
          or area.top <= other.bottom
        )
    end
    if clear then
      taken[#taken + 1] = area
      return area
    end
  end
  return place(0)
end

---A label stands on either side of its line, and moves along it until it is clear of the others.
---@param spec Panel
---@param scales table<string, Extent>
---@param context PanelContext
---@param say Say
local function reference_lines(spec, scales, context, say)
  local box, named, taken = context.box, {}, {}
  for _, field in ipairs { "hlines", "vlines" } do
    local level = field == "hlines"
    local ends = level and "graph 0, first %.12g to graph 1, first %.12g"
      or "first %.12g, graph 0 to first %.12g, graph 1"
    for i, value in ipairs(guides.positions(spec[field])) do
      local at, line = share(level and scales.y or scales.x, value), spec[field][i]
      if at >= 0 and at <= 1 then
        say(
          'set arrow from %s nohead dashtype (3,4) linewidth 1.2 linecolor rgb "#555555"',
          ends:format(value, value)
        )
        at = at * (level and box.height or box.width)
        taken[#taken + 1] = level and { left = 0, right = box.width, bottom = at, top = at }
          or { left = at, right = at, bottom = 0, top = box.height }
        named[#named + 1] = type(line) == "table"
            and line.label
            and { label = line.label, level = level, at = at }
          or nil
      end
    end
  end
  for _, line in ipairs(named) do
    local width = labels.width(line.label) * CHARACTER
    local area = clear_place(function(try)
      local other_side, along = try % 2 == 1, try // 2
      local right = line.level and box.width - GAP - along * box.width / 12
        or line.at + (other_side and -GAP or GAP + width)
      local top = line.level and line.at + (other_side and -0.01 or LINE + 0.01)
        or box.height - along * LINE
      return { left = right - width, right = right, bottom = top - LINE, top = top }
    end, taken, box)
    local flush_left = not line.level and area.left > line.at
    say(
      'set label %s at graph %.5f, graph %.5f %s textcolor rgb "#444444" front',
      labels.render(line.label, context.markup),
      (flush_left and area.left or area.right) / box.width,
      (area.top - LINE / 2) / box.height,
      flush_left and "left" or "right"
    )
  end
end

---@param spec Panel
---@param scales table<string, Extent>
---@param context PanelContext
---@param say Say
function guides.draw(spec, scales, context, say)
  local markup = context.markup
  for _, window in ipairs(markup ~= "plain" and spec.shade or {}) do
    local from, to = math.max(window[1], scales.x.low), math.min(window[2], scales.x.high)
    local fill = 'behind fillcolor rgb "#808080" fillstyle transparent solid 0.16 noborder'
    if from < to then
      say("set object rectangle from %.12g, graph 0 to %.12g, graph 1 %s", from, to, fill)
    end
  end
  if markup ~= "plain" then timeline(spec, scales.x, context, say) end
  reference_lines(spec, scales, context, say)
  for _, mark in ipairs(spec.marks or {}) do
    local on_right = not scales.x.log and mark.x > 0.2 * scales.x.low + 0.8 * scales.x.high
    local placing = mark.boxed and "center boxed"
      or on_right and "right offset -0.8,0.7"
      or "left offset 0.8,0.7"
    say(
      "set label %s at %.12g,%.12g %s front",
      labels.render(mark.label, markup),
      mark.x,
      mark.y,
      placing
    )
  end
end

return guides
