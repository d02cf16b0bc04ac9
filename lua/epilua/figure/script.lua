-- The gnuplot script of a whole figure: the data, then each panel at its place in the layout.
local annotations = require "epilua.figure.annotations"
local axes = require "epilua.figure.axes"
local colours = require "epilua.figure.colours"
local labels = require "epilua.figure.labels"
local legend = require "epilua.figure.legend"
local lists = require "epilua.support.lists"
local projection = require "epilua.figure.projection"
local series = require "epilua.figure.series"
local ticks = require "epilua.figure.ticks"

local MARGINS = "set lmargin at screen %.5f\nset rmargin at screen %.5f\n"
  .. "set bmargin at screen %.5f\nset tmargin at screen %.5f"
local VIEW_3D = "set xyplane 0\nset view %d,%d\nset border 31 back linecolor rgb '#444444'\n"
  .. "set grid x y z vertical linetype 1 linewidth 0.6 linecolor rgb '#cccccc'\nset pm3d depthorder"
-- In characters. tick_lift is a gnuplot variable, which formats.lua sets to suit the terminal.
local TICK_OFFSETS = { x = "0,tick_lift", y = "0.5,0", y2 = "-0.5,0", cb = "-0.6,0" }
local FREE_VIEW = 0.8 -- the size of a cube that gnuplot labels, and that may be turned any way

---What the functions that draw a panel need. Lengths are in ems.
---@class PanelContext: PlacedPanel
---@field terminal Terminal
---@field box Extent of the axes
---@field problems string[] is told what does not fit
---@field leaves fun(part: string?): boolean whether gnuplot is to place that part
---@field emit fun(format: string, ...: any) adds a command to the script
---@field at fun(x: number, y: number): string a place in the figure, in gnuplot's coordinates
---@field write fun(placed: PlacedText)

---Sets the range and the ticks of an axis.
---@param context PanelContext
---@param name "x"|"y"|"y2"|"z"|"cb"
local function set_axis(context, name)
  local panel, markup, list = context.panel, context.terminal.markup, context.decorations.ticks[name]
  local scale, named = panel.scales[name], name == "y" and panel.categories
  local low = named and context.decorations.first_category - 0.6 or scale.low
  if scale.log then context.emit("set logscale %s\nunset m%stics", name, name) end
  context.emit("set %srange [%.15g:%.15g]", name, low, scale.high)
  if not list then return end
  if not named and context.leaves(panel.is_3d and "view" or "ticks") then
    local step = list.step and not context.terminal.is_window and ("%.15g"):format(list.step)
      or "autofreq"
    local format = markup == "plain" and "%g" or markup == "latex" and "$%h$" or "%h"
    context.emit("set %stics %s\nset format %s '%s'", name, step, name, format)
  else
    context.emit("set %stics %s", name, ticks.source(list, not panel.is_3d and markup or nil))
  end
  if markup ~= "plain" and not panel.is_3d then
    context.emit("set %stics offset %s", name, TICK_OFFSETS[name])
  end
  if named then context.emit "set ytics scale 0\nset yzeroaxis linetype -1" end
end

---@param context PanelContext
local function set_axes(context)
  local panel, emit, scales = context.panel, context.emit, context.panel.scales
  if panel.is_3d then
    emit(VIEW_3D, projection.TILT, projection.TURN)
  else
    emit(
      (panel.heatmap or panel.filled) and "set border 15 front"
        or scales.y2 and "set border 11 back"
        or "set border 3 back"
    )
  end
  emit(scales.y2 and "set y2tics\nset tics %s" or "set tics %s", "nomirror out scale 0.6,0.3")
  if panel.language == "fr" then
    emit("set decimalsign '%s'", context.terminal.markup == "latex" and "{,}" or ",")
  end
  for _, name in ipairs { "x", "y", "y2", "z", "cb" } do
    if scales[name] then set_axis(context, name) end
  end
  if scales.cb then
    local centre = scales.cb.centre
      and math.min(1, math.max(0, axes.fraction(scales.cb, scales.cb.centre)))
    emit("%s\nunset colorbox", colours.scale(panel.colour_scale, centre))
  end
  for _, name in ipairs { "x", "y", "y2", "z" } do
    local text, axis = panel.texts[name .. "label"], name == "z" and not panel.is_3d and "cb" or name
    if text and scales[axis] and context.leaves(panel.is_3d and "view" or axis .. "label") then
      local rotation = panel.is_3d and " rotate parallel" or ""
      emit("set %slabel %s%s", axis, labels.render(text.full, context.terminal.markup), rotation)
    end
  end
end

