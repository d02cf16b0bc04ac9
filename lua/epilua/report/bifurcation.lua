-- The section of a report that follows the equilibria as one parameter varies.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local choose_range = require "epilua.report.parameter_range"
local lists = require "epilua.support.lists"
local show = require "epilua.continuation.show"
local two_parameters = require "epilua.report.two_parameters"

local sentence = blocks.sentence

local POINT_NAMES = { branch = "branch point", hopf = "Hopf point", flip = "period doubling" }

---When several routes of transmission each sustain the disease, no single parameter brings R0 to 1. The
---model's presets are then tried, since one of them may allow it.
---@param report ReportContext
---@return Model
---@return ParameterRange
---@return Block? note that explains the choice
local function choose_model_and_range(report)
  local m, options, elasticities = report.model, report.options, report.elasticities
  local range = choose_range(m, options.parameter, elasticities or {}, report.time)
  if options.range then
    range.from, range.to = table.unpack(options.range)
  end
  if range.threshold or options.parameter or not elasticities then return m, range end
  local note = sentence("No parameter was found that brings %s to 1 by itself. ", report.R0)
  for _, preset in ipairs(check.keys(m.presets)) do
    local variant = m:with(preset)
    local other = choose_range(variant, nil, elasticities, report.time)
    if other.threshold then
      return variant,
        other,
        sentence("%sThis section therefore uses the preset “%s”. ", note, blocks.verbatim(preset))
    end
  end
  return m, range, note
end

---@param on BifurcationPoint|BranchDirection
---@return Block label such as "2 (endemic)"
local function branch_label(on) return sentence("%s (%s)", on.branch, on.branch_name) end

---@param points BifurcationPoint[]
---@param symbol Inline of the parameter
---@return Block
local function point_table(points, symbol)
  local rows = lists.map(points, function(point)
    local remark = point.direction and show.direction(point)
      or point.criticality ~= "unknown" and point.criticality
    return {
      sentence("%s%s", POINT_NAMES[point.kind] or point.kind, remark and ", " .. remark or nil),
      point.value,
      branch_label(point),
    }
  end)
  return blocks.table({ "Bifurcation", symbol, "On branch" }, rows)
end

---@param directions BranchDirection[]
---@return Block? sentence
local function describe_directions(directions)
  if #directions < 2 then
    return directions[1] and sentence(" The bifurcation at the threshold is %s.", directions[1].direction)
  end
  local each = lists.map(
    directions,
    function(one) return sentence("branch %s is %s", branch_label(one), one.direction) end
  )
  return sentence(" Several endemic branches leave the threshold: %s.", blocks.enumeration(each, " and "))
end

---@type ReportSection
return function(report)
  report:require_small "continuation"
  local m, range, note = choose_model_and_range(report)
  local from, to, value, symbol = range.from, range.to, range.value, report:symbol(range.parameter)
  local diagram = m:continuation { parameter = range.parameter, from = from, to = to, time = report.time }
  local marked = value > from and value < to
  local caption = sentence(
    "%s%s%s.%s%s",
    note,
    sentence("The equilibria as %s goes from %s to %s; its own value is %s", symbol, from, to, value),
    marked and " (the dotted line)",
    range.threshold and sentence(" %s = 1 at %s = %s.", report.R0, symbol, range.threshold),
    describe_directions(diagram.directions)
  )
  local section, main, others =
    { caption, report:figure(diagram, { vlines = marked and value or nil }) }, show.split(diagram)
  if not diagram.points[1] then
    table.insert(section, sentence "No bifurcation was found in this range.")
  end
  if main[1] then table.insert(section, point_table(main, symbol)) end
  if others[1] then
    table.insert(section, sentence "These points lie on branches that are already unstable.")
    table.insert(section, point_table(others, symbol))
  end
  return report:with_time_note(lists.joined(section, two_parameters(report, m, diagram)))
end
