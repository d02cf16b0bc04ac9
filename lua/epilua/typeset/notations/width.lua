-- Estimates the width of a typeset formula, in average letters, with a notation whose pieces are widths.
local greek = require "epilua.support.greek"
local typeset = require "epilua.typeset.notations.typeset"

local SIGN_WIDTHS =
  { ["+"] = 2.2, ["-"] = 2.2, space = 0.3, [","] = 0.7, ["*"] = 1, ["**"] = 1.5, bmod = 4.5 }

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
function widths.sign(sign) return SIGN_WIDTHS[sign] or 1.8 end
function widths.accent(piece) return piece end
function widths.scripts(base, below, above) return base + 0.78 * math.max(below or 0, above or 0) end
function widths.fraction(top, bottom) return math.max(top, bottom) + 0.5 end
function widths.fence(_, piece, tall) return piece + (tall and 3 or 1.4) end
function widths.root(piece) return piece + 2 end
widths.digits, widths.operator = widths.text, widths.text

function widths.array(rows)
  local values, conditions = 0, 0
  for _, row in ipairs(rows) do
    values, conditions = math.max(values, row[1]), math.max(conditions, row[2])
  end
  return values + conditions + 4
end

local width = { notation = widths }

---@param formula MathTree
---@return number
function width.of(formula) return typeset.formula(widths, formula) end

---@param block Block
---@return number
function width.of_sentence(block)
  local total = 0
  for _, item in ipairs(block.sentence) do
    total = total + (type(item) == "table" and width.of(item) or widths.text(tostring(item)))
  end
  return total
end

return width
