-- Gives names such as c1 to the brackets that are too wide for a line, or that a text repeats many times.
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"
local render_text = require "epilua.typeset.render.text"
local width = require "epilua.typeset.notations.width"

local brackets = {}

local WIDEST = 52 -- in letters; a line cannot break inside a bracket
local FEWEST_REPEATS, SMALLEST_REPEATED = 5, 4 -- the second is in symbols

---@param trees MathTree[]
---@return table<string, true> keys of the brackets of constants that occur often enough to deserve a name
function brackets.repeated(trees)
  local counts, repeated = {}, {}
  local function visit(tree)
    for _, term in ipairs(tree.terms) do
      for _, factor in ipairs(term) do
        local base = factor.base
        if base.terms and not base.varies and base.size >= SMALLEST_REPEATED then
          counts[base.key] = (counts[base.key] or 0) + 1
          repeated[base.key] = counts[base.key] >= FEWEST_REPEATS or nil
        end
        for _, inner in ipairs(base.terms and { base } or base) do
          visit(inner)
        end
      end
    end
  end
  for _, tree in ipairs(trees) do
    visit(tree)
  end
  return repeated
end

---@param derivation Derivation
---@param tree MathTree
---@param repeated table<string, true>
---@return MathTree
function brackets.named(derivation, tree, repeated)
  local function bracket(inner)
    if repeated[inner.key] then
      return derivation:abbreviated(inner, render_text { { sentence = { inner } } })
    end
    inner = brackets.named(derivation, inner, repeated)
    return width.of(inner) <= WIDEST and inner or derivation:abbreviated(inner)
  end
  return algebra.of_terms(lists.map(tree.terms, function(term)
    local factors = lists.map(term, function(factor)
      local base = factor.base
      local operands = lists.with({ kind = base.kind, name = base.name }, lists.map(base, bracket))
      local other = base.terms and bracket(base) or base[1] and algebra.atom(operands)
      return { base = other and (algebra.as_atom(other) or other) or base, power = factor.power }
    end)
    return lists.with({ coefficient = term.coefficient }, factors)
  end))
end

return brackets
