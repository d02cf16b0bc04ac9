-- The MathML notation. Every piece is exactly one element, as <mfrac> and <msub> count their children.
local greek = require "epilua.support.greek"
local lists = require "epilua.support.lists"
local unicode = require "epilua.typeset.notations.unicode"

local SIGNS = {
  ["+"] = '<mo form="infix" lspace="0.22em" rspace="0.22em">+</mo>',
  ["-"] = '<mo form="infix" lspace="0.22em" rspace="0.22em">−</mo>',
  negative = '<mo form="prefix" lspace="0" rspace="0">−</mo>',
  space = '<mspace width="0.17em"></mspace>',
  one = "<mn>𝟏</mn>",
  partial = "<mi>∂</mi>",
  nabla = '<mi mathvariant="normal">∇</mi>',
  infty = '<mi mathvariant="normal">∞</mi>',
  bmod = '<mo lspace="0.3em" rspace="0.3em">mod</mo>',
  ["*"] = "<mo>∗</mo>",
  ["**"] = "<mo>∗∗</mo>",
}
local FENCES = { round = { "(", ")" }, abs = { "|", "|" }, floor = { "⌊", "⌋" } }
local ACCENTS = { bar = "¯", hat = "^", tilde = "~" }

---@param tag string with any attributes
---@param ... string
---@return string
local function element(tag, ...)
  return ("<%s>%s</%s>"):format(tag, table.concat { ... }, tag:match "^%a+")
end

---@type Notation
local mathml = {}

function mathml.row(pieces) return #pieces == 1 and pieces[1] or element("mrow", table.concat(pieces)) end
function mathml.digits(digits) return element("mn", digits) end
function mathml.text(text) return element("mtext", (text:gsub(" ", "\u{A0}"))) end
function mathml.operator(name) return element("mi", name) end
function mathml.fraction(top, bottom) return element("mfrac", top, bottom) end
function mathml.root(piece) return element("msqrt", piece) end
function mathml.sign(sign) return SIGNS[sign] or element("mo", unicode.sign(sign):match "%S+") end

function mathml.word(word, style)
  local is_plain = greek[word] or #word == 1 or style == "upright"
  return element(is_plain and "mi" or 'mi class="word"', unicode.word(word))
end

function mathml.accent(piece, accent)
  if accent == "script" then return (piece:gsub(">R<", ">ℛ<")) end
  if accent == "bold" then return (piece:gsub("^<mi>", '<mi mathvariant="normal" class="bold">')) end
  return element('mover accent="true"', piece, element('mo stretchy="false"', ACCENTS[accent]))
end

function mathml.scripts(base, below, above)
  local tag = below and above and "msubsup" or below and "msub" or "msup"
  return element(tag, base, below or "", above or "")
end

function mathml.fence(kind, piece, tall)
  local tag = tall and "mo" or 'mo stretchy="false"'
  return mathml.row { element(tag, FENCES[kind][1]), piece, element(tag, FENCES[kind][2]) }
end

---@param rows string[][]
---@param class string a class in the report's style sheet
---@return string
function mathml.array(rows, class)
  local function line(row) return element("mtr", element("mtd", table.concat(row, "</mtd><mtd>"))) end
  local lines = lists.map(rows, line)
  return element(('mtable class="%s" displaystyle="true"'):format(class), table.concat(lines, "\n"))
end

return mathml
