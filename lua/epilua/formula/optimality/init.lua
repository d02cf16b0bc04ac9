-- m:formula "optimality": the necessary conditions of Pontryagin's principle. With H = L + lambda . f, the
-- adjoints satisfy dlambda/dt = -dH/dx and equal the gradient of the final cost at the end, and the controls
-- minimise H at each time (Lenhart and Workman, Optimal Control Applied to Biological Models, 2007).
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local control_law = require "epilua.formula.optimality.control"
local document = require "epilua.formula.result.document"
local hamiltonian = require "epilua.formula.optimality.hamiltonian"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local new_check = require "epilua.formula.optimality.numerical"
local new_problem = require "epilua.control.problem"
local new_symbols = require "epilua.formula.optimality.symbols"
local request = require "epilua.simulate.request"
local result = require "epilua.formula.result"

local sentence = blocks.sentence

local CHECKED_SPAN = 100 -- of the times at which the formulas are checked, if the end is not given

---@class OptimalitySystem: OptimalitySymbols
---@field terms WeightedRate[] of the Hamiltonian
---@field verify fun(tree: MathTree, expected: function)
---@field h MathTree the name of the Hamiltonian

---@class SystemMember
---@field key string
---@field formula Formula?
---@field reason string? why there is none
---@field equation Equation
---@field remarks Block[]?

---@param derivation Derivation
---@return ControlProblem
local function problem_of(derivation)
  local options = derivation.options
  if not (options.controls and (options.cost or options.final_cost)) then
    check.fail "the optimality system needs the options 'controls', and 'cost' or 'final_cost'"
  end
  if options.time then check.fail "the optimality system holds at all times, so it takes no 'time'" end
  local span = { from = options.from, to = options.to or (options.from or 0) + CHECKED_SPAN }
  return new_problem(derivation.m, options, request.span(span, "the optimality system"))
end

---@param system OptimalitySystem
---@param key string
---@param typed string its name in code
---@param equation Equation
---@param remarks Block[]?
---@return SystemMember
local function member(system, key, typed, equation, remarks)
  local variable = system.derivation:variable(
    { tree = equation.right },
    { base = typed, subscripts = {}, typed = typed }
  )
  local formula = result.new(
    system.derivation,
    { variable = variable, text = { { equations = { equation } } }, remarks = remarks }
  )
  return { key = key, formula = formula, equation = equation, remarks = remarks }
end

---@param members SystemMember[]
---@return Block[]
local function text_of(members)
  local equations = lists.map(members, function(own) return own.equation end)
  return { equations[1] and { equations = equations } }
end

---@param system OptimalitySystem
---@param terms WeightedRate[]
---@param by Variable
---@param sign integer
---@return WeightedRate[]
local function derivative(system, terms, by, sign)
  return hamiltonian.mapped(
    terms,
    function(rate) return sign * system.derivation.field:derivative(rate, by) end
  )
end

