-- The stability of a uniform state under diffusion (Turing, 1952; Murray, Mathematical Biology II, chapter
-- 2). The dispersion relation gives the growth rate of a perturbation cos(k x): the largest real part among
-- the eigenvalues of J - k^2 D. It is sampled over all the scales of k at which reaction and diffusion
-- compete. Each local maximum is then refined, so that a narrow band of growth is found too.
local between = require("core.roots").between
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local eigenvalues = require("core.linear").eigenvalues
local instance = require "epilua.model.instance"
local least = require "epilua.waves.least"
local linearised = require "epilua.waves.linearised"
local lists = require "epilua.support.lists"
local translation = require "epilua.support.translation"

local MOST_COMPARTMENTS = 60
-- The step in log(k^2), and the factor by which the search goes past the scales of the rates at each end.
local STEP, MARGIN = 0.2, 1e4
local ROUNDING = 1e-10 -- the share of the fastest rate below which an eigenvalue is taken as 0
local MOST_MODES = 10000 -- along the second axis

---A perturbation of one wavelength.
---@class Mode: { wavelength: number, growth_rate: number }

---How a uniform state answers perturbations of each wavelength, 2 pi / k.
---@class Dispersion
---@field bands number[][] the ranges of wavelengths that grow, each as `{ shortest, longest }`
---@field fastest Mode? the one that grows fastest, in a domain without bounds
---@field fitting Mode? the fastest of those that grow and fit the model's domain
local Dispersion = {}

---@type table<Dispersion, { growth: (fun(log_k2: number): number), low: number, high: number }>
local relations = setmetatable({}, { __mode = "k" })

---@param log_k2 number
---@return number
local function wavelength(log_k2) return 2 * math.pi * math.exp(-log_k2 / 2) end

---Draws the growth rate against the wavelength, and marks the fastest mode that fits the domain.
---
---    local m = epi.model {
---      space = { x = { 0, 10, cells = 20 } },
---      compartments = { "P" },
---      dynamics = function(_ENV)
---        deriv(P, P * (1 - P))
---        diffuse(P, 1)
---      end,
---    }
---    m:equilibria()[1].dispersion:plot { file = "dispersion.png" }
---@param options FigureOptions?
---@return string? path
function Dispersion:plot(options)
  local figure, relation, curve = require "epilua.figure", relations[self], { x = {}, y = {} }
  for i = 1, 200 do
    local log_k2 = relation.high + (relation.low - relation.high) * (i - 1) / 199
    curve.x[i], curve.y[i] = wavelength(log_k2), relation.growth(log_k2)
  end
  local fitting = self.fitting
    and {
      x = { self.fitting.wavelength },
      y = { self.fitting.growth_rate },
      style = "points",
      label = translation.phrase "fastest mode that fits the domain",
    }
  local panel = { series = { curve, fitting }, hlines = { 0 }, log = "x" }
  panel.xlabel, panel.ylabel = translation.phrase "wavelength", translation.phrase "growth rate"
  return figure.draw({ panels = { panel } }, figure.options(options, nil, "plot"))
end

local metatable = class.new {
  name = "dispersion relation",
  methods = Dispersion,
  show = function(self)
    if not self.fastest then return "no wavelength grows" end
    local function mode(own) return ("%.6g, at the rate %.6g"):format(own.wavelength, own.growth_rate) end
    local bands = lists.map(
      self.bands,
      function(band) return ("%.6g to %.6g"):format(band[1], band[2]) end
    )
    return ("wavelengths that grow: %s\nthe fastest: %s\nthe fastest that fits the domain: %s"):format(
      table.concat(bands, ", "),
      mode(self.fastest),
      self.fitting and mode(self.fitting) or "none"
    )
  end,
}

