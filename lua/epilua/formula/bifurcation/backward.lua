-- The condition a > 0 for a backward bifurcation, without its factors of proved sign, and solved for a
-- parameter where it is linear in one.
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local jacobian = require "epilua.formula.stability.jacobian"
local lists = require "epilua.support.lists"
local quantities = require "epilua.formula.stability.quantities"
local signs = require "epilua.formula.algebra.signs"
local verify = require "epilua.formula.verify"

local LONGEST_CONDITION = 90 -- in symbols
local LONGEST_NAMED = 30 -- a longer one in the components of w and v says no more than a > 0 does
local MOST_PARAMETERS_TRIED = 6

---@class BackwardCondition
---@field sign integer? of a, if it is proved to be the same for all values
---@field relation MathTree? otherwise, what holds exactly when a > 0
---@field parameter Variable? that it is solved for

---@param own Bifurcation
---@param f Fraction
---@return Fraction open the product of its factors of unknown sign, with the sign of f
local function open_part(own, f)
  local field = own.derivation.field
  -- The conditions are costly to use, and the signs of w and v rest on them already.
  local given = f ~= own.named_a and own.given or {}
  local whole = signs.of(field, f, given)
  if whole then return field:number(whole) end
  local factors, constant = field:factors(field:expand(f))
  local open = field:number(constant < 0 and -1 or 1)
  for _, factor in ipairs(factors) do
    open = factor.power % 2 == 0 and open or open * (signs.of(field, factor.base, given) or factor.base)
  end
  return open
end

---The parameters in which a polynomial is linear. Those that are not in the Jacobian of the infected come
---first, since they are what causes a backward bifurcation, as reinfection does.
---@param own Bifurcation
---@param open Fraction
---@return Variable[] causes
---@return Variable[] others
local function linear_parameters(own, open)
  local field, rows, found = own.derivation.field, jacobian.of(own.derivation).rows, { {}, {} }
  local variables = field:variables_of(open)
  for _, variable in ipairs(variables) do
    local function is_in_row(i)
      return lists.any(own.crossing.strain, function(j) return field:depends(rows[i][j], variable) end)
    end
    local function hides(other) return other ~= variable and field:depends(field:of(other), variable) end
    local is_in_jacobian = variable.parameter and lists.any(own.crossing.strain, is_in_row)
    local is_hidden = lists.any(variables, hides) or is_in_jacobian and open:degrees()[own.value.index]
    if variable.parameter and open:degrees()[variable.index] == 1 and not is_hidden then
      table.insert(found[is_in_jacobian and 2 or 1], variable)
    end
  end
  return table.unpack(found)
end

---@param own Bifurcation
---@param open Fraction
---@param variables Variable[]
---@return BackwardCondition? shortest
local function solved(own, open, variables)
  local derivation, best, tried = own.derivation, nil, 0
  for _, variable in ipairs(variables) do
    local c = open:coefficients(variable.index)
    local sign = tried < MOST_PARAMETERS_TRIED and signs.of(derivation.field, c[1], own.given)
    local bound = sign
      and quantities.shortest(derivation, { -c[0] / c[1] }, own.abbreviations, LONGEST_CONDITION)
    tried = tried + (sign and 1 or 0)
    if bound and (not best or bound.size < best.relation[2].size) then
      best = {
        relation = { kind = "relation", name = sign > 0 and ">" or "<", variable.symbol, bound },
        parameter = variable,
      }
    end
  end
  return best and lists.with(best, { relation = algebra.atom(best.relation) })
end

---@param own Bifurcation
---@return BackwardCondition?
local function derive(own)
  local derivation, opens = own.derivation, {}
  for _, f in ipairs(lists.joined(own.signs_of_a or {}, { own.named_a })) do
    local ok, open = derivation:attempt(0.1, open_part, own, f)
    if ok and open:number() then return { sign = open:number() } end
    opens[#opens + 1] = ok and { open = open, is_named = f == own.named_a } or nil
  end
  for _, form in ipairs(opens) do
    local ok, condition = derivation:attempt(0.15, function()
      local open, causes, others = form.open, linear_parameters(own, form.open)
      -- The components of w and v have the parameters in them, so that form cannot be solved for one.
      local found = not form.is_named and (solved(own, open, causes) or solved(own, open, others))
      if found or not quantities.may_fit(derivation.field, open, LONGEST_CONDITION) then return found end
      local relation = derivation:relation(open, ">", own.abbreviations)
      local other = derivation:relation(open, ">", own.exit_rates)
      relation = other.size < relation.size - 1 and other or relation
      return relation.size <= (form.is_named and LONGEST_NAMED or LONGEST_CONDITION)
        and { relation = relation }
    end)
    if ok and condition then return condition end
  end
  return nil
end

---@param own Bifurcation
---@param a_at fun(m: Model): number its numerical value
---@return BackwardCondition? condition nil if none that is short could be found and checked
return function(own, a_at)
  local derivation = own.derivation
  local condition = own.named_a and derive(own)
  if not condition then return nil end
  local function is_backward(m) return a_at(m) ~= 0 and (a_at(m) > 0 and 1 or 0) or nil end
  local claim = condition.relation or algebra.number(condition.sign > 0 and 1 or 0)
  local agrees = check.attempt(verify.formula, derivation, claim, is_backward, own.conditions)
  return agrees and condition or nil
end
