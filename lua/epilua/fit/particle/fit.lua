-- What m:fit returns with method = "particle".
local Table = require "epilua.data.table"
local by_name = require "epilua.fit.by_name"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local draws = require "epilua.simulate.draws"
local lists = require "epilua.support.lists"

---@type table<ParticleFit, ParticleEstimation>
local estimations = setmetatable({}, { __mode = "k" })

---A fit of the stochastic model. It has no intervals of its own; `fit:sample()` gives them.
---@class ParticleFit
---@field estimate table<string, number> the best value of each unknown
---@field log_likelihood number
---@field log_likelihood_error number its Monte Carlo standard error
---@field aic number Akaike's criterion, which counts the estimated spreads as unknowns
---@field converged boolean whether the searches agree and had stopped rising
---@field model Model with the estimates in place
---@field filter Filter at the estimates
---@field trace Table the mean of each unknown, and the perturbed log-likelihood, by search and iteration
---@field deterministic Fit from which the searches started
---@field sigma number? this and the rest are as in a deterministic fit
---@field sigmas table<string, number>?
---@field dispersion table<string, number>?
---@field r0 number?
---@field calendar Calendar|false
---@field from number
---@field interventions Intervention[]?
---@field warnings string[]
local ParticleFit = {}

local OPTIONAL = lists.set { "sigma", "sigmas", "dispersion", "r0", "interventions" }
local OF_INTERVALS = lists.set { "interval", "standard_error", "correlation", "r0_interval", "profile" }

---Writes the estimates. `epi.read(file, { as = "values" })` reads them for `m:with`.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local options = { data = data, match = { I = "ill" }, likelihood = "poisson", method = "particle" }
---    options.estimate, options.particles = { beta = { 0.1, 2 } }, 100
---    epi.load("sir"):with({ S = 100, I = 2 }):fit(options):save "fit.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function ParticleFit:save(file, options)
  local names = estimations[self].names
  local values = lists.map(names, function(name) return self.estimate[name] end)
  return Table.new({ "name", "estimate" }, { name = lists.joined(names), estimate = values })
    :save(file, options)
end

---Draws the filter at the estimates. With `trace = true`, it draws the course of each search instead.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local options = { data = data, match = { I = "ill" }, likelihood = "poisson", method = "particle" }
---    options.estimate, options.particles = { beta = { 0.1, 2 } }, 100
---    epi.load("sir"):with({ S = 100, I = 2 }):fit(options):plot { trace = true, file = "trace.png" }
---@param options table? those of a filter's plot, and `trace`
---@return any
function ParticleFit:plot(options)
  if type(options) ~= "table" or options.trace == nil then return self.filter:plot(options) end
  local rest = lists.with(options, {})
  rest.trace = nil
  if not check.boolean(options.trace, "'trace'") then return self.filter:plot(rest) end
  return require("epilua.fit.particle.plot").trace(estimations[self], rest)
end

---Forecasts what will be observed, from the filtered particles at the estimates.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local options = { data = data, match = { I = "ill" }, likelihood = "poisson", method = "particle" }
---    options.estimate, options.particles = { beta = { 0.1, 2 } }, 100
---    print(epi.load("sir"):with({ S = 100, I = 2 }):fit(options):predict { to = 8 })
---@param options PredictOptions?
---@return Forecast
function ParticleFit:predict(options) return require "epilua.fit.forecast"(draws.source_of(self), options) end

---Solves the deterministic model at the estimates, with the fit's start, dates and interventions.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local options = { data = data, match = { I = "ill" }, likelihood = "poisson", method = "particle" }
---    options.estimate, options.particles = { beta = { 0.1, 2 } }, 100
---    print(epi.load("sir"):with({ S = 100, I = 2 }):fit(options):simulate({ to = 60 }):peak "I")
---@param options SimulateOptions?
---@return Run
function ParticleFit:simulate(options)
  return require "epilua.fit.forecast.simulate"(draws.source_of(self), options)
end

