-- The notation for one line of Unicode text, with the <sub> and <sup> tags of Graphviz's HTML-like labels.
local greek = require "epilua.support.greek"
local labels = require "epilua.figure.labels"
local lists = require "epilua.support.lists"

-- stylua: ignore
local SIGNS = {
  [";"] = " ; ",
  ["+"] = " + ", ["-"] = " − ", ["="] = " = ", ["<"] = " &lt; ", [">"] = " &gt; ", negative = "−",
  le = " ≤ ", ge = " ≥ ", ne = " ≠ ", times = "×", cdot = "·", bmod = " mod ", space = " ", one = "1",
  partial = "∂", nabla = "∇", int = "∫", infty = "∞",
}
local FENCES = { round = "(%s)", abs = "|%s|", floor = "⌊%s⌋" }
local ACCENTS = { bar = "\u{304}", hat = "\u{302}", tilde = "\u{303}", bold = "" }
local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["\\"] = "&#92;" }

---@type Notation
local unicode = { inline = true, row = table.concat }

---@param text string
---@return string escaped on one line, and safe inside HTML, SVG and Graphviz's labels
function unicode.escape(text) return (labels.printable(text):gsub("\n", " "):gsub('[&<>"\\]', ENTITIES)) end

function unicode.text(text) return unicode.escape(text) end
function unicode.word(word) return greek[word] or unicode.escape(word) end
function unicode.digits(digits) return digits end
function unicode.sign(sign) return SIGNS[sign] or sign end
function unicode.operator(name) return name end
function unicode.accent(piece, accent) return piece .. ACCENTS[accent] end
function unicode.fraction(top, bottom) return top .. "/" .. bottom end
function unicode.fence(kind, piece) return FENCES[kind]:format(piece) end
function unicode.root(piece) return "√(" .. piece .. ")" end

function unicode.scripts(base, below, above)
  below, above = below and "<sub>" .. below .. "</sub>", above and "<sup>" .. above .. "</sup>"
  return base .. (below or "") .. (above or "")
end

function unicode.array(rows)
  return table.concat(lists.map(rows, function(row) return table.concat(row, " ") end), "; ")
end

return unicode
