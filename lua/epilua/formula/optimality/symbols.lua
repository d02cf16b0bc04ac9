-- The symbols of an optimality system, and the conversion of its rates and costs to fractions in them. A
-- total such as N gets a name, and so does each part of a rate that depends on the time but on no state.
local algebra = require "epilua.typeset.algebra"
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local local_names = require "epilua.language.local_names"
local name_forcing = require "epilua.formula.optimality.forcing"
local new_conversion = require "epilua.formula.convert"

local ADJOINT_LETTERS = { "lambda", "p", "psi", "xi", "zeta", "q", "z", "chi", "adjoint" }
local SWITCHES = { "less", "less_equal", "select", "min", "max", "abs", "floor", "lookup" }

---@class OptimalitySymbols
---@field derivation Derivation
---@field problem ControlProblem
---@field positions integer[] among the problem's states: the compartments, and the columns that a cost reads
---@field rates table<integer, Expr> by those positions, as are the next three
---@field names table<integer, MathName>
---@field states table<integer, Variable>
---@field adjoints table<integer, Variable>
---@field running Expr
---@field last Expr
---@field controls Variable[]
---@field time Variable
---@field forcings { variable: Variable, expr: Expr }[] the functions of time that have no formula
---@field whole table<Symbol, Fraction> the expressions that have a name
---@field convert fun(expr: Expr): Fraction

---@param derivation Derivation
---@param variable Variable
---@param name MathName
---@return Variable variable which stands after the constants in a product
local function varying(derivation, variable, name)
  local atom = algebra.as_atom(derivation:variable(variable, name).symbol)
  atom.varies = true
  variable.symbol = algebra.atom(atom)
  return variable
end

---@param self OptimalitySymbols
---@param expr Expr
---@return boolean
local function uses_state_or_control(self, expr)
  local graph, is_control = self.derivation.model:graph(), lists.set(self.problem.positions)
  return graph:uses(expr, "state")
    or lists.any(graph:leaves({ expr }, "parameter"), function(i) return is_control[i] end)
end

---@param self OptimalitySymbols
---@param exprs Expr[]
local function refuse_switches(self, exprs)
  local graph = self.derivation.model:graph()
  for _, op in ipairs(SWITCHES) do
    for _, node in ipairs(graph:reach(exprs, op)) do
      if uses_state_or_control(self, op == "select" and select(2, graph:node(node)) or node) then
        check.fail(
          "a rate or a cost %s a state or a control, so the Hamiltonian is not smooth and one optimality "
            .. "system does not cover it; write it with smooth functions, or solve it with m:optimize",
          op == "lookup" and "reads a table at" or "switches on"
        )
      end
    end
  end
end

---A switch in time between rates that have states in them becomes their sum, weighted by an indicator.
---@param self OptimalitySymbols
---@param exprs Expr[]
---@return Expr[]
local function without_time_switches(self, exprs)
  local graph = self.derivation.model:graph()
  local function is_mixed(node)
    return graph:uses((select(2, graph:node(node))), "time") and uses_state_or_control(self, node)
  end
  for node in function() return lists.filter(graph:reach(exprs, "select"), is_mixed)[1] end do
    local _, condition, if_true, if_false = graph:node(node)
    local is_on, is_off = apply("select", condition, 1, 0), apply("select", condition, 0, 1)
    exprs = graph:substitute(exprs, { node }, { is_on * if_true + is_off * if_false })
  end
  return exprs
end

---@param self OptimalitySymbols
local function add_states(self)
  local derivation, problem, model = self.derivation, self.problem, self.derivation.model
  local names, is_read =
    derivation.names, lists.set(model:graph():leaves({ problem.running, problem.last }, "state"))
  for position in ipairs(problem.states) do
    local column = model:accumulated()[position - model:size()]
    if not column or is_read[position] then
      table.insert(self.positions, position)
      self.rates[position] = column and column.value or model:rhs()[position]
      self.names[position] = column and names:claim(column.name) or names.state[position]
      self.states[position] =
        varying(derivation, { number = 1, is_positive = true }, self.names[position])
    end
  end
end

---@param self OptimalitySymbols
local function add_adjoints(self)
  local names = self.derivation.names
  local function is_unused(letter)
    return not names.model_bases[letter]
      and not lists.any(
        self.positions,
        function(i) return not names:is_free(letter .. "_" .. self.names[i].typed) end
      )
  end
  local letter = lists.filter(ADJOINT_LETTERS, is_unused)[1] or "costate"
  for _, position in ipairs(self.positions) do
    local own = self.names[position]
    local name =
      { base = letter, subscripts = lists.joined({ own.base .. (own.accent or "") }, own.subscripts) }
    name.typed = letter .. "_" .. own.typed
    self.adjoints[position] =
      self.derivation:variable({ number = 1 }, names:reserve(name) or names:claim(name.typed))
  end