---Draws from the Bayesian posterior of the stochastic model, by particle marginal Metropolis-Hastings.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local options = { data = data, match = { I = "ill" }, likelihood = "poisson", method = "particle" }
---    options.estimate, options.particles = { beta = { 0.1, 2 } }, 100
---    print(epi.load("sir"):with({ S = 100, I = 2 }):fit(options):sample { draws = 300 })
---@param options SampleOptions?
---@return Posterior
function ParticleFit:sample(options) return require "epilua.fit.posterior"(estimations[self], options) end

local metatable
metatable = class.new {
  name = "particle fit",
  methods = ParticleFit,
  show = function(fit) return require("epilua.fit.particle.show").fit(fit, estimations[fit]) end,
  field = function(fit, name)
    if name == "deterministic" then
      fit.deterministic = require "epilua.fit.result"(estimations[fit].deterministic)
      return fit.deterministic
    elseif OF_INTERVALS[name] then
      check.fail(
        "iterated filtering gives no '%s'; for the uncertainty of a particle fit, use fit:sample()",
        name
      )
    end
    if OPTIONAL[name] or type(name) ~= "string" or name:find "^__" then return nil end
    local known = lists.joined(class.method_names(metatable), check.keys(fit), check.keys(OPTIONAL))
    check.unknown("field of a particle fit", name, lists.joined(known, { "deterministic" }))
  end,
}

---@param estimation ParticleEstimation
---@return Table
local function trace_of(estimation)
  local size, taken = #estimation.items, lists.set(estimation.items)
  local function ours(name) return taken[name] and name .. "_" or name end
  local names = lists.joined(
    { ours "search", ours "iteration" },
    estimation.items,
    { ours "log_likelihood" }
  )
  local columns = {}
  for search, rows in ipairs(estimation.traces) do
    for iteration, row in ipairs(rows) do
      local values = lists.map(estimation.items, function(_, j) return estimation:item(j, row) end)
      for c, value in ipairs(lists.joined({ search, iteration }, values, { row[size + 1] })) do
        lists.append_at(columns, names[c], value)
      end
    end
  end
  return Table.new(names, columns)
end

---@param fit ParticleFit
---@param estimation ParticleEstimation
local function add_spreads(fit, estimation)
  for s, series in ipairs(estimation.series) do
    local item, likelihood = estimation.problem.likelihoods[s].item, series.likelihood
    local spread = item and estimation:item(item + 1, estimation.optimum.point) or likelihood.fixed
    local field = likelihood.family == "negbin" and "dispersion" or "sigmas"
    if spread then fit[field] = lists.with(fit[field] or {}, { [series.name] = spread }) end
  end
  local sigmas =
    lists.unique(lists.map(check.keys(fit.sigmas or {}), function(name) return fit.sigmas[name] end))
  fit.sigma = not sigmas[2] and sigmas[1] or nil
end

---@param deterministic Estimation
---@return ParticleFit
return function(deterministic)
  local estimation = require "epilua.fit.particle.estimation"(deterministic)
  local filter, times = estimation.filter, estimation.times
  local fit = { filter = filter, model = filter.model, trace = trace_of(estimation) }
  fit.estimate = by_name(
    estimation.names,
    function(j) return estimation:item(j, estimation.optimum.point) end
  )
  fit.log_likelihood, fit.log_likelihood_error = filter.log_likelihood, filter.log_likelihood_error
  fit.aic = 2 * #estimation.items - 2 * fit.log_likelihood
  fit.calendar, fit.from, fit.interventions =
    times.timeline or false, times.from, estimation.options.interventions
  add_spreads(fit, estimation)
  local has_r0, r0 = check.quietly(require("epilua.fit.r0").of, estimation, fit.model)
  fit.r0 = has_r0 and r0 or nil
  local warnings, converged = require "epilua.fit.particle.convergence"(estimation)
  fit.warnings, fit.converged = lists.joined(times.warnings, filter.warnings, warnings), converged
  estimation:warn(fit.warnings)
  estimations[fit] = estimation
  draws.register(
    fit,
    function() return require("epilua.fit.forecast.source").of_particle_fit(estimation) end
  )
  return setmetatable(fit, metatable)
end
