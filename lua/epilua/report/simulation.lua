-- The section of a report that shows a simulation.
local Table = require "epilua.data.table"
local simulate = require "epilua.simulate.driver"
local blocks = require "epilua.typeset.blocks"
local end_time = require "epilua.report.end_time"
local lists = require "epilua.support.lists"
local translation = require "epilua.support.translation"

local sentence = blocks.sentence

local MOST_PANELS, MOST_CURVES_TOGETHER = 12, 5
local LARGEST_RATIO = 10 -- of the heights of curves in one panel; past this the smaller would look flat
local EARLY = 25 -- a peak in the first 1/25 of the run is too narrow to see, and gets a figure of its own

---@param report ReportContext
---@param run Run
---@return Block
local function run_figure(report, run)
  local layout = report.analysed:compartments()
  local names = #layout.names <= MOST_PANELS and layout.names or layout.declared
  local options, lowest, highest =
    table.move(names, 1, math.min(#names, MOST_PANELS), 1, {}), math.huge, 0
  for _, name in ipairs(options) do
    local values = Table.column(run, name)
    local height = math.max(math.max(table.unpack(values)), -math.min(table.unpack(values)))
    lowest, highest = math.min(lowest, height), math.max(highest, height)
  end
  options.panels = #options > MOST_CURVES_TOGETHER or highest > LARGEST_RATIO * lowest
  return report:figure(run, options)
end

---@type ReportSection
return function(report)
  local m, model, to, failure = report.model, report.analysed, report.options.to, nil
  if not to then
    to, failure = end_time.choose(m)
  end
  local run, first_peak = simulate(m, { to = to }), to
  local rows = lists.map(report:listed_compartments(), function(name)
    local values, peak, time = Table.column(run, name), run:peak(name)
    local start, final = values[1], values[#values]
    if peak > 1.5 * math.max(start, final) and time > 0 then first_peak = math.min(first_peak, time) end
    local negligible = final ~= 0 and math.abs(final) < 1e-9 * peak
    return { report:symbol(name), start, peak, time, negligible and "≈ 0" or final }
  end)
  local domain = model:space() and " Each value is a total over space."
    or model:ages() and " Each value is a total over all ages."
  local unit_name = m.time_unit and translation.time_unit(m.time_unit, 1)
  local say = translation.into(report.options.language)
  local unit = unit_name and sentence(" (time unit: %s)", blocks.verbatim(say("%s", unit_name)))
  local section = {
    sentence("From the initial values, up to t = %s%s.%s", to, unit, domain),
    run_figure(report, run),
    blocks.table({ "Compartment", "Start", "Peak", "Time of peak", "End" }, rows),
  }
  local may_enlarge = section[2].svg and not (model:is_discrete() or domain or report.options.to)
  if may_enlarge and first_peak < to / EARLY then
    local start = simulate(m, { to = end_time.round_up(math.max(4 * first_peak, to / 1000)) })
    section = lists.joined(section, { sentence "The start, enlarged:", run_figure(report, start) })
  end
  return lists.joined(section, { failure and blocks.absent("A longer run fails", failure) })
end
