local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local driver = require "epilua.simulate.driver"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local measures = require "epilua.compare.measures"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local scenarios = require "epilua.compare.scenarios"

---The options of `simulate` apply too, to every run.
---@class CompareOptions: SimulateOptions
---@field vary table<string, number[]>? values to try; the first are the baseline
---@field scenarios table? by name: changes as for `with`, and perhaps `preset` and `interventions`
---@field baseline string? by default the scenario named so or with no changes, or else the model itself
---@field peak string|string[]? what to follow; by default the infected of the first host
---@field cases string? an accumulated column, or the compartment whose new infections count
---@field final string|string[]? columns whose last values to add, as `final(X)`
local SCHEMA = request.schema_with {
  vary = check.table,
  scenarios = check.table,
  baseline = check.string,
  peak = check.names,
  cases = check.string,
  final = check.names,
}

---A table with a row for each scenario: `scenario`, any varied names, `r0` (before interventions), `peak`,
---`peak_time`, `cases` and `averted`. If a run stops, `end_time` is added. `runs` has the runs, by
---position and by name, and `calendar` is theirs.
---@class Comparison: Table
local Comparison = {}

---@type table<Comparison, { scenarios: Scenario[], runs: table, note: string }>
local contents = setmetatable({}, { __mode = "k" })

---Draws a panel for each named column, or each compartment, and shows when each scenario intervenes.
---
---    epi.load "sir":compare { to = 160, vary = { beta = { 0.3, 0.2 } } }:plot { "I", file = "compared.png" }
---@param options FigureOptions?
---@return string? path
function Comparison:plot(options)
  local curves, figure = require "epilua.simulate.curves", require "epilua.figure"
  options = figure.options(options, { check.string }, "plot")
  local own, panels, drawn, labels = contents[self], {}, {}, {}
  local m = own.scenarios[1].model
  local names = options[1] and options or curves.default_names(instance.analysed(m))
  for i, name in ipairs(names) do
    local panel = { series = {}, title = figure.name_label(m, name), xlabel = figure.time_label(m) }
    panel.ylabel, panel.calendar = figure.unit_label(m, name), runs.source(own.runs[1]).calendar
    for k, run in ipairs(own.runs) do
      drawn[k], labels[k] = drawn[k] or curves.smooth(run), own.scenarios[k].label
      panel.series[k] = { x = drawn[k].t, y = Table.column(drawn[k], name), label = labels[k] }
      -- Scenarios often coincide at first, and dashes let each one show through the next.
      panel.series[k].dashed = k > 2 and k - 2
    end
    panels[i] =
      require "epilua.simulate.intervention_marks"(panel, own.runs, #names == 1 and labels or nil)
  end
  return figure.draw({ panels = panels }, options)
end

local metatable = Table.class {
  name = "comparison",
  methods = Comparison,
  field = function(self, key)
    if key == "calendar" then return runs.source(contents[self].runs[1]).calendar or false end
    return key == "runs" and contents[self].runs or nil
  end,
  show = function(self) return Table.show(self) .. "\n" .. contents[self].note end,
}

---@param given table? a list of interventions, or a single one
---@return table[]
local function as_list(given)
  return given and given[1] == nil and next(given) and { given } or given or {}
end

---Runs variants of the model side by side.
---
---    print(epi.load "sir":compare {
---      to = 300,
---      scenarios = {
---        masks = { beta = 0.2 },
---        lockdown = { interventions = { { from = 20, to = 80, scale = { beta = 0.3 } } } },
---      },
---    })
---@param m Model
---@param options CompareOptions
---@return Comparison
local function compare(m, options)
  options = check.options(options, SCHEMA, "compare")
  local given = options.vary or options.scenarios
  if not given or next(given) == nil or options.vary and options.scenarios then
    check.fail "compare needs either vary = { name = { values } } or scenarios = { name = { changes } }"
  end
  local list = options.vary and scenarios.varied(m, options.vary)
    or scenarios.named(m, options.scenarios, options.baseline)
  local measured, own, no_r0 = measures.choose(m, options), { scenarios = list, runs = {} }, nil
  local intervenes, for_run = false, {}
  for name in pairs(request.schema) do
    for_run[name] = options[name]
  end
  local names = { "scenario", "r0", "peak", "peak_time", "cases", "averted" }
  local columns = { scenario = {}, r0 = {}, peak = {}, peak_time = {}, cases = {}, averted = {} }
  for i, scenario in ipairs(list) do
    local interventions = lists.joined(as_list(options.interventions), as_list(scenario.interventions))
    for_run.interventions = interventions
    local run, has_r0, r0 =
      driver(scenario.model, for_run), check.attempt(scenario.model.r0, scenario.model)
    require("epilua.simulate.input_ranges").check_run(run)
    own.runs[i], own.runs[scenario.name], no_r0 = run, run, no_r0 or not has_r0 and r0
    columns.scenario[i], columns.r0[i] = scenario.name, has_r0 and r0 or 0 / 0
    columns.peak[i], columns.peak_time[i], columns.cases[i] = measures.of(run, measured)
    intervenes = intervenes or #interventions > 0
    columns.averted[i] = columns.cases[1] - columns.cases[i]
  end
  for _, name in ipairs(options.final or {}) do
    local heading = ("final(%s)"):format(name)
    names[#names + 1], columns[heading] = not columns[heading] and heading or nil, {}
    for i, run in ipairs(own.runs) do
      columns[heading][i] = run:final()[name] or Table.column(run, name)[#run]
    end
  end
  local stops = lists.any(own.runs, function(run) return runs.source(run).request.horizon end)
  if stops then
    names[#names + 1], columns.end_time =
      "end_time", lists.map(own.runs, function(run) return runs.source(run).request.to end)
  end
  for name in pairs(options.vary or {}) do
    columns[name] = columns[name] or lists.map(list, function(scenario) return scenario.varied[name] end)
  end
  local caveat = intervenes and not no_r0 and "; r0 is from before any intervention" or ""
  own.note = ("(%s%s)%s"):format(measured.note, caveat, no_r0 and "\n(no R0: " .. no_r0 .. ")" or "")
  if stops then
    own.note = own.note
      .. "\n(each scenario is measured up to its own end_time, as an intervention stops some)"
  end
  local comparison = Table.new(names, columns, { metatable = metatable })
  contents[comparison] = own
  return comparison
end

return compare
