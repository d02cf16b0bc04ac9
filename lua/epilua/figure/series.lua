-- One curve, set of points or grid, as a block of data and a clause of gnuplot's `plot`.
local colours = require "epilua.figure.colours"
local labels = require "epilua.figure.labels"
local lists = require "epilua.support.lists"

local series = {}

-- The patterns of lines, in units of their width. From the fourth on, the palette's colours are dashed, so
-- that curves can be told apart when printed in grey.
local DASHES = { "(10,6)", "(3,4)", "(10,5,2,5)", "(5,5)", "(14,5,2,5,2,5)" }
local SOLID_COLOURS = 3
local POINT_TYPES = { 7, 5, 9, 13, 6, 4, 8, 12 }
local OPACITIES = { band = 0.25, bars = 0.85, hbars = 0.9 }

---How a series looks, in gnuplot's words. The plot and the legend both use it.
---@param curve Series
---@param opaque boolean? true for a format that has no transparency
---@return "line"|"point"|"area" kind
---@return string properties
function series.look(curve, opaque)
  local style, index = curve.style, type(curve.colour) == "number" and curve.colour or 1
  local colour = colours.rgb(curve.colour)
  if OPACITIES[style] then
    local opacity = curve.opacity or OPACITIES[style]
    local blending = style == "band" and opacity < 1 and not opaque and "transparent " or ""
    return "area", ("fillstyle %ssolid %g noborder fillcolor %s"):format(blending, opacity, colour)
  elseif style == "points" or style == "errorbars" or style == "dots" then
    local shape = POINT_TYPES[((curve.marker or style == "dots" and 1 or index) - 1) % #POINT_TYPES + 1]
    local size = style == "dots" and 0.08 or curve.size or 0.6
    return "point", ("pointtype %d pointsize %g linecolor %s"):format(shape, size, colour)
  end
  local pattern = curve.dashed == nil and index - SOLID_COLOURS or curve.dashed
  local dash = pattern == true and "(8,6)"
    or pattern and DASHES[(pattern - 1) % (#DASHES + SOLID_COLOURS) + 1]
  return "line", ("linewidth %g dashtype %s linecolor %s"):format(curve.width or 2, dash or "1", colour)
end

---Blank lines break a curve where a value is missing, or cannot be shown on a log axis.
---@param columns number[][]
---@param positive boolean[] for each column, whether its values must be above 0
---@return string? data nil when no row can be drawn
local function data_block(columns, positive)
  local lines, format, row, gap = {}, ("%.10g "):rep(#columns):sub(1, -2), {}, true
  for i = 1, #columns[1] do
    local drawable = true
    for k, column in ipairs(columns) do
      row[k] = column[i]
      drawable = drawable and row[k] - row[k] == 0 and (row[k] > 0 or not positive[k])
    end
    if drawable or not gap then
      lines[#lines + 1] = drawable and format:format(table.unpack(row)) or "\n"
    end
    gap = not drawable
  end
  return lines[1] and table.concat(lines, "\n")
end

---@param values number[]
---@param scale AxisRange
---@return number[] values raised to the bottom of a log axis, so that a band that reaches 0 is still drawn
local function clamped(values, scale)
  return scale.log and lists.map(values, function(value) return math.max(value, scale.low) end) or values
end

---@param x number[]
---@return number spacing the smallest distance between neighbours
function series.spacing(x)
  local least = math.huge
  for i = 2, #x do
    if x[i] ~= x[i - 1] then least = math.min(least, math.abs(x[i] - x[i - 1])) end
  end
  return least < math.huge and least or 1
end

---@param curve Series
---@param y_scale AxisRange
---@return number[][] columns
---@return string using how gnuplot is to read them
---@return string with its name for the style
local function columns_and_style(curve, y_scale)
  local style, x, y = curve.style, curve.x, curve.y
  if style == "band" then
    return { x, clamped(curve.low, y_scale), clamped(curve.high, y_scale) }, "1:2:3", "filledcurves"
  elseif style == "errorbars" then
    return { x, y, clamped(curve.low, y_scale), curve.high }, "1:2:3:4", "yerrorbars linewidth 1.2"
  elseif style == "bars" then
    return { x, y }, ("1:2:(%.10g)"):format(0.9 * series.spacing(x)), "boxes"
  elseif style == "hbars" then
    return { x, y }, "($1/2):2:(abs($1)/2):(0.36)", "boxxyerror"
  end
  local with = (style == "points" or style == "dots") and "points"
    or style == "steps" and not curve.z and "steps"
  return { x, y, curve.z }, curve.z and "1:2:3" or "1:2", with or "lines"
end

-- Text has no colours or fills, so its styles are simpler and only the characters tell curves apart.
local TEXT_STYLES =
  { points = "points", dots = "dots", bars = "impulses", steps = "steps", errorbars = "points" }

---@param curve CompleteSeries
---@param position integer among the series of its panel
---@param scales table<string, AxisRange>
---@param terminal Terminal
---@return string? data
---@return string clause
function series.draw(curve, position, scales, terminal)
  local y_scale = curve.y2 and scales.y2 or scales.y
  local columns, using, with = columns_and_style(curve, y_scale)
  local data = data_block(columns, { scales.x.log, y_scale.log, curve.z and scales.z.log })
  local title = curve.text and "title " .. labels.render(curve.text.full, terminal.markup) or "notitle"
  local _, look = series.look(curve, terminal.opaque)
  if terminal.markup == "plain" and curve.style ~= "hbars" then
    using = curve.z and "1:2:3" or curve.style == "band" and "1:3" or "1:2"
    with, look = TEXT_STYLES[curve.style] or "lines", "linetype " .. position
  end
  return data,
    ("using %s%s with %s %s %s"):format(using, curve.y2 and " axes x1y2" or "", with, look, title)
end

---Without transparency, the bands go behind all else. Where they differ in colour, their edges are drawn
---too, so that one which another covers can still be followed.
---@param all CompleteSeries[]
---@return CompleteSeries[]
function series.for_opaque_bands(all)
  local bands, edges, others, cover, seen = {}, {}, {}, {}, {}
  for _, curve in ipairs(all) do
    local opacity = curve.opacity or OPACITIES.band
    if curve.style == "band" and opacity < 1 then
      -- A band over another of its colour is as dark as the two together.
      cover[curve.colour] = curve.opacity and 1 - (1 - opacity) * (1 - (cover[curve.colour] or 0))
        or opacity
      bands[#bands + 1], seen[#seen + 1] =
        lists.with(curve, { opacity = cover[curve.colour] }), curve.colour
      for _, y in ipairs { curve.low, curve.high } do
        edges[#edges + 1] =
          { x = curve.x, y = y, y2 = curve.y2, colour = curve.colour, width = 0.5, dashed = false }
      end
    else
      others[#others + 1] = curve
    end
  end
  return lists.joined(bands, #lists.unique(seen) > 1 and edges or {}, others)
end

---The edges of the cells around some centres.
---@param centres number[]
---@return number[]
function series.cell_edges(centres)
  local n = #centres
  local edges = { centres[1] - (n > 1 and centres[2] - centres[1] or 1) / 2 }
  for i = 1, n do
    edges[i + 1] = i < n and (centres[i] + centres[i + 1]) / 2 or 2 * centres[n] - edges[n]
  end
  return edges
end

---@param centres number[]
---@return boolean
local function is_uniform(centres)
  for i = 3, #centres do
    local step = centres[2] - centres[1]
    if math.abs(centres[i] - centres[i - 1] - step) > 1e-6 * math.abs(step) then return false end
  end
  return #centres > 1
end

local LEAST_SMOOTHED_CELLS = 1000 -- in an image with fewer, a viewer's smoothing shows as a blur
local BOX = "%.9g %.9g %.9g %.9g %.9g %.9g %s"
local BOXES = "using 1:2:3:4:5:6:7 with boxxyerror fillstyle solid 1 linewidth 0.5 linecolor palette"

---The first and the last of the cells that lie wholly within an axis's range.
---@param edges number[]
---@param scale AxisRange
---@return integer first
---@return integer last
local function cells_within(edges, scale)
  local first, last = #edges, 0
  for i = 1, #edges - 1 do
    if
      math.min(edges[i], edges[i + 1]) >= scale.low and math.max(edges[i], edges[i + 1]) <= scale.high
    then
      first, last = math.min(first, i), i
    end
  end
  return first, last
end

---A cell's centre and its two edges, cut at the ends of the axis.
---@param edges number[]
---@param i integer
---@param scale AxisRange
---@return number? centre nil if nothing is left
---@return number low
---@return number high
local function cut_cell(edges, i, scale)
  local low = math.max(math.min(edges[i], edges[i + 1]), scale.low)
  local high = math.min(math.max(edges[i], edges[i + 1]), scale.high)
  return low < high and (low + high) / 2 or nil, low, high
end

---A heat map is an image if its cells are all the same size on the page, and otherwise a box for each.
---The cells that cross the frame are boxes too if the terminal only embeds the image, as SVG does.
---@param panel CompletePanel with a heat map or a surface
---@param terminal Terminal
---@param add fun(data: string, clause: string)
function series.draw_grid(panel, terminal, add)
  local grid, scales = panel.heatmap or panel.surface, panel.scales
  local xs, ys = series.cell_edges(grid.x), series.cell_edges(grid.y)
  local left, right, bottom, top = 1, #grid.x, 1, #grid.y
  if panel.heatmap and terminal.embeds_images then
    left, right = cells_within(xs, scales.x)
    bottom, top = cells_within(ys, scales.y)
    if (right - left + 1) * (top - bottom + 1) < LEAST_SMOOTHED_CELLS then right = left end
  end
  local is_even = not (scales.x.log or scales.y.log) and is_uniform(grid.x) and is_uniform(grid.y)
  local has_image, image, boxes = panel.surface or is_even and left < right and bottom < top, {}, {}
  for j, y in ipairs(grid.y) do
    local in_rows = has_image and j >= bottom and j <= top
    local middle_y, low_y, high_y = cut_cell(ys, j, scales.y)
    for i, x in ipairs(grid.x) do
      local z = grid.z[j][i]
      z = z - z == 0 and ("%.6g"):format(scales.cb.log and math.max(z, scales.cb.low) or z) or "NaN"
      if in_rows and i >= left and i <= right then
        image[#image + 1] = ("%.9g %.9g %s"):format(x, y, z)
      else
        local middle_x, low_x, high_x = cut_cell(xs, i, scales.x)
        boxes[#boxes + 1] = middle_x
          and middle_y
          and BOX:format(middle_x, middle_y, low_x, high_x, low_y, high_y, z)
      end
    end
    image[#image + 1] = in_rows and "" or nil
  end
  if boxes[1] then add(table.concat(boxes, "\n"), BOXES .. " notitle") end
  if has_image then
    add(
      table.concat(image, "\n"),
      (panel.surface and "with pm3d" or "using 1:2:3 with image") .. " notitle"
    )
  end
end

return series
