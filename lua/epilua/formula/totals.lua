-- Conserved totals in formulas: which weighted sums some rates conserve, and the symbol for each sum's value.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local eliminate = require "epilua.formula.algebra.eliminate"
local fraction = require "epilua.formula.algebra.fraction"
local instance = require "epilua.model.instance"
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local new_conversion = require "epilua.formula.convert"

local totals = {}

---The weights w, which may have parameters in them, for which w . rates is zero whatever the unknowns are.
---They are the null space of the matrix of the rates' coefficients, over a common denominator.
---@param field Field
---@param rates Fraction[]
---@param unknowns Variable[]
---@return Fraction[][]
function totals.weights(field, rates, unknowns)
  local denominator, zero = field:number(1), field:number(0)
  for _, rate in ipairs(rates) do
    denominator = denominator * fraction.of((rate * denominator).bottom)
  end
  local rows, row_of = { lists.map(rates, function() return zero end) }, {}
  local function collect(f, column, monomial)
    local function varies(variable) return eliminate.unknowns_in(field, field:of(variable), unknowns)[1] end
    local variable = lists.filter(field:variables_of(f), varies)[1]
    if variable then
      local c = f:coefficients(variable.index)
      for power = 0, #c do
        collect(
          c[power],
          column,
          power > 0 and ("%s %d^%d"):format(monomial, variable.index, power) or monomial
        )
      end
    elseif not f:is_zero() then
      row_of[monomial] = row_of[monomial] or #rows + 1
      rows[row_of[monomial]] = rows[row_of[monomial]] or lists.joined(rows[1])
      rows[row_of[monomial]][column] = f
    end
  end
  for column, rate in ipairs(rates) do
    collect(rate * denominator, column, "")
  end
  return rates[1] and linear.null_space(rows) or {}
end

---S_h + I_h is called N_h, and a compartment alone is called after its initial value, as in V0.
---@param derivation Derivation
---@param positions integer[]
---@return MathName
local function name_of(derivation, positions)
  local own = lists.map(positions, function(position) return derivation.names.state[position] end)
  local stem, indices = own[1].typed:match "^([^[]*)(.*)$"
  if own[2] then
    stem = "N" .. (stem:match "_[%w_]+$" or "")
    for _, name in ipairs(own) do
      stem = name.typed:match "^[^[]*":sub(-#stem + 1) == stem:sub(2) and stem or "N"
      indices = name.typed:sub(-#indices) == indices and indices or ""
    end
  end
  local is_whole = #positions == #derivation.names.state
    or stem .. indices ~= "N"
    or #derivation.model:conserved() <= 1
  local initial = stem .. (#stem > 1 and "_0" or "0") .. indices
  for _, name in
    ipairs(own[2] and is_whole and { stem .. indices, initial } or own[2] and {} or { initial })
  do
    if derivation.names:is_free(name) then return derivation.names:claim(name) end
  end
  return derivation.names:fresh { "N" }
end

---@param derivation Derivation
---@param weights table<integer, number> by compartment
---@return Fraction symbol for the weighted sum of the initial values; or that sum, if they are formulas
local function symbol_of(derivation, weights)
  local positions, items = check.keys(weights), instance.start_expressions(derivation.m)
  local kinds = lists.set(lists.map(positions, function(position) return type(items[position]) end))
  if kinds.userdata and not (kinds.table or kinds["function"]) then
    local convert, value = new_conversion(derivation, {}), derivation.field:number(0)
    for _, position in ipairs(positions) do
      value = value + derivation.field:number(weights[position]) * convert(items[position])
    end
    return value
  end
  local sum = algebra.sum(
    lists.map(
      positions,
      function(position)
        return algebra.product(
          algebra.number(weights[position]),
          names.formula(derivation.names.state[position])
        )
      end
    )
  )
  return derivation:once("total " .. sum.key, function()
    local function value(m)
      local total, start = 0, disease_free.start(m)
      for _, position in ipairs(positions) do
        total = total + weights[position] * start[position]
      end
      return total
    end
    local number = value(derivation.m)
    local total = { input = value, is_total = not kinds.table, tree = sum, is_positive = number >= 0 }
    total.note = blocks.sentence("at the start: %s", number)
    return derivation.field:of(derivation:variable(total, name_of(derivation, positions)))
  end)
end

---The value of a conserved total, as a symbol or, if its weights differ by parameters, as a sum of symbols.
---@param derivation Derivation
---@param weights table<integer, Fraction> for the initial value of each compartment that is in it
---@return Fraction
function totals.value(derivation, weights)
  local groups, value = {}, derivation.field:number(0)
  for _, position in ipairs(check.keys(weights)) do
    local weight = weights[position]
    if not weight:is_zero() then
      local group = lists.filter(groups, function(other) return (weight / other.weight):number() end)[1]
      groups[#groups + 1] = not group and { weight = weight, members = {} } or nil
      group = group or groups[#groups]
      group.members[position] = (weight / group.weight):number()
    end
  end
  for _, group in ipairs(groups) do
    value = value + group.weight * symbol_of(derivation, group.members)
  end
  return value
end

return totals
