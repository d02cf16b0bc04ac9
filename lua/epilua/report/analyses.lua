-- The sections of a report on the flow diagram, the checks, R0, the equilibria and sensitivity.
local blocks = require "epilua.typeset.blocks"
local bundled_text = require "epilua.language.bundled_text"
local check = require "epilua.support.check"
local dot = require "epilua.export.diagram.dot"
local graphviz = require "epilua.export.diagram.graphviz"
local lists = require "epilua.support.lists"
local new_converter = require "epilua.typeset.converter"
local sections = require "epilua.export.sections"
local text = require "epilua.support.text"
local translation = require "epilua.support.translation"

local sentence = blocks.sentence

local MOST_ELASTICITIES, EQUILIBRIA_PER_TABLE = 60, 4
local DIGITS = 4 -- significant digits, as in the rest of the report

---@type table<string, ReportSection>
local analyses = {}

---@param m Model
---@return Block[] flows as a table, to stand in for the diagram
local function flow_table(m)
  local converter = new_converter(m, true)
  local function place(i) return i and converter:compartment(i) or "outside" end
  local rows = {}
  for i, arrow in ipairs(dot.arrows(converter)) do
    rows[i] = { place(arrow.from), place(arrow.to), arrow.rate, arrow.infection and "infection" or "" }
  end
  local flows = rows[1] and blocks.table({ "From", "To", "Rate", "Kind" }, rows)
  return lists.joined({ flows }, sections.definitions(converter))
end

