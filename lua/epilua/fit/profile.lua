-- Profile likelihoods as a table, with their figure.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local core = require "core.fit"
local phrase = require("epilua.support.translation").phrase

local POINTS_A_SIDE, MOST_VALUES = 20, 100000
-- By default, a profile spans this many times the interval.
local REACH = 1.8

---@type table<Profile, Estimation>
local estimations = setmetatable({}, { __mode = "k" })

---@class Profile: Table
local Profile = {}

---Draws each unknown's profile, with the loss at which its interval ends.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    fit:profile():plot { file = "profile.png" }
---@param options FigureOptions?
---@return string? path
function Profile:plot(options)
  local figure, estimation, panels = require "epilua.figure", estimations[self], {}
  options = figure.options(options, {}, "plot")
  local normal = estimation.problem.least_squares
  local best, rise = estimation.optimum.loss, estimation.threshold
  local cutoff = normal and best * math.exp(2 * rise / estimation.count) or best + rise
  for i, name in ipairs(self.name) do
    if name ~= self.name[i - 1] then
      panels[#panels + 1] = {
        xlabel = name,
        ylabel = normal and phrase "sum of squares"
          or { full = phrase "minus log-likelihood", short = "−log L" },
        hlines = { { cutoff, label = phrase("%g%%", 100 * estimation.options.level) } },
        series = { { x = {}, y = {} } },
      }
    end
    table.insert(panels[#panels].series[1].x, self.value[i])
    table.insert(panels[#panels].series[1].y, self.loss[i])
  end
  return figure.draw({ panels = panels }, options)
end

local metatable = Table.class { name = "profile", methods = Profile }

---@param estimation Estimation
---@param j integer
---@return number[]
local function default_values(estimation, j)
  local centre, values = estimation.optimum.point[j], {}
  for step = -POINTS_A_SIDE, POINTS_A_SIDE do
    local limit = estimation.limits[j][step < 0 and 1 or 2]
    local farthest = math.min(math.max(centre + REACH * (limit - centre), 0), 1)
    local value = estimation:value(j, centre + (farthest - centre) * math.abs(step) / POINTS_A_SIDE)
    if value ~= values[#values] then values[#values + 1] = value end
  end
  return values
end

---@param unknown Unknown
---@param given any
---@return number[]
local function given_values(unknown, given)
  local values = check.numbers(given, "the values of the profile")
  if #values > MOST_VALUES then check.fail("a profile can have at most %d values", MOST_VALUES) end
  table.sort(values)
  local low, high = unknown.low, unknown.high
  if values[1] < low or values[#values] > high then
    check.fail("the values must be within the bounds of %s, %g to %g", unknown.name, low, high)
  end
  return values
end

---@param estimation Estimation
---@param names string|string[]?
---@param given number[]?
---@return Profile
return function(estimation, names, given)
  local known, position = estimation.names, {}
  for j, name in ipairs(known) do
    position[name] = j
  end
  local columns = { name = {}, value = {}, loss = {} }
  for _, name in ipairs(names == nil and known or check.names(names, "the unknown to profile")) do
    local j = position[name] or check.unknown("estimated name", name, known)
    local values = given == nil and default_values(estimation, j)
      or given_values(estimation.unknowns[j], given)
    for i, loss in ipairs(core.profile(estimation.problem, estimation.optimum, j, values)) do
      local row = #columns.name + 1
      columns.name[row], columns.value[row], columns.loss[row] = name, values[i], loss
    end
  end
  local profile = Table.new({ "name", "value", "loss" }, columns, { metatable = metatable })
  estimations[profile] = estimation
  return profile
end
