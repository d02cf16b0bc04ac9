-- Draws a bifurcation diagram.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local figure = require "epilua.figure"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local solve = require "epilua.simulate.ode.solve"
local state = require "epilua.model.state"

---Each unnamed item, a compartment or an observed column, gets a panel; by default the first infected does.
---@class ContinuationPlotOptions: FigureOptions
---@field against string? "r0" puts R0 on the horizontal axis
local SCHEMA = { check.string, against = check.one_of { "parameter", "r0" } }

local LINE, POINT = { width = 2.4 }, { style = "points", colour = "black", size = 0.7 }
-- In the order of the legend.
local LINES = {
  { stability = "unstable", label = phrase "unstable", colour = 2, dashed = true },
  { stability = "stable", label = phrase "stable", colour = 1, dashed = false },
  { stability = "neutral", label = phrase "neutral", colour = 3, dashed = false },
  { stability = "unknown", label = phrase "unknown", colour = "grey", dashed = false },
}
local CYCLE_LINE = { width = 1.5 }
local CYCLE_LINES = {
  { stability = "unstable", label = phrase "unstable cycles", colour = 9, dashed = true },
  { stability = "stable", label = phrase "stable cycles", colour = 5, dashed = false },
  { stability = "neutral", label = phrase "neutral cycles", colour = "black", dashed = false },
  { stability = "unknown", label = phrase "other cycles", colour = "grey", dashed = false },
}
local MARKERS = {
  fold = { marker = 1, label = phrase "fold" },
  branch = { marker = 2, label = phrase "branch point" },
  hopf = { marker = 3, label = phrase "Hopf point" },
  flip = { marker = 4, label = phrase "period doubling" },
  torus = { marker = 6, label = phrase "torus point" },
  kink = { marker = 5, label = phrase "kink" },
}
local FAINT_POINT, FAINT_MARKERS = { style = "points", colour = "grey", size = 0.55 }, {}
for kind, style in pairs(MARKERS) do
  FAINT_MARKERS[kind] = lists.with(style, { label = phrase("%s, already unstable", style.label) })
end

---@param result Continuation
---@param m Model
---@param name string
---@param place_of fun(value: number): number
---@return Panel
local function panel_of(result, m, name, place_of)
  local model, series_of, order = instance.analysed(m), {}, {}
  local kernel = compile(model:graph(), model:without_lags({ solve.column(model, name) }))
  -- With no item, this adds a gap in the line. A cycle has two sides, "least" and "greatest".
  local function add(style, shared, item, side)
    if not series_of[style] then
      series_of[style] = lists.with(style, lists.with(shared, { x = {}, y = {} }))
      order[#order + 1] = series_of[style]
    end
    local y = item and side and item[side][name]
    if item and not side then
      local values = instance.values(instance.changed(m, { [result.parameter] = item.value }))
      y = kernel:run(values, 0, state.read(model, item.state, "a state"))[1]
    end
    table.insert(series_of[style].x, item and place_of(item.value) or 0 / 0)
    table.insert(series_of[style].y, y or 0 / 0)
  end
  local function add_lines(styles, shared, branches, side)
    for _, style in ipairs(styles) do
      for _, branch in ipairs(branches) do
        local drawing, stability = false, branch[1].stability
        for i = 2, #branch + 1 do
          -- A bifurcation belongs to both sides.
          local item = branch[i]
          stability = item and (item.special and stability or item.stability)
          local wanted = stability == style.stability
          if wanted and not drawing then add(style, shared, branch[i - 1], side) end
          if wanted or drawing then add(style, shared, wanted and item or nil, side) end
          drawing = wanted
        end
      end
    end
  end
  add_lines(LINES, LINE, result.branches)
  add_lines(CYCLE_LINES, CYCLE_LINE, result.cycles or {}, "greatest")
  add_lines(CYCLE_LINES, CYCLE_LINE, result.cycles or {}, "least")
  for _, point in ipairs(result.points) do
    local faint = point.already_unstable
    local style, shared = (faint and FAINT_MARKERS or MARKERS)[point.kind], faint and FAINT_POINT or POINT
    add(style, shared, point, point.cycle and "greatest")
    if point.cycle then add(style, shared, point, "least") end
  end
  return { series = order, ylabel = figure.name_label(m, name), lifted = true }
end

---@param result Continuation
---@param m Model
---@param options ContinuationPlotOptions?
---@return string? path
return function(result, m, options)
  options = figure.options(options, SCHEMA, "plot")
  local model, panels, known = instance.analysed(m), {}, {}
  local r0_at = options.against == "r0" and require "epilua.r0.varied"(m, {})
  local function place_of(value)
    known[value] = known[value] or r0_at and r0_at.or_nan { [result.parameter] = value } or value
    return known[value]
  end
  local names = options[1] and options or { model:compartments().owner[model:infected()[1] or 1] }
  for i, name in ipairs(names) do
    panels[i] = panel_of(result, m, name, place_of)
    panels[i].xlabel, panels[i].vlines =
      r0_at and "R0" or figure.name_label(m, result.parameter), r0_at and { 1 } or nil
  end
  if r0_at then r0_at.require_some() end
  return figure.draw({ panels = panels }, options)
end
