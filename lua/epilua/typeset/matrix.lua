-- Shows a matrix whole if it fits a line, and otherwise entry by entry.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local width = require "epilua.typeset.notations.width"

local MOST_COLUMNS = 10 -- the limit of amsmath's pmatrix
local WIDEST, COLUMN_GAP = 70, 1.8 -- in letters; a wider matrix does not fit a line

---@class FormulaMatrix
---@field name string?
---@field size integer
---@field entries { row: integer, column: integer, value: MathTree }[] those that are not 0, row by row

---@param matrix FormulaMatrix
---@return MathTree[][]? rows nil if they do not fit a line
local function fitting_rows(matrix)
  if matrix.size > MOST_COLUMNS then return nil end
  local widths, total, zero = {}, 0, algebra.number(0)
  for i = 1, matrix.size do
    widths[i] = 1
  end
  local rows = lists.map(widths, function()
    return lists.map(widths, function() return zero end)
  end)
  for _, entry in ipairs(matrix.entries) do
    rows[entry.row][entry.column] = entry.value
    widths[entry.column] = math.max(widths[entry.column], width.of(entry.value))
  end
  for _, column_width in ipairs(widths) do
    total = total + column_width + COLUMN_GAP
  end
  return total <= WIDEST and rows or nil
end

---@param name MathName
---@param matrix FormulaMatrix
---@return Block[]
return function(name, matrix)
  local symbol, first = names.formula(name), matrix.entries[1]
  local rows = matrix.size > 1 and fitting_rows(matrix)
  if rows then return { { matrix = { name = symbol, rows = rows } } } end
  if matrix.size == 1 or not first then
    return { { equations = { { left = symbol, right = first and first.value or algebra.number(0) } } } }
  end
  local entries = lists.map(matrix.entries, function(entry)
    local own =
      { subscripts = lists.joined(name.subscripts, { tostring(entry.row), tostring(entry.column) }) }
    own.typed = ("%s[%d, %d]"):format(name.typed or name.base, entry.row, entry.column)
    return { left = names.formula(lists.with(name, own)), right = entry.value }
  end)
  return { blocks.sentence("The entries of %s that are not zero are", symbol), { equations = entries } }
end
