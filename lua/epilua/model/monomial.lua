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
  for i, factor in ipairs(factors) do
    keys[i] = factor.base.key .. "^" .. factor.power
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

---In a product, parameters come first, then other constants, then what varies, in the order written.
---@param a Term
---@param b Term
---@return Term
function monomial.product(a, b)
  local factors, by_key = {}, {}
  for _, term in ipairs { a, b } do
    for _, factor in ipairs(term) do
      local base = factor.base
      if not by_key[base.key] then
        local rank = base.varies and 2e9 + #factors or base.serial or 1e9 + #factors
        factors[#factors + 1] = { base = base, power = 0, rank = rank }
        by_key[base.key] = factors[#factors]
      end
      by_key[base.key].power = by_key[base.key].power + factor.power
    end
  end
  table.sort(factors, function(x, y) return x.rank < y.rank end)
  local product = { coefficient = a.coefficient * b.coefficient }
  for _, factor in ipairs(factors) do
    if factor.power ~= 0 then product[#product + 1] = factor end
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
