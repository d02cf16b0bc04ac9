-- Finds the families of cycles along a parameter; family.lua follows each. They start at Hopf
-- points and period doublings, from the annual solution of a seasonal model, and from the cycles that attract
-- the initial state at several values of the parameter.
local attractor = require "epilua.cycles.attractor"
local check = require "epilua.support.check"
local course = require "epilua.cycles.course"
local equations = require "epilua.cycles.equations"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local one_family = require "epilua.cycles.family"
local shooting = require "epilua.cycles.shooting"
local trajectory = require "epilua.cycles.trajectory"

local MOST_FAMILIES, BUDGET = 40, 200 -- the second is the number of oscillations that a search waits for
-- The shares of the range at which to search. They avoid round numbers, where bifurcations tend to lie.
local SHARES = { 0.5003, 0.0217, 0.9793, 0.2507, 0.7489 }
local BESIDE = 0.02 -- how far from a branch point to search, as a share of the range
-- Relative differences: within which two orbits are the same, and within which one is near another.
local SAME, NEAR = 1e-4, 0.15

---@class FamilySearch
---@field equations CycleEquations
---@field most_loops integer
---@field families Family[]
---@field births Orbit[] the period doublings, and the Hopf points as constant orbits of half their period
---@field shares number[]
---@field none NoCycle? why a search last failed
---@field continuum Orbit? one that has others all around it, and so lies on no single curve

---The largest relative difference between two summaries, in the extremes of the compartments.
---@param system Coordinates
---@param a CycleSummary
---@param b CycleSummary
---@return number
local function difference(system, a, b)
  local model, largest = system.equations.model, 0
  for _, i in ipairs(lists.joined(system.kept, system.absent)) do
    local name = model:name(i)
    local size =
      math.max(math.abs(a.greatest[name]), math.abs(b.greatest[name]), system.scales[i] or 1e-300)
    for _, side in ipairs { "least", "greatest" } do
      largest = math.max(largest, math.abs(a[side][name] - b[side][name]) / size)
    end
  end
  return largest
end

