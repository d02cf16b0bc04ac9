local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local draws = require "epilua.simulate.draws"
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
---@field peak string|string[]? the columns whose peak is reported; by default the infected of the first host
---@field cases string? an accumulated column, or the compartment whose new infections count
---@field final string|string[]? columns whose last values to add, as `final(X)`
---@field draws Fit|Posterior|Table? gives intervals; the runs take the fit's start, dates and interventions
---@field samples integer? how many draws, 1000 by default
---@field seed integer? of the draws of a fit, 1 by default
---@field threads integer? for the draws and for a grid; the result does not depend on it
---@field costs table<string, number>|string? the price of each of some columns, and the cost of a scenario
---@field effect string? what is to be averted at that cost; the cases by default
---@field discount number|{ costs: number?, effects: number? }? a rate a year, such as 0.03
local SCHEMA = request.schema_with {
  vary = check.table,
  scenarios = check.table,
  baseline = check.string,
  peak = check.names,
  cases = check.string,
  final = check.names,
  draws = draws.option,
  samples = check.integer(2, 1000000),
  seed = check.integer(0, 0xFFFFFFFF),
  threads = check.integer(1, 1024),
  costs = function(value, what) return type(value) == "string" and value or check.table(value, what) end,
  effect = check.string,
  discount = function(value, what)
    if type(value) ~= "table" then return check.fraction(value, what) end
    return check.options(value, { costs = check.fraction, effects = check.fraction }, what)
  end,
}

---A table with a row for each scenario: `scenario`, any varied names, `r0` (before interventions), `peak`,
---`peak_time`, `cases` and `averted`. If a run stops, `end_time` is added. `runs` has the runs, by
---position and by name, and `calendar` is theirs. With `draws`, the measures are medians, and each has
---limits, such as `averted_low` and `averted_high`. With `costs`, `cost_effectiveness` is a table of
---`scenario`, `cost`, `effect`, `incremental_cost`, `incremental_effect`, `icer` and `status`.
---@class Comparison: Table
local Comparison = {}

---@type table<Comparison, ComparisonDraft>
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
    local panel =
      { series = {}, xlabel = figure.time_label(m), calendar = runs.source(own.runs[1]).calendar }
    if #names == 1 then
      panel.ylabel = curves.axis_label(m, names, true)
    else
      panel.title, panel.ylabel = figure.name_label(m, name), figure.unit_label(m, name)
    end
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
    return (key == "runs" or key == "cost_effectiveness") and contents[self][key] or nil
  end,
  show = function(self)
    local own = contents[self]
    local costs = own.cost_effectiveness and ("\n\n%s\n%s"):format(own.cost_effectiveness, own.costs_note)
    return Table.show(self) .. "\n" .. own.note .. (costs or "")
  end,
}

local GOES_WITH = { samples = "draws", seed = "draws", effect = "costs", discount = "costs" }

---@param m Model
---@param options CompareOptions
---@return Scenario[]
local function scenarios_of(m, options)
  return options.vary and scenarios.varied(m, options.vary)
    or scenarios.named(m, options.scenarios, options.baseline)
end

---The options of a scenario's run. `interventions = false` leaves out those of a fit.
---@param scenario Scenario
---@param options CompareOptions
---@param setting FitSetting?
---@return SimulateOptions
local function run_options(scenario, options, setting)
  local made, own = {}, draws.as_list(scenario.interventions)
  for name in pairs(request.schema) do
    made[name] = options[name]
  end
  made.interventions = lists.joined(draws.as_list(options.interventions), own)
  if not setting then return made end
  if #draws.further(setting, own) < #own then
    local message = "the scenario '%s' repeats an intervention of the fit, which every scenario has already; "
      .. "for a scenario without the fit's interventions, give it interventions = false"
    check.warn(message, scenario.name)
  end
  if scenario.interventions == false then
    made.interventions = draws.further(setting, made.interventions)
    setting = lists.with(setting, { interventions = {} })
  end
  return draws.in_setting(setting, made)
end

---Runs several scenarios, and returns a table of each one's R0, peak, number of cases, and cases averted
---against the baseline. A scenario changes parameters or initial values, or has `interventions`.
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
  for name, other in pairs(GOES_WITH) do
    if options[name] and not options[other] then check.fail("'%s' goes with '%s'", name, other) end
  end
  local own, no_r0, intervenes = { runs = {} }, nil, false
  if options.draws then
    m, own.source = draws.read(m, options)
    own.marked = scenarios_of(require("epilua.compare.outcomes").marked(m, own.source), options)
  end
  local list, measured, setting =
    scenarios_of(m, options), measures.choose(m, options), own.source and own.source.setting
  local at_start = setting and { time = draws.r0_time(m, setting) }
  local names = { "scenario", "r0", "peak", "peak_time", "cases", "averted" }
  local columns = { scenario = {}, r0 = {}, peak = {}, peak_time = {}, cases = {}, averted = {} }
  for i, scenario in ipairs(list) do
    scenario.options = run_options(scenario, options, setting)
    local run, has_r0, r0 =
      driver(scenario.model, scenario.options, options.threads),
      check.attempt(scenario.model.r0, scenario.model, at_start)
    require("epilua.simulate.input_ranges").check_run(run)
    own.runs[i], own.runs[scenario.name], no_r0 = run, run, no_r0 or not has_r0 and r0
    columns.scenario[i], columns.r0[i] = scenario.name, has_r0 and r0 or 0 / 0
    columns.peak[i], columns.peak_time[i], columns.cases[i] = measures.of(run, measured)
    intervenes = intervenes or #(scenario.options.interventions or {}) > 0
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
  own.names, own.columns, own.scenarios, own.measured = names, columns, list, measured
  if options.draws or options.costs then require "epilua.compare.totals"(own, options) end
  local comparison = Table.new(own.names, columns, { metatable = metatable })
  contents[comparison] = own
  return comparison
end

return compare
