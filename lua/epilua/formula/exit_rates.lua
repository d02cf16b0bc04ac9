-- Names the total rate at which individuals leave each compartment, as in k1 = gamma + mu. The infected come
-- first, and compartments with the same rate share its name.
local blocks = require "epilua.typeset.blocks"
local disease_free = require "epilua.formula.disease_free"
local local_names = require "epilua.language.local_names"
local lists = require "epilua.support.lists"
local shorten = require "epilua.formula.algebra.shorten"
local signs = require "epilua.formula.algebra.signs"

local MOST_LISTED = 4 -- compartments in the note beside a name

---@class ExitRates
---@field symbol_for fun(rate: Fraction): Fraction the name of that rate, or the rate if it has none
---@field infected Abbreviation[]
---@field all Abbreviation[]

---The diagonal of V, and for the uninfected the slope of their losses other than by infection.
---@param model AnalysedModel
---@return table<integer, Expr>
local function slopes_of_losses(model)
  local generation, losses, slopes = model:next_generation(), {}, {}
  for _, flow in ipairs(model:flows()) do
    if flow.from and flow.kind == "flow" then
      losses[flow.from] = (losses[flow.from] or 0) + flow.value
    end
  end
  for position, state in ipairs(model:states()) do
    local loss = model:without_lags({ (losses[position] or 0) - (model:derivs()[position] or 0) })
    slopes[position] = model:graph():jacobian(loss, { state }).values[1]
  end
  for k, row in ipairs(generation.rows) do
    if row == generation.columns[k] then slopes[generation.infected[row]] = generation.v[k] end
  end
  return slopes
end

---The names that the author gave to constants in `dynamics`, by the key of their value.
---@param derivation Derivation
---@param convert fun(expr: Expr): Fraction
---@return table<string, string|MathName> names a MathName is one that the document already uses
local function authors_names(derivation, convert)
  local model, by_key = derivation.model, {}
  local locals = model:cached("locals", local_names)
  for _, expr in ipairs(model:graph():reach(model:rhs())) do
    if
      locals[expr]
      and not model:graph():uses(expr, "state")
      and not model:graph():uses(expr, "input")
    then
      local ok, value = derivation:attempt(0.01, convert, expr)
      if ok then by_key[value:key()] = (derivation.setting.locals or {})[expr] or locals[expr] end
    end
  end
  return by_key
end

---@param field Field
---@param rate Fraction
---@return boolean deserves whether it is positive, and has a sum in it other than one such as 1 - p
local function deserves_name(field, rate)
  local function is_share(f)
    return lists.any(field.assumptions, function(g) return (f / g):number() end)
  end
  local function is_sum(factor)
    return factor.power > 0 and #factor.base.top > 1 and not is_share(factor.base)
  end
  return not rate:is_zero() and lists.any(field:factors(rate), is_sum) and signs.of(field, rate) == 1
end

---@param derivation Derivation
---@return ExitRates
local function derive(derivation)
  local model, field, convert = derivation.model, derivation.field, disease_free(derivation).convert
  local slopes, own_names, is_infected =
    slopes_of_losses(model), authors_names(derivation, convert), lists.set(model:infected())
  local rates, by_key, owners = { infected = {}, all = {} }, {}, {}
  local others = lists.map(
    model:states(),
    function(_, position) return not is_infected[position] and position or nil end
  )
  for _, position in ipairs(lists.joined(model:infected(), others)) do
    local ok, rate = derivation:attempt(0.02, convert, slopes[position] or 0)
    local is_constant = ok
      and not lists.any(field:variables_of(rate), function(v) return not v.parameter end)
    if ok and (is_infected[position] or is_constant) and deserves_name(field, rate) then
      local key = rate:key()
      if not by_key[key] then
        local own = own_names[key]
        local name = type(own) == "table" and own
          or own and derivation.names:is_free(own) and derivation.names:claim(own)
          or derivation.names:fresh { "k", "q", "d" }
        by_key[key] = derivation:define(name, rate)
        table.insert(rates.all, shorten.abbreviation(field, field:of(by_key[key]), rate, true))
        rates.infected[#rates.infected + 1] = is_infected[position] and rates.all[#rates.all] or nil
      end
      lists.append_at(owners, key, position)
      local listed = derivation:compartments(table.move(owners[key], 1, MOST_LISTED, 1, {}))
      listed[#listed + 1] = owners[key][MOST_LISTED + 1] and "others"
      by_key[key].note = blocks.sentence("the rate of leaving %s", blocks.enumeration(listed, " or "))
    end
  end
  function rates.symbol_for(rate) return by_key[rate:key()] and field:of(by_key[rate:key()]) or rate end
  return rates
end

---@param derivation Derivation
---@return ExitRates
return function(derivation) return derivation:once(derive, derive) end
