-- An endemic state that has no closed form: the polynomial in the force of infection, and the compartments in
-- terms of its root.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local descartes = require "epilua.formula.endemic.descartes"
local document = require "epilua.formula.result.document"
local evaluator = require "epilua.formula.evaluate"
local exit_rates = require "epilua.formula.exit_rates"
local lists = require "epilua.support.lists"
local numerical = require "epilua.formula.endemic.numerical"
local render_text = require "epilua.typeset.render.text"
local result = require "epilua.formula.result"
local signs = require "epilua.formula.algebra.signs"
local text = require "epilua.support.text"

local polynomial = {}

local sentence = blocks.sentence

---Names such as a2, a1 and a0, with the first letter for which all of them are free.
---@param derivation Derivation
---@param degree integer
---@return table<integer, MathName> names by power
local function coefficient_names(derivation, degree)
  local names = derivation.names
  for _, is_strict in ipairs { true, false } do
    for letter in ("abABCDghuw"):gmatch "." do
      local is_free = not (is_strict and names.model_bases[letter])
      for power = 0, degree do
        is_free = is_free and names:is_free(letter .. power)
      end
      local claimed = {}
      for power = 0, is_free and degree or -1 do
        claimed[power] = names:claim(letter .. power)
      end
      if is_free then return claimed end
    end
  end
  check.fail "there are no letters left for the coefficients of another polynomial"
end

---Writes a fraction as a multiple of R0 - 1 or of 1 - R0, if that leaves a positive factor.
---@param derivation Derivation
---@param f Fraction
---@param threshold Threshold
---@return MathTree?
function polynomial.multiple_of_excess(derivation, f, threshold)
  local ratio = f / threshold.excess
  local is_multiple = not f:is_zero() and #ratio.bottom <= #f.bottom
  local sign = is_multiple and signs.of(derivation.field, ratio)
  if not sign then return nil end
  local factor = derivation:written(ratio * sign, exit_rates(derivation).all)
  return algebra.product(factor, descartes.excess(threshold.power, sign))
end

---The root for `evaluate` to use when it is given none.
---@param derivation Derivation
---@param state EndemicState
---@param m Model
---@param given table<Variable, number>? nil while formulas are being written, which any root will do for
---@return number
local function only_root(derivation, state, m, given)
  local found = numerical.states(state, m, given)
  if given and #found == 1 and not numerical.is_at_rest(derivation, state, m, found[1]) then
    check.warn "the formula does not hold at these values: its state is not an equilibrium"
  end
  if #found == 1 then return found[1].root end
  if not given then return state.solution.unknown.number end
  local name = render_text { sentence("%s", state.solution.unknown.symbol) }
  if not found[1] then
    check.fail("there is no such endemic state at these values; change them, or pass [%q] = ...", name)
  end
  local roots = lists.map(found, function(vector) return text.number(vector.root, 10) end)
  check.fail(
    "there are %d endemic states at these values, with %s = %s; choose one, as in f:evaluate { [%q] = %s }",
    #found,
    name,
    table.concat(roots, " and "),
    name,
    roots[#roots]
  )
end

---Gives the state its coefficients, and each of its other unknowns a tree.
---@param derivation Derivation
---@param state EndemicState
function polynomial.write(derivation, state)
  local field, solution = derivation.field, state.solution
  local unknown, threshold = solution.unknown, not state.thresholds[2] and state.thresholds[1] or nil
  local c = solution.polynomial:coefficients(unknown.index)
  local scale = (signs.of(field, c[#c]) or field:value(c[#c])) < 0 and -1 or 1
  local names, known, terms = coefficient_names(derivation, #c), {}, {}
  state.coefficients = {}
  for power = #c, 0, -1 do
    local ok, sign = derivation:attempt(0.03, descartes.sign, field, c[power] * scale, threshold)
    table.insert(known, ok and sign or {})
    local tree = threshold and polynomial.multiple_of_excess(derivation, c[power] * scale, threshold)
    local own = { tree = tree or derivation:written(c[power] * scale, exit_rates(derivation).all) }
    own.note = descartes.described(known[#known], threshold)
    local symbol = derivation:variable(own, names[power]).symbol
    table.insert(state.coefficients, symbol)
    table.insert(
      terms,
      power == 0 and symbol or algebra.product(symbol, algebra.power(unknown.symbol, power))
    )
  end
  state.conclusion = descartes.conclusion(known, state.coefficients, threshold)
  state.equation = { left = algebra.sum(terms), right = algebra.number(0) }
  local relation = algebra.relation("=", state.equation.left, state.equation.right)
  unknown.note = sentence("%s is a positive root of %s.", unknown.symbol, relation)
  function unknown.input(m, given) return only_root(derivation, state, m, given) end
  state.values[unknown], state.is_always_positive = field:of(unknown), true
  local forces = lists.map(solution.forces, function(force) return force.variable end)
  for _, x in ipairs(lists.joined(forces, state.system.unknowns)) do
    local value = solution.related[x] or solution.staged[x]
    if value then
      x.tree, state.values[x] = derivation:written(value, exit_rates(derivation).all), field:of(x)
      state.is_always_positive = state.is_always_positive
        and (signs.of(field, value) or signs.of(field, solution.staged[x])) == 1
    end
  end
end

---@param derivation Derivation
---@param state EndemicState
---@return Block[] text the equation and its coefficients
function polynomial.text(derivation, state)
  local unknown = state.solution.unknown
  local force = lists.filter(state.solution.forces, function(each) return each.variable == unknown end)[1]
  local definitions = lists.map(
    state.coefficients,
    function(symbol) return document.equation(algebra.as_atom(symbol).variable) end
  )
  if not force then
    return { unknown.note, sentence "Its coefficients are", { equations = definitions } }
  end
  local meaning = derivation:written(force.value)
  local ok, other = derivation:attempt(
    0.02,
    function() return derivation:written(derivation.field:substitute(force.value, state.system.replaced)) end
  )
  return {
    sentence "The force of infection",
    {
      equations = {
        { left = unknown.symbol, right = ok and other.size <= meaning.size and other or meaning },
      },
    },
    sentence "is a positive root of",
    { equations = { state.equation } },
    sentence "with",
    { equations = definitions },
  }
end

---@param derivation Derivation
---@param state EndemicState
---@param text_of_state Block[] what it prints
---@return Formula
function polynomial.formula(derivation, state, text_of_state)
  local coefficients, degree = {}, #state.coefficients - 1
  for i, symbol in ipairs(state.coefficients) do
    local variable = algebra.as_atom(symbol).variable
    local sign = render_text { variable.note }
    coefficients[i] =
      result.new(derivation, { variable = variable, conditions = state.ties, fields = { sign = sign } })
  end
  local roots = numerical.positive_roots(lists.map(state.coefficients, evaluator(derivation.m)))
  local name = derivation.names:is_free "P" and derivation.names:claim "P"
    or derivation.names:fresh { "P" }
  return result.new(derivation, {
    variable = derivation:variable({ tree = state.equation.left, number = 0 }, name),
    conditions = state.ties,
    text = text_of_state,
    fields = {
      coefficients = coefficients,
      degree = degree,
      roots = roots,
      unknown = render_text { sentence("%s", state.solution.unknown.symbol) },
    },
  })
end

return polynomial