end

---Signs may be proved only from what holds between the bounds of the controls.
---@param self OptimalitySymbols
local function add_controls(self)
  local field, problem = self.derivation.field, self.problem
  for c, position in ipairs(problem.positions) do
    local control = field:as_variable(self.derivation:parameter(position))
    self.controls[c], control.is_positive = control, problem.low[c] >= 0
    field.assumptions = lists.filter(field.assumptions, function(f)
      local function holds(bound)
        return field:value(field:substitute(f, { [control] = field:number(bound) })) >= 0
      end
      return holds(problem.low[c]) and holds(problem.high[c])
    end)
  end
end

---@param self OptimalitySymbols
---@param node Symbol
---@param default string?
---@param letters string[]
---@return MathName name the author's own, if that is free
local function name_of(self, node, default, letters)
  local names = self.derivation.names
  local own = self.derivation.model:cached("locals", local_names)[node] or default
  return own and names:is_free(own) and names:claim(own) or names:fresh(letters)
end

---@param self OptimalitySymbols
---@param exprs Expr[]
---@param convert fun(expr: Expr): Fraction
local function name_forcings(self, exprs, convert)
  local graph, seen, queue = self.derivation.model:graph(), {}, lists.joined(exprs)
  for _, node in ipairs(queue) do
    if type(node) == "userdata" and not seen[node] and graph:uses(node, "time") then
      seen[node] = true
      local op, a, b, c = graph:node(node)
      if uses_state_or_control(self, node) then
        table.move({ a, b, c }, 1, 3, #queue + 1, queue)
      elseif op ~= "time" then
        name_forcing(
          self,
          node,
          convert,
          function(variable)
            self.derivation:variable(variable, name_of(self, node, nil, { "g", "h", "f" }))
          end
        )
      end
    end
  end
end

---@param self OptimalitySymbols
---@param exprs Expr[]
---@param convert fun(expr: Expr): Fraction
local function name_totals(self, exprs, convert)
  local derivation, graph, field = self.derivation, self.derivation.model:graph(), self.derivation.field
  local locals, is_divisor, by_key = derivation.model:cached("locals", local_names), {}, {}
  for _, node in ipairs(lists.joined(graph:reach(exprs, "div"), graph:reach(exprs, "gated_div"))) do
    is_divisor[select(3, graph:node(node))] = true
  end
  for _, node in ipairs(graph:reach(exprs, "add")) do
    if
      (locals[node] or is_divisor[node])
      and not graph:uses(node, "parameter")
      and not graph:uses(node, "time")
    then
      local total, plain = convert(node), field:number(0)
      for _, position in ipairs(graph:leaves({ node }, "state")) do
        plain = plain + field:of(self.states[position])
      end
      if total:key() == plain:key() then
        by_key[total:key()] = by_key[total:key()]
          or varying(derivation, {
            definition = total,
            tree = derivation:written(total),
            number = field:value(total),
            is_positive = true,
          }, name_of(self, node, "N", { "N" }))
        self.whole[node] = field:of(by_key[total:key()])
      end
    end
  end
end

---@param derivation Derivation
---@param problem ControlProblem
---@return OptimalitySymbols
return function(derivation, problem)
  local field, model = derivation.field, derivation.model
  local self =
    { derivation = derivation, problem = problem, positions = {}, rates = {}, names = {}, states = {} }
  self.adjoints, self.controls, self.forcings, self.whole = {}, {}, {}, {}
  self.time = varying(
    derivation,
    { number = 1, is_positive = problem.from >= 0 },
    { base = "t", subscripts = {}, typed = "t" }
  )
  add_states(self)
  add_controls(self)
  local rates = lists.map(self.positions, function(position) return self.rates[position] end)
  local exprs, state = lists.joined({ problem.running, problem.last }, rates), {}
  refuse_switches(self, exprs)
  exprs = without_time_switches(self, exprs)
  self.running, self.last = exprs[1], exprs[2]
  for i, position in ipairs(self.positions) do
    self.rates[position] = exprs[2 + i]
  end
  for position in ipairs(problem.states) do
    state[position] = self.states[position] and field:of(self.states[position]) or field:number(0)
  end
  local function converter(known)
    return new_conversion(
      derivation,
      state,
      nil,
      lists.with(known, { [model:time()] = field:of(self.time) })
    )
  end
  name_forcings(self, exprs, converter {})
  name_totals(self, exprs, converter {})
  add_adjoints(self)
  self.convert = converter(self.whole)
  return self
end
