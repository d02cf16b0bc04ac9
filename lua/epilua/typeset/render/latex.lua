-- Renders blocks as LaTeX that needs only amsmath, and wraps them in a whole document.
local break_lines = require "epilua.typeset.notations.line_breaks"
local latex = require "epilua.typeset.notations.latex"
local lists = require "epilua.support.lists"
local localised = require "epilua.typeset.notations.localised"
local translated = require "epilua.typeset.translated"
local typeset = require "epilua.typeset.notations.typeset"
local width = require "epilua.typeset.notations.width"

local document = {}

local LINE_WIDTH = 66 -- in letters
local ROWS_PER_TABLE = 30 -- a page cannot break inside a tabular, so a longer one is split
local LONGEST_UNWRAPPED = 40 -- characters in a table's last column; a longer text makes it a paragraph
local TABLE_DIGITS = 7

local TABLE = [[
\begin{center}
\begin{tabular}{%s}
  \hline
  %s \\
  \hline
%s  \hline
\end{tabular}
\end{center}]]
local PREAMBLE = [[
\documentclass{article}
\usepackage[utf8]{inputenc}
\usepackage{amsmath}
\addtolength{\textwidth}{3cm}
\addtolength{\oddsidemargin}{-1.5cm}
\addtolength{\textheight}{3cm}
\addtolength{\topmargin}{-1.5cm}
\allowdisplaybreaks
]]
local ACCENTED_FONTS = "\\usepackage[T1]{fontenc}\n\\IfFileExists{lmodern.sty}{\\usepackage{lmodern}}{}\n"

---@param n Notation
---@param items Inline[]
---@return string[]
local function inlines(n, items)
  return lists.map(items, function(item)
    if type(item) == "string" then return latex.escape(item) end
    if type(item) == "table" then return "$" .. typeset.formula(n, item) .. "$" end
    return "$" .. typeset.number(n, item, TABLE_DIGITS) .. "$"
  end)
end

---@type table<string, fun(n: Notation, content: table): string>
local RENDERERS = {}

function RENDERERS.sentence(n, items) return table.concat(inlines(n, items)) end

function RENDERERS.equations(n, equations)
  local left_width = 0
  for _, equation in ipairs(equations) do
    left_width = math.max(left_width, width.of(equation.left))
  end
  local rows = lists.map(equations, function(equation)
    local lines = break_lines(n, equation.right, LINE_WIDTH - left_width)
    local row = ("  %s &%s%s"):format(
      typeset.formula(n, equation.left),
      latex.sign(equation.sign or "="):sub(2),
      table.concat(lines, " \\\\\n    &\\quad {}")
    )
    if not equation.note then return row end
    local fits = left_width + width.of(equation.right) + width.of_sentence(equation.note) < LINE_WIDTH
    local note = RENDERERS.sentence(n, equation.note.sentence)
    return ("%s%s\\qquad \\text{(%s)}"):format(row, fits and " " or " \\\\*\n    &", note)
  end)
  return "\\begin{align*}\n" .. table.concat(rows, " \\\\\n") .. "\n\\end{align*}"
end

function RENDERERS.matrix(n, matrix)
  local function formula(item) return typeset.formula(n, item) end
  local rows = lists.map(matrix.rows, function(row) return lists.map(row, formula) end)
  return ("\\[\n  %s = %s\n\\]"):format(formula(matrix.name), latex.array(rows, "pmatrix"))
end

function RENDERERS.table(n, content)
  local last_column, tables = "l", {}
  local rows = lists.map(content.rows, function(row)
    local last = row[#row]
    if type(last) == "string" and #last > LONGEST_UNWRAPPED then last_column = "p{0.45\\linewidth}" end
    return "  " .. table.concat(inlines(n, row), " & ") .. " \\\\\n"
  end)
  local columns, header =
    ("l"):rep(#content.header - 1) .. last_column, table.concat(inlines(n, content.header), " & ")
  for first = 1, #rows, ROWS_PER_TABLE do
    local body = table.concat(rows, "", first, math.min(#rows, first + ROWS_PER_TABLE - 1))
    tables[#tables + 1] = TABLE:format(columns, header, body)
  end
  return table.concat(tables, "\n")
end

---@param blocks Block[]
---@param language Language
---@return string
function document.render(blocks, language)
  local n = localised(latex, language)
  local rendered = lists.map(translated(blocks, language), function(block, i)
    local kind, content = next(block)
    return (i > 1 and content.is_topic and "\n" or "") .. RENDERERS[kind](n, content)
  end)
  return table.concat(rendered, "\n")
end

---@param title string
---@param body string
---@return string
function document.standalone(title, body)
  body = ("\\section*{%s}\n%s"):format(latex.escape(title), body)
  local fonts = (body:find "[\128-\255]" or body:find "{T1}") and ACCENTED_FONTS or ""
  return ("%s%s\\begin{document}\n%s\\end{document}\n"):format(PREAMBLE, fonts, body)
end

return document
