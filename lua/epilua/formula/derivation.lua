-- What the formulas of one call share: the model, their symbols, and the conditions under which they hold.
local algebra = require "epilua.typeset.algebra"
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local evaluator = require "epilua.formula.evaluate"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local new_conversion = require "epilua.formula.convert"
local new_field = require "epilua.formula.algebra.field"
local new_name_table = require "epilua.typeset.name_table"
local shorten = require "epilua.formula.algebra.shorten"
local signs = require "epilua.formula.algebra.signs"
local written = require "epilua.formula.algebra.written"

local MOST_COMPARTMENTS, MOST_PARAMETERS, MOST_NODES = 100, 500, 20000
local SPARE_VARIABLES = 100 -- beside those for parameters and compartments; a document has twice as many
-- The terms that may be computed for one result, which takes a few seconds at most.
local WORK = 1500000
local FIRST_NAMED_SERIAL = 1e6 -- puts named quantities after the parameters in a product

---@class DerivationSetting
---@field is_numerical boolean? true gives names but no `field`, for a model of any size
---@field share number? of the usual allowance of work, for all the parts of a result together
---@field names NameTable? of the document that the formulas are for
---@field locals table<Symbol, MathName>? the names that this document has given to locals of `dynamics`
---@field brackets table<string, MathName>? the names that it has given to brackets, by their text
---@field basic_names table<string, true>? those in it that the disease-free state and R0 have taken

---@class Derivation
---@field setting DerivationSetting
---@field m Model
---@field model AnalysedModel
---@field options FormulaOptions
---@field time number at which changing rates are frozen
---@field field Field
---@field names NameTable
---@field conditions MathTree[] the relations that must hold for the formulas to be right
---@field fixed PositionSet the parameters that a condition ties to their present values
---@field shares Abbreviation[] brackets such as 1 - p, which are kept whole
---@field is_comparable (fun(variant: Model): boolean)? false for a model on another branch
local Derivation = {}
Derivation.__index = Derivation

local new_derivation

---Computes something once for all the formulas.
---@generic T
---@param key any
---@param compute fun(derivation: Derivation): T
---@return T
function Derivation:once(key, compute)
  if self.cache[key] == nil then self.cache[key] = compute(self) end
  return self.cache[key]
end

---Runs a part of the work that may fail, as when its algebra is too large, without stopping the rest.
---@param share number of the allowed work that it may use
---@param action function
---@param ... any
---@return boolean ok
---@return any result or the reason
function Derivation:attempt(share, action, ...)
  local ring = self.field.ring
  local before = ring:allow(0)
  local allowed = math.min(before, math.floor(share * WORK))
  ring:allow(allowed)
  local ok, result = check.attempt(action, ...)
  ring:allow(before - allowed + math.max(0, ring:allow(0)))
  -- A fault in epilua itself is no reason to give for a missing formula.
  if not ok and result:find "^%[epilua%]" then error(result, 0) end
  return ok, result
end

---Allows the work for one kind of formula.
function Derivation:begin() self.field.ring:allow(math.floor(WORK * (self.setting.share or 1))) end

---Allows the full amount again, for the next part of a result, unless all its parts have one smaller share.
function Derivation:renew()
  if not self.setting.share then self:begin() end
end

---A new derivation for the same document, as at other values of the parameters. It derives R0 again, and so
---may take the same names for that, but no others that are in use.
---@param m Model
---@param options FormulaOptions
---@param what string
---@param is_numerical boolean?
---@return Derivation
function Derivation:another(m, options, what, is_numerical)
  local setting = lists.with(self.setting, { is_numerical = is_numerical or false })
  setting.names = setting.names and setting.names:releasing(setting.basic_names)
  return new_derivation(m, options, what, setting)
end

