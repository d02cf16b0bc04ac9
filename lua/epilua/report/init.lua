local analyses = require "epilua.report.analyses"
local bifurcation = require "epilua.report.bifurcation"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local files = require "epilua.support.files"
local formulas = require "epilua.report.formulas"
local html = require "epilua.report.html"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local new_context = require "epilua.report.context"
local sections = require "epilua.export.sections"
local simulation = require "epilua.report.simulation"
local translation = require "epilua.support.translation"

local function as_in_latex(section)
  return function(report) return section(report:converter()) end
end

---@type { [1]: string, [2]: string, [3]: ReportSection, formulas: string[]? }[] with id and heading
local SECTIONS = {
  { "diagram", "Flow diagram", analyses.diagram },
  { "equations", "Equations", as_in_latex(sections.equations) },
  { "compartments", "Compartments", as_in_latex(sections.compartments) },
  { "parameters", "Parameters", as_in_latex(sections.parameters) },
  { "checks", "Checks", analyses.checks },
  { "r0", "Basic reproduction number R0", analyses.r0, formulas = { "dfe", "r0" } },
  { "growth", "Growth rate", require "epilua.report.growth" },
  { "outbreak", "Chance and size of an outbreak", require "epilua.report.outbreak" },
  { "wave", "Invading wave", require "epilua.report.wave" },
  {
    "equilibria",
    "Equilibria and stability",
    analyses.equilibria,
    formulas = { "endemic", "stability" },
  },
  { "roots", "Characteristic roots", require "epilua.report.characteristic_roots" },
  { "sensitivity", "Sensitivity", analyses.sensitivity, formulas = { "elasticities" } },
  { "simulation", "Simulation", simulation },
  { "cycle", "Periodic solution", require "epilua.report.cycle" },
  { "bifurcation", "Bifurcation diagram", bifurcation, formulas = { "bifurcation" } },
  { "jacobian", "Jacobian", as_in_latex(sections.jacobian) },
}

---@class ReportOptions
---@field file string ends in .html
---@field title string? the model's name by default
---@field to number? the end of the simulation; by default, when it has settled
---@field time number? the time at which to freeze changing rates; 0 by default, unless the model is seasonal
---@field parameter string? the one that the bifurcation diagram varies; by default one that can bring R0 to 1
---@field range number[]? `{ low, high }` for that parameter; by default around R0 = 1
---@field language Language? "fr" writes it in French; by default the language of `epi.theme`, or "en"
local SCHEMA = {
  language = translation.check,
  file = check.path,
  title = check.string,
  to = check.positive,
  time = check.number,
  parameter = check.string,
  range = check.range,
}

---@param m Model
---@param file any
---@param options any
---@return ReportOptions
local function checked_options(m, file, options)
  if type(file) == "table" then
    options = check.options(file, SCHEMA, "report", { "file" })
  else
    options = check.options(options or {}, SCHEMA, "report")
    options.file = check.path(file, 'the argument of report, such as "model.html",')
  end
  if not options.file:lower():find "%.html?$" then
    check.fail("a report is a web page; end its name, %s, in .html", check.describe(options.file))
  end
  if options.parameter and #layout.select(instance.analysed(m):parameters(), options.parameter) ~= 1 then
    check.fail("%s has several parts; name one, as in %s[1]", options.parameter, options.parameter)
  end
  options.language = translation.language(options.language)
  if options.range and not options.parameter then
    check.fail "'range' needs 'parameter', the one to vary"
  end
  return options
end

---Writes the whole analysis as one web page that needs no other file: diagram, equations, parameters,
---checks, R0, the growth rate, equilibria, sensitivity, a simulation and a bifurcation diagram, with formulas
---where they are quick to derive. A section that does not apply says why.
---
---    epi.load "sir":report "sir.html"
---@param m Model
---@param file string|ReportOptions
---@param options ReportOptions? after a file name
---@return string path
local function report(m, file, options)
  options = checked_options(m, file, options)
  local context = new_context(m, options)
  local contents = lists.map(SECTIONS, function(section)
    local id, heading, write = table.unpack(section)
    local ok, result = check.attempt(write, context)
    if ok and not result then return nil end
    if ok and section.formulas and context.analysed:infected()[1] then
      result = lists.joined(result, formulas(context, section.formulas))
    end
    return { id = id, heading = heading, blocks = ok and result or { blocks.absent("Not shown", result) } }
  end)
  local function own(template, text) return text and blocks.sentence(template, blocks.verbatim(text)) end
  local opening = lists.joined(
    { own("%s", m.description) },
    { own("Source: %s", m.source) },
    { own("%s", m.notes) }
  )
  return files.write(
    options.file,
    html.page(options.title or m.name, opening, contents, options.language)
  )
end

return report