---The eigenvalues that are 0 at every wavelength are left out. They belong to totals that each place
---conserves.
---@param matrix fun(factor: number): SparseMatrix
---@param typical number a value of log(k^2)
---@param noise number
---@return fun(log_k2: number): number
local function growth_of(matrix, typical, noise)
  local function size(z) return math.abs(z.re) + math.abs(z.im) end
  local function zeros_at(log_k2)
    return #lists.filter(eigenvalues(matrix(-math.exp(log_k2))), function(z) return size(z) <= noise end)
  end
  local zeros = math.min(zeros_at(typical), zeros_at(typical + 1))
  return function(log_k2)
    local all, largest = eigenvalues(matrix(-math.exp(log_k2))), nil
    table.sort(all, function(a, b) return size(a) < size(b) end)
    for i = zeros + 1, #all do
      largest = math.max(largest or -math.huge, all[i].re)
    end
    return largest or 0.0
  end
end

---The modes of the domain that are nearest to a value of k^2, from below and from above. An axis of length L
---has the wavenumbers n pi / L, or twice those if it is periodic.
---@param space { x: Axis, y: Axis? }
---@param k2 number
---@return number[] modes as log(k^2)
local function nearest_modes(space, k2)
  local function spacing(axis) return (axis.periodic and 2 or 1) * math.pi / (axis[2] - axis[1]) end
  local along, across, below, above = spacing(space.x), space.y and spacing(space.y), 0, math.huge
  for j = 0, across and math.min(math.sqrt(k2) // across + 1, MOST_MODES) or 0 do
    local ky2 = (j * (across or 0)) ^ 2
    local i = math.sqrt(math.max(k2 - ky2, 0)) // along
    for _, mode in ipairs { ky2 + (i * along) ^ 2, ky2 + ((i + 1) * along) ^ 2 } do
      below, above =
        mode <= k2 and math.max(below, mode) or below, mode > k2 and math.min(above, mode) or above
    end
  end
  return { math.log(above), below > 0 and math.log(below) or nil }
end

---@param m Model
---@param vector number[]
---@param time number? at which the user freezes the rates
---@return Dispersion? dispersion nil if the model has none at this state
local function dispersion_at(m, vector, time)
  local model = instance.analysed(m)
  local function diffusion_uses(kind) return model:graph():uses(linearised.coefficients(model), kind) end
  local varies = diffusion_uses "input" or diffusion_uses "time" and not time
  if varies or model:size() > MOST_COMPARTMENTS or model:has_lags() then return nil end
  local slopes, coefficients = linearised.at(m, vector, time or 0)
  local rates = lists.map(slopes, function(slope) return slope ~= 0 and math.abs(slope) or nil end)
  local moving = lists.filter(coefficients, function(coefficient) return coefficient ~= 0 end)
  if lists.any(lists.joined(rates, moving), function(x) return not (x > 0 and x < math.huge) end) then
    return nil
  end
  rates, moving = lists.first_filled(rates, { 1 }), lists.first_filled(moving, { 1 })
  local fastest_rate, noise = lists.max_norm(rates), ROUNDING * lists.max_norm(rates)
  local low = math.log(math.max(math.min(table.unpack(rates)), noise) / lists.max_norm(moving) / MARGIN)
  local high = math.log(fastest_rate / math.min(table.unpack(moving)) * MARGIN)
  local all = lists.map(vector, function(_, position) return position end)
  local typical = math.log(fastest_rate / lists.max_norm(moving))
  local growth = growth_of(linearised.matrix(model, slopes, coefficients, all), typical, noise)

  local samples, peaks = {}, {}
  for log_k2 = low, high, STEP do
    samples[#samples + 1] = { log_k2, growth(log_k2) }
  end
  local function rate(i) return samples[i] and samples[i][2] or -math.huge end
  for i, sample in ipairs(samples) do
    if rate(i) >= rate(i - 1) and rate(i) > rate(i + 1) then
      local is_flat = rate(i) - math.min(rate(i - 1), rate(i + 1)) <= noise
      if samples[i - 1] and samples[i + 1] and not is_flat then
        local at, value = least(function(x) return -growth(x) end, sample[1] - STEP, sample[1] + STEP)
        sample = -value > sample[2] and { at, -value } or sample
      end
      peaks[#peaks + 1] = sample[2] > noise and sample or nil
    end
  end
  local made = { bands = {} }
  local function keep(field, log_k2, length)
    local value = growth(log_k2)
    if value > (made[field] and made[field].growth_rate or noise) then
      made[field] = { wavelength = length or wavelength(log_k2), growth_rate = value }
    end
  end
  for _, peak in ipairs(peaks) do
    -- A peak at an end of the samples stands for the limit of short or long waves, so it is taken beyond.
    local shortest, longest =
      peak == samples[#samples] and 0.0 or nil, peak == samples[1] and math.huge or nil
    local log_k2 = peak[1] + math.log(MARGIN) * (shortest and 1 or longest and -1 or 0)
    keep("fastest", log_k2, longest or shortest)
    for _, mode in ipairs(nearest_modes(model:space(), math.exp(log_k2))) do
      keep("fitting", mode, shortest)
    end
  end
  samples = lists.joined(samples, peaks)
  table.sort(samples, function(a, b) return a[1] > b[1] end)
  for i, sample in ipairs(samples) do
    local function edge(other, beyond)
      if not other then return beyond end
      return wavelength(
        between(
          function(x) return { growth(x[1]) - noise } end,
          math.min(other[1], sample[1]),
          math.max(other[1], sample[1])
        )
      )
    end
    if rate(i) > noise and rate(i - 1) <= noise then
      table.insert(made.bands, { edge(samples[i - 1], 0.0) })
    end
    if rate(i) > noise and rate(i + 1) <= noise then
      made.bands[#made.bands][2] = edge(samples[i + 1], math.huge)
    end
  end

  -- The figure shows the band of growth, or else the scale at which diffusion matches the fastest rate.
  local shortest = made.bands[1] and made.bands[1][1]
  local last = shortest and shortest > 0 and 2 * math.log(2 * math.pi / shortest) + 1
    or high - math.log(MARGIN)
  relations[made] = { growth = growth, low = last - 8, high = last }
  return setmetatable(made, metatable)
end

---Adds its `dispersion` to an equilibrium of a model with space, and corrects the verdict on its stability.
---@param m Model
---@param equilibrium Equilibrium judged as if it were well mixed
---@param number integer its place in the list
---@param vector number[]
---@param time number? at which the user freezes the rates
---@return string? remark
return function(m, equilibrium, number, vector, time)
  local is_smooth = not (equilibrium.sliding or equilibrium.limit)
  local ok, dispersion = check.attempt(dispersion_at, m, vector, time)
  equilibrium.dispersion = ok and is_smooth and dispersion or nil
  if equilibrium.stability == "unstable" or equilibrium.stability == "unknown" then return nil end
  if not equilibrium.dispersion then
    equilibrium.stability = "unknown"
    return ("state %d is not unstable when mixed, but could not be tested against diffusion"):format(
      number
    )
  end
  local bands = dispersion.bands
  if not bands[1] then return nil end
  local remark = "state %d would have a Turing instability in another domain: wavelengths from %.4g to %.4g "
    .. "grow, but none fits this one"
  if dispersion.fitting then
    equilibrium.stability = "unstable"
    remark = "state %d has a Turing instability: wavelengths from %.4g to %.4g grow, and %.4g is the fastest "
      .. "that fits the domain"
    if dispersion.fitting.wavelength == 0 then
      remark = "state %d has a Turing instability: wavelengths from %.4g to %.4g grow, and the shortest grow "
        .. "fastest, so a simulated pattern depends on the grid"
    end
  end
  return remark:format(number, bands[1][1], bands[#bands][2], (dispersion.fitting or {}).wavelength)
end
