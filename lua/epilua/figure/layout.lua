-- Sizes a figure, chooses its font size, and gives each of its plots a region. What does not fit gives way
-- in this order: ticks, the long forms of labels, the font size, and last the area of the axes.
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"
local place_plot = require "epilua.figure.grid"

local POINTS = 72 -- in an inch
local DEFAULT_WIDTH = 6 -- in inches, as are all widths of whole figures
local ARTICLE_WIDTH = 4.5 -- the line of a plain LaTeX article, less a paragraph's indent
local OUTSIDE_LEGEND = 1.8 -- is added for a legend beside the axes
local SMALLEST_FONT = 6 -- in points; journals commonly accept nothing smaller
-- In ems: axes below the first size call for a smaller font, and below the second for a warning.
local COMFORTABLE, LEGIBLE = { width = 9, height = 5.5 }, { width = 4.5, height = 3.2 }
local BEST_ASPECT, LEAST_ASPECT, MOST_ASPECT = 1.5, 0.6, 3 -- of a panel's width to its height

---@class FigureLayout: FigureSize
---@field plots PlacedPlot[] whose lengths are in ems
---@field texts PlacedText[] the title of several plots
---@field problems string[] what does not fit

---@param count integer of panels
---@param in_article boolean?
---@return integer
local function usual_columns(count, in_article)
  local paired = count == 2 or count == 4 or in_article and count <= 6
  return math.min(count, paired and 2 or count <= 9 and 3 or 4)
end

---The usual number of columns, unless it would make the panels very narrow or very flat.
---@param count integer
---@param usual integer
---@param space { width: number, height: number? } in ems
---@return integer
local function fitting_columns(count, usual, space)
  if not space.height then return math.max(1, math.min(usual, math.floor(space.width / 14))) end
  local function aspect(columns) return space.width / columns / space.height * math.ceil(count / columns) end
  local function cost(columns)
    return math.abs(math.log(aspect(columns) / BEST_ASPECT)) + -count % columns / count
  end
  if aspect(usual) >= LEAST_ASPECT and aspect(usual) <= MOST_ASPECT then return usual end
  local best = usual
  for columns = 1, count do
    if cost(columns) < cost(best) then best = columns end
  end
  return best
end

---@param plots Plot[]
---@param options FigureOptions
---@return number width
---@return number? scaled_to the width at which LaTeX is to show a figure too crowded to be drawn that small
---@return boolean? in_article
local function width_of(plots, options)
  if options.size then return options.size[1] end
  local in_article, first = (options.file or ""):lower():find "%.tex$" ~= nil, plots[1].panels[1]
  local count = plots[2] and #plots or #plots[1].panels
  local columns = math.min(count, options.columns or plots[2] and 2 or usual_columns(count, in_article))
  local width = math.max(
    first.categories and 7.5 or DEFAULT_WIDTH,
    (columns == 2 or plots[2]) and 7.6 or 0,
    3.3 * columns
  )
  if not in_article then
    return width + (options.legend == "outside" and not plots[2] and OUTSIDE_LEGEND or 0)
  end
  if first.categories or first.is_3d then return width, ARTICLE_WIDTH, true end
  if columns == 1 then return ARTICLE_WIDTH, nil, true end
  return columns == 2 and DEFAULT_WIDTH or width, ARTICLE_WIDTH, true
end

