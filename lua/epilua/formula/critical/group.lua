-- The thresholds of all the parameters together. The short formulas are printed, and the others are named.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local by_parameter = require "epilua.formula.by_parameter"
local critical = require "epilua.formula.critical"
local document = require "epilua.formula.result.document"
local lists = require "epilua.support.lists"
local reproduction = require "epilua.formula.r0.reproduction"
local result = require "epilua.formula.result"

local sentence = blocks.sentence

local LONGEST_PRINTED = 32 -- in symbols, with its conditions and the names that R0 does not have

---@param trees MathTree[]
---@param is_known table<Variable, true>
---@return integer symbols in them and in the definitions that they need
local function length(trees, is_known)
  local size = 0
  for _, tree in ipairs(trees) do
    size = size + tree.size
  end
  for _, variable in
    ipairs(document.variables(trees, function(v) return not is_known[v] and { v.tree } end))
  do
    size = size
      + (not is_known[variable] and not variable.note and variable.tree and variable.tree.size or 0)
  end
  return size
end

---@param own CriticalValue
---@return MathTree[] conditions without those, such as beta_c > 0, that only bound the value by a number
local function informative(own)
  return lists.filter(own.conditions, function(condition)
    local sides = algebra.as_atom(condition)
    return sides[1].key ~= own.variable.symbol.key or document.variables({ sides[2] })[1]
  end)
end

---@param derivation Derivation
---@param own CriticalValue
---@return Inline[]
local function row_of(derivation, own)
  local below_one = algebra.relation("<", own.number, algebra.number(1))
  local is_admissible = critical.model_at(derivation, own, derivation.m)
  local slope = is_admissible and own.slope
  return {
    own.variable.symbol,
    is_admissible and own.variable.number or "none",
    derivation.field:value(derivation:parameter(own.position)),
    slope and below_one or "",
    slope and (slope > 0 and "below it" or "above it") or "",
  }
end

---@param derivation Derivation
---@param members ParameterMember[]
---@return Formula
return function(derivation, members)
  local is_known = lists.set(document.variables { reproduction.basic(derivation).variable.symbol })
  local equations, conditions, rows, long = {}, {}, {}, {}
  for _, member in ipairs(members) do
    if (member.reason or ""):find "more steps" then
      member.reason = member.reason .. "; with the option `parameter`, one alone is allowed more"
    end
    for _, formula in
      ipairs(member.formula and lists.joined({ member.formula }, member.formula.others) or {})
    do
      local own = result.contents(formula).critical
      local needs, symbol = informative(own), own.variable.symbol
      table.insert(rows, row_of(derivation, own))
      if
        length(
          lists.joined({ own.shortest.right }, needs),
          lists.with(is_known, { [own.variable] = true })
        ) > LONGEST_PRINTED
      then
        long[#long + 1], long.key = symbol, long.key or member.key
      else
        table.insert(equations, own.shortest)
        conditions[#conditions + 1] = needs[1]
          and sentence("%s is admissible when %s.", symbol, blocks.enumeration(needs, " and "))
      end
    end
  end
  local values = rows[1]
    and {
      blocks.topic(sentence 'These are the values here; "none" marks one that is not admissible.'),
      blocks.table({ "threshold", "value", "present", "gives", "where" }, rows),
    }
  local template = long[2]
      and "The formulas for %s are long; each is a field of this result, as in f[%s]."
    or "The formula for %s is long; it is the field f[%s] of this result."
  local omitted = long[1]
    and sentence(template, blocks.enumeration(long, " and "), blocks.verbatim(("%q"):format(long.key)))
  return result.new(derivation, {
    members = members,
    text = equations[1]
        and by_parameter.opened(derivation, lists.joined({ { equations = equations } }, conditions))
      or { not rows[1] and sentence "No parameter has a formula for its threshold." or nil },
    remarks = lists.joined(values or {}, { omitted }, by_parameter.reasons(members)),
  })
end
