-- Breaks a formula into lines, greedily: between its terms, or inside a product that is too long for one.
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"
local typeset = require "epilua.typeset.notations.typeset"
local width = require "epilua.typeset.notations.width"

local SIGN_WIDTH = width.notation.sign "+"

---Splits a term, without its sign, into products that each fit a line if their factors do.
---@param term Term
---@param line_width number
---@return MathTree[]
local function split_product(term, line_width)
  local products = { { coefficient = math.abs(term.coefficient) } }
  for _, factor in ipairs(term) do
    local last = products[#products]
    table.insert(last, factor)
    if #last > 1 and width.of(algebra.of_terms { last }) > line_width then
      table.insert(products, { coefficient = 1, table.remove(last) })
    end
  end
  return lists.map(products, function(product) return algebra.of_terms { product } end)
end

---@param notation Notation
---@param formula MathTree
---@param line_width number in letters
---@return string[] lines
return function(notation, formula, line_width)
  local lines, used, widths = {}, math.huge, typeset.terms(width.notation, formula)
  local function add(piece, piece_width)
    if used + piece_width > line_width then
      lines[#lines + 1], used = {}, 0
    end
    table.insert(lines[#lines], piece)
    used = used + piece_width
  end
  for i, piece in ipairs(typeset.terms(notation, formula)) do
    local term = formula.terms[i]
    local too_wide = term and widths[i] > line_width
    local products = too_wide and split_product(term, line_width - SIGN_WIDTH) or {}
    if #products < 2 then
      add(piece, widths[i])
    else
      for k, product in ipairs(products) do
        local sign, body =
          k > 1 and "times" or typeset.sign_of(term, i), typeset.formula(notation, product)
        add(sign and notation.row { notation.sign(sign), body } or body, width.of(product) + SIGN_WIDTH)
      end
    end
  end
  return lists.map(lines, function(line) return notation.row(line) end)
end
