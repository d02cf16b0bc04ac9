-- The linear spreading speed. Ahead of a front, the invader is rare and falls off as exp(-s (x - c t)), so
-- c s is the leading eigenvalue lambda(s) of J + s^2 D. An invasion from one place takes the least such
-- speed, the minimum over s of lambda(s) / s (Weinberger, Lewis and Li, J. Math. Biol. 45, 2002). As lambda
-- is convex, that ratio has one minimum.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local determinacy = require "epilua.waves.determinacy"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local invasion = require "epilua.waves.invasion"
local layout = require "epilua.model.layout"
local least = require "epilua.waves.least"
local linearised = require "epilua.waves.linearised"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local pair = require "epilua.r0.pair"
local state = require "epilua.model.state"
local text = require "epilua.support.text"
local transmission = require "epilua.r0.transmission"

local WHAT = invasion.WHAT
-- A slope below this is a multiple of the few cases at which it is taken.
local VANISHING = math.sqrt(transmission.FEW_CASES)
local MOST_RESIDENTS = 200 -- compartments; with more, their own stability is not tested

---@class WaveSpeedOptions
---@field invader string[]? every compartment that carries the invader; by default, the start shows them
---@field at State? the equilibrium ahead of the wave; by default, where the initial state settles there
---@field time number? the time at which to freeze rates that change
local SCHEMA = { invader = check.names, at = check.table, time = check.number }

---@class Wave
---@field speed number
---@field growth_rate number of the invader where it is rare and uniform
---@field steepness number? s, if there is a wave: its leading edge falls off as exp(-s x)
---@field exact boolean whether the front is proved to have this speed; if not, it is a lower bound
---@field invader string[]
---@field at State the equilibrium ahead of the wave
local Wave = class.new {
  name = "wave",
  show = function(self)
    local who = table.concat(self.invader, ", ")
    local finding = self.steepness
        and ("the wave of %s has the speed %s, and its leading edge falls off as exp(-%s x)"):format(
          who,
          text.number(self.speed),
          text.number(self.steepness)
        )
      or self.growth_rate > 0 and ("there is no wave, as what grows of %s does not diffuse"):format(who)
      or ("nothing invades, as a few of %s do not multiply"):format(who)
    local doubt = self.steepness and "this is a lower bound: a front that is pushed from behind is faster"
      or "a large introduction may still spread"
    local is_certain = self.exact or self.growth_rate > 0 and not self.steepness
    return is_certain and finding or ("%s\n(%s)"):format(finding, doubt)
  end,
}

---The parts of the invader within which each compartment leads to every other. Each has a wave of its own.
---@param model AnalysedModel
---@param slopes number[]
---@param invader integer[]
---@param seeds integer[] only the parts that these lead to are given
---@return { [integer]: integer, after: PositionSet }[] parts each with all that it leads to
local function irreducible_parts(model, slopes, invader, seeds)
  local pattern, is_invader, successors, predecessors =
    autonomous.jacobian(model, WHAT), lists.set(invader), {}, {}
  for k, row in ipairs(pattern.rows) do
    local column = pattern.columns[k]
    if is_invader[row] and is_invader[column] and slopes[k] ~= 0 then
      if not (math.abs(slopes[k]) < 1e30 and (slopes[k] > 0 or row == column)) then
        local message = "%s needs an invader that is linear and never negative where it is rare, but the "
          .. "rate of %s has the slope %.4g in %s there"
        check.fail(message, WHAT, model:name(row), slopes[k], model:name(column))
      end
      lists.append_at(successors, column, row)
      lists.append_at(predecessors, row, column)
    end
  end
  local is_placed = {}
  return lists.map(check.keys(lists.closure(lists.set(seeds), successors)), function(position)
    if is_placed[position] then return nil end
    local after = lists.closure({ [position] = true }, successors)
    local before = lists.closure({ [position] = true }, predecessors)
    local part = lists.filter(check.keys(after), function(other) return before[other] end)
    lists.with(lists.set(part), is_placed)
    part.after = after
    return part
  end)
end

---@param matrix fun(factor: number): SparseMatrix
---@param guess number of the steepness
---@return number speed
---@return number steepness
local function least_speed(matrix, guess)
  local function speed(log_s) return pair.abscissa(matrix(math.exp(2 * log_s))) / math.exp(log_s) end
  local centre = math.log(guess)
  for _, step in ipairs { 1, -1 } do
    while speed(centre + step) < speed(centre) do
      centre = centre + step
    end
  end
  local log_s, found = least(speed, centre - 1, centre + 1)
  return found, math.exp(log_s)
end

