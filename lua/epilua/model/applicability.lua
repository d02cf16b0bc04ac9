-- Which analysis applies to which kind of model, and what to tell the user when one does not.
local check = require "epilua.support.check"

---@type table<string, fun(model: AnalysedModel): any>
local KINDS = {
  discrete = function(model) return model:is_discrete() end,
  unseasonal = function(model) return not (model:is_discrete() or model:period()) end,
  space = function(model) return model:space() end,
  mixed = function(model) return not model:space() end,
  ages = function(model) return model:ages() end,
  delay = function(model) return model:has_lags() end,
  nonlocal = function(model) return model:graph():uses(model:without_lags(model:rhs()), "input") end,
  equations = function(model) return next(model:derivs()) end,
  noise = function(model) return model:noise()[1] end,
  unmarked = function(model) return not model:has_infection() end,
}

local NO = "%s does not apply to a model "
local DISCRETE = { "discrete", NO .. "in discrete time" }
local AGES = { "ages", NO .. "with continuous age; use strata for age groups" }
local NONLOCAL = { "nonlocal", NO .. "whose rates depend on position or on an integral" }
local UNMARKED = {
  "unmarked",
  "%s needs to know which flows are new infections; write them as infection(S, I, rate), or, in a "
    .. "model written with deriv or update, as infection(nil, I, rate) in place of that term for I",
}
local SPACE = { "space", NO .. "with space; use strata for patches" }
local CHAIN = { "delay", NO .. "with a delay; replace lag with a chain of compartments" }
local MISSED = "%s does not apply with diffusion, whose bifurcations it would miss"
local ALONG_RUN = "%s does not apply with space, age or discrete time; use m:sweep"
local NEEDS_ODE = "; it needs ordinary differential equations"
local INSTEAD = NEEDS_ODE .. ", so use strata or a chain of compartments instead"

---For each analysis, the kinds of model that it refuses, each with its message.
---@type table<string, string[][]>
local REFUSALS = {
  rates = { DISCRETE, AGES, NONLOCAL },
  jacobian = {
    {
      "delay",
      NO .. "with a delay, whose stability it would misjudge; use m:equilibria or m:eigenvalues",
    },
    DISCRETE,
    AGES,
    NONLOCAL,
  },
  r0 = { DISCRETE, AGES, NONLOCAL, UNMARKED },
  marked = { UNMARKED },
  repeated_interventions = { AGES },
  re_along_run = { { "space", "%s differs from place to place; give the state of one place" } },
  equilibria = { AGES, NONLOCAL },
  final_size = { DISCRETE, SPACE, AGES, UNMARKED },
  outbreak = { DISCRETE, SPACE, AGES, CHAIN, UNMARKED },
  waves = { { "mixed", "%s needs a model with `space`, whose compartments `diffuse`" }, CHAIN, NONLOCAL },
  portrait = { SPACE, AGES },
  continuation = { { "space", MISSED }, AGES },
  cycles = {
    { "discrete", NO .. "in discrete time; use m:orbits" },
    { "space", NO .. "with space" .. INSTEAD },
    { "ages", NO .. "with continuous age" .. INSTEAD },
    { "delay", NO .. "with delays" .. INSTEAD },
  },
  orbits = {
    {
      "unseasonal",
      "%s needs a model with discrete = true or a `period`; with constant rates, use m:continuation",
    },
  },
  sensitivity_along_run = { { "space", ALONG_RUN }, { "ages", ALONG_RUN }, { "discrete", ALONG_RUN } },
  stochastic = {
    { "discrete", NO .. "in discrete time; write its flows as rates, without `discrete`" },
    SPACE,
    AGES,
    CHAIN,
    {
      "noise",
      '%s simulates events, and would leave out the noise; the method "sde" of stochastic runs takes it',
    },
    {
      "equations",
      "%s needs events, but %s is written with deriv; use flow, infection, inflow and outflow",
    },
  },
  sde = { DISCRETE, SPACE, AGES, CHAIN },
  optimize = {
    { "discrete", NO .. "in discrete time" .. NEEDS_ODE },
    { "space", NO .. "with space" .. INSTEAD },
    { "ages", NO .. "with continuous age" .. INSTEAD },
    { "delay", NO .. "with delays" .. INSTEAD },
  },
}

---@param model AnalysedModel
---@param analysis string a key of REFUSALS
---@param what string the analysis, as the message should name it
---@return string? message nil if the analysis applies
return function(model, analysis, what)
  for _, refusal in ipairs(REFUSALS[analysis]) do
    local kind, message = table.unpack(refusal)
    if model:cached(KINDS[kind], KINDS[kind]) then
      local first_equation = check.keys(model:derivs())[1]
      return message:format(what, first_equation and model:name(first_equation))
    end
  end
  return nil
end
