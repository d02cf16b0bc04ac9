-- How much room formulas take, in widths of a letter: a notation whose pieces are numbers.
local greek = require("epilua.figure.labels").greek
local typeset = require "epilua.paper.typeset"

local measure = {}

local SIGNS = { ["+"] = 2.2, ["-"] = 2.2, space = 0.3, [","] = 0.7, ["*"] = 1, bmod = 4.5 }

---@type Notation
local widths = {}

function widths.row(pieces)
  local total = 0
  for _, piece in ipairs(pieces) do
    total = total + piece
  end
  return total
end

function widths.word(word) return greek[word] and 1.1 or word:find "^%u+$" and 1.4 * #word or 0.95 * #word end
function widths.text(text) return 0.9 * #text end
function widths.sign(sign) return SIGNS[sign] or 1.8 end
function widths.accent(piece) return piece end
function widths.scripts(base, below, above) return base + 0.78 * math.max(below or 0, above or 0) end
function widths.fraction(top, bottom) return math.max(top, bottom) + 0.5 end
function widths.fence(_, piece, tall) return piece + (tall and 3 or 1.4) end
function widths.root(piece) return piece + 2 end
widths.digits, widths.operator = widths.text, widths.text

function widths.cases(rows)
  local values, conditions = 0, 0
  for _, row in ipairs(rows) do
    values, conditions = math.max(values, row[1]), math.max(conditions, row[2])
  end
  return values + conditions + 4
end

---@param formula Formula
---@return number
function measure.width(formula) return typeset.formula(widths, formula) end

---A formula in a notation, broken between its terms into lines that fit.
---@param n Notation
---@param formula Formula
---@param room number
---@return any[]
function measure.lines(n, formula, room)
  local lines, used, sizes = {}, math.huge, typeset.terms(widths, formula)
  for i, piece in ipairs(typeset.terms(n, formula)) do
    if used + sizes[i] > room then
      lines[#lines + 1], used = {}, 0
    end
    table.insert(lines[#lines], piece)
    used = used + sizes[i]
  end
  for i, line in ipairs(lines) do
    lines[i] = n.row(line)
  end
  return lines
end

return measure
