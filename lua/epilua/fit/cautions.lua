-- What a user should know before trusting a fit.
local study = require "epilua.fit.study"
local text = require "epilua.support.text"

local REDUNDANT = 1e7 -- inflation of a variance; an exact redundancy gives about 1e12
local UNEVEN_SCATTER = 3
local RARE = 3.09 -- standard deviations: one chance in a thousand

---@alias Say fun(format: string, ...: any)

---On a logarithmic scale a bound of 0 is only approached, so nearness is judged against the interval.
---@param self Study
---@param j integer
---@return boolean
local function is_on_bound(self, j)
  local value, limits = study.value(self, j, self.optimum.point[j]), self.limits[j]
  local width = study.value(self, j, limits[2]) - study.value(self, j, limits[1])
  return math.min(value - self.unknowns[j].low, self.unknowns[j].high - value) <= 1e-3 * width
end

---@param self Study
---@param j integer
---@return boolean
local function is_at_interval_end(self, j)
  local point, low, high = self.optimum.point[j], table.unpack(self.limits[j])
  return high - low > 1e-4 and math.min(point - low, high - point) <= 1e-6 * (high - low)
end

---@param self Study
---@param say Say
local function question_unknowns(self, say)
  local redundant = {}
  for j, unknown in ipairs(self.unknowns) do
    local name, limits = unknown.name, self.limits[j]
    local open_below, open_above = limits[1] <= 0, limits[2] >= 1
    local side, bound =
      open_below and "lower" or "upper", text.number(open_below and unknown.low or unknown.high)
    local replaceable = self.optimum.inflation[j] > REDUNDANT
    if replaceable then redundant[#redundant + 1] = name end
    if open_below and open_above then
      if not replaceable then
        say("%s is not identifiable: every value between its bounds fits about as well", name)
      end
    elseif (open_below or open_above) and is_on_bound(self, j) then
      say(
        "%s sits on its %s bound, %s; widen the bounds if a value beyond is possible",
        name,
        side,
        bound
      )
    elseif not replaceable and is_at_interval_end(self, j) then
      say(
        "%s sits where the fit fails abruptly, as when the model cannot be solved beyond it; "
          .. "its estimate and its interval are cut off there",
        name
      )
    elseif (open_below or open_above) and not replaceable then
      say(
        "the interval of %s is cut off by its %s bound, %s, which fits about as well",
        name,
        side,
        bound
      )
    end
  end
  if #redundant > 0 then
    say(
      "%s %s not identifiable: the data determine only a combination of the unknowns; "
        .. "fix one, or match more series",
      table.concat(redundant, ", "),
      #redundant > 1 and "are" or "is"
    )
  end
end

---@param self Study
---@param say Say
local function question_search(self, say)
  if not self.optimum.converged then say "the search did not converge, so better values may exist" end
  for i, point in ipairs(self.minima.points) do
    for j, limits in
      ipairs(self.minima.objectives[i] < self.optimum.objective + self.rise and self.limits or {})
    do
      local margin = (limits[2] - limits[1]) / 10 + 1e-4
      if
        self.optimum.inflation[j] <= REDUNDANT
        and (point[j] < limits[1] - margin or point[j] > limits[2] + margin)
      then
        return say(
          "%s is not identifiable alone: a separate optimum near %s fits about as well; "
            .. "narrow the bounds to choose",
          self.unknowns[j].name,
          text.number((study.value(self, j, point[j])), 4)
        )
      end
    end
  end
end

---The sum of the squared Pearson residuals of each series.
---@param self Study
---@param prediction Prediction
---@param say Say
---@return number[]
local function sum_squares(self, prediction, say)
  local sums, i = {}, 0
  for s, series in ipairs(self.series) do
    local impossible
    sums[s] = 0
    for row, count in ipairs(series.counts) do
      i = i + 1
      sums[s] = sums[s] + (count - prediction.fitted[i]) ^ 2 / prediction.variance[i]
      impossible = impossible or count > 0 and prediction.fitted[i] < 1e-9 and series.times[row]
    end
    if impossible and self.options.likelihood ~= "normal" then
      say(
        "the model gives no %s at time %s, where the data have some, so the loss means little; "
          .. "check 'from' and the initial values",
        series.name,
        text.number(impossible)
      )
    end
  end
  return sums
end

---@param self Study
---@param prediction Prediction
---@param say Say
local function question_scatter(self, prediction, say)
  local total, least, most = 0, math.huge, 0
  for s, sum in ipairs(sum_squares(self, prediction, say)) do
    local rows = #self.series[s].counts
    total = total + sum
    if rows >= 5 then
      least, most = math.min(least, sum / rows), math.max(most, sum / rows)
    end
  end
  local likelihood, freedom = self.options.likelihood, self.freedom
  if likelihood == "poisson" and freedom > 0 then
    -- Wilson and Hilferty: the cube root of chi-squared is nearly normal.
    local spread = 2 / (9 * freedom)
    if (total / freedom) ^ (1 / 3) > 1 - spread + RARE * math.sqrt(spread) then
      say(
        "the data vary %s times as much as Poisson counts, so the intervals are too narrow; "
          .. 'try likelihood = "negbin"',
        text.number(total / freedom, 2)
      )
    end
  elseif
    likelihood == "normal"
    and most > UNEVEN_SCATTER ^ 2 * least
    and most > self.optimum.scale / 2
  then
    say(
      "one series scatters %s times as widely as another, but least squares takes them as alike; "
        .. "give each a weight of 1/variance, or use a likelihood for counts",
      text.number(math.sqrt(most / least), 2)
    )
  end
end

---A curve that a level line beats is the wrong model, or an optimum that the search has missed.
---@param self Study
---@param prediction Prediction
---@param say Say
local function question_shape(self, prediction, say)
  local before = 0
  for _, series in ipairs(self.series) do
    local counts, mean, by_curve, by_line = series.counts, 0, 0, 0
    for _, count in ipairs(counts) do
      mean = mean + count / #counts
    end
    for row, count in ipairs(counts) do
      by_curve, by_line =
        by_curve + (count - prediction.fitted[before + row]) ^ 2, by_line + (count - mean) ^ 2
    end
    before = before + #counts
    if by_line > 0 and by_curve > by_line * (1.1 + 10 / #counts) then
      say(
        "a level line is closer to '%s' than the fit is; check the model, 'from' and the bounds",
        series.column
      )
    end
  end
end

---@param self Study
---@param prediction Prediction
---@return string[]
return function(self, prediction)
  local messages = table.move(self.clock.doubts, 1, #self.clock.doubts, 1, {})
  local function say(format, ...) messages[#messages + 1] = format:format(...) end
  question_search(self, say)
  question_shape(self, prediction, say)
  question_unknowns(self, say)
  question_scatter(self, prediction, say)
  return messages
end
