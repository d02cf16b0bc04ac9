-- Writes the rates as a production-destruction system, dx/dt = P(x) - D(x), in which neither term is ever
-- negative. core/equilibria/log_system.c solves it in logarithms.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local fast_exchanges = require "epilua.equilibria.fast_exchanges"
local lists = require "epilua.support.lists"

---The terms' Jacobian, in the states and then the parameter. There is an equation for each state,
---then one for each conserved total, and then one for each group with a fast exchange.
---@class ProductionDestruction: SparseMatrix
---@field equation_count integer
---@field exprs Expr[] the production term of each equation, then the destruction terms
---@field kernel Kernel of those, and then of the Jacobian's entries
---@field rates Expr[] that were split

---A function whose sign follows its operand needs both terms on both sides of its root, or a rate such
---as x log(K / x) would never have both. Each rule takes the operand and the operand's two terms.
---@type table<string, fun(a: Expr, up: Expr, down: Expr): Expr, Expr>
local SIGNED = {}
function SIGNED.log(a) -- kept finite, so that x log(K / x) is 0 at x = 0
  return apply("log1p", apply("min", a, 1e300)), apply("log1p", apply("min", 1 / a, 1e300))
end
function SIGNED.log1p(a, up, down) return apply("log1p", up), apply("log1p", down / (1 + a)) end
function SIGNED.expm1(a, up, down) return -apply("exp", a) * apply("expm1", -up), -apply("expm1", -down) end
for _, op in ipairs { "tanh", "atan" } do
  SIGNED[op] = function(a, up, down)
    local common, value, below = apply(op, apply("min", up, down)), apply(op, a), apply("less", a, 0)
    return common + apply("select", below, 0, value), common - apply("select", below, value, 0)
  end
end

-- A power of a difference, such as (x - K) ^ 3, needs both terms at its root too. Multiplying it out
-- would lose digits, so each term gets a share of K ^ 3 instead. These are the shares, by exponent.
local COMMON_SHARES = { [2] = 1e-4, [3] = 1e-6, [4] = 1e-4, [5] = 1e-6, [6] = 1e-6, [7] = 1e-6 }

---Writes each expression as its positive part minus its negative part, without cancelling between them.
---@param graph Graph
---@param exprs Expr[]
---@return table<Expr, Expr> positive
---@return table<Expr, Expr> negative
local function split(graph, exprs)
  local positive, negative = {}, {}
  for _, part in ipairs(graph:reach(exprs)) do
    local op, a, b, c = graph:node(part)
    if op == "gated_mul" then op = "mul" end -- it gates a logarithm, whose terms are finite already
    if op == "state" then
      positive[part], negative[part] = part, 0
    elseif not graph:uses(part, "state") then
      op = "opaque"
    elseif op == "neg" then
      positive[part], negative[part] = negative[a], positive[a]
    elseif op == "add" or op == "sub" then
      local same, opposite = op == "add" and positive or negative, op == "add" and negative or positive
      positive[part], negative[part] = positive[a] + same[b], negative[a] + opposite[b]
    elseif op == "mul" or op == "div" or op == "gated_div" then
      -- A gated quotient is 0 whenever its numerator is, so an empty population gives no 0 / 0.
      local function scaled(x, y)
        return op == "mul" and x * y or apply("gated_div", x, apply("abs", b)) * apply("less", 0, y)
      end
      local up, down = positive[b], negative[b]
      if op ~= "mul" then
        up, down = apply("less_equal", 0, b), apply("less", b, 0)
      end
      positive[part] = scaled(positive[a], up) + scaled(negative[a], down)
      negative[part] = scaled(positive[a], down) + scaled(negative[a], up)
    elseif op == "pow" and COMMON_SHARES[b] and positive[a] ~= 0 and negative[a] ~= 0 then
      local common = COMMON_SHARES[b] * apply("min", positive[a], negative[a]) ^ b
      positive[part], negative[part] = common + apply("max", part, 0), common + apply("max", -part, 0)
    elseif SIGNED[op] then
      positive[part], negative[part] = SIGNED[op](a, positive[a], negative[a])
    elseif op == "select" or (op == "min" or op == "max") and a ~= 0 and b ~= 0 then
      if op ~= "select" then
        a, b, c = op == "min" and apply("less_equal", a, b) or apply("less_equal", b, a), a, b
      end
      positive[part], negative[part] =
        apply("select", a, positive[b], positive[c]), apply("select", a, negative[b], negative[c])
    end
    if not positive[part] then
      positive[part], negative[part] = apply("max", part, 0), apply("max", -part, 0)
    end
  end
  return positive, negative
end

---@param problem EquilibriumProblem
---@param rates Expr[]
---@param states Symbol[]
---@param groups integer[][]? with a fast exchange
---@return ProductionDestruction
return function(problem, rates, states, groups)
  local model, graph = problem.model, problem.model:graph()
  rates = require("core.system").soften(graph, rates)
  rates = lists.map(rates, function(rate, i) return problem.counters[i] and 0 or rate end)
  local equations = lists.joined(rates)
  for k, total in ipairs(problem.totals) do
    local moving = problem.moving[k]
    local gap = -graph:leaf("parameter", model:parameter_count() + k + (moving and #problem.totals or 0))
    if moving then gap = gap - moving end
    for _, position in ipairs(check.keys(total.weights)) do
      gap = gap + total.weights[position] * states[position]
    end
    equations[#rates + k] = gap
  end
  for _, members in ipairs(groups or {}) do
    equations[#equations + 1] = fast_exchanges.summed_rate(graph, rates, members)
  end
  local exprs, positive, negative = {}, split(graph, equations)
  for i, equation in ipairs(equations) do
    exprs[i], exprs[#equations + i] = positive[equation], negative[equation]
  end
  local terms =
    graph:jacobian(exprs, lists.joined(states, { model:parameter_symbols()[problem.parameter] }))
  terms.size, terms.equation_count, terms.exprs, terms.rates = #exprs + 1, #equations, exprs, rates
  terms.kernel = compile(graph, lists.joined(exprs, terms.values))
  return terms
end
