-- What a user should read before trusting a particle filter.
local coverage = require "epilua.fit.coverage"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

-- The particles have collapsed when fewer than this many, and under a tenth of them, are effective.
local FEWEST_EFFECTIVE = 10
-- Above this Monte Carlo error, a log-likelihood cannot tell two models apart, and tends to be too low.
local LARGE_ERROR = 1

---@param source FilterSource
---@param chosen integer[] observations of one step
---@return string
local function name_observations(source, chosen)
  local names, time, i, wanted = {}, nil, 0, lists.set(chosen)
  for _, series in ipairs(source.observed.series) do
    for k, row in ipairs(series.rows) do
      i = i + 1
      if wanted[i] then
        local value = text.number(source.space.observed[i] + (series.offset or 0))
        names[#names + 1] = ("'%s' = %s in row %d"):format(series.column, value, row)
        time = series.times[k]
      end
    end
  end
  local moment = coverage.moment(source.observed.times, time)
  return ("%s%s (%s)"):format(
    table.concat(names, " with ", 1, math.min(#names, 3)),
    names[4] and ", ..." or "",
    moment
  )
end

---@param steps integer[]
---@return string
local function others(steps) return steps[2] and (", and at %d other time(s)"):format(#steps - 1) or "" end

---@param filter Filter
---@param source FilterSource
---@return string[]
return function(filter, source)
  local warnings, found = {}, source.found
  local function warn(format, ...) warnings[#warnings + 1] = format:format(...) end
  local at_step, impossible, collapsed, worst = {}, {}, {}, nil
  for i, step in ipairs(source.space.readings.step_of) do
    lists.append_at(at_step, step, i)
  end
  for step, size in ipairs(found.effective_size) do
    if at_step[step] and found.conditional[step] == -math.huge then
      impossible[#impossible + 1] = step
    elseif at_step[step] and size < math.min(FEWEST_EFFECTIVE, filter.particles / 10) then
      collapsed[#collapsed + 1] = step
      worst = worst and found.effective_size[worst] <= size and worst or step
    end
  end
  if impossible[1] then
    local all = at_step[impossible[1]]
    local alone = lists.filter(all, function(i) return found.allowed[i] == 0 end)
    warn(
      "every particle finds %s impossible%s, as when the infection has died out in all of them; "
        .. "the log-likelihood is minus infinity, and the states from there on are in doubt. "
        .. "Check that value and the initial state, let cases be imported, or use more particles",
      name_observations(source, lists.first_filled(alone, all)),
      others(impossible)
    )
  end
  if worst then
    warn(
      "the particles collapse at %s, where %.1f of %d are effective%s; the limits there are too narrow. "
        .. "Check that value and the parameters, use more particles, or allow the data more scatter",
      name_observations(source, at_step[worst]),
      found.effective_size[worst],
      filter.particles,
      others(collapsed)
    )
  end
  if not impossible[1] and filter.log_likelihood_error > LARGE_ERROR then
    warn(
      "the log-likelihood has a Monte Carlo error of %s, and is probably too low; use more particles",
      text.number(filter.log_likelihood_error, 2)
    )
  end
  local seen = { problem = source.space, series = source.observed.series }
  likelihoods.check_fitted(seen, found.fitted[1], warn)
  return warnings
end
