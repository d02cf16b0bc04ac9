-- The formulas of one document, for m:latex and m:report. They share a derivation and the document's names,
-- so that a name such as k1 is defined once and means the same everywhere.
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_derivation = require "epilua.formula.derivation"
local reproduction = require "epilua.formula.r0.reproduction"
local result = require "epilua.formula.result"

local WHAT = "a formula"
local NEEDS_R0 = lists.set { "r0", "endemic", "invasion", "elasticities" }

---Derives what all the kinds rest on, and notes the names that this takes.
---@param m Model
---@param options FormulaOptions
---@param setting DerivationSetting
---@return Derivation? derivation
---@return string? reason why there is no derivation, or else why there is no formula for R0
local function prepared(m, options, setting)
  local model = instance.analysed(m)
  if model:period() and not options.time then
    return nil, "the rates are seasonal; pass time = ... to freeze them"
  end
  local before = lists.with(setting.names.taken, {})
  local ok, derivation = check.attempt(new_derivation, m, options, WHAT, setting)
  if not ok then return nil, derivation end
  local has_state, reason = check.attempt(disease_free, derivation)
  if not has_state then return nil, reason end
  local has_r0, why = check.attempt(reproduction.basic, derivation)
  for key in pairs(setting.names.taken) do
    setting.basic_names[key] = not before[key] or nil
  end
  return derivation, not has_r0 and why or nil
end

---@param converter Converter of the document
---@param time number? at which to freeze rates that change
---@param share number? of the usual allowance of work, for each formula
---@return fun(kind: string): Block[] text_of it raises an error that says why a formula is missing
return function(converter, time, share)
  local m, options, explained = converter.model, { time = time }, {}
  local setting =
    { names = converter.names, locals = converter.named, share = share, basic_names = {}, brackets = {} }
  local derivation, reason = prepared(m, options, setting)
  return function(kind)
    -- The bifurcation has numbers where it cannot have formulas.
    local own = derivation
      or kind == "bifurcation"
        and (time or not converter.analysed:period())
        and new_derivation(m, options, WHAT, lists.with(setting, { is_numerical = true }))
    if not own or reason and NEEDS_R0[kind] then check.fail("%s", reason) end
    if own.field then own:begin() end
    for _, symbol in pairs(converter.defined) do
      explained[algebra.as_atom(symbol).name] = true
    end
    return result.blocks(require("epilua.formula." .. kind)(own), explained)
  end
end
