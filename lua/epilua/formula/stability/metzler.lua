-- Proofs about Metzler matrices, which have no negative entry off the diagonal. If no column of one has a
-- positive sum, its eigenvalues are zero or have negative real parts, by Gershgorin's theorem. If it is F -
-- V, with F >= 0 and V a nonsingular M-matrix, it is stable when R0 < 1 and unstable when R0 > 1 (van den
-- Driessche and Watmough, 2002, theorem 2).
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"
local signs = require "epilua.formula.algebra.signs"

local metzler = {}

---@param field Field
---@param rows Fraction[][]
---@param sign integer that each entry off the diagonal must have, unless it is zero
---@param with_diagonal boolean?
---@return boolean
function metzler.has_signs(field, rows, sign, with_diagonal)
  for i, row in ipairs(rows) do
    for j, entry in ipairs(row) do
      if (i ~= j or with_diagonal) and (signs.of(field, entry) or -sign) == -sign then return false end
    end
  end
  return true
end

---@param field Field
---@param rows Fraction[][]
---@param sign integer 1 for the matrix itself, and -1 for its negative
---@return boolean is_compartmental whether it only moves individuals and removes them
function metzler.is_compartmental(field, rows, sign)
  for j = 1, #rows do
    local sum = field:number(0)
    for _, row in ipairs(rows) do
      sum = sum + row[j]
    end
    if (signs.of(field, sum) or sign) == sign then return false end
  end
  return metzler.has_signs(field, rows, sign)
end

---Whether the theorem applies to a strain. V is an M-matrix if its leading principal minors are positive; it
---is known to be nonsingular, since R0 has a formula.
---@param field Field
---@param strain Strain
---@return Fraction[]? needed what must be positive for it to apply, and is so now; nil if it is not proved
function metzler.threshold(field, strain)
  if not (metzler.has_signs(field, strain.f, 1, true) and metzler.has_signs(field, strain.v, -1)) then
    return nil
  end
  local needed = {}
  for _, block in ipairs(linear.blocks(#strain.v, function(i, j) return not strain.v[i][j]:is_zero() end)) do
    local is_proved = metzler.is_compartmental(field, linear.part(strain.v, block), -1)
    for size = 1, is_proved and 0 or #block do
      local minor = linear.determinant(linear.part(strain.v, table.move(block, 1, size, 1, {})))
      if field:value(minor) <= 0 then return nil end
      needed = lists.joined(needed, { signs.of(field, minor, needed) ~= 1 and minor or nil })
    end
  end
  return needed
end

return metzler
