-- Reads the columns of an ensemble by name, as a long table, or as text. A name may stand for several
-- stored columns, as S does for its strata.
local text = require "epilua.support.text"
local sample = require "core.sample"
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local history = require "epilua.simulate.stochastic.history"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"

local columns = {}

local MOST_CELLS = 20000000 -- in the long table
local METHOD_NAMES = { exact = "exact", tau = "tau-leaping", sde = "SDE" }

---The names that summaries show, with totals in place of strata.
---@param model AnalysedModel
---@return string[]
function columns.shown(model) return lists.joined(model:compartments().declared, runs.other_names(model)) end

---The stored columns that one name, or a list of names, adds up.
---@param model AnalysedModel
---@param names string|string[]
---@return integer[]
function columns.select(model, names)
  if names == nil then check.fail('name a column, such as "%s"', model:compartments().declared[1]) end
  local chosen = {}
  for _, name in ipairs(check.names(names, "the column's name")) do
    lists.with(lists.set(runs.positions(model, name)), chosen)
  end
  return check.keys(chosen)
end

---The output times of one run. If it has stopped, they end with the time of its stop.
---@param own EnsembleContents
---@param run integer
---@return number[]
function columns.times_of_run(own, run)
  local stop_time = history.stop_time(own, run)
  return stop_time and request.stopped(own.job, stop_time).times or lists.joined(own.times)
end

---The sum of some stored columns at those times.
---@param own EnsembleContents
---@param chosen integer[]
---@param run integer
---@return number[]
function columns.of_run(own, chosen, run)
  local values = sample.by_time(own.results, chosen, run)
  if not history.stop_time(own, run) then return values end
  local kept = table.move(values, 1, #columns.times_of_run(own, run) - 1, 1, {})
  kept[#kept + 1] = sample.by_time(history.finals(own), chosen, run)[#values]
  return kept
end

---The runs as one table, with a row for each run and time.
---@param own EnsembleContents
---@param final_only boolean
---@return Table
function columns.long_table(own, final_only)
  local stored, last = runs.names(own.analysed), #own.times
  local first, label = final_only and last or 1, lists.set(stored).run and "run number" or "run"
  if own.runs * (last - first + 1) * (#stored + 2) > MOST_CELLS then
    local message =
      "the table would have more than %d cells; save the summary, or use fewer runs or outputs"
    check.fail(message, MOST_CELLS)
  end
  local names, made = { label, "t" }, { [label] = {}, t = {} }
  for run = 1, own.runs do
    local times = final_only and { history.stop_time(own, run) or own.times[last] }
      or columns.times_of_run(own, run)
    for _, time in ipairs(times) do
      made[label][#made.t + 1], made.t[#made.t + 1] = run, time
    end
  end
  for position, name in ipairs(stored) do
    local column = final_only and sample.by_run(history.finals(own), { position }, last) or {}
    for run = 1, final_only and 0 or own.runs do
      local values = columns.of_run(own, { position }, run)
      table.move(values, 1, #values, #column + 1, column)
    end
    names[position + 2], made[name] = name, column
  end
  return Table.new(dated.with_dates(names, made, own.calendar))
end

---The columns at the last output, as text.
---@param ensemble Ensemble
---@param own EnsembleContents
---@return string
function columns.show(ensemble, own)
  local names, last = columns.shown(own.analysed), #own.times
  local function row(i)
    local chosen = columns.select(own.analysed, names[i])
    local statistics = sample.statistics(history.finals(own), chosen, { 0.025, 0.5, 0.975 }, last)
    return lists.joined({ names[i] }, table.unpack(statistics))
  end
  local method, plural = METHOD_NAMES[ensemble.method], own.runs == 1 and "" or "s"
  local stopped = #history.stops(own)
  local header = {
    stopped > 0 and "at the end"
      or own.calendar and "on " .. own.calendar:date(own.times[last])
      or "at t = " .. text.number(own.times[last]),
    "mean",
    "sd",
    "2.5%",
    "median",
    "97.5%",
  }
  local lines = {
    ("%s: %d %s run%s, seed %d"):format(own.model.name, own.runs, method, plural, ensemble.seed),
    text.rows(header, #names, row),
  }
  -- Under noise, an infection may fade away without ever reaching 0.
  if #own.analysed:infected() > 0 and not own.analysed:noise()[1] then
    lines[3] = ("The infection has died out in %.4g%% of the runs."):format(100 * ensemble:extinction())
  end
  if stopped > 0 then lines[#lines + 1] = ("An intervention stopped %d of the runs."):format(stopped) end
  return table.concat(lines, "\n")
end

return columns
