-- m:fit and its options.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local likelihoods = require "epilua.fit.likelihoods"

---@class FitOptions
---@field data Table|table<string, any[]>|string a table from epi.read, lists by name, or a file's name
---@field time string|string[]? the column of times or dates, or `{ "year", "week" }`; found by its name
---@field by string|string[]? the column that has each row's stratum, if the data are in long format
---@field match table<string, string|Match> for a compartment or column of the model, the column of the data
---@field estimate table<string, number[]> `{ low, high }` for each unknown parameter or initial value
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
---@field threads integer? the result does not depend on it
---@field warn boolean? false keeps the warnings in the result only

---@class CheckedFitOptions: FitOptions
---@field model Model
---@field matches CheckedMatch[]

---@type Checker
local function data_table(value, what)
  if type(value) == "string" or Table.is(value) then return value end
  if type(value) ~= "table" then check.reject(what, "a table from epi.read", value) end
  local names = check.keys(value)
  for _, name in ipairs(names) do
    if type(name) ~= "string" or type(value[name]) ~= "table" then
      check.fail("%s must hold lists by name, as in { day = { 1, 2 }, cases = { 3, 8 } }", what)
    end
  end
  return Table.new(names, value)
end

local SCHEMA = {
  data = data_table,
  time = check.names,
  by = check.names,
  match = check.table,
  estimate = check.table,
  likelihood = likelihoods.FIT_SCHEMA.likelihood,
  dispersion = check.positive,
  sigma = check.positive,
  from = function(value, what) return type(value) == "string" and value or check.number(value, what) end,
  origin = dated.origin,
  weeks = calendar.OPTIONS.weeks,
  dates = calendar.OPTIONS.dates,
  interventions = check.table,
  level = check.that(
    "a number from 0.5 to 0.9999",
    function(value) return check.is_finite(value) and value >= 0.5 and value <= 0.9999 end
  ),
  seed = check.integer(0, 0xFFFFFFFF),
  starts = check.integer(1, 10000),
  threads = check.integer(1, 1024),
  warn = check.boolean,
}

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
---@return Fit
local function fit(m, options)
  options = check.options(options, SCHEMA, "fit", { "data", "match", "estimate" })
  options.likelihood, options.level = options.likelihood or "normal", options.level or 0.95
  if type(options.data) == "string" then
    options.data = require "epilua.data.read"(options.data, { dates = options.dates })
  end
  options.model, options.matches = m, require "epilua.fit.matches"(options)
  local estimation = require "epilua.fit.estimation"(m, options)
  local result, times = require "epilua.fit.result"(estimation), estimation.times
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
