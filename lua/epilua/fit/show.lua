-- How a fit and a posterior print.
local calendar = require "epilua.data.calendar"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local show = {}

local MOST_DISPERSION = 1e6 -- as in core/fit/likelihood.h
local PARTICLE_SAMPLER = "sampled by particle marginal Metropolis-Hastings, with %d particles"
local COVERS = "each count in '%s' covers its calendar %s"
local DATE = "%s as a date is %s (%s to %s)"
local BACKDATED = "one interval before the date of the first count"
local POISSON = "so high a dispersion means Poisson: '%s' has no extra scatter, "
  .. 'and likelihood = "poisson" will do'

---@param interval number[]
---@return string
local function range(interval) return text.number(interval[1], 4) .. " to " .. text.number(interval[2], 4) end

---@param lines string[]
---@param warnings string[]
---@return string
local function with_warnings(lines, warnings)
  return table.concat({ table.concat(lines, "\n"), table.unpack(warnings) }, "\nwarning: ")
end

---Whether the dispersion is as high as the search goes, or adds under 1% to every variance.
---@param series MatchedSeries
---@param dispersion number
---@return boolean
local function is_poisson(series, dispersion)
  local most = 0
  for _, count in ipairs(series.counts) do
    most = math.max(most, count)
  end
  return dispersion > math.min(100 * most, 0.99 * MOST_DISPERSION)
end

---@param times ObservationTimes with a timeline
---@return string
local function origin_note(times)
  local note = "time 0 is " .. calendar.format(times.timeline.origin)
  if not times.input_origin then
    return note .. (times.backdated and ": the model starts " .. BACKDATED or "")
  end
  local start = ("%s, at time %s"):format(times.timeline:date(times.from), text.number(times.from))
  return note
    .. ", the origin of the model's input; the model starts on "
    .. start
    .. (times.backdated and ", " .. BACKDATED or "")
end

---The dates of the unknowns that are times: those with dates as bounds, and those that time an intervention.
---@param estimation Estimation
---@param result Fit|Posterior
---@return string[] notes
local function date_notes(estimation, result)
  local timeline, timing = estimation.times.timeline, {}
  if not timeline then return {} end
  for _, given in ipairs(require("epilua.simulate.draws").as_list(estimation.options.interventions)) do
    for _, key in ipairs { "at", "from", "to" } do
      timing = lists.joined(timing, type(given[key]) == "table" and given[key] or { given[key] })
    end
  end
  timing = lists.set(timing)
  local function date(time)
    local day = timeline:day(time)
    return calendar.format(timeline.unit >= 1 and math.floor(day + 0.5) or day)
  end
  return lists.map(estimation.unknowns, function(unknown)
    if not (unknown.dated or timing[unknown.name]) then return nil end
    local low, high = table.unpack(result.interval[unknown.name])
    return DATE:format(unknown.name, date(result.estimate[unknown.name]), date(low), date(high))
  end)
end

---@param fit Fit
---@param estimation Estimation
---@return string
function show.fit(fit, estimation)
  local options, times, rows, notes = estimation.options, estimation.times, {}, {}
  for j, name in ipairs(estimation.names) do
    rows[j] = { name, fit.estimate[name], range(fit.interval[name]) }
  end
  local caveat = fit.warnings[1] and " (in doubt: see the warnings)" or ""
  rows[#rows + 1] = fit.r0 and { "R0", fit.r0, range(fit.r0_interval) .. caveat }
  local facts = {
    (estimation.problem.least_squares and "sum of squares " or "minus log-likelihood ")
      .. text.number(fit.loss),
    "AIC " .. text.number(fit.aic),
    fit.sigma and "sigma " .. text.number(fit.sigma, 4),
  }
  notes[#notes + 1] = fit.no_r0 and "no R0: " .. fit.no_r0 or require("epilua.fit.r0").note(estimation)
  notes[#notes + 1] = times.timeline and origin_note(times)
  notes = lists.joined(notes, date_notes(estimation, fit))
  notes[#notes + 1] = times.weeks and ("'%s' holds %s weeks"):format(times.name, times.weeks:upper())
  for _, series in ipairs(estimation.series) do
    local dispersion = fit.dispersion and fit.dispersion[series.name]
    facts[#facts + 1] = dispersion
      and ("dispersion of %s %s"):format(series.name, text.number(dispersion, 4))
    local sigma = not fit.sigma and fit.sigmas and fit.sigmas[series.name]
    facts[#facts + 1] = sigma and ("sigma of %s %s"):format(series.name, text.number(sigma, 4)) or nil
    notes[#notes + 1] = series.period and COVERS:format(series.column, series.period)
    notes = lists.joined(notes, series.notes)
    if dispersion and not series.likelihood.fixed and is_poisson(series, dispersion) then
      table.insert(notes, POISSON:format(series.column))
    end
  end
  local kind = require("epilua.fit.likelihoods").title(estimation)
  return with_warnings({
    ("%s fit of %s to %d observations"):format(kind, estimation.model.name, estimation.count),
    text.table({ "", "estimate", ("%g%% interval"):format(100 * options.level) }, rows, math.huge),
    table.concat(facts, ", "),
    table.unpack(lists.unique(notes)),
  }, fit.warnings)
end

---@param posterior Posterior
---@param sample PosteriorSample
---@return string
function show.posterior(posterior, sample)
  local m, level, r0, rows = sample.estimation.model, sample.estimation.options.level, sample.r0, {}
  local function rounded(value) return tonumber(text.number(value, 4)) or value end
  for j, name in ipairs(sample.names) do
    local median, sd, rhat =
      rounded(posterior.estimate[name]), rounded(posterior.sd[name]), rounded(posterior.rhat[name])
    rows[j] = { name, median, sd, range(posterior.interval[name]), rhat, math.floor(posterior.ess[name]) }
  end
  rows[#rows + 1] = r0 and { "R0", rounded(r0.estimate), rounded(r0.sd), range(r0.interval) }
  local header = { "", "median", "sd", ("%g%% interval"):format(100 * level), "R-hat", "ESS" }
  return with_warnings({
    ("Posterior of %s: %d draws from %d chain(s)"):format(m.name, #posterior, sample.chains),
    text.table(header, rows, math.huge),
    sample.divergences and ("sampled by NUTS, with %d divergence(s)"):format(sample.divergences)
      or sample.particles and PARTICLE_SAMPLER:format(sample.particles)
      or "sampled by adaptive Metropolis",
    table.unpack(date_notes(sample.estimation, posterior)),
  }, posterior.warnings)
end

return show
