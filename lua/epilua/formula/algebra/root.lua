-- Writes the p-th root of a tree, as for a reproduction number whose cycle of infection has p steps.
local algebra = require "epilua.typeset.algebra"

---@param tree MathTree
---@param exponent integer
---@return MathTree root with the whole powers of positive symbols taken outside
return function(tree, exponent)
  if exponent == 1 or not tree.terms[1] then return tree end
  local outside, inside = { coefficient = 1 }, { coefficient = tree.terms[1].coefficient }
  for _, factor in ipairs(tree.terms[2] and {} or tree.terms[1]) do
    local is_whole = factor.power % exponent == 0 and (factor.base.variable or {}).is_positive
    local power = factor.power // (is_whole and exponent or 1)
    table.insert(is_whole and outside or inside, { base = factor.base, power = power })
  end
  tree = tree.terms[2] and tree or algebra.of_terms { inside }
  local root = exponent == 2 and { kind = "call", name = "sqrt", tree }
    or { kind = "power", tree, algebra.number(1 / exponent) }
  local is_one = tree.key == algebra.number(1).key
  return algebra.product(algebra.of_terms { outside }, is_one and tree or algebra.atom(root))
end
