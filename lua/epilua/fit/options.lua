-- Checks the options of m:fit. m:filter takes those that describe the data.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local likelihoods = require "epilua.fit.likelihoods"

local fit_options = {}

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

fit_options.SCHEMA = {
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
  method = check.one_of { "deterministic", "particle" },
  particles = check.integer(2, 10000000),
  iterations = check.integer(1, 10000),
  searches = check.integer(1, 100),
  simulator = check.one_of { "exact", "tau" },
  starts = check.integer(1, 10000),
  threads = check.integer(1, 1024),
  warn = check.boolean,
}

---@param m Model
---@param options any
---@param schema table<string, Checker>
---@param what string the function that takes them
---@return CheckedFitOptions
function fit_options.read(m, options, schema, what)
  options = check.options(options, schema, what, { "data", "match", schema.estimate and "estimate" })
  options.likelihood, options.level = options.likelihood or "normal", options.level or 0.95
  if type(options.data) == "string" then
    options.data = require "epilua.data.read"(options.data, { dates = options.dates })
  end
  options.model, options.matches = m, require "epilua.fit.matches"(options)
  return options
end

---@param m Model
---@param options FitOptions
function fit_options.check_method(m, options)
  if options.method == "particle" then
    return require("epilua.model.instance").analysed(m):require("stochastic", "a particle fit")
  end
  for _, name in ipairs { "particles", "iterations", "searches", "simulator" } do
    if options[name] then check.fail("'%s' goes with method = \"particle\"", name) end
  end
end

return fit_options
