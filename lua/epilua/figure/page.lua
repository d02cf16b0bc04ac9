-- Lays panels out on a page. A legend has its own strip below the axes, so it never hides data.
local arrange = require "epilua.figure.arrange"
local axes = require "epilua.figure.axes"
local guides = require "epilua.figure.guides"
local labels = require "epilua.figure.labels"
local panel = require "epilua.figure.panel"

local page = {}

-- In inches, for 10-point text.
local LINE, CHARACTER, KEY_CHARACTER, KEY_SAMPLE = 0.2, 0.08, 0.088, 0.55
local MOST_LEGEND_ENTRIES = 24

---@param spec Panel
---@return Label[]
local function legend_of(spec)
  local entries = {}
  for _, curve in ipairs(spec.series) do
    entries[#entries + 1] = curve.label
  end
  return #entries <= MOST_LEGEND_ENTRIES and entries or {}
end

---@param entries Label[]
---@param width number
---@return integer rows
local function legend_rows(entries, width)
  local widest = 0
  for _, entry in ipairs(entries) do
    widest = math.max(widest, labels.width(entry))
  end
  return math.ceil(#entries / math.max(1, width // (widest * KEY_CHARACTER + KEY_SAMPLE)))
end

---@param panels Panel[]
---@return boolean
local function share_legend(panels)
  local function signature(spec)
    local parts = {}
    for _, curve in ipairs(spec.series) do
      parts[#parts + 1] = curve.label and labels.plain(curve.label) .. "\0" .. curve.colour
    end
    return table.concat(parts, "\0")
  end
  for i = 2, #panels do
    if signature(panels[i]) ~= signature(panels[1]) then return false end
  end
  return true
end

---The room that any of the panels needs around its axes, so that they all line up.
---@param panels Panel[]
---@param scales table<string, Extent>[]
---@param cell_width number
---@return { left: number, right: number, top: number, bottom: number }
local function margins_of(panels, scales, cell_width)
  local margins = { left = 0, right = 0.3, top = 0.15, bottom = 0.35 }
  local function need(side, inches) margins[side] = math.max(margins[side], inches) end
  for i, spec in ipairs(panels) do
    local tick_width = axes.label_width(scales[i].y)
    for _, name in ipairs(spec.categories or {}) do
      tick_width = math.max(tick_width, labels.width(name))
    end
    local label_lines = spec.ylabel and select(2, labels.wrap(spec.ylabel, #panels > 1 and 22 or 40)) or 0
    local label_width = spec.ylabel and labels.is_short(spec.ylabel) and 0.3 or label_lines * LINE
    need("left", math.min(cell_width / 2, 0.25 + tick_width * KEY_CHARACTER + label_width))
    if spec.xlabel then need("bottom", 0.6) end
    if spec.heatmap then
      need("right", 0.55 + axes.label_width(scales[i].cb) * KEY_CHARACTER + (spec.zlabel and 0.3 or 0))
    end
    local title_lines = spec.title and select(2, labels.wrap(spec.title, cell_width / CHARACTER - 8)) or 0
    need("top", 0.15 + LINE * title_lines + guides.headroom(spec))
  end
  return margins
end

---@class Layout2D: Page
---@field columns integer
---@field cell { width: number, height: number }
---@field margins table<string, number>
---@field scales table<string, Extent>[]
---@field title Label?
---@field header number the height of the title
---@field shared boolean whether one legend serves all panels
---@field legend_rows integer

---@param panels Panel[]
---@param options FigureOptions
---@param title Label?
---@return Layout2D
function page.lay_out(panels, options, title)
  local count, scales = #panels, {}
  for i, spec in ipairs(panels) do
    scales[i] = panel.scales(spec)
  end
  local columns, width, scaled_to = arrange(panels, options)
  local rows = math.ceil(count / columns)
  local layout = { width = width, columns = columns, scales = scales, shared = share_legend(panels) }
  layout.scaled_to = scaled_to
  local margins = margins_of(panels, scales, width / columns)

  layout.header, layout.legend_rows = 0, 0
  if title then
    local wrapped, lines = labels.wrap(title, width / CHARACTER - 6)
    layout.title, layout.header = wrapped, 0.1 + lines * LINE
  end
  for _, spec in ipairs(panels) do
    layout.legend_rows = math.max(
      layout.legend_rows,
      legend_rows(legend_of(spec), layout.shared and width or width / columns)
    )
  end
  local legend = layout.legend_rows > 0 and layout.legend_rows * LINE + 0.12 or 0
  local footer = layout.shared and legend or 0
  margins.legend = legend - footer

  local first, plot_width = panels[1], width / columns - margins.left - margins.right
  local plot_height = first.categories and math.max(1.2, 0.22 * #first.categories)
    or first.square and plot_width * math.min(
      1.5,
      math.max(0.3, (scales[1].y.high - scales[1].y.low) / (scales[1].x.high - scales[1].x.low))
    )
    or panel.is_3d(first) and 0.62 * width / columns
    or count == 1 and 2.9 * math.min(1, width / 6)
    or 1.75
  local cell_height = plot_height + margins.top + margins.bottom + margins.legend
  layout.height = options.size and options.size[2] or layout.header + rows * cell_height + footer
  layout.cell = { width = width / columns, height = (layout.height - layout.header - footer) / rows }
  layout.margins, layout.footer = margins, footer
  return layout
end

---@param layout Layout2D
---@param spec Panel
---@param i integer
---@param markup Markup
---@return string placement
---@return { width: number, height: number } box
local function place(layout, spec, i, markup)
  local cell, margins, lines = layout.cell, layout.margins, {}
  local function say(format, ...) lines[#lines + 1] = format:format(...) end
  local function at(x, y) return ("screen %.4f, screen %.4f"):format(x / layout.width, y / layout.height) end
  local x0 = (i - 1) % layout.columns * cell.width
  local y1 = layout.height - layout.header - (i - 1) // layout.columns * cell.height
  local left, right = x0 + margins.left, x0 + cell.width - margins.right
  local bottom, top = y1 - cell.height + margins.legend + margins.bottom, y1 - margins.top
  if panel.is_3d(spec) then
    left, right = x0 + 0.29 * cell.width, x0 + 0.77 * cell.width
    bottom, top = bottom + 0.16 * (top - bottom), top - 0.2 * (top - bottom)
  end
  right, top = math.max(right, left + 0.2), math.max(top, bottom + 0.2)
  say("set lmargin at screen %.4f\nset rmargin at screen %.4f", left / layout.width, right / layout.width)
  say(
    "set bmargin at screen %.4f\nset tmargin at screen %.4f",
    bottom / layout.height,
    top / layout.height
  )
  if spec.heatmap then
    say("set colorbox user origin %s size %s", at(right + 0.1, bottom), at(0.14, top - bottom))
  end

  if spec.title then
    local title = labels.wrap(spec.title, cell.width / CHARACTER - 8)
    local centre = math.min((left + right) / 2, x0 + cell.width - labels.width(title) * CHARACTER / 2)
    say("set label %s at %s center", labels.render(title, markup), at(centre, y1 - 0.15))
  end
  if i == 1 and layout.title then
    say(
      "set label %s at %s center",
      labels.render(layout.title, markup),
      at(layout.width / 2, layout.height - 0.18)
    )
  end
  if #legend_of(spec) == 0 or layout.shared and i > 1 then
    say "unset key"
  else
    local anchor = layout.shared and at(layout.width / 2, layout.footer - 0.02)
      or at(x0 + cell.width / 2, y1 - cell.height + margins.legend - 0.02)
    say(
      "set key at %s center top vertical maxrows %d Left reverse samplen 2.5",
      anchor,
      layout.legend_rows
    )
  end
  return table.concat(lines, "\n"), { width = right - left, height = top - bottom }
end

---In text the panels follow one another, and gnuplot places things itself.
---@param layout Layout2D
---@param spec Panel
---@param i integer
---@return string placement
---@return { width: number, height: number } box
local function place_as_text(layout, spec, i)
  local title = spec.title or i == 1 and layout.title or ""
  local key = #legend_of(spec) > 0 and "set key below Left reverse samplen 1 width 2" or "unset key"
  local ylabel = spec.ylabel and not spec.title and ": " .. labels.plain(spec.ylabel) or ""
  title = { text = (labels.plain(title) .. ylabel):gsub("^: ", "") }
  return ("%s\nunset ylabel\nset tics scale 0\nset title %s"):format(key, labels.render(title, "plain")),
    { width = 6, height = 2 }
end

---@param layout Layout2D
---@param panels Panel[]
---@param raw string[]
---@param markup Markup
---@return string
function page.script(layout, panels, raw, markup)
  local blocks, plots = {}, {}
  local function store(data)
    blocks[#blocks + 1] = ("$data%d << END\n%s\nEND"):format(#blocks + 1, data)
    return "$data" .. #blocks
  end
  for i, spec in ipairs(panels) do
    local placement, box = (markup == "plain" and place_as_text or place)(layout, spec, i, markup)
    plots[i] = panel.commands(
      spec,
      layout.scales[i],
      { markup = markup, box = box, placement = placement, raw = raw, store = store }
    )
  end
  local body = table.concat(plots, "\n")
  if #panels > 1 and markup ~= "plain" then body = "set multiplot\n" .. body .. "\nunset multiplot" end
  return table.concat(blocks, "\n") .. "\n" .. body .. "\n"
end

return page