---Deals the plots into rows. Unless the user sets the columns, one with several panels has a row to itself.
---@param plots Plot[]
---@param columns integer
---@param is_chosen boolean
---@return Plot[][]
local function rows_of(plots, columns, is_chosen)
  local rows, is_open = {}, false
  for _, plot in ipairs(plots) do
    local is_wide = not is_chosen and #plot.panels > 1
    if is_wide or not is_open then rows[#rows + 1] = {} end
    table.insert(rows[#rows], plot)
    is_open = not is_wide and #rows[#rows] < columns
  end
  return rows
end

---Lines up the axes of single panels: their tops and bottoms in a row, and their left sides in a column.
---A panel is left alone if that would cost it much of its size.
---@param placed PlacedPlot[]
---@param regions Region[]
local function line_up(placed, regions)
  local function insets_of(i)
    local only, region = #placed[i].panels == 1 and placed[i].panels[1], regions[i]
    if not only or only.panel.is_3d or only.panel.square then return nil end
    local frame = only.frame
    return {
      left = frame.left - region.left,
      top = region.top - frame.top,
      bottom = frame.bottom - region.top + region.height,
    }
  end
  for i, region in ipairs(regions) do
    local own, box = insets_of(i), placed[i].box
    region.insets = own and lists.with(own, {})
    for j, other in ipairs(own and regions or {}) do
      for side, inset in pairs(insets_of(j) or {}) do
        local in_line = side == "left" and other.left == region.left
          or side ~= "left" and other.top == region.top
        local is_cheap = inset - own[side] < (side == "left" and 0.12 * box.width or 0.25 * box.height)
        if in_line and is_cheap then region.insets[side] = math.max(region.insets[side], inset) end
      end
    end
  end
  for i, region in ipairs(regions) do
    placed[i] = place_plot(placed[i].plot, region)
  end
end

---@param plot Plot
---@param space { left: number, top: number, width: number, height: number?, in_article: boolean? }
---@return Region
local function with_columns(plot, space)
  local count = #plot.panels
  local columns = plot.options.columns
    or fitting_columns(count, usual_columns(count, space.in_article), space)
  return lists.with(space, { columns = math.min(count, columns) })
end

---Gives each row of plots the height that suits it, or that share of the height there is.
---@param plots Plot[]
---@param space { left: number, top: number, width: number, height: number? }
---@param given_columns integer?
---@return PlacedPlot[]
---@return number height
local function place_several(plots, space, given_columns)
  local columns = math.min(#plots, given_columns or fitting_columns(#plots, 2, space))
  local rows, heights, total = rows_of(plots, columns, given_columns ~= nil), {}, 0
  for r, row in ipairs(rows) do
    local function natural(plot)
      local width = space.width / (#plot.panels > 1 and #row or columns)
      return place_plot(plot, with_columns(plot, { left = 0, top = 0, width = width })).height
    end
    heights[r] = math.max(table.unpack(lists.map(row, natural)))
    total = total + heights[r]
  end
  local placed, regions, top = {}, {}, space.top
  for r, row in ipairs(rows) do
    local width, height = space.width / #row, heights[r] * (space.height or total) / total
    for c, plot in ipairs(row) do
      regions[#regions + 1] =
        with_columns(plot, { left = (c - 1) * width, top = top, width = width, height = height })
      placed[#regions] = place_plot(plot, regions[#regions])
    end
    top = top - height
  end
  line_up(placed, regions)
  return placed, space.top - top
end

---@param plots Plot[]
---@param title Text?
---@param options FigureOptions
---@param font_size number
---@return FigureLayout
local function with_font(plots, title, options, font_size)
  local inches, scaled_to, in_article = width_of(plots, options)
  local width, given_height = inches * POINTS / font_size, options.size and options.size[2]
  local layout = {
    width = inches,
    scaled_to = scaled_to,
    font_size = font_size,
    plots = {},
    texts = {},
    problems = {},
  }
  for i, line in
    ipairs(title and metrics.fit(title, width - 1, 1, metrics.TITLE_LINES, layout.problems) or {})
  do
    layout.texts[i] = { text = line, x = width / 2, y = -0.3 - (i - 0.5) * metrics.LINE }
  end
  local top = title and -0.4 - #layout.texts * metrics.LINE or 0
  local space =
    { width = width, height = given_height and math.max(1, given_height * POINTS / font_size + top) }
  space.left, space.top, space.in_article = 0, top, in_article
  local height
  if plots[2] then
    layout.plots, height = place_several(plots, space, options.columns)
  else
    layout.plots[1] = place_plot(plots[1], with_columns(plots[1], space))
    height = layout.plots[1].height
  end
  layout.height = given_height or (height - top) * font_size / POINTS
  for _, placed in ipairs(layout.plots) do
    layout.problems = lists.joined(layout.problems, placed.problems)
  end
  return layout
end

---@param layout FigureLayout
---@param least Extent
---@return boolean
local function has_axes_below(layout, least)
  return lists.any(layout.plots, function(placed)
    local is_3d, box = placed.plot.panels[1].is_3d, placed.box
    return box.width < least.width or box.height < least.height * (is_3d and 1.8 or 1)
  end)
end

---@param plots Plot[]
---@param title Text? of several plots; a single one has its own
---@param options FigureOptions
---@return FigureLayout
return function(plots, title, options)
  local width = width_of(plots, options)
  local usual = options.font_size
    or width >= ARTICLE_WIDTH and (plots[2] and 9 or 10)
    or width >= 3.8 and 9
    or 8
  local best
  for font_size = usual, (options.font_size or not options.size) and usual or SMALLEST_FONT, -1 do
    local layout = with_font(plots, title, options, font_size)
    local is_cramped = has_axes_below(layout, COMFORTABLE)
    if has_axes_below(layout, LEGIBLE) then
      table.insert(layout.problems, 1, "the axes are too small to read")
    end
    -- A smaller font is not worth having if it mends nothing.
    if
      not best
      or best.is_cramped
      or #layout.problems < #best.problems
      or layout.problems[1] ~= best.problems[1]
    then
      best, layout.is_cramped = layout, is_cramped
    end
    if not layout.problems[1] and not is_cramped then break end
  end
  return best
end
