-- Names a function of time. One that switches, or reads a table, is an input of the formulas.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local lists = require "epilua.support.lists"
local new_converter = require "epilua.typeset.converter"

local WITHOUT_FORMULA = { "less", "less_equal", "select", "abs", "floor", "lookup" }
local LONGEST_UNNAMED = 4 -- symbols, as in exp(-r t)

---Lets a number such as 0.0172... be written as 2 pi / 365.
---@param derivation Derivation
---@param expr Expr
local function show_pi(derivation, expr)
  local graph = derivation.model:graph()
  for _, node in ipairs(lists.joined(graph:reach({ expr }, "mul"), graph:reach({ expr }, "add"))) do
    for _, value in ipairs { select(2, graph:node(node)) } do
      local top, bottom = algebra.ratio(type(value) == "number" and math.abs(value) / math.pi or 0.5)
      if top % 1 == 0 and top > 0 and top < 1000 and not derivation.names.model_bases.pi then
        local pi = derivation:once("pi", function()
          local symbol =
            derivation:variable({ tree = algebra.number(math.pi) }, derivation.names:claim "pi").symbol
          algebra.as_atom(symbol).serial = 0
          return symbol
        end)
        local symbol = algebra.product(
          algebra.product(algebra.number(top), pi),
          algebra.power(algebra.number(bottom), -1)
        )
        local known = derivation.field.known
        known[math.abs(value)] = known[math.abs(value)]
          or { number = math.abs(value), is_positive = true, symbol = symbol }
      end
    end
  end
end

---@param self OptimalitySymbols
---@param node Symbol a function of time
---@param convert fun(expr: Expr): Fraction
---@param named fun(variable: Variable) gives it its symbol
return function(self, node, convert, named)
  local derivation, graph = self.derivation, self.derivation.model:graph()
  local function has(op) return graph:reach({ node }, op)[1] end
  local variable = { number = 1, note = blocks.sentence "a function of time" }
  if not lists.any(WITHOUT_FORMULA, has) then
    show_pi(derivation, node)
    variable.tree = derivation:written(convert(node))
    if variable.tree.size <= LONGEST_UNNAMED then return end
  end
  named(variable)
  if not variable.tree then
    local equation = not has "lookup"
      and algebra.relation("=", variable.symbol, new_converter(derivation.m, false):read(node))
    variable.note = equation and blocks.sentence("The function of time is %s.", equation)
      or blocks.sentence("%s is a function of time that the model reads from a table.", variable.symbol)
    table.insert(self.forcings, { variable = variable, expr = node })
  end
  self.whole[node] = derivation.field:of(variable)
end