---Positions the axes and all that surrounds them.
---@param context PanelContext
---@param whole Extent of the figure
---@param legend_place string
local function place(context, whole, legend_place)
  local frame, decorations, box, emit = context.frame, context.decorations, context.box, context.emit
  local span = context.panel.is_3d and projection.SPAN or { width = 1, height = 1 }
  local scale = context.panel.is_3d and context.leaves "view" and FREE_VIEW or 1
  local dx, dy = box.width * (1 - scale / span.width) / 2, box.height * (1 - scale / span.height) / 2
  local left, right = (frame.left + dx) / whole.width, (frame.right - dx) / whole.width
  emit(MARGINS, left, right, 1 + (frame.bottom + dy) / whole.height, 1 + (frame.top - dy) / whole.height)
  if decorations.colour_bar then
    local origin = context.at(frame.left + decorations.colour_bar.left, frame.bottom)
    emit(
      "set colorbox vertical user origin %s size %s",
      origin,
      context.at(decorations.colour_bar.width, box.height - whole.height)
    )
  end
  for _, text in ipairs(decorations.texts) do
    if not context.leaves(text.part) then
      context.write(lists.with(text, { x = frame.left + text.x, y = frame.bottom + text.y }))
    end
  end
  emit(context.leaves "key" and "set key Left reverse samplen 2.5" or "unset key")
  if decorations.legend and not context.leaves "key" then
    local x, y = table.unpack(decorations.legend_corner)
    legend.draw(
      context,
      decorations.legend,
      frame.left + x,
      frame.bottom + y,
      legend_place:find " " ~= nil
    )
  end
end

---In text the panels follow one another, and gnuplot places their parts. The y label goes in the title.
---@param context PanelContext
---@param plot Plot? if this is its first panel
local function place_as_text(context, plot)
  local texts = context.panel.texts
  local title = texts.title or plot and plot.title
  local words = lists.joined(
    { title and title.full },
    { not texts.title and texts.ylabel and texts.ylabel.full or nil }
  )
  local letter = plot and plot.letter and plot.letter .. " " or ""
  context.emit(context.panel.legend[1] and "set key below Left reverse samplen 1 width 2" or "unset key")
  context.emit "unset ylabel\nunset y2label\nset tics scale 0"
  context.emit("set title %s", labels.render(letter .. table.concat(words, ": "), "plain"))
end

---@param context PanelContext
---@param data_blocks string[] receives the data that the command refers to
local function plot_data(context, data_blocks)
  local panel, clauses = context.panel, {}
  local function add(data, clause)
    if not data then return end
    local name = "$data" .. #data_blocks + 1
    table.insert(data_blocks, ("%s << END\n%s\nEND"):format(name, data))
    table.insert(clauses, name .. " " .. clause)
  end
  if panel.scales.cb then series.draw_grid(panel, context.terminal, add) end
  local drawn = context.terminal.opaque and series.for_opaque_bands(panel.series) or panel.series
  -- Text cannot shade regions, whose edges are curves of their own.
  if panel.filled and context.terminal.markup == "plain" then
    drawn = lists.filter(drawn, function(curve) return curve.style ~= "band" end)
  end
  for i, curve in ipairs(drawn) do
    add(series.draw(curve, i, panel.scales, context.terminal))
  end
  local all = clauses[1] and table.concat(clauses, ", \\\n  ") or "NaN notitle"
  context.emit("%s %s", panel.is_3d and "splot" or "plot", all)
end

---@param layout FigureLayout
---@param terminal Terminal
---@return string
return function(layout, terminal)
  local data_blocks, commands, as_text, count = {}, {}, terminal.markup == "plain", 0
  local whole =
    { width = layout.width * 72 / layout.font_size, height = layout.height * 72 / layout.font_size }
  local shared = { terminal = terminal, problems = layout.problems }
  function shared.emit(format, ...) commands[#commands + 1] = format:format(...) end
  function shared.at(x, y)
    return ("screen %.5f, screen %.5f"):format(x / whole.width, 1 + y / whole.height)
  end
  function shared.write(placed)
    local text, angle = labels.render(placed.text, terminal.markup, placed.bold), placed.angle or 0
    local manner = angle ~= 0 and (" rotate by %.0f"):format(angle) or ""
    shared.emit(
      "set label %s at %s %s%s front",
      text,
      shared.at(placed.x, placed.y),
      placed.align or "center",
      manner
    )
  end
  for _, placed in ipairs(layout.plots) do
    local options = placed.plot.options
    local function leaves(part)
      -- In a window, the reader can zoom and turn the axes.
      local is_live = terminal.is_window and (part == "ticks" or part == "view")
      return as_text or is_live or placed.plot.panels[1].user_parts[part or false] == true
    end
    for index, panel in ipairs(placed.panels) do
      local context = lists.with(shared, lists.with(panel, { box = placed.box, leaves = leaves }))
      count = count + 1
      shared.emit "reset"
      set_axes(context)
      if as_text then
        place_as_text(context, index == 1 and placed.plot or nil)
      else
        place(context, whole, options.legend or "below")
        lists.map(
          lists.joined(count == 1 and layout.texts or {}, index == 1 and placed.texts or {}),
          shared.write
        )
        if index == 1 and placed.legend and not leaves "key" then
          legend.draw(context, placed.legend, table.unpack(placed.legend_corner))
        end
      end
      shared.emit "set pointintervalbox 0.01" -- no white disc behind the points of error bars
      if not panel.panel.is_3d then annotations.draw(context) end
      table.move(options.gnuplot or {}, 1, #(options.gnuplot or {}), #commands + 1, commands)
      plot_data(context, data_blocks)
    end
  end
  local body = table.concat(commands, "\n")
  if count > 1 and not as_text then body = "set multiplot\n" .. body .. "\nunset multiplot" end
  return table.concat(data_blocks, "\n") .. "\n" .. body .. "\n"
end
