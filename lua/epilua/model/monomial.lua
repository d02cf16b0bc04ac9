-- Monomials: a number times whole powers of some bases. The analyses multiply expressions out into them
-- (terms.lua), and formulas are printed from them (typeset/algebra.lua).
local monomial = {}

---@class Base
---@field key string the same for equal bases
---@field varies boolean? whether it depends on more than the parameters
---@field serial integer? for a parameter, the place that it takes in every product

---@class Term: { coefficient: number, [integer]: { base: Base, power: integer } }

---A text that is the same for terms that differ only in their coefficient and the order of their factors.
---@param factors { base: Base, power: integer }[]
---@return string
function monomial.key(factors)
  local keys = {}
  for i = 1, #factors do
    local power = factors[i].power
    keys[i] = factors[i].base.key .. (power == 1 and "^1" or "^" .. power) -- writing a number is slow
  end
  table.sort(keys)
  return table.concat(keys, "*")
end

---@param term Term
---@param coefficient number
---@return Term copy with that coefficient
function monomial.scaled(term, coefficient)
  return table.move(term, 1, #term, 1, { coefficient = coefficient })
end

---@param base Base
---@return number
local function rank(base) return base.varies and 2e9 or base.serial or 1e9 end

---One step of an insertion sort. Terms share their factors, so a factor is replaced and never changed.
---@param product Term
---@param factor { base: Base, power: integer }
local function multiply_by(product, factor)
  local place, own_rank = 1, rank(factor.base)
  for i = 1, #product do
    local other = product[i]
    if other.base.key == factor.base.key then
      product[i] = { base = other.base, power = other.power + factor.power }
      return
    end
    if rank(other.base) <= own_rank then place = i + 1 end
  end
  table.insert(product, place, factor)
end

---In a product, parameters come first, then other constants, then what varies, in the order written.
---@param a Term
---@param b Term
---@return Term
function monomial.product(a, b)
  local product = { coefficient = a.coefficient * b.coefficient }
  for i = 1, #a + #b do
    multiply_by(product, a[i] or b[i - #a])
  end
  for i = #product, 1, -1 do
    if product[i].power == 0 then table.remove(product, i) end
  end
  return product
end

---@param term Term
---@param power integer
---@return Term
function monomial.power(term, power)
  local raised = { coefficient = term.coefficient ^ power }
  for i, factor in ipairs(term) do
    raised[i] = { base = factor.base, power = factor.power * power }
  end
  return raised
end

---The sum of two coefficients, which is exactly 0 if they cancel but for rounding.
---@param a number
---@param b number
---@return number
function monomial.add(a, b) return math.abs(a + b) < 1e-14 * math.abs(b) and 0 or a + b end

return monomial
