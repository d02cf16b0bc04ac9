-- Tables of global sensitivity, with confidence intervals: partial rank correlation coefficients (PRCC)
-- and Sobol indices. core/sweep/global_sensitivity.c has their formulas.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local extent = require("core.lists").extent
local figure = require "epilua.figure"
local global_sensitivity = require "core.global_sensitivity"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

local ranking = {}

local NORMAL_95 = 1.959963984540054 -- the 97.5% quantile of the standard normal distribution
local NOISE = 1e-9 -- the relative error that a run may have

---A table with a row for each varied name, and estimates with the ends of their 95% intervals.
---@class Ranking: Table
local Ranking = {}

-- Each estimate is its label and the names of its three columns.
---@type table<Ranking, { heading: string, xlabel: Label, xrange: number[]?, estimates: table[] }>
local contents = setmetatable({}, { __mode = "k" })

---Draws the estimates with their intervals.
---
---    local ranges = { beta = { 0.2, 0.5 }, gamma = { 0.05, 0.15 } }
---    epi.load "sir":sweep { lhs = ranges, samples = 50, measure = "r0" }:prcc():plot { file = "prcc.png" }
---@param options FigureOptions?
---@return string? path
function Ranking:plot(options)
  local own, series, count = contents[self], {}, #self
  for k, estimate in ipairs(own.estimates) do
    local places, offset = {}, #own.estimates > 1 and 0.45 - 0.3 * k or 0
    local whiskers = { x = {}, y = {}, colour = k, width = 1.4 }
    for i = 1, count do
      places[i] = count + 1 - i + offset
      table.move({ self[estimate[3]][i], self[estimate[4]][i], 0 / 0 }, 1, 3, 3 * i - 2, whiskers.x)
      table.move({ places[i], places[i], 0 / 0 }, 1, 3, 3 * i - 2, whiskers.y)
    end
    series[2 * k - 1], series[2 * k] =
      whiskers, { x = self[estimate[2]], y = places, style = "points", colour = k, label = estimate[1] }
  end
  if not lists.any(self[own.estimates[1][2]], check.is_finite) then
    -- A shard has no estimates. It draws the line at 0 alone, so that its script can go on.
    series = { { x = { 0, 0 }, y = { 1, count } } }
  end
  local panel = { series = series, categories = {}, xlabel = own.xlabel, xrange = own.xrange }
  for i, name in ipairs(self.parameter) do
    panel.categories[count + 1 - i] = name
  end
  return figure.draw({ panels = { panel } }, figure.options(options, nil, "plot"))
end

local metatable = Table.class {
  name = "ranking",
  methods = Ranking,
  show = function(self) return contents[self].heading .. "\n" .. Table.show(self) end,
}

---Both methods ignore scale, so for a constant measure they would rank its rounding errors.
---@param outputs number[]
---@param measure string
---@param what string
local function check_varies(outputs, measure, what)
  local least, most = extent(outputs)
  if most - least <= NOISE * math.abs(most) and most < math.huge then
    check.fail("%s does not vary beyond rounding, so it has no %s", measure, what)
  end
end

---@param names string[]
---@return number[] estimates NaN for each name, which a shard gives for what needs the whole sweep
local function unknown(names)
  return lists.map(names, function() return 0 / 0 end)
end

---@param names string[]
---@param columns number[][]
---@param freedom integer
---@param measure string
---@return number[]
local function correlations(names, columns, freedom, measure)
  if freedom < 1 then check.fail("PRCC needs more members than %d that did not fail", #names + 2) end
  check_varies(columns[#columns], measure, "PRCC")
  return global_sensitivity.prcc(columns)
    or check.fail(
      "PRCC needs %s and each varied name to vary, and the names to vary independently",
      measure
    )
end

---@param names string[]
---@param columns number[][] their values, then the output's
---@param measure string
---@param is_share boolean whether these are one shard's members, which may be too few or too alike
---@return Ranking
function ranking.prcc(names, columns, measure, is_share)
  local freedom = #columns[1] - #names - 2
  local ok, found = check.attempt(correlations, names, columns, freedom, measure)
  if not ok then found = is_share and unknown(names) or check.fail("%s", found) end
  local made = { parameter = names, prcc = found, low = {}, high = {} }
  for i, r in ipairs(found) do
    -- Fisher's z = atanh(r) is nearly normal, with Fieller's variance of 1.06 / freedom for ranks.
    local spread = math.exp(2 * NORMAL_95 * math.sqrt(1.06 / freedom))
    made.low[i] = ((1 + r) - (1 - r) * spread) / ((1 + r) + (1 - r) * spread)
    made.high[i] = ((1 + r) * spread - (1 - r)) / ((1 + r) * spread + (1 - r))
  end
  local result = Table.new({ "parameter", "prcc", "low", "high" }, made, { metatable = metatable })
  contents[result] = {
    heading = "partial rank correlation with " .. measure,
    xlabel = phrase("partial rank correlation: %s", figure.measure_label(nil, measure)),
    xrange = { -1.05, 1.05 },
    estimates = { { false, "prcc", "low", "high" } },
  }
  return result
end

---@param names string[]
---@param outputs number[]? on Saltelli's design; nil in a shard, which has only some of them
---@param measure string
---@return Ranking
function ranking.sobol(names, outputs, measure)
  if outputs then check_varies(outputs, measure, "Sobol indices") end
  local found = outputs and global_sensitivity.sobol(outputs, #names) or {}
  if outputs and found[1][1] ~= found[1][1] then
    check.fail("%s does not vary, so it has no Sobol indices", measure)
  end
  local order = { "parameter", "first", "first_low", "first_high", "total", "total_low", "total_high" }
  local made = { parameter = names }
  for k = 2, #order do
    made[order[k]] = found[k - 1] or unknown(names)
  end
  local result = Table.new(order, made, { metatable = metatable })
  local estimates = {
    { phrase "first order", table.unpack(order, 2, 4) },
    { phrase "total effect", table.unpack(order, 5, 7) },
  }
  contents[result] = {
    heading = "share of the variance of " .. measure,
    xlabel = phrase("share of the variance: %s", figure.measure_label(nil, measure)),
    estimates = estimates,
  }
  return result
end

return ranking
