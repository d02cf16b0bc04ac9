-- The result of m:optimize.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local mesh = require "epilua.control.mesh"
local phrase = require("epilua.support.translation").phrase
local problems = require "epilua.control.solved"
local runs = require "epilua.control.runs"
local text = require "epilua.support.text"

local MOST_DEFAULT_PANELS = 8
-- When one peak is this many times another, the lower curve looks flat.
local FLATTENING_RATIO = 10

---The best controls, with the best constant controls and no control for comparison.
---@class OptimalControl
---@field cost number the least cost found
---@field run Run the run under the best controls, with a column for each control
---@field controls Table the controls at the times `t`, between which they are linear
---@field switches table<string, number[]> for each control, the times at which it jumps between its bounds
---@field converged boolean false if the cost may be further than `tolerance` from a minimum
---@field iterations integer
---@field constant table<string, number> the best constant value of each control
---@field constant_cost number the cost under those constant values
---@field uncontrolled_cost number the cost with the model's own values; NaN if that run fails
---@field uncontrolled_run Run? the run with the model's own values
---@field model Model
local OptimalControl = {}

---Writes the run, with the controls, as CSV.
---
---    local best = epi.load "seir_vaccination":optimize {
---      controls = { u = { 0, 0.9 } }, cost = function(_ENV) return 0.1 * I + u ^ 2 end, to = 20 }
---    best:save "vaccination.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function OptimalControl:save(file, options) return self.run:save(file, options) end

---The infected compartments, or else all, with strata added up.
---@param m Model
---@return string[]
local function default_columns(m)
  local model = instance.analysed(m)
  local flat = model:compartments()
  local names =
    lists.unique(lists.map(model:infected(), function(position) return flat.owner[position] end))
  return table.move(lists.first_filled(names, flat.declared), 1, MOST_DEFAULT_PANELS, 1, {})
end

---@param self OptimalControl
---@return Phrase
local function plan_name(self) return self.converged and phrase "optimal" or phrase "best found" end

---A column with and without control. If the second is far higher, it runs off the top of the panel,
---and its label gives its peak.
---@param self OptimalControl
---@param name string
---@param options FigureOptions
---@return Series[]
---@return number[]? yrange
local function outcome(self, name, options)
  local axes = require "epilua.figure.axes"
  local series, own =
    { { x = self.run.t, y = Table.column(self.run, name), label = plan_name(self) } },
    self.uncontrolled_run
  if not own then return series end
  series[2] = { x = own.t, y = Table.column(own, name), label = phrase "no control", dashed = true }
  local with, without = axes.empty(), axes.empty()
  axes.include(with, series[1].y)
  axes.include(without, series[2].y)
  local chosen = options.yrange or (options.log or ""):find "y"
  if chosen or with.low < 0 or with.high <= 0 or without.high < FLATTENING_RATIO * with.high then
    return series
  end
  series[2].label = phrase("no control (up to %.12g)", tonumber(text.number(without.high, 3)))
  return series, { 0, 1.5 * with.high }
end

---Draws the controls, then the named columns (by default the infected) with and without control.
---
---    local best = epi.load "seir_vaccination":optimize {
---      controls = { u = { 0, 0.9 } }, cost = function(_ENV) return 0.1 * I + u ^ 2 end, to = 20 }
---    best:plot { "I", "R", file = "vaccination.png" }
---@param options FigureOptions? with the names of the columns to draw
---@return string? path
function OptimalControl:plot(options)
  local figure = require "epilua.figure"
  options = figure.options(options, { check.string }, "plot")
  local names, panels = problems[self].names, {}
  local function add(name, series, yrange)
    panels[#panels + 1] = {
      xlabel = figure.time_label(self.model),
      title = figure.name_label(self.model, name),
      ylabel = figure.unit_label(self.model, name),
      series = series,
      yrange = yrange,
    }
  end
  for i = 1, math.min(#names, MOST_DEFAULT_PANELS) do
    local level, times = self.constant[names[i]], self.controls.t
    add(names[i], {
      { x = times, y = Table.column(self.controls, names[i]), label = plan_name(self) },
      {
        x = { times[1], times[#times] },
        y = { level, level },
        label = phrase "best constant",
        colour = "grey",
        dashed = true,
      },
    })
  end
  for _, name in ipairs(options[1] and options or default_columns(self.model)) do
    if not self.constant[name] then add(name, outcome(self, name, options)) end
  end
  return figure.draw({ panels = panels }, options)
end

---@param self OptimalControl
---@return string
local function show(self)
  local problem, constant, own, lines = problems[self], {}, {}, {}
  for c, name in ipairs(problem.names) do
    constant[c] = ("%s = %s"):format(name, text.number(self.constant[name], 4))
    own[c] = ("%s = %s"):format(name, text.number(problem.parameters[problem.positions[c]], 4))
  end
  lines[1] = ("%s: control from t = %s to %s, %s after %d iterations"):format(
    self.model.name,
    text.number(problem.from),
    text.number(problem.to),
    self.converged and "converged" or "NOT converged",
    self.iterations
  )
  lines[2] = text.table({ "control", "cost", "" }, {
    { tostring(plan_name(self)), self.cost, "" },
    { "best constant", self.constant_cost, table.concat(constant, ", ") },
    { "no control", self.uncontrolled_cost, table.concat(own, ", ") },
  })
  for _, name in ipairs(problem.names) do
    local times = lists.map(self.switches[name], function(time) return text.number(time, 5) end)
    if times[1] then
      lines[#lines + 1] = ("%s switches between its bounds at t = %s"):format(
        name,
        table.concat(times, ", ")
      )
    end
  end
  return table.concat(lines, "\n")
end

local metatable = class.new {
  name = "result of optimize",
  methods = OptimalControl,
  owner = "OptimalControl",
  show = show,
  field = function(self, key)
    if key == "uncontrolled_run" or type(key) == "string" and key:find "^__" then return nil end
    check.unknown("field of the result of optimize", key, check.keys(self))
  end,
}

---@param problem ControlProblem
---@param solution ControlSolution
---@param constant number[] the best constant controls
---@param options OptimizeOptions
---@return OptimalControl result without the field `converged`
return function(problem, solution, constant, options)
  local controls, columns, own = runs.controls(problem, solution), { t = solution.knots }, {}
  local result = { model = problem.model, iterations = solution.iterations, constant = {}, switches = {} }
  result.run = runs.run(problem, controls, options)
  result.cost, result.constant_cost = runs.cost(problem, controls), runs.cost(problem, constant)
  for c, name in ipairs(problem.names) do
    columns[name], own[c] = mesh.column(solution, c), problem.parameters[problem.positions[c]]
    result.constant[name], result.switches[name] = constant[c], mesh.jumps(problem, solution, c)
  end
  result.controls = Table.new({ "t", table.unpack(problem.names) }, columns)
  local priced, cost = check.attempt(runs.cost, problem, own)
  local solved, run = check.attempt(runs.run, problem, own, options)
  result.uncontrolled_cost, result.uncontrolled_run = priced and cost or 0 / 0, solved and run or nil
  problems[result] = problem
  return setmetatable(result, metatable)
end