function analyses.diagram(report)
  local source, shown = dot.source(report.model, { language = report.options.language })
  local ok, result = check.attempt(graphviz, source, "svg")
  if not ok then return lists.joined({ blocks.absent("No figure", result) }, flow_table(report.model)) end
  local infects = report.analysed:has_infection()
  local caption = {
    shown.flows and "Solid arrows are flows, and their labels are total rates.",
    infects and "Boxes are coloured by role, and those of infected compartments have a thick border.",
    infects and shown.flows and "Orange arrows are new infections.",
    shown.infectors
      and "A dashed arrow that ends on one of them comes from a compartment that causes those infections.",
    shown.dependencies
      and "A grey dashed arrow between two boxes shows that the first appears in the equation of the second.",
  }
  caption = lists.filter(caption, function(part) return part end)
  return { { svg = result }, caption[1] and sentence(("%s"):rep(#caption, " "), table.unpack(caption)) }
end

function analyses.checks(report)
  local findings = report.model:check()
  local function rounded(number) return " " .. text.number(tonumber(number), DIGITS) end
  local function row(finding)
    return { finding.ok and "ok" or "FAULT", (finding.message:gsub(" (%d+%.%d+)", rounded)) }
  end
  local verdict = findings.ok and "Every check passes." or "Some checks fail."
  return { sentence(verdict), blocks.table({ "Result", "Finding" }, lists.map(findings, row)) }
end

---@param report ReportContext
---@return Block? sentence nil if the state is empty, or cannot be found
local function disease_free_state(report)
  local m = report.model
  local found, state = check.attempt(m.dfe, m, { time = report.time })
  local values = lists.map(found and report:listed_compartments() or {}, function(name)
    if state[name] == 0 then return nil end
    return sentence("%s = %s", report:symbol(name), state[name])
  end)
  local template = "The disease-free state has %s, and 0 elsewhere."
  return values[1] and sentence(template, blocks.enumeration(values, ", "))
end

function analyses.r0(report)
  local m, model = report.model, report.analysed
  local r0, seasonal = m:r0 { time = report.time }, model:period() and not report.time
  local value = sentence("%s = %s", report.R0, r0 == math.huge and "∞" or r0)
  local setting = seasonal and "Over the seasons, %s"
    or model:space() and "In a uniform population, %s"
    or "%s"
  local verdict = math.abs(r0 - 1) < 1e-9 and "%s: the model is at the threshold."
    or r0 > 1 and "%s, above 1: a few cases in a population free of the disease multiply."
    or "%s, below 1: a few cases in a population free of the disease die out."
  local opening = sentence(verdict, sentence(setting, value))
  if model:ages() and require("epilua.r0.age.totals").structure(model).is_population then
    opening =
      sentence("%s: this is the net reproduction, the mean number of offspring in a lifetime.", value)
  end
  local state = not seasonal and disease_free_state(report) or nil
  local ok, matrices = check.attempt(function()
    if not model:is_discrete() then return sections.ngm(report:converter()) end
    local changes = new_converter(require("epilua.r0.discrete").as_equations(m), true)
    return lists.joined(
      { sentence "V is I − T, where T moves the cases over one step." },
      sections.ngm(changes)
    )
  end)
  if not ok then matrices = { blocks.absent("F and V are not shown", matrices) } end
  return report:with_time_note(lists.joined({ opening, state }, matrices))
end

---@param report ReportContext
---@param equilibria table[]
---@param first integer
---@return Block table with a column for each of a few equilibria, from that one on
local function equilibrium_table(report, equilibria, first)
  local names = report.analysed:compartments().names
  local symbols = lists.map(names, function(name) return report:symbol(name) end)
  local headings = lists.joined({ "kind", "stability", "leading eigenvalue" }, symbols)
  local header, rows = { "Equilibrium" }, lists.map(headings, function(heading) return { heading } end)
  for i = first, math.min(#equilibria, first + EQUILIBRIA_PER_TABLE - 1) do
    local point, leading = equilibria[i], equilibria[i].eigenvalues[1]
    local label = point.limit and "%s (limit point)" or point.continuum and "%s (of a continuum)" or "%s"
    local written = leading and text.complex(leading, DIGITS):gsub("%-", "−")
    local eigenvalue = written and translation.decimals(written, report.options.language) or "none"
    local facts = { point.kind, point.stability, eigenvalue }
    table.insert(header, sentence(label, i))
    for k, row in ipairs(rows) do
      table.insert(row, facts[k] or point.state[names[k - #facts]])
    end
  end
  return blocks.table(header, rows)
end

function analyses.equilibria(report)
  report:require_small "equilibria"
  local found, section = report.model:equilibria { time = report.time }, {}
  for first = 1, #found, EQUILIBRIA_PER_TABLE do
    table.insert(section, equilibrium_table(report, found, first))
  end
  local notes = #found == 0 and "No equilibrium was found."
    or "These come from a search, which is no proof that there are no others."
  for _, caveat in ipairs(found.caveats) do
    notes = sentence("%s (%s)", notes, caveat)
  end
  return report:with_time_note(lists.joined(section, { sentence("%s", notes) }))
end

function analyses.sensitivity(report)
  local m, rows = report.model, {}
  local found = m:sensitivity { time = report.time }
  local order = check.keys(found)
  if not order[1] then check.fail "the model has no parameters" end
  report.elasticities = found
  -- Sizes are compared to nine decimals, so that rounding error does not decide the order of equal ones.
  local function size(name) return check.is_finite(found[name]) and math.abs(found[name]) * 1e9 // 1 or -1 end
  table.sort(order, function(a, b) return size(a) > size(b) or size(a) == size(b) and a < b end)
  for i = 1, math.min(#order, MOST_ELASTICITIES) do
    local name = order[i]
    local description = m.descriptions[name] or m.descriptions[name:match "^[^[]*"] or ""
    rows[i] = {
      report:symbol(name),
      size(name) < 0 and "none" or found[name],
      blocks.verbatim(description, bundled_text.french(m, description)),
    }
  end
  local cut = #order > #rows and sentence(" The %s largest of %s are listed.", #rows, #order)
  local template = "An elasticity is the percentage change in %s for a rise of 1% in a parameter.%s"
  return report:with_time_note {
    sentence(template, report.R0, cut),
    report:figure(found, {}),
    blocks.table({ "Parameter", "Elasticity", "Description" }, rows),
  }
end

return analyses