---@param m Model
---@param invader integer[]
---@param seeds integer[]
---@param vector number[] the state ahead
---@param time number
---@return Wave wave `exact` is false if one growing part feeds another, which can outrun them both
---@return number[] edge that state with a few invaders
local function wave_into(m, invader, seeds, vector, time)
  local model, edge = instance.analysed(m), lists.joined(vector)
  for _, position in ipairs(invader) do
    edge[position] = transmission.FEW_CASES
  end
  local slopes, coefficients = linearised.at(m, edge, time)
  slopes = lists.map(slopes, function(slope) return math.abs(slope) < VANISHING and 0.0 or slope end)
  local wave, fed = { speed = 0.0, growth_rate = -math.huge, exact = true }, {}
  local residents = lists.map(vector, function(value, position) return value ~= 0 and position or nil end)
  local at_rest = linearised.matrix(model, slopes, coefficients, residents)(0)
  if #residents <= MOST_RESIDENTS and pair.abscissa(at_rest) > 1e-6 * lists.max_norm(at_rest.values) then
    local warning =
      "%s is taken at an equilibrium that is unstable even without the invader; simulate to check"
    check.warn_once(model, "unstable ahead", warning, WHAT)
  end
  local parts = irreducible_parts(model, slopes, invader, seeds)
  for _, part in ipairs(parts) do
    local matrix, fastest = linearised.matrix(model, slopes, coefficients, part), 0
    local rate = pair.abscissa(matrix(0))
    rate = math.abs(rate) > 1e-13 * lists.max_norm(matrix(0).values) and rate or 0.0
    for _, position in ipairs(rate > 0 and part or {}) do
      local coefficient = coefficients[position]
      local vanishes = coefficient < 1e-20
        and model:graph():uses(model:diffusion()[position] or 0, "state")
      if vanishes or not (coefficient >= 0 and coefficient < 1e20) then
        local message = "%s comes from the leading edge, but the diffusion of %s is %s there; simulate, and "
          .. "use run:front_speed"
        check.fail(message, WHAT, model:name(position), vanishes and "0" or text.number(coefficient))
      end
      fastest = math.max(fastest, coefficient)
    end
    wave.growth_rate, fed[#fed + 1] = math.max(wave.growth_rate, rate), rate > 0 and part or nil
    if fastest > 0 then
      local speed, steepness = least_speed(matrix, math.sqrt(rate / fastest))
      if speed > wave.speed then
        wave.speed, wave.steepness = speed, steepness
      end
    end
  end
  for _, part in ipairs(fed) do
    wave.exact = wave.exact
      and not lists.any(fed, function(other) return other ~= part and part.after[other[1]] end)
  end
  return wave, edge
end

---The least speed of an invading wave in a model with `space`, from the linearisation at its leading edge. It
---is 0 if nothing invades. Unless the second result has `exact`, it is a lower bound, since a front that is
---pushed from behind is faster. The initial state shows who invades, and what lies ahead.
---
---    print(epi.load "malaria_resistance_spatial":wave_speed())
---@param m Model
---@param options WaveSpeedOptions?
---@return number speed
---@return Wave details
local function wave_speed(m, options)
  options = check.options(options, SCHEMA, "wave_speed")
  local model = instance.analysed(m)
  model:require("waves", WHAT)
  local time, coefficients = autonomous.time(model, WHAT, options.time), linearised.coefficients(model)
  if
    model:graph():uses(coefficients, "input")
    or model:graph():uses(coefficients, "time") and not options.time
  then
    check.fail(
      "%s needs diffusion that is the same at all places and times; simulate, and use run:front_speed",
      WHAT
    )
  end
  local profiles = invasion.profiles(m)
  local invader = options.invader and layout.select(model:compartments(), options.invader)
    or invasion.invader(m, profiles)
  local stays_empty = lists.set(invasion.staying_empty(m, invader))
  for _, position in ipairs(invader) do
    if not stays_empty[position] then
      local message = "%s fills even where the invader is absent, so it has no leading edge; give `invader` "
        .. "all the compartments that carry it"
      check.fail(message, model:name(position))
    end
  end
  local ok, problem = check.quietly(next_generation.problem, m, WHAT, invader)
  if not ok then check.fail("%s", problem) end
  local ahead = options.at and { disease_free.given(m, problem, options.at, time, WHAT) }
    or invasion.ahead(m, profiles, problem, time)
  local seeds = lists.filter(
    invader,
    function(at) return not options.invader and profiles.largest[at] > 0 end
  )
  seeds = lists.first_filled(seeds, invader)
  local wave, edge = wave_into(m, invader, seeds, ahead[1], time)
  for i = 2, #ahead do
    local other = wave_into(m, invader, seeds, ahead[i], time).speed
    if math.abs(other - wave.speed) > 1e-3 * wave.speed then
      local message = "the initial state differs from place to place ahead of the wave, whose speed would be "
        .. "%.4g in one and %.4g in another; pass the state to invade as at = ..."
      check.fail(message, wave.speed, other)
    end
  end
  local is_proved, has_allee_effect = determinacy(m, invader, edge, profiles, time)
  wave.exact, wave.at = wave.exact and is_proved, state.new(model, ahead[1])
  wave.invader = lists.map(invader, function(position) return model:name(position) end)
  setmetatable(wave, Wave)
  if wave.speed == 0 then
    check.warn_once(model, "no wave", "%s is 0: %s", WHAT, (tostring(wave):gsub("\n", " ")))
  elseif has_allee_effect then
    local warning = "%s is only a lower bound: the invader grows faster as it gets denser, which may push "
      .. "the front; simulate, and use run:front_speed"
    check.warn_once(model, "pushed", warning, WHAT)
  end
  return wave.speed, wave
end

return wave_speed