---@param system OptimalitySystem
---@return SystemMember
local function the_hamiltonian(system)
  local tree = hamiltonian.whole(system, system.terms)
  system.verify(tree, function(point)
    local terms, sum =
      lists.map(point.run "rates", function(rate, i) return rate * point.inputs[#system.controls + i] end),
      0
    for _, term in ipairs(terms) do
      sum = sum + term
    end
    return sum, terms
  end)
  return member(
    system,
    "hamiltonian",
    algebra.as_atom(system.h).name.typed,
    { left = system.h, right = tree }
  )
end

---@param system OptimalitySystem
---@return SystemMember[]
local function adjoint_equations(system)
  return lists.map(system.positions, function(i)
    local tree =
      hamiltonian.written(system.derivation, derivative(system, system.terms, system.states[i], -1))
    system.verify(tree, function(point) return -point.run("slopes")[i], point.run "slopes" end)
    local adjoint = system.adjoints[i].symbol
    local left = algebra.atom { kind = "derivative", name = "d", adjoint, system.time.symbol }
    return member(
      system,
      system.names[i].typed,
      "d" .. algebra.as_atom(adjoint).name.typed,
      { left = left, right = tree }
    )
  end)
end

---@param system OptimalitySystem
---@param ending MathTree the name of the final time
---@return SystemMember[]
local function final_conditions(system, ending)
  local cost = hamiltonian.of_cost(system, system.last)
  return lists.map(system.positions, function(i)
    local tree = hamiltonian.written(system.derivation, derivative(system, cost, system.states[i], 1))
    system.verify(tree, function(point) return point.run("final")[1 + i] end)
    local adjoint = system.adjoints[i].symbol
    local equation = { left = algebra.atom { kind = "apply", adjoint, ending }, right = tree }
    return member(
      system,
      system.names[i].typed,
      algebra.as_atom(adjoint).name.typed .. "_final",
      equation
    )
  end)
end

---@param system OptimalitySystem
---@param c integer
---@return SystemMember gradient
---@return SystemMember control
local function of_control(system, c)
  local derivation, u = system.derivation, system.controls[c]
  local name, slope = algebra.as_atom(u.symbol).name, derivative(system, system.terms, u, 1)
  local tree = hamiltonian.written(derivation, slope)
  system.verify(
    tree,
    function(point) return point.run("slopes")[#system.problem.states + c], point.run "slopes" end
  )
  local left = algebra.atom { kind = "derivative", name = "partial", system.h, u.symbol }
  local named =
    derivation:variable({ tree = tree }, derivation.names:fresh { "phi", "sigma", "Phi", "s" })
  named.note = sentence("the derivative of %s by %s", system.h, u.symbol)
  local law = control_law(system, c, slope, named.symbol, system.verify)
  local gradient = member(system, name.typed, "dH_d" .. name.typed, { left = left, right = tree })
  if not law.tree then
    local reason = ("it is only implicit, where .gradients.%s is 0"):format(name.typed)
    return gradient,
      { key = name.typed, reason = reason, equation = document.equation(named), remarks = law.remarks }
  end
  local equation = { left = algebra.atom { kind = "star", name = name }, right = law.tree }
  return gradient, member(system, name.typed, name.typed .. "_optimal", equation, law.remarks)
end

---@param derivation Derivation
---@param problem ControlProblem? by default that of the derivation's options
---@return Formula
return function(derivation, problem)
  local system, taken = new_symbols(derivation, problem or problem_of(derivation)), derivation.names
  system.terms, system.verify = hamiltonian.terms(system), new_check(system)
  local script = { base = "H", accent = "script", subscripts = {}, typed = "Hamiltonian" }
  system.h = names.formula(taken:is_free "H" and taken:claim "H" or script)
  local ending = names.formula(taken:claim(taken:is_free "T" and "T" or "t_f"))
  local h, adjoints, finals =
    the_hamiltonian(system), adjoint_equations(system), final_conditions(system, ending)
  local gradients, controls, remarks = {}, {}, {}
  for c in ipairs(system.controls) do
    gradients[c], controls[c] = of_control(system, c)
    remarks = lists.joined(remarks, controls[c].remarks)
  end
  local function group(key, members, notes)
    return {
      key = key,
      formula = result.new(derivation, { members = members, text = text_of(members), remarks = notes }),
    }
  end
  local priced = lists.filter(finals, function(own) return own.equation.right.terms[1] end)
  local final_time = derivation.options.to
    and algebra.relation("=", ending, algebra.number(derivation.options.to))
  local at_end = priced[1]
      and (#priced < #finals and "the adjoints are 0 except for" or "with the states taken there,")
    or "all the adjoints are 0."
  return result.new(derivation, {
    members = {
      h,
      group("adjoints", adjoints),
      group("final", finals),
      group("controls", controls, remarks),
      group("gradients", gradients),
    },
    text = lists.joined(
      { sentence "The Hamiltonian is" },
      text_of { h },
      { sentence "The adjoints satisfy" },
      text_of(adjoints),
      { sentence("At the final time %s, %s", final_time or ending, at_end) },
      text_of(priced),
      {
        sentence(
          controls[2] and "Each control, with the others held, minimises the Hamiltonian at each time:"
            or "The control minimises the Hamiltonian at each time:"
        ),
      },
      text_of(controls)
    ),
    remarks = remarks,
  })
end
