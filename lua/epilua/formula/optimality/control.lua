-- The value of one control that minimises the Hamiltonian between its bounds, with the others held.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local hamiltonian = require "epilua.formula.optimality.hamiltonian"
local lists = require "epilua.support.lists"
local signs = require "epilua.formula.algebra.signs"

local sentence = blocks.sentence

local BISECTIONS = 60
local CONVEX = "The Hamiltonian is convex in it, so it is that root, or else the bound at which the "
  .. "Hamiltonian is lower."
local NOT_CONVEX = "The Hamiltonian is not proved convex in it, so its value at each root must be compared "
  .. "with those at the bounds."

---@class ControlLaw
---@field tree MathTree? the control; nil if it is only implicit
---@field is_linear boolean?
---@field remarks Block[]

---@param name string
---@param ... MathTree
---@return MathTree
local function call(name, ...) return algebra.atom { kind = "call", name = name, ... } end

---Where the numerical dH/du changes sign, or the bound to which it points.
---@param problem ControlProblem
---@param c integer
---@param point ControlPoint
---@return number
local function by_bisection(problem, c, point)
  local low, high, inputs = problem.low[c], problem.high[c], lists.joined(point.inputs)
  for _ = 1, BISECTIONS do
    inputs[c] = (low + high) / 2
    local is_rising = point.run("slopes", inputs)[#problem.states + c] >= 0
    low, high = is_rising and low or inputs[c], is_rising and inputs[c] or high
  end
  return low
end

---If dH/du = a u^k + b with a > 0, this is -b / a.
---@param derivation Derivation
---@param slope WeightedRate[] dH/du
---@param u Variable
---@return MathTree? power
---@return integer? k
local function stationary_power(derivation, slope, u)
  local field = derivation.field
  local total = hamiltonian.total(field, slope)
  if total.bottom:degrees()[u.index] then return nil end
  local c = total:coefficients(u.index)
  local k, a = #c, c[#c]
  local is_binomial = k > 0
    and (total - c[0] - a * field:of(u) ^ k):is_zero()
    and not field:depends(a, u)
    and not field:depends(c[0], u)
  if not (is_binomial and signs.of(field, a) == 1 and (k == 1 or u.is_positive)) then return nil end
  local rest = hamiltonian.mapped(
    slope,
    function(rate) return -field:substitute(rate, { [u] = field:number(0) }) end
  )
  local top = hamiltonian.written(derivation, rest)
  if a:number() == 1 then return top, k end
  if not (top.terms[2] or a:number() and a:number() > 1) then
    return hamiltonian.written(derivation, hamiltonian.mapped(rest, function(rate) return rate / a end)),
      k
  end
  return algebra.product(top, algebra.power(derivation:written(a), -1)), k
end

---@param symbols OptimalitySymbols
---@param c integer
---@param slope WeightedRate[] dH/du
---@param gradient MathTree its name
---@param verify fun(tree: MathTree, expected: function)
---@return ControlLaw
return function(symbols, c, slope, gradient, verify)
  local derivation, field, problem, u =
    symbols.derivation, symbols.derivation.field, symbols.problem, symbols.controls[c]
  local low, high, zero =
    algebra.number(problem.low[c]), algebra.number(problem.high[c]), algebra.number(0)
  local function relation(name) return algebra.relation(name, gradient, zero) end
  local curvature = hamiltonian.total(
    field,
    hamiltonian.mapped(slope, function(rate) return field:derivative(rate, u) end)
  )
  local law = { is_linear = curvature:is_zero(), remarks = {} }
  local power, k = stationary_power(derivation, slope, u)
  if law.is_linear then
    law.tree = algebra.atom { kind = "cases", high, relation "<", low, algebra.number(1) }
    law.remarks[1] = sentence(
      "The Hamiltonian is linear in %s, so the control is bang-bang, with the switching function %s. If %s "
        .. "over an interval, the arc is singular, and %s lies between its bounds there; it is found by "
        .. "differentiating that equation in time until %s appears.",
      u.symbol,
      gradient,
      relation "=",
      u.symbol,
      u.symbol
    )
  elseif power then
    local root = k == 1 and power
      or algebra.atom { kind = "power", call("max", zero, power), algebra.number(1 / k) }
    law.tree = call("min", call("max", low, root), high)
    if k == 1 then
      -- Most random points put the control on a bound, so the value inside the projection is checked too.
      verify(power, function(point)
        local step = point.run("slopes")[#problem.states + c] / point.run("curvatures")[c]
        return point.inputs[c] - step, { point.inputs[c] }
      end)
    end
  else
    law.remarks[1] = sentence(
      "No closed form was found for %s. Between %s and %s it solves %s. %s",
      u.symbol,
      low,
      high,
      relation "=",
      signs.of(field, curvature) == 1 and CONVEX or NOT_CONVEX
    )
  end
  if law.tree then
    verify(
      law.tree,
      function(point) return by_bisection(problem, c, point), { problem.low[c], problem.high[c] } end
    )
  end
  return law
end