---@param self FamilySearch
---@param orbit Orbit
---@return boolean
local function is_known(self, orbit)
  local summary = course.summary(orbit)
  local function is_like(other, gap)
    return math.abs(other.period / orbit.period - 1) < gap
      and difference(orbit.coordinates, summary, other) < gap
  end
  for _, family in ipairs(self.families) do
    for k = 2, #family do
      local a, b = family[k - 1], family[k]
      local share = (orbit.value - a.value) / (b.value - a.value)
      local period = a.period + share * (b.period - a.period)
      if share >= 0 and share <= 1 and math.abs(period / orbit.period - 1) < NEAR then
        local nodes = lists.map(a.nodes, function(x, j) return x + share * (b.nodes[j] - x) end)
        local between =
          shooting.solve(lists.with(a, { nodes = nodes, period = period, value = orbit.value }))
        if is_like(between and course.summary(between) or a.summary, between and SAME or NEAR) then
          return true
        end
      end
    end
    -- A family stops just short of a bifurcation at its end.
    for _, tip in ipairs { family[1], family[#family] } do
      local is_beyond = tip.limit and (orbit.value - tip.value) * (orbit.value - tip.limit) <= 0
      if is_beyond and is_like(tip.summary, NEAR) then return true end
    end
  end
  return false
end

---Joins each end at which a family's halves merge to the nearest bifurcation that fits it.
---@param self FamilySearch
local function join_ends(self)
  local range = self.equations.range
  for _, family in ipairs(self.families) do
    for _, tip in ipairs { family[1], family[#family] } do
      local nearest = 0.01 * (range.to - range.from)
      for _, birth in
        ipairs((tip.ending == "flip" or tip.ending == "hopf") and not tip.meets and self.births or {})
      do
        local gap = math.abs(birth.value - (tip.limit or tip.value))
        local fits = math.abs(2 * birth.period / tip.period - 1) < NEAR
          and difference(tip.coordinates, tip.summary, birth.summary) < NEAR
        if fits and gap < nearest and not birth.is_followed then
          tip.meets, nearest = birth, gap
        end
      end
      if tip.meets then tip.meets.is_followed = true end
    end
  end
end

---@param self FamilySearch
---@param family Family
local function add(self, family)
  local range = self.equations.range
  if #self.families == MOST_FAMILIES then
    check.fail "the diagram has too many branches of cycles; narrow the range"
  end
  table.insert(self.families, family)
  for _, orbit in ipairs(family) do
    orbit.summary = course.summary(orbit)
    if orbit.ending == "flip" and not self.equations.forcing then
      local bottom = { least = orbit.summary.least, greatest = orbit.summary.least }
      if difference(orbit.coordinates, orbit.summary, bottom) < NEAR then orbit.ending = "hopf" end
    end
    if orbit.kind == "flip" then table.insert(self.births, orbit) end
    for _, side in ipairs(orbit.kind == "branch" and not orbit.already_unstable and { -1, 1 } or {}) do
      local share = (orbit.value - range.from) / (range.to - range.from) + side * BESIDE
      self.shares[#self.shares + 1] = share > 0 and share < 1 and share or nil
    end
  end
  join_ends(self)
end

---Follows the families that are born at the bifurcations found so far, and at theirs in turn.
---@param self FamilySearch
local function switch_all(self)
  for _, birth in ipairs(self.births) do
    local loops, system = birth.kind == "hopf" and 1 or 2 * birth.loops, birth.coordinates
    if not (birth.is_followed or birth.has_failed) and loops <= self.most_loops then
      local family = one_family.born_at(birth, loops)
      birth.has_failed = not family[2]
      if family[2] then
        family[1].meets = birth
        add(self, family)
      elseif not (birth.already_unstable and system.absent[1]) then -- those cycles would be negative
        local name = self.equations.model:parameters().names[self.equations.range.parameter]
        check.warn("the cycles that are born at %s = %.7g could not be followed", name, birth.value)
      end
    end
  end
end

---Follows the family through an orbit, unless it is known, and then the one that it doubles.
---@param self FamilySearch
---@param orbit Orbit?
local function follow_from(self, orbit)
  if orbit and lists.any(orbit.multipliers, shooting.is_one) then
    self.continuum = self.continuum or not orbit.coordinates.absent[1] and orbit
    return
  end
  orbit = orbit and orbit.loops <= self.most_loops and shooting.with_invaders(orbit)
  if not orbit or is_known(self, orbit) then return end
  local family = one_family.through(orbit)
  if not family[2] then return end
  add(self, family)
  for _, tip in ipairs { family[1], family[#family] } do
    if tip.ending == "flip" and not tip.meets then
      local loops = math.max(1, tip.loops // 2)
      local half = course.resampled(tip, shooting.segments(tip.coordinates, loops), 0, 0.5)
      half.loops, half.deflate = loops, not self.equations.forcing or tip.loops % 4 == 0
      follow_from(self, (shooting.solve(half)))
    end
  end
  switch_all(self)
end

---@param model_equations CycleEquations
---@param points BifurcationPoint[] of the equilibria
---@param doublings integer
---@return Family[]
return function(model_equations, points, doublings)
  shooting.require_small(model_equations.model)
  local self = {
    equations = model_equations,
    most_loops = 1 << doublings,
    families = {},
    shares = lists.joined(SHARES),
  }
  local range, forced, infected =
    model_equations.range, model_equations.forcing, model_equations.model:infected()
  local hopf_points = lists.filter(
    points,
    function(point) return point.kind == "hopf" and check.is_finite(point.period) end
  )
  self.births = lists.map(
    hopf_points,
    function(point) return one_family.hopf_orbit(model_equations, point) end
  )
  switch_all(self)
  for count, share in ipairs(self.shares) do
    local value = range.from + share * (range.to - range.from)
    local search = trajectory.begin(model_equations, value)
    if forced and count == 1 then trajectory.require_repetition(search) end
    local orbit, none = attractor.find(search, BUDGET)
    self.none = none or self.none
    if forced and not (orbit and orbit.loops == 1) then
      follow_from(self, attractor.mean_orbit(search, 1))
    end
    follow_from(self, orbit)
    if forced and count == #SHARES and infected[1] then
      local vector = lists.joined(instance.start(equations.model_at(model_equations, value)))
      for _, i in ipairs(infected) do
        vector[i] = 0
      end
      follow_from(self, (attractor.find(trajectory.begin(model_equations, value, vector), BUDGET)))
    end
  end
  if self.continuum then
    check.warn(
      "the diagram leaves out cycles that are not isolated, such as one of period %.4g; "
        .. "if a population's size is left free, give it a constant inflow or a carrying capacity",
      self.continuum.period
    )
  elseif forced and self.none and not self.families[1] then
    check.warn("no cycle was found from the model's initial state: %s", self.none.reason)
  end
  local ordered = {}
  for loops = 1, self.most_loops do
    ordered = lists.joined(
      ordered,
      lists.filter(self.families, function(family) return family[1].loops == loops end)
    )
  end
  return ordered
end
