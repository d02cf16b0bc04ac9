-- Tests of samples against exact distributions. Each rejects a true hypothesis with a chance of about
-- 1 in 15,000 (4 standard deviations); the specs fix their seeds, so they never fail by chance.
local distributions = {}

local DEVIATIONS, FEWEST_EXPECTED = 4, 10

--- True for NaN too.
local function beyond(value, limit) return value > limit or value ~= value end

--- Chances of 0, 1, 2 ..., from their logarithms' first value and differences.
local function from_ratios(log_first, most, ratio)
  local chances, logarithm = {}, log_first
  for k = 0, most do
    chances[k], logarithm = math.exp(logarithm), logarithm + math.log(ratio(k))
  end
  return chances
end

function distributions.poisson(mean)
  return from_ratios(
    -mean,
    math.ceil(mean + 10 * math.sqrt(mean) + 10),
    function(k) return mean / (k + 1) end
  )
end

function distributions.binomial(trials, p)
  return from_ratios(
    trials * math.log(1 - p),
    trials,
    function(k) return (trials - k) / (k + 1) * p / (1 - p) end
  )
end

--- Pearson's test, with rare values pooled. `chances` counts from 0.
function distributions.fits(chances, values)
  local seen = {}
  for _, value in ipairs(values) do
    if not chances[value] then error(("the impossible value %s"):format(value), 2) end
    seen[value] = (seen[value] or 0) + 1
  end
  local statistic, cells, observed, expected, left = 0, 0, 0, 0, #values
  for k = 0, #chances do
    observed, expected = observed + (seen[k] or 0), expected + chances[k] * #values
    if k == #chances or expected >= FEWEST_EXPECTED and left - expected >= FEWEST_EXPECTED then
      statistic, cells, left =
        statistic + (observed - expected) ^ 2 / expected, cells + 1, left - expected
      observed, expected = 0, 0
    end
  end
  -- Wilson and Hilferty: the cube root of chi-squared is nearly normal.
  local variance = 2 / (9 * (cells - 1))
  local z = ((statistic / (cells - 1)) ^ (1 / 3) - 1 + variance) / math.sqrt(variance)
  if beyond(z, DEVIATIONS) then
    error(("chi-squared is %.1f over %d cells"):format(statistic, cells), 2)
  end
end

--- Tests the mean and the variance of nearly normal values. `bias` is allowed in the mean, relatively.
function distributions.has_moments(mean, variance, values, bias)
  local sum, squares, count = 0, 0, #values
  for _, value in ipairs(values) do
    sum, squares = sum + (value - mean), squares + (value - mean) ^ 2
  end
  local shift = sum / count
  local spread = (squares - count * shift ^ 2) / (count - 1)
  if beyond(math.abs(shift), DEVIATIONS * math.sqrt(variance / count) + (bias or 0) * math.abs(mean)) then
    error(("expected the mean %.10g, got %.10g"):format(mean, mean + shift), 2)
  end
  if beyond(math.abs(spread / variance - 1), DEVIATIONS * math.sqrt(2 / (count - 1))) then
    error(("expected the variance %.6g, got %.6g"):format(variance, spread), 2)
  end
end

return distributions
