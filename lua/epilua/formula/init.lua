local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local new_derivation = require "epilua.formula.derivation"

---Each kind of formula is made by the module of its name, and takes these options beside `time`.
---@type table<string, { what: string, options: table<string, Checker>?, is_numerical: boolean? }>
local KINDS = {
  r0 = { what = "a formula for R0", options = { infected = check.names } },
  dfe = { what = "a formula for the disease-free state" },
  endemic = { what = "a formula for an endemic state", options = { infected = check.names } },
  invasion = {
    what = "a formula for an invasion number",
    options = { invader = check.names, resident = check.names },
  },
  elasticities = { what = "a formula for an elasticity", options = { infected = check.names } },
  threshold = {
    what = "a formula for a threshold",
    options = { parameter = check.string, infected = check.names },
  },
  stability = { what = "a formula for stability" },
  bifurcation = {
    what = "a formula for the bifurcation",
    is_numerical = true, -- it begins with numbers, and so is not bound by the limits of the algebra
    options = { parameter = check.string, infected = check.names },
  },
  optimality = {
    what = "the optimality system",
    options = {
      controls = check.table,
      cost = check.func,
      final_cost = check.func,
      from = check.number,
      to = check.number,
    },
  },
}

---@class FormulaOptions
---@field time number? the time at which to freeze rates that change
---@field infected string[]? the compartments of one strain
---@field parameter string? for "threshold" and "bifurcation", the one that brings R0 to 1
---@field invader string[]? for "invasion", every compartment that carries the invader
---@field resident string[]? for "invasion", the infected compartments of the resident strain
---@field controls table<string, number[]>? for "optimality", as in `m:optimize`, with its costs and times
---@field cost function?
---@field final_cost function?
---@field from number?
---@field to number?

---Derives a result of the analysis as a formula in the parameters, and checks it against the numerical
---result at several values before returning it.
---
---    local r0 = epi.load "hepatitis_c":formula "r0"
---    print(r0)
---    print(r0:evaluate { beta = 0.5 })
---@param m Model
---@param kind string "r0", "dfe", "endemic", "invasion", "elasticities", "threshold", "stability",
---"bifurcation" or "optimality"
---@param options FormulaOptions?
---@return Formula
local function formula(m, kind, options)
  if type(kind) == "table" and options == nil then
    options = lists.with(kind, {})
    kind, options[1] = options[1], nil
  end
  if kind == nil then check.fail('formula needs to know which one, as in m:formula "r0"') end
  kind = check.one_of(check.keys(KINDS))(type(kind) == "string" and kind:lower() or kind, "formula")
  local schema = lists.with(KINDS[kind].options or {}, { time = check.number })
  options = check.options(options, schema, ("formula %q"):format(kind))
  local derivation =
    new_derivation(m, options, KINDS[kind].what, { is_numerical = KINDS[kind].is_numerical })
  return require("epilua.formula." .. kind)(derivation)
end

return formula
