-- Multiplies expressions out into sums of monomials, so that `-(gamma + mu) * I` in one equation can be
-- matched with `gamma * I` in another. Whatever is not a sum or a product stays whole, as one base.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local monomial = require "epilua.model.monomial"

local terms = {}

-- A product with more terms than this, or nested more deeply, is not multiplied out.
local MOST_TERMS, DEEPEST = 2000, 100

---@class GraphBase: Base
---@field node Symbol
---@field uses_state boolean
---@field is_opaque boolean?

---@alias Terms table<string, Term> by the key of each monomial; their bases are of type GraphBase

---@param sum Terms
---@param key string
---@param term Term
---@param sign number
local function add(sum, key, term, sign)
  local total = monomial.add(sum[key] and sum[key].coefficient or 0, sign * term.coefficient)
  sum[key] = total ~= 0 and (total == term.coefficient and term or monomial.scaled(term, total)) or nil
end

---@param term Term
---@return Terms
local function alone(term) return { [monomial.key(term)] = term } end

---@param sum Terms
---@return integer
local function count(sum)
  local total = 0
  for _ in pairs(sum) do
    total = total + 1
  end
  return total
end

---@param left Terms
---@param right Terms
---@return Terms
local function product(left, right)
  local sum = {}
  for _, a in pairs(left) do
    for _, b in pairs(right) do
      local term = monomial.product(a, b)
      add(sum, monomial.key(term), term, 1)
    end
  end
  return sum
end

---@param graph Graph
---@param opens_branches boolean? takes a choice as a sum of its two sides, each times a factor of 0 or 1
---@param opaque table<Symbol, true>? nodes that stay whole
---@return fun(expr: Expr): Terms expand whose results must not be changed
function terms.expander(graph, opens_branches, opaque)
  opaque = opaque or {}
  local expanded, bases, base_count, sums, depth = {}, {}, 0, {}, 0
  local expand

  local function whole(node)
    if not bases[node] then
      local uses_state = graph:uses(node, "state")
      base_count = base_count + 1
      bases[node] =
        { key = tostring(base_count), node = node, uses_state = uses_state, is_opaque = opaque[node] }
      bases[node].varies = uses_state or graph:uses(node, "time") or graph:uses(node, "input")
    end
    return { coefficient = 1, { base = bases[node], power = 1 } }
  end

  ---A sum that stays whole, such as a divisor, is the same base in whichever order it was written.
  local function as_term(expr)
    if not sums[expr] then
      local sum = expand(expr)
      local parts = lists.map(
        check.keys(sum),
        function(key) return sum[key].coefficient + 0.0 .. " " .. key end
      )
      local text = table.concat(parts, "+")
      sums[text] = sums[text] or #parts == 1 and select(2, next(sum)) or whole(expr)
      sums[expr] = sums[text]
    end
    return sums[expr]
  end

  ---Walks a chain of additions without recursion, as it may be very long.
  local function expand_sum(expr)
    local sum, pending, signs = {}, { expr }, { 1 }
    while #pending > 0 do
      local part, sign = table.remove(pending), table.remove(signs)
      local op, a, b = graph:node(part)
      if not (expanded[part] or opaque[part]) and (op == "add" or op == "sub" or op == "neg") then
        pending[#pending + 1], signs[#signs + 1] = a, op == "neg" and -sign or sign
        if b then
          pending[#pending + 1], signs[#signs + 1] = b, op == "sub" and -sign or sign
        end
      else
        for key, term in pairs(expand(part)) do
          add(sum, key, term, sign)
        end
      end
    end
    return sum
  end

  local function expand_node(expr)
    local op, a, b, c = graph:node(expr)
    if op == "add" or op == "sub" or op == "neg" then return expand_sum(expr) end
    if op == "div" and b ~= 0 then return product(expand(a), alone(monomial.power(as_term(b), -1))) end
    if op == "mul" or op == "pow" and b == 2 then
      local left, right = expand(a), expand(op == "mul" and b or a)
      if count(left) * count(right) <= MOST_TERMS then return product(left, right) end
    elseif op == "pow" and type(b) == "number" and math.tointeger(b) then
      return alone(monomial.power(as_term(a), math.tointeger(b)))
    elseif op == "select" and opens_branches and b + c ~= 1 then
      return expand(apply("select", a, 1, 0) * b + apply("select", a, 0, 1) * c)
    end
    return alone(whole(expr))
  end

  function expand(expr)
    if type(expr) == "number" then return expr == 0 and {} or alone { coefficient = expr } end
    depth = depth + 1
    expanded[expr] = expanded[expr]
      or (depth > DEEPEST or opaque[expr]) and alone(whole(expr))
      or expand_node(expr)
    depth = depth - 1
    return expanded[expr]
  end

  return expand
end

---The terms of a sum that have the same factors apart from parameters.
---@class TermGroup
---@field key string
---@field variable Expr the product of those factors, which is 1 for none
---@field coefficients Expr[] what multiplies it in each term

---@param sum Terms
---@return TermGroup[]
function terms.grouped(sum)
  local groups, by_key = {}, {}
  for _, key in ipairs(check.keys(sum)) do
    local coefficient, variable, varying = sum[key].coefficient, 1, {}
    for _, factor in ipairs(sum[key]) do
      local power = factor.base.node ^ factor.power
      if factor.base.varies then
        variable, varying[#varying + 1] = variable * power, factor
      else
        coefficient = coefficient * power
      end
    end
    local group_key = monomial.key(varying)
    if not by_key[group_key] then
      groups[#groups + 1] = { key = group_key, variable = variable, coefficients = {} }
      by_key[group_key] = groups[#groups]
    end
    table.insert(by_key[group_key].coefficients, coefficient)
  end
  return groups
end

---The groups of a sum with their coefficients added up for some parameter values. Those that cancel are
---left out.
---@param graph Graph
---@param sum Terms
---@param values number[]
---@return { key: string, variable: Expr, coefficient: number }[]
function terms.evaluated(graph, sum, values)
  local groups, exprs = terms.grouped(sum), {}
  for _, group in ipairs(groups) do
    table.move(group.coefficients, 1, #group.coefficients, #exprs + 1, exprs)
  end
  local numbers, used = require("core.kernel").compile(graph, exprs):run(values), 0
  return lists.map(groups, function(group)
    local total, size = 0, 0
    for k = used + 1, used + #group.coefficients do
      total, size = total + numbers[k], size + math.abs(numbers[k])
    end
    used, group.coefficient = used + #group.coefficients, total
    if math.abs(total) <= 1e-14 * size then return nil end
    return group
  end)
end

return terms
