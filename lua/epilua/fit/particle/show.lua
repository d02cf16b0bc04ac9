-- How a particle filter and a particle fit print.
local calendar = require "epilua.data.calendar"
local coverage = require "epilua.fit.coverage"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local show = {}

local INTEGRAL =
  "'%s' is not a count of whole flows, so it is the integral of its rate along each particle"
local NO_INTERVALS = "Iterated filtering gives no confidence intervals: the range of the searches shows only "
  .. "how well they agree.\nFor credible intervals, use fit:sample()."

---@param filter Filter
---@return string
local function likelihood_of(filter)
  local error, value = filter.log_likelihood_error, filter.log_likelihood
  if value == -math.huge then return "log-likelihood minus infinity" end
  local doubt = error == error and text.number(error, 2) or "unknown, with one replicate"
  return ("log-likelihood %.2f (Monte Carlo error %s)"):format(value, doubt)
end

---@param filter Filter
---@return string
local function method_of(filter)
  local simulator = filter.simulator == "tau" and "tau-leaping" or "exact simulation"
  return ("%d particles, %s, seed %d"):format(filter.particles, simulator, filter.seed)
end

---@param lines string[]
---@param observed ObservedModel
---@param space StateSpace
---@param warnings string[]
---@return string
local function with_notes(lines, observed, space, warnings)
  local timeline, integrated = observed.times.timeline, lists.set(space.job.integrated)
  local notes = { timeline and "time 0 is " .. calendar.format(timeline.origin) or nil }
  for _, series in ipairs(observed.series) do
    notes = lists.joined(notes, series.notes)
    notes[#notes + 1] = integrated[series.name] and INTEGRAL:format(series.name)
  end
  local body = table.concat(lists.joined(lines, lists.unique(notes)), "\n")
  return table.concat(lists.joined({ body }, warnings), "\nwarning: ")
end

---@param filter Filter
---@param source FilterSource
---@return string
function show.filter(filter, source)
  local observed, space, found = source.observed, source.space, source.found
  local times, last, lowest = space.readings.times, #space.readings.times, space.readings.step_of[1]
  for _, step in ipairs(space.readings.step_of) do
    if found.effective_size[step] < found.effective_size[lowest] then lowest = step end
  end
  local function row(c)
    local mean, low, high = table.unpack(found.states, 3 * c - 2, 3 * c)
    local limits = text.number(low[last], 4) .. " to " .. text.number(high[last], 4)
    return { source.names[c], tonumber(text.number(mean[last], 4)) or mean[last], limits }
  end
  local header = { "at " .. coverage.moment(observed.times, times[last]), "mean" }
  header[3] = ("%g%% limits"):format(100 * observed.options.level)
  return with_notes({
    ("Particle filter of %s on %d observations: %d x %s"):format(
      filter.model.name,
      #space.observed,
      filter.replicates,
      method_of(filter)
    ),
    likelihood_of(filter),
    ("lowest effective sample size %.0f, at %s"):format(
      found.effective_size[lowest],
      coverage.moment(observed.times, times[lowest])
    ),
    text.rows(header, #instance.analysed(filter.model):compartments().declared, row),
  }, observed, space, filter.warnings)
end

---@param fit ParticleFit
---@param estimation ParticleEstimation
---@return string
function show.fit(fit, estimation)
  local rows = lists.map(estimation.items, function(name, j)
    local ends = lists.map(estimation.ends, function(point) return estimation:item(j, point) end)
    local range = ("%s to %s"):format(
      text.number(math.min(table.unpack(ends)), 4),
      text.number(math.max(table.unpack(ends)), 4)
    )
    return { name, tonumber(text.number(estimation:item(j, estimation.optimum.point), 4)), range }
  end)
  rows[#rows + 1] = fit.r0 and { "R0", tonumber(text.number(fit.r0, 4)) or fit.r0 }
  return with_notes({
    ("Iterated filtering fit of %s to %d observations"):format(fit.model.name, estimation.count),
    text.table({ "", "estimate", "range of the searches" }, rows, math.huge),
    ("%s, AIC %.1f"):format(likelihood_of(fit.filter), fit.aic),
    ("%d search(es) of %d iterations, %s"):format(
      #estimation.ends,
      estimation.iterations,
      method_of(fit.filter)
    ),
    NO_INTERVALS,
  }, estimation, estimation.problem, fit.warnings)
end

return show
