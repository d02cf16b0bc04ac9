-- A piecewise expression as a name such as u_1, defined by cases, times the factors that the cases share.
local abbreviations = require "epilua.typeset.abbreviations"
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"

---@param values MathTree[]
---@return MathTree product of the factors that all the values have
local function common_factors(values)
  local counts, common = {}, { coefficient = 1 }
  for _, value in ipairs(values) do
    for _, factor in ipairs(#value.terms == 1 and value.terms[1] or {}) do
      local key = factor.base.key .. factor.power
      counts[key] = (counts[key] or 0) + 1
      if counts[key] == #values then table.insert(common, factor) end
    end
  end
  return algebra.of_terms { common }
end

---@param values MathTree[]
---@return number coefficient the one that all the values have; or else -1 if none is positive, or 1
local function common_coefficient(values)
  local first, alike, negative = nil, true, true
  for _, value in ipairs(values) do
    if #value.terms > 1 then return 1 end
    local own = value.terms[1] and value.terms[1].coefficient
    first = first or own
    alike, negative = alike and own == first, negative and (own or -1) < 0
  end
  return alike and first or negative and -1 or 1
end

---@param converter Converter
---@param values MathTree[]
---@param conditions MathTree[]
---@return MathTree
local function factored(converter, values, conditions)
  local common, coefficient = common_factors(values), common_coefficient(values)
  local cases, differ = { kind = "cases" }, false
  for i, value in ipairs(values) do
    local remainder = algebra.product(value, algebra.power(common, -1))
    for _, term in ipairs(remainder.terms) do
      term.coefficient = term.coefficient / coefficient
    end
    cases[2 * i - 1], cases[2 * i] = algebra.sum { remainder }, conditions[i]
    differ = differ or value.key ~= values[1].key
  end
  if not differ then return values[1] end
  local name = abbreviations.define(converter, algebra.atom(cases))
  return algebra.product(name, algebra.product(algebra.number(coefficient), common))
end

---Matches up the terms of sums that differ only in their constants, such as a X + b Y and c X + d Y.
---@param sums MathTree[]
---@return MathTree[][]? groups of like terms, with one from each sum; nil if the sums do not match
local function like_terms(sums)
  local groups, count = {}, #sums[1].terms
  for i, sum in ipairs(sums) do
    if count < 2 or #sum.terms ~= count then return nil end
    for k, term in ipairs(sum.terms) do
      local variables = lists.filter(term, function(factor) return factor.base.varies end)
      local key = algebra.of_terms({ lists.with(variables, { coefficient = 1 }) }).key
      if i == 1 and not groups[key] then
        groups[k] = {}
        groups[key] = groups[k]
      end
      if not groups[key] or groups[key][i] then return nil end
      groups[key][i] = algebra.of_terms { term }
    end
  end
  return groups
end

---@param converter Converter
---@param values Expr[] one for each case
---@param conditions MathTree[]
---@return MathTree
return function(converter, values, conditions)
  local function by_cases(formulas) return factored(converter, formulas, conditions) end
  local groups = like_terms(lists.map(values, function(value) return converter:read(value) end))
  if groups then return algebra.sum(lists.map(groups, by_cases)) end
  return by_cases(lists.map(values, function(value) return converter:operand(value) end))
end