---Gives a variable its symbol.
---@param variable Variable
---@param name MathName
---@param stars string? "*" for a value at the disease-free state, "**" for one at an endemic state
---@return Variable
function Derivation:variable(variable, name, stars)
  self.serial = self.serial + 1
  local atom = { kind = stars and "star" or "name", name = name, stars = stars, variable = variable }
  atom.serial, atom.varies = variable.parameter or self.serial, stars and true
  variable.symbol = algebra.atom(atom)
  variable.number = variable.number or evaluator(self.m)(variable.symbol)
  return variable
end

---@param position integer
---@return Fraction
function Derivation:parameter(position)
  return self:once(position, function()
    local variable = { parameter = position, is_positive = instance.values(self.m)[position] >= 0 }
    return self.field:of(self:variable(variable, self.names.parameter[position]))
  end)
end

---@param positions integer[]
---@return MathTree[] symbols of those compartments, for use in sentences
function Derivation:compartments(positions)
  return lists.map(positions, function(position) return names.formula(self.names.state[position]) end)
end

---@param tree MathTree
---@param text string? how it prints, by which the other derivations of a document know it
---@return MathTree name such as c1, the same for the same tree
function Derivation:abbreviated(tree, text)
  local function named()
    local known = self.setting.brackets or {}
    local name = known[text] or self.names:fresh { "c", "A", "B", "C" }
    if text then known[text] = name end
    return self:variable({ tree = tree }, name)
  end
  return self:once(tree.key, named).symbol
end

---A short way to write a fraction.
---@param f Fraction
---@param abbreviations Abbreviation[]? names to write it through, where that is shorter
---@return MathTree
function Derivation:written(f, abbreviations)
  return written(self.field, f, lists.joined(abbreviations or {}, self.shares))
end

---A polynomial in falling powers of one variable, with each coefficient written by itself.
---@param f Fraction
---@param variable Variable
---@param abbreviations Abbreviation[]?
---@return MathTree
function Derivation:polynomial(f, variable, abbreviations)
  local c, terms = f:coefficients(variable.index), {}
  -- What varies stands last in a product.
  local x = algebra.of_terms {
    {
      coefficient = 1,
      {
        base = lists.with(algebra.as_atom(variable.symbol) or variable.symbol, { varies = true }),
        power = 1,
      },
    },
  }
  for power = #c, 0, -1 do
    local coefficient = self:written(c[power], abbreviations)
    local term = power == 0 and coefficient or algebra.product(coefficient, algebra.power(x, power))
    terms = lists.joined(terms, term.terms)
  end
  return algebra.of_terms(terms)
end

---Gives a fraction a name.
---@param name MathName
---@param f Fraction
---@param note Block?
---@param abbreviations Abbreviation[]? for its definition
---@return Variable
function Derivation:define(name, f, note, abbreviations)
  local variable =
    { definition = f, tree = self:written(f, abbreviations), note = note, number = self.field:value(f) }
  variable.is_positive = signs.of(self.field, f) == 1
  return self:variable(variable, name)
end

---The relation f > 0 or f = 0, without its factors of known sign, and with its negative terms on the right.
---@param f Fraction
---@param relation ">"|"="
---@param abbreviations Abbreviation[]?
---@return MathTree
function Derivation:relation(f, relation, abbreviations)
  local factors, constant = self.field:factors(f)
  local open, fixed_sign = self.field:number(1), constant < 0 and -1 or 1
  for _, factor in ipairs(factors) do
    local sign = signs.of(self.field, factor.base) or factor.power % 2 == 0 and relation == ">" and 1
    -- A parameter counts as positive, but may be exactly zero.
    if sign and not (relation == "=" and self.field:vanishes(factor.base)) then
      fixed_sign = factor.power % 2 == 0 and fixed_sign or fixed_sign * sign
    elseif factor.power > 0 or relation == ">" then
      open = open * factor.base
    end
  end
  local sides = { {}, {} }
  for _, term in ipairs(self:written(open * fixed_sign, abbreviations).terms) do
    table.insert(sides[term.coefficient > 0 and 1 or 2], term)
  end
  local left, right = algebra.of_terms(sides[1]), algebra.negated(algebra.of_terms(sides[2]))
  if sides[1][1] and sides[1][1][1] then return algebra.relation(relation, left, right) end
  return algebra.relation(relation == ">" and "<" or relation, right, left)
