-- m:fit and its options.
local fit_options = require "epilua.fit.options"

---@class FitOptions
---@field data Table|table<string, any[]>|string a table from epi.read, lists by name, or a file's name
---@field time string|string[]? the column of times or dates, or `{ "year", "week" }`; found by its name
---@field by string|string[]? the column that has each row's stratum, if the data are in long format
---@field match table<string, string|Match> for a compartment or column of the model, the column of the data
---@field estimate table<string, (number|string)[]> `{ low, high }` for each unknown; dates for a time
---@field likelihood Likelihood? "normal" (the default), "poisson", "negbin", "binomial" or "lognormal"
---@field dispersion number? fixes r in variance = mean + mean^2 / r, with "negbin"
---@field sigma number? fixes the standard deviation; with "lognormal", that of the logarithm
---@field from number|string? the time, or the date, of the initial state; 0, or where dated data begin
---@field origin string|Calendar? the date of time 0
---@field weeks "iso"|"mmwr"? the system of numbered weeks; found from the column by default
---@field dates "dmy"|"mdy"|"ymd"? the order in dates like "03/04/2020"
---@field interventions table[]? as in m:simulate
---@field level number? of the intervals, 0.95 by default
---@field seed integer? of the starting points, 1 by default
---@field starts integer? how many local searches to make; by default, enough for several to agree
---@field method "deterministic"|"particle"? "particle" fits the stochastic model, by iterated filtering
---@field particles integer? in each search of a particle fit, 500 by default
---@field iterations integer? of each such search, 60 by default
---@field searches integer? how many of them, 4 by default
---@field simulator "exact"|"tau"? of a particle fit, as in m:filter
---@field threads integer? the result does not depend on it
---@field warn boolean? false keeps the warnings in the result only

---Estimates parameters and initial values from data, by least squares or maximum likelihood. It searches
---the whole of the bounds, so it needs no starting guess.
---
---    local fit = epi.load("sir"):with({ S = 762, I = 1 }):fit {
---      data = epi.read "data/boarding_school_1978.csv",
---      time = "day",
---      match = { I = "in_bed" },
---      estimate = { beta = { 0.1, 5 }, gamma = { 0.05, 2 } },
---    }
---    print(fit)
---@param m Model
---@param options FitOptions
---@return Fit|ParticleFit
local function fit(m, options)
  options = fit_options.read(m, options, fit_options.SCHEMA, "fit")
  fit_options.check_method(m, options)
  local estimation = require "epilua.fit.estimation"(m, options)
  local result_of = options.method == "particle" and require "epilua.fit.particle.fit"
    or require "epilua.fit.result"
  local result, times = result_of(estimation), estimation.times
  local function get_run() return estimation:simulate(result.model, times.distinct) end
  if options.warn ~= false then
    require("epilua.simulate.input_ranges").check(
      result.model,
      times.from,
      times.distinct[#times.distinct],
      get_run
    )
  end
  return result
end

return fit
