local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local document = require "epilua.typeset.render.latex"
local files = require "epilua.support.files"
local lists = require "epilua.support.lists"
local messages = require "epilua.typeset.messages"
local new_converter = require "epilua.typeset.converter"
local sections = require "epilua.export.sections"
local translation = require "epilua.support.translation"

local PARTS = {
  "equations",
  "compartments",
  "parameters",
  "jacobian",
  "ngm",
  "dfe",
  "r0",
  "endemic",
  "invasion",
  "stability",
  "elasticities",
  "bifurcation",
}
local HEADINGS = {
  equations = "Equations",
  compartments = "Compartments",
  parameters = "Parameters",
  jacobian = "Jacobian",
  elasticities = "Elasticities",
  ngm = "New infections and transitions",
  dfe = "Disease-free state",
  r0 = "Basic reproduction number",
  endemic = "Endemic states",
  invasion = "Invasion numbers",
  stability = "Stability of the disease-free state",
  bifurcation = "Bifurcation at the threshold",
}
local part = check.one_of(PARTS)

---The unnamed items are parts, as in `m:latex { "equations", "jacobian" }`.
---@class LatexOptions
---@field parts string|string[]? "equations", "compartments", "parameters", "jacobian", "ngm", and the
---formulas "dfe", "r0", "endemic", "invasion", "stability", "elasticities", "bifurcation"; all by default
---@field file string? a file to write the text to, as well as returning it
---@field standalone boolean? a whole document, ready for pdflatex; false by default
---@field abbreviate boolean? false writes out the locals of `dynamics`, and totals such as N
---@field time number? the time at which the formulas freeze rates that change; 0 by default
---@field language Language? "fr" writes the text in French; by default the language of `epi.theme`, or "en"
local SCHEMA = {
  part,
  language = translation.check,
  parts = function(value, what) return check.list_of(part)(check.names(value, what), what) end,
  file = check.path,
  standalone = check.boolean,
  abbreviate = check.boolean,
  time = check.number,
}

---@param converter Converter
---@param time number?
---@return fun(name: string): Block[] blocks_of a part
local function writer(converter, time)
  local model, series = converter.analysed, nil
  local changes = model:graph():uses(model:without_lags(model:rhs()), "time")
  time = changes and (time or not model:period() and 0) or nil
  return function(name)
    if sections[name] then return sections[name](converter) end
    series = series or require "epilua.formula.series"(converter, time)
    local note = time and blocks.sentence("Rates that change with time are held at t = %s.", time)
    return lists.joined(series(name), { note })
  end
end

---Writes the model as LaTeX: its equations, tables of compartments and parameters, the Jacobian, F and V,
---and the formulas of `m:formula`. The text needs only amsmath. A string in place of the options is one part,
---or a file ending in .tex.
---
---    print(epi.load "sir":latex "equations")
---    epi.load "chagas":latex { file = "chagas.tex", standalone = true }
---@param m Model
---@param options LatexOptions|string?
---@return string
local function to_latex(m, options)
  if type(options) == "string" then
    options = options:lower():find "%.tex$" and { file = options } or { options }
  end
  options = check.options(options, SCHEMA, "latex")
  local chosen = lists.joined(options.parts or {}, options)
  local converter = new_converter(m, options.abbreviate ~= false)
  if chosen[1] and chosen[1] ~= "equations" then
    -- Parts from separate calls end up in one paper, so the equations always choose the abbreviations.
    check.attempt(sections.equations, converter)
    converter:drop_definitions()
  end
  local blocks_of, language = writer(converter, options.time), translation.language(options.language)
  local say = translation.into(language)
  local parts = lists.map(chosen[1] and chosen or PARTS, function(name, i)
    local ok, result = check.attempt(blocks_of, name)
    local title = say(HEADINGS[name])
    if not ok and (chosen[1] or i == 1) then check.fail("%s", result) end
    if not ok then
      local reason = messages.translated(result, language):gsub("%c", " ")
      return "% " .. say("%s: left out, since %s", title, reason)
    end
    local heading = options.standalone and "\\subsection*{%s}\n" or "%% %s\n"
    return heading:format(title) .. document.render(result, language)
  end)
  local text = table.concat(parts, "\n\n") .. "\n"
  if options.standalone then text = document.standalone(m.name, text) end
  if options.file then files.write(options.file, text) end
  return text
end

return to_latex