end

---Records that the formulas hold only where f > 0, or f = 0, unless that is always so.
---@param f Fraction
---@param relation ">"|"="
function Derivation:require(f, relation)
  if f:is_zero() or f:number() or relation == ">" and signs.of(self.field, f) then return end
  -- Lambda = mu N with both parameters at 0 is stated as Lambda = 0 and mu = 0, which later steps rely on.
  if relation == "=" and #f.top > 1 and select(2, self.field:sum_of_terms(f.top)) == 0 then
    local function is_zero(variable) return variable.parameter and variable.number == 0 end
    local zeros = lists.filter(self.field:variables_of(f), is_zero)
    for _, variable in ipairs(zeros) do
      self:require(self.field:of(variable), "=")
      f = f:replaced(variable.index, self.field:number(0))
    end
    if zeros[1] then return self:require(f, "=") end
  end
  local condition = self:relation(f, relation)
  self:once("condition " .. condition.key, function()
    table.insert(self.conditions, condition)
    for _, factor in ipairs(relation == "=" and self.field:factors(self.field:expand(f)) or {}) do
      for _, variable in
        ipairs(self.field:vanishes(factor.base) and self.field:variables_of(factor.base) or {})
      do
        self.fixed[variable.parameter or 0] = true
      end
    end
    return true
  end)
end

---A bracket such as 1 - p in a rate is taken to be positive if it is so now, and is kept whole in formulas.
---@param self Derivation
---@param rates Expr[]
local function find_shares(self, rates)
  local graph, field, convert = self.model:graph(), self.field, new_conversion(self, {})
  for _, node in ipairs(graph:reach(rates, "sub")) do
    local is_constant = not graph:uses(node, "state") and not graph:uses(node, "time")
    local ok, f = self:attempt(0.01, function() return is_constant and convert(node) end)
    if ok and f and not f:number() and signs.of(field, 1 - f, {}) == 1 and field:value(f) >= -1e-12 then
      self:once("share " .. f:key(), function()
        table.insert(field.assumptions, f)
        local variable =
          { definition = f, symbol = written(field, f, {}), number = field:value(f), is_positive = true }
        table.insert(self.shares, shorten.abbreviation(field, field:of(variable), f))
        return true
      end)
    end
  end
end

---@param most integer
---@param count integer
---@param things string
local function require_at_most(most, count, things)
  if count > most then
    check.fail("%d %s are too many for a formula; the limit is %d", count, things, most)
  end
end

---@param m Model
---@param options FormulaOptions checked
---@param what string the formula, for messages
---@param setting DerivationSetting?
---@return Derivation
function new_derivation(m, options, what, setting)
  setting = setting or {}
  local model = instance.analysed(m)
  local rates = autonomous.rhs(model, what)
  local self = setmetatable({ m = m, model = model, options = options, setting = setting }, Derivation)
  if not setting.is_numerical then
    require_at_most(MOST_COMPARTMENTS, model:size(), "compartments")
    require_at_most(MOST_PARAMETERS, model:parameter_count(), "parameters")
    require_at_most(MOST_NODES, #model:graph():reach(rates), "operations")
  end
  self.names, self.time = setting.names or new_name_table(model), options.time or 0
  self.conditions, self.fixed, self.shares, self.cache, self.serial = {}, {}, {}, {}, FIRST_NAMED_SERIAL
  if setting.is_numerical then return self end
  local variables = model:parameter_count() + 3 * model:size() + SPARE_VARIABLES
  self.field = new_field(variables + (setting.names and SPARE_VARIABLES or 0))
  self:begin()
  for position = 1, model:parameter_count() do
    self:parameter(position)
  end
  find_shares(self, rates)
  return self
end

return new_derivation
