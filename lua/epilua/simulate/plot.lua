-- Figures of a run: time series, panels and phase plots.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local curves = require "epilua.simulate.curves"
local dated = require "epilua.simulate.dated"
local figure = require "epilua.figure"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local literal = require("epilua.figure.options").literal
local mark_interventions = require "epilua.simulate.intervention_marks"
local phrase = require("epilua.support.translation").phrase
local refine = require "epilua.simulate.refine"
local role_colours = require "epilua.figure.role_colours"
local runs = require "epilua.simulate.run"

local AXES = { "x", "y", "z" }

---@type Checker
local function panel_choice(value, what)
  if type(value) == "boolean" then return value end
  return check.list_of(function(group, name)
    if type(group) == "string" then return { group } end
    return check.options(check.table(group, name), { check.string, title = literal }, name, { 1 })
  end)(value, what)
end

---The unnamed items are the columns to draw. Every option of a figure applies too.
---@class RunPlotOptions: FigureOptions
---@field panels boolean|table? true for one a column; or groups: `{ { "S", "I", title = "hosts" }, ... }`
---@field x string? with `y`, and `z`, makes a phase plot
---@field y string|string[]?
---@field z string?
---@field phase string[]? two or three names, in place of `x`, `y` and `z`
---@field starts table[]? for a phase plot: more runs, each with these changes to the model
---@field mark State? for a phase plot: a state to mark, such as an equilibrium
local SCHEMA = {
  check.string,
  panels = panel_choice,
  x = check.string,
  y = check.names,
  z = check.string,
  phase = check.list_of(check.string, 2),
  starts = check.list_of(check.table),
  mark = check.table,
}

---@param names string[] along x, y and z
---@param options RunPlotOptions
---@return Coordinate[]
local function coordinates(names, options)
  return lists.map(names, function(name, k)
    local log = (options.log or ""):find(AXES[k]) ~= nil
    return { name = name, log = log, range = options[AXES[k] .. "range"] }
  end)
end

---@param mark table a state, or an equilibrium
---@param names string[] along x, y and z
---@return table series
local function marked_point(mark, names)
  local label = rawget(mark, "kind") and figure.equilibrium_label(mark.kind, mark.stability)
  local series =
    { style = "points", colour = "black", size = 0.9, label = label or phrase "marked state" }
  for k, name in ipairs(names) do
    series[AXES[k]] = { check.number((rawget(mark, "state") or mark)[name], name .. " in 'mark'") }
  end
  return series
end

---@param run Run
---@param names string[]
---@param options RunPlotOptions
---@return Figure
local function phase_figure(run, names, options)
  if #names < 2 or #names > 3 then
    check.fail "a phase plot needs two or three names: x and y, and perhaps z"
  end
  local source, panel = runs.source(run), { series = {}, phase = true }
  if options.starts and not source.rerun then check.fail "'starts' needs a run of m:simulate" end
  local starts = { style = "points", colour = "black", marker = 5, label = phrase "start" }
  for i = 1, 1 + #(options.starts or {}) do
    local each = i == 1 and run or source.rerun(source.model:with(options.starts[i - 1]))
    local drawn, curve = refine(each, coordinates(names, options)), { dashed = false }
    for k, name in ipairs(names) do
      local axis = AXES[k]
      curve[axis], starts[axis] = Table.column(drawn, name), starts[axis] or {}
      starts[axis][i], panel[axis .. "label"] = curve[axis][1], figure.name_label(source.model, name)
    end
    panel.series[i] = curve
  end
  table.insert(panel.series, starts)
  panel.series[#panel.series + 1] = options.mark and marked_point(options.mark, names)
  return { panels = { panel } }
end

---@param run Run
---@param groups { [integer]: string, title: string? }[]
---@param options RunPlotOptions
---@return Figure
local function time_figure(run, groups, options)
  local m, panels, on_right = runs.source(run).model, {}, lists.set(options.y2 or {})
  local log_time = (options.log or ""):find "x" ~= nil
  -- A narrow window of a long run holds few outputs, so it needs more.
  local drawn = options.xrange and refine(run, coordinates({ "t", groups[1][1] }, options), log_time)
    or curves.smooth(run, log_time)
  for i, names in ipairs(groups) do
    local alone = #groups > 1 and #names == 1 and not names.title
    local panel = { series = {}, xlabel = figure.time_label(m), calendar = runs.source(run).calendar }
    local left = lists.filter(names, function(name) return not on_right[name] end)
    local right = lists.filter(names, function(name) return on_right[name] end)
    local has_two_axes = left[1] and right[1]
    panel.ylabel = curves.axis_label(m, has_two_axes and left or names, has_two_axes)
    panel.y2label = has_two_axes and curves.axis_label(m, right, true) or nil
    panel.title = alone and figure.name_label(m, names[1]) or names.title
    for k, name in ipairs(names) do
      local label = not alone and figure.name_label(m, name) or nil
      panel.series[k] = { x = drawn.t, y = Table.column(drawn, name), label = label, name = name }
    end
    role_colours.apply(m, panel.series)
    panels[i] = mark_interventions(panel, { run })
  end
  return { panels = panels }
end

---Draws the named columns over time, or all the compartments.
---
---    local run = epi.load "sir":simulate { to = 160 }
---    run:plot { "S", "I", file = "sir.png" }
---    run:plot { x = "S", y = "I", file = "phase.png" }
---@param run Run
---@param options RunPlotOptions?
---@return string? path
return function(run, options)
  options = figure.options(options, SCHEMA, "plot")
  local function to_time(place) return dated.to_time(place, "'xrange'", runs.source(run).calendar) end
  options.xrange = options.xrange and check.range(lists.map(options.xrange, to_time), "'xrange'")
  local names = lists.joined(options, options.y or {})
  if
    options.phase
    or options.x and options.x ~= "t" and not (options.x == "date" and type(run.date[1]) == "string")
  then
    if not options.phase then table.insert(names, 1, options.x) end
    names[#names + 1] = options.z
    return figure.draw(phase_figure(run, options.phase or names, options), options)
  end
  if options.z or options.starts or options.mark then
    check.fail "'z', 'starts' and 'mark' belong to a phase plot; give 'x' and 'y'"
  end

  names = names[1] and names or curves.default_names(instance.analysed(runs.source(run).model))
  if options.y2 then names = lists.unique(lists.joined(names, options.y2)) end
  local groups = type(options.panels) == "table" and options.panels or { names }
  for i, name in ipairs(options.panels == true and names or {}) do
    groups[i] = { name }
  end
  return figure.draw(time_figure(run, groups, options), options)
end
