-- Renders blocks as one HTML page, with MathML for formulas. The page has no scripts, and loads nothing.
local break_lines = require "epilua.typeset.notations.line_breaks"
local escape = require("epilua.typeset.notations.unicode").escape
local lists = require "epilua.support.lists"
local localised = require "epilua.typeset.notations.localised"
local mathml = require "epilua.typeset.notations.mathml"
local text = require "epilua.support.text"
local translated = require "epilua.typeset.translated"
local translation = require "epilua.support.translation"
local typeset = require "epilua.typeset.notations.typeset"
local width = require "epilua.typeset.notations.width"

local html = {}

local LINE_WIDTH = 72 -- in letters
local DIGITS = 4 -- significant digits of the numbers in sentences and tables

-- The brackets of matrices and cases are drawn as borders, because a browser stretches a real bracket
-- only if a mathematical font is installed.
local STYLE = [[
body { max-width: 54rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 Georgia, serif; color: #1a1a1a;
  background: white; }
h1, h2, h3, th, nav { font-family: system-ui, sans-serif; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc; font-size: 1.25rem; break-after: avoid; }
h3 { margin: 1.6rem 0 0.4rem; font-size: 1rem; break-after: avoid; }
nav { font-size: 0.9rem; } nav a { margin-right: 0.7em; color: #0b5c99; white-space: nowrap; }
table { border-collapse: collapse; margin: 1rem auto; border-block: 1.5px solid #333; }
th { border-bottom: 1px solid #333; font-size: 0.9rem; }
th, td { padding: 0.15rem 0.7rem; text-align: left; vertical-align: baseline; }
tbody tr:nth-child(even) { background: #f5f5f5; }
.wide { overflow-x: auto; overflow-y: hidden; padding: 0.3rem 0; }
figure { margin: 1rem 0; text-align: center; break-inside: avoid; }
figure svg { max-width: 100%; height: auto; overflow: visible; }
.absent { color: #555; font-style: italic; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math, serif; font-size: 1.1em; }
.word { font-style: italic; } .bold { font-weight: bold; }
.note { padding-left: 2em; font: 0.85em Georgia, serif; color: #555; white-space: nowrap; }
mtd { padding: 0.25em 0.5em; }
.aligned > mtr > mtd { padding-inline: 0.1em; }
.aligned > mtr > mtd, .cases > mtr > mtd { text-align: left; text-align: -webkit-left; }
.aligned > mtr > mtd:first-child { text-align: right; text-align: -webkit-right; }
.matrix { border-inline: 1.5px solid; border-radius: 0.7em; }
.cases { border-left: 1.5px solid; border-radius: 0.5em; }
@media print { nav { display: none; } }]]

local PAGE = [[
<!DOCTYPE html>
<html lang="%s">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s</title>
<style>
%s
</style>
</head>
<body>
%s
</body>
</html>
]]
local TABLE = '<div class="wide"><table>\n<thead><tr>%s</tr></thead>\n<tbody>\n%s</tbody></table></div>'
-- A browser puts each child of an mtext on a line of its own, so one span holds them all.
local NOTE = '<mtext class="note"><span>(%s)</span></mtext>'
local DISPLAY = '<div class="wide"><math display="block">%s</math></div>'

---@alias Reader { language: Language, notation: Notation }

---@param reader Reader
---@param item Inline
---@return string
local function inline(reader, item)
  if type(item) == "string" then return escape(item) end
  if type(item) == "table" then return "<math>" .. typeset.formula(reader.notation, item) .. "</math>" end
  -- A number such as 45687.3 reads better as 45690 than with a power of ten.
  local rounded = tonumber(text.number(item, DIGITS))
  local written = text
    .number(math.abs(item) < 1e7 and rounded or item, DIGITS)
    :gsub("e%+?(%-?)0*(%d+)", "\u{A0}×\u{A0}10<sup>%1%2</sup>")
  return (translation.decimals(written, reader.language):gsub("%-", "−"))
end

---@param reader Reader
---@param items Inline[]
---@param template string for each item
---@return string
local function inlines(reader, items, template)
  return table.concat(lists.map(items, function(item) return template:format(inline(reader, item)) end))
end

---@type table<string, fun(reader: Reader, content: any, prefix: string): string>
local RENDERERS = {}

function RENDERERS.sentence(reader, items) return "<p>" .. inlines(reader, items, "%s") .. "</p>" end
function RENDERERS.heading(_, heading) return "<h3>" .. escape(heading) .. "</h3>" end
function RENDERERS.absent(reader, reason)
  return ('<p class="absent">%s</p>'):format(inlines(reader, reason, "%s"))
end

function RENDERERS.equations(reader, equations)
  local rows, empty = {}, mathml.row {}
  for _, equation in ipairs(equations) do
    for i, line in ipairs(break_lines(reader.notation, equation.right, LINE_WIDTH)) do
      rows[#rows + 1] = i == 1
          and { typeset.formula(reader.notation, equation.left), mathml.sign(equation.sign or "="), line }
        or { empty, empty, line }
    end
    if equation.note then
      local note = NOTE:format(inlines(reader, equation.note.sentence, "%s"))
      if width.of(equation.right) + width.of_sentence(equation.note) < LINE_WIDTH then
        rows[#rows][3] = mathml.row { rows[#rows][3], note }
      else
        rows[#rows + 1] = { empty, empty, note }
      end
    end
  end
  return DISPLAY:format(mathml.array(rows, "aligned"))
end

function RENDERERS.matrix(reader, matrix)
  local function formula(item) return typeset.formula(reader.notation, item) end
  local rows = lists.map(matrix.rows, function(row) return lists.map(row, formula) end)
  return DISPLAY:format(formula(matrix.name) .. mathml.sign "=" .. mathml.array(rows, "matrix"))
end

function RENDERERS.table(reader, content)
  local function line(row) return "<tr>" .. inlines(reader, row, "<td>%s</td>") .. "</tr>\n" end
  return TABLE:format(
    inlines(reader, content.header, "<th>%s</th>"),
    table.concat(lists.map(content.rows, line))
  )
end

---An id must be unique in the whole page, so the ids of each figure, and its links to them, get a prefix.
function RENDERERS.svg(_, source, prefix)
  local svg = source:match("<svg.*</svg>"):gsub("<title>.-</title>", ""):gsub("<desc>.-</desc>", "")
  for _, before_id in ipairs { "%sid=['\"]", "href=['\"]#", "url%(#" } do
    svg = svg:gsub("<[^<>]*>", function(tag) return (tag:gsub(before_id, "%0" .. prefix)) end)
  end
  -- A figure with no width of its own would be stretched to fill the line, and its text with it.
  local natural = not svg:find "^<svg[^>]*%swidth=" and svg:match 'viewBox="0 0 (%d+)'
  if natural then svg = ('<svg width="%d"'):format(natural * 1.1 // 1) .. svg:sub(#"<svg" + 1) end
  return "<figure>" .. svg .. "</figure>"
end

---@param title string
---@param opening Block[]
---@param sections { id: string, heading: string, blocks: Block[] }[]
---@param language Language
---@return string
function html.page(title, opening, sections, language)
  local notation = lists.with(localised(mathml, language), { precision = DIGITS })
  local reader, say = { language = language, notation = notation }, translation.into(language)
  local body = { "<h1>" .. escape(title) .. "</h1>" }
  local function add(blocks)
    for _, block in ipairs(translated(blocks, language)) do
      local kind, content = next(block)
      body[#body + 1] = RENDERERS[kind](reader, content, ("f%d-"):format(#body))
    end
  end
  add(opening)
  local function link(section) return ('<a href="#%s">%s</a>'):format(section.id, say(section.heading)) end
  body[#body + 1] = "<nav>" .. table.concat(lists.map(sections, link), "\n") .. "</nav>"
  for _, section in ipairs(sections) do
    body[#body + 1] = ('<section id="%s">\n<h2>%s</h2>'):format(section.id, say(section.heading))
    add(section.blocks)
    body[#body + 1] = "</section>"
  end
  return PAGE:format(language, escape(title), STYLE, table.concat(body, "\n"))
end

return html
