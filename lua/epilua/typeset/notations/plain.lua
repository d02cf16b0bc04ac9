-- The notation for a terminal: one line of plain text, with names as a script spells them.
local lists = require "epilua.support.lists"

-- stylua: ignore
local SIGNS = {
  ["+"] = " + ", ["-"] = " - ", ["="] = " = ", ["<"] = " < ", [">"] = " > ", [","] = ", ", negative = "-",
  le = " <= ", ge = " >= ", ne = " ~= ", times = " x ", bmod = " mod ", space = " ", one = "1", partial = "d",
  infty = "inf",
}
local FENCES = { round = "(%s)", abs = "|%s|", floor = "floor(%s)" }

---@type Notation
local plain = { inline = true, plain = true, row = table.concat }

---@param piece string
---@return string
local function unchanged(piece) return piece end

---@param piece string
---@return string piece in brackets, unless it is one word or number, or stars
local function grouped(piece)
  return (piece:find "^[%w_.]+$" or piece:find "^%b()$") and piece or "(" .. piece .. ")"
end

plain.text, plain.word, plain.digits, plain.operator, plain.accent =
  unchanged, unchanged, unchanged, unchanged, unchanged

function plain.sign(sign) return SIGNS[sign] or sign end
function plain.fraction(top, bottom) return top .. " / " .. bottom end
function plain.fence(kind, piece) return FENCES[kind]:format(piece) end
function plain.root(piece) return "sqrt(" .. piece .. ")" end

function plain.scripts(base, below, above)
  above = above and (above:find "^%*+$" and above or "^" .. grouped(above))
  return base .. (below and "_" .. grouped(below) or "") .. (above or "")
end

function plain.array(rows)
  return "{ "
    .. table.concat(lists.map(rows, function(row) return table.concat(row, " ") end), "; ")
    .. " }"
end

return plain
