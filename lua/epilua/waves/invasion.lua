-- Reads from a model's initial state who invades, and the uniform state that lies ahead of the wave.
local check = require "epilua.support.check"
local core = require "core.next_generation"
local few_cases = require "epilua.r0.few_cases"
local instance = require "epilua.model.instance"
local intervals = require "epilua.model.intervals"
local lists = require "epilua.support.lists"
local meshes = require "epilua.simulate.grid.mesh"

local invasion = { WHAT = "the wave speed" }

-- A compartment is absent from a cell that has less than the first of these shares of its largest value.
local ABSENT, BROAD = 1e-6, 0.1
local UNIFORM = 1e-4 -- the share by which a compartment may vary among the cells ahead of the wave

---The initial values of each compartment: one for each cell, or one for them all.
---@class InitialProfiles: { [integer]: number[], cells: integer, largest: number[] }

---@param m Model
---@return InitialProfiles
function invasion.profiles(m)
  local model = instance.analysed(m)
  local mesh = meshes.new(model)
  local profiles = meshes.start(m, mesh, lists.map(model:states(), function() return true end))
  profiles.cells, profiles.largest = mesh.cells, lists.map(profiles, lists.max_norm)
  return profiles
end

---@param profiles InitialProfiles
---@param position integer
---@param cell integer
---@return number
local function value_at(profiles, position, cell) return profiles[position][cell] or profiles[position][1] end

---The largest part of some compartments that stays empty once it is empty.
---@param m Model
---@param positions integer[]
---@return integer[]
function invasion.staying_empty(m, positions)
  local model = instance.analysed(m)
  local rates = model:emptied(lists.map(positions, function(at) return model:rhs()[at] end), positions)
  local lows, highs = intervals(model, rates, { values = instance.values(m) })
  local kept = lists.map(
    positions,
    function(at, i) return lows[i] == 0 and highs[i] == 0 and at or nil end
  )
  return #kept == #positions and kept or invasion.staying_empty(m, kept)
end

---The invader is what starts in one place, and is absent from most of the domain. If nothing does, it is all
---the infected, or the only compartment.
---@param m Model
---@param profiles InitialProfiles
---@return integer[] invader
function invasion.invader(m, profiles)
  local model, regions = instance.analysed(m), {}
  local used = check.keys(lists.set(model:graph():leaves(model:rhs(), "state")))
  local candidates = lists.first_filled(model:infected(), used)
  local function is_seeded(positions)
    return lists.any(positions, function(at) return profiles.largest[at] > 0 end)
  end
  for cell = 1, profiles.cells do
    local absent = lists.filter(
      candidates,
      function(at) return math.abs(value_at(profiles, at, cell)) <= ABSENT * profiles.largest[at] end
    )
    local key = table.concat(absent, " ")
    if not regions[key] then
      regions[key] = { cells = 0, first = cell, absent = invasion.staying_empty(m, absent) }
      regions[#regions + 1] = is_seeded(regions[key].absent) and regions[key] or nil
    end
    regions[key].cells = regions[key].cells + 1
  end
  table.sort(
    regions,
    function(a, b) return a.cells > b.cells or a.cells == b.cells and a.first < b.first end
  )
  if not regions[1] then
    -- A broad focus is nowhere absent, but is far below its peak somewhere.
    local uneven = invasion.staying_empty(
      m,
      lists.filter(candidates, function(at)
        return lists.any(profiles[at], function(value) return value <= BROAD * profiles.largest[at] end)
      end)
    )
    regions[1] = is_seeded(uneven) and { cells = profiles.cells, absent = uneven } or nil
  end
  local largest, is_plain = regions[1], regions[1] or model:infected()[1] or #used == 1
  local is_invader = lists.set(largest and largest.absent or {})
  for _, region in ipairs(regions) do
    local has_other = lists.any(region.absent, function(at) return not is_invader[at] end)
    is_plain = is_plain and not (has_other and region.cells > largest.cells / 2)
  end
  if not is_plain then
    check.fail(
      'the initial state does not show who invades; name its compartments, as in invader = { "%s" }',
      model:name(candidates[#candidates] or 1)
    )
  end
  return largest and largest.absent or candidates
end

---The states in which the cells ahead of the wave come to rest. Where a compartment differs among those
---cells, its two extremes are taken.
---@param m Model
---@param profiles InitialProfiles
---@param problem ReproductionProblem over the invader
---@param time number
---@return number[][]
function invasion.ahead(m, profiles, problem, time)
  local model, levels, lowest = instance.analysed(m), {}, math.huge
  for cell = 1, profiles.cells do
    levels[cell] = 0
    for _, at in ipairs(problem.infected) do
      local largest = profiles.largest[at]
      levels[cell] = levels[cell]
        + (largest > 0 and math.abs(value_at(profiles, at, cell)) / largest or 0)
    end
    lowest = math.min(lowest, levels[cell])
  end
  local free = lists.map(
    levels,
    function(level, cell) return level <= lowest + ABSENT and cell or nil end
  )
  table.sort(free, function(a, b) return levels[a] < levels[b] or levels[a] == levels[b] and a < b end)
  local cells, is_invader = { free[1] }, lists.set(problem.infected)
  for position, profile in ipairs(profiles) do
    local low, high = free[1], free[1]
    for _, cell in ipairs(profile[2] and not is_invader[position] and free or {}) do
      low, high =
        profile[cell] < profile[low] and cell or low, profile[cell] > profile[high] and cell or high
    end
    if low ~= high and profile[high] - profile[low] > UNIFORM * math.abs(profile[high]) then
      cells = lists.joined(cells, { low, high })
    end
  end
  local stay = lists.map(profiles, function(_, position) return position end)
  problem = lists.with(problem, { returns_to = stay, has_susceptibles = false })
  return lists.map(lists.unique(cells), function(cell)
    local start = lists.map(profiles, function(_, position) return value_at(profiles, position, cell) end)
    local rest, _, culprit =
      core.disease_free(problem, instance.values(m), time, few_cases(m, start, problem.infected))
    return rest
      or check.fail(
        "%s needs an equilibrium ahead of the wave, but without the invader %s does not settle; pass one as "
          .. "at = ...",
        invasion.WHAT,
        model:name(culprit)
      )
  end)
end

return invasion
