-- The LaTeX notation. It needs only amsmath.
local greek = require "epilua.support.greek"
local labels = require "epilua.figure.labels"
local lists = require "epilua.support.lists"

-- stylua: ignore
local SIGNS = {
  ["+"] = " + ", ["-"] = " - ", ["<"] = " < ", [">"] = " > ", ["="] = " = ", negative = "-", le = " \\le ",
  ge = " \\ge ", ne = " \\ne ", times = " \\times ", bmod = " \\bmod ", space = "\\,", one = "\\mathbf{1}",
}
local FENCES =
  { round = { "(", ")" }, abs = { "\\lvert", "\\rvert" }, floor = { "\\lfloor", "\\rfloor" } }

---@type Notation
local latex = { decimal_comma = "{,}" }

latex.escape = labels.latex_text

function latex.row(pieces)
  local row = {}
  for i, piece in ipairs(pieces) do
    -- A space keeps a command from running into the next letter, and makes the source easier to read.
    local before = i > 1 and pieces[i - 1] or ""
    local bracket = piece:find "^\\left%A" or piece:find "^\\right%A"
    local gap = before:find "[%a}]$" and before ~= "d" and piece:find "^\\?%w" and not bracket
    row[i] = gap and " " .. piece or piece
  end
  return table.concat(row)
end

function latex.word(word, style)
  if greek[word] then return "\\" .. word end
  if word:find "^%a$" or style == "letters" and word:find "^%w+$" then return word end
  if not word:find "^[%w_']+$" then return "\\text{" .. latex.escape(word) .. "}" end
  return ("\\math%s{%s}"):format(style == "upright" and "rm" or "it", (word:gsub("_", "\\_")))
end

function latex.digits(digits) return digits end
function latex.sign(sign) return SIGNS[sign] or sign:find "%a" and "\\" .. sign or sign end
function latex.text(text) return "\\text{" .. text .. "}" end
function latex.operator(name) return "\\" .. name end
function latex.accent(piece, accent)
  return ("\\%s{%s}"):format(({ bold = "mathbf", script = "mathcal" })[accent] or accent, piece)
end
function latex.fraction(top, bottom) return ("\\frac{%s}{%s}"):format(top, bottom) end
function latex.root(piece) return "\\sqrt{" .. piece .. "}" end

function latex.scripts(base, below, above)
  return base .. (below and "_{" .. below .. "}" or "") .. (above and "^{" .. above .. "}" or "")
end

function latex.fence(kind, piece, tall)
  local open, close = table.unpack(FENCES[kind])
  return latex.row { tall and "\\left" .. open or open, piece, tall and "\\right" .. close or close }
end

---Rows of cells. If there are fractions, they are set at full size, with more space between the rows.
---@param rows string[][]
---@param environment string such as "pmatrix"
---@return string
function latex.array(rows, environment)
  local tall = false
  local function cell(piece)
    local has_fraction = piece:find("\\frac", 1, true)
    tall = tall or has_fraction
    return has_fraction and "\\displaystyle " .. piece or piece
  end
  local function line(row) return "    " .. table.concat(lists.map(row, cell), " & ") end
  local lines = lists.map(rows, line)
  local body = table.concat(lines, tall and " \\\\[2.2ex]\n" or " \\\\\n")
  return ("\\begin{%s}\n%s\n  \\end{%s}"):format(environment, body, environment)
end

return latex
