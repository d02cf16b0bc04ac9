-- Compares fits by information criteria (Burnham and Anderson, Model Selection and Multimodel Inference).
-- With the log-likelihood L, k parameters and n observations,
--   AIC = 2k - 2L,   AICc = AIC + 2k (k + 1) / (n - k - 1),   BIC = k log n - 2L,
-- and a fit's weight is proportional to exp(-d / 2), where d is its criterion less the least.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local draws = require "epilua.simulate.draws"
local lists = require "epilua.support.lists"

local NAMES = { "fit", "log_likelihood", "parameters", "aic", "aicc", "bic", "difference", "weight" }
local IS_DENSITY = { normal = true, lognormal = true }

---@class CompareFitsOptions
---@field by "aic"|"aicc"|"bic"? the criterion of the order, the differences and the weights; "aic" by default
local SCHEMA = { by = check.one_of { "aic", "aicc", "bic" } }

---@param estimation Estimation
---@return number[] values that its likelihood is of, in ascending order
---@return integer densities how many of them have a density, and not a probability
local function observations(estimation)
  local values, densities = lists.joined(estimation.problem.observed), 0
  for _, series in ipairs(estimation.series) do
    densities = densities + (IS_DENSITY[series.likelihood.family] and #series.counts or 0)
  end
  table.sort(values)
  return values, densities
end

---@param rows { fit: string, estimation: Estimation }[]
local function check_same_data(rows)
  local first, first_densities = observations(rows[1].estimation)
  for _, row in ipairs(rows) do
    local values, densities = observations(row.estimation)
    local differing = lists.map(values, function(value, i) return value ~= first[i] or nil end)
    if #values ~= #first or differing[1] then
      local how = #values == #first and "their values differ"
        or ("they have %d and %d observations"):format(#first, #values)
      local message =
        "'%s' and '%s' are not fits of the same data (%s), so their likelihoods cannot be compared"
      check.fail(message, rows[1].fit, row.fit, how)
    elseif densities ~= first_densities then
      local message = "one of '%s' and '%s' has a likelihood for counts where the other has a density, "
        .. "so they can be compared only if the data are whole numbers that scatter by well over 1"
      check.warn(message, rows[1].fit, row.fit)
    end
  end
end

---@param key string|integer
---@param fit any
---@return table row
local function row_of(key, fit)
  local source = draws.source_of(fit)
  if not source or source.size then check.reject(("'%s' in compare_fits"):format(key), "a fit", fit) end
  local n, k = source.estimation.count, math.floor((fit.aic + 2 * fit.log_likelihood) / 2 + 0.5)
  local row = { fit = type(key) == "string" and key or ("%s: %s"):format(key, fit.model.name) }
  if not check.is_finite(fit.log_likelihood) then
    check.fail("'%s' has the log-likelihood %s, which cannot be compared", row.fit, fit.log_likelihood)
  end
  row.estimation, row.log_likelihood, row.parameters = source.estimation, fit.log_likelihood, k
  row.aic, row.bic = fit.aic, k * math.log(n) - 2 * fit.log_likelihood
  row.aicc = n > k + 1 and fit.aic + 2 * k * (k + 1) / (n - k - 1) or math.huge
  return row
end

---Compares fits of the same data. The table has a row for each, the best first: `fit`, `log_likelihood`,
---`parameters`, `aic`, `aicc`, `bic`, and the `difference` from the best and the `weight` by one of those.
---
---    local data = { day = { 1, 2, 3, 4, 5, 6 }, ill = { 2, 3, 5, 7, 12, 17 } }
---    local function fit(estimate)
---      return epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = estimate }
---    end
---    print(epi.compare_fits { one = fit { beta = { 0, 2 } }, two = fit { beta = { 0, 2 }, I = { 1, 9 } } })
---@param fits table<string|integer, Fit> by name, or a list
---@param options CompareFitsOptions?
---@return Table
local function compare_fits(fits, options)
  if draws.source_of(fits) or #check.keys(check.table(fits, "the fits")) < 2 then
    check.fail "compare_fits needs two fits or more, as in epi.compare_fits { sir = one, seir = other }"
  end
  local by = check.options(options, SCHEMA, "compare_fits").by or "aic"
  local rows = lists.map(check.keys(fits), function(key) return row_of(key, fits[key]) end)
  check_same_data(rows)
  table.sort(rows, function(a, b) return a[by] < b[by] or a[by] == b[by] and a.fit < b.fit end)
  if rows[1][by] == math.huge then
    check.fail "AICc needs at least two more observations than parameters"
  end
  local total, columns = 0, {}
  for _, row in ipairs(rows) do
    row.difference = row[by] - rows[1][by]
    total = total + math.exp(-row.difference / 2)
  end
  for _, row in ipairs(rows) do
    row.weight = math.exp(-row.difference / 2) / total
    for _, name in ipairs(NAMES) do
      lists.append_at(columns, name, row[name])
    end
  end
  return Table.new(lists.joined(NAMES), columns)
end

return compare_fits
