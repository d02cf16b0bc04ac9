-- A compartment's colour follows its role, and is the same in every figure of its model. Compartments with
-- one role get related colours, and each population has its own pattern of dashes.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local needs_matching = require("epilua.model.stoichiometry").needs_matching
local roles_of = require "epilua.model.roles"

local role_colours = {}

-- Mostly from Paul Tol's schemes. The first colours of the roles stay apart under the simulation of red and
-- green blindness by Machado, Oliveira and Fernandes (2009). The colours of one role differ in lightness.
local SHADES = {
  susceptible = { "#004488", "#33BBEE", "#6677CC" },
  exposed = { "#DDAA33", "#997700", "#EEDD88" },
  infectious = { "#CC3311", "#EE8899", "#882255" },
  isolated = { "#663333", "#EE7733", "#BB9977" },
  recovered = { "#009988", "#225522", "#99CC66" },
  vaccinated = { "#AA77CC", "#332288", "#DDBBEE" },
  other = { "#000000", "#888888", "#999933" },
}
-- Finding who moves where among more equations than this would take far longer than drawing them.
local MOST_EQUATIONS = 100
local PATTERNS = 5 -- of dashes, in series.lua

---@class Look: { colour: Colour, dashed: integer|false }

---@param pattern integer from 0, which is solid
---@return integer|false
local function dashes(pattern) return pattern % (PATTERNS + 1) > 0 and pattern % (PATTERNS + 1) end

---@param index integer
---@return Look look that of a series at this position, which is dashed from the fourth on
local function in_palette(index) return { colour = index, dashed = dashes(math.max(0, index - 3)) } end

---@param model AnalysedModel
---@return table<string, Look>
local function find_looks(model)
  local layout, looks, counts, pattern_of, strata = model:compartments(), {}, {}, {}, {}
  local is_traceable = model:size() <= MOST_EQUATIONS or not needs_matching(model)
  local roles, groups = is_traceable and model:has_infection() and roles_of(model), {}
  local function add(name, role, pattern)
    counts[role] = (counts[role] or 0) + 1
    local k = counts[role] - 1
    looks[name] = roles and { colour = SHADES[role][k % 3 + 1], dashed = dashes(pattern + k // 3) }
      or in_palette(k + 1)
  end
  for _, population in ipairs(roles and model:populations() or {}) do
    local first = layout.owner[population[1]]
    groups[#groups + 1] = not pattern_of[first] and first or nil
    for _, position in ipairs(population) do
      pattern_of[layout.owner[position]] = pattern_of[layout.owner[position]] or #groups - 1
    end
  end
  for position, owner in ipairs(layout.owner) do
    lists.append_at(strata, owner, layout.names[position])
  end
  for _, owner in ipairs(layout.declared) do
    local role, own = roles and roles[owner] or "other", strata[owner]
    add(owner, role, pattern_of[owner] or 0)
    -- A role has too few shades for many strata, which take the colours of the palette in their order.
    for j, name in ipairs(own[1] == owner and {} or own) do
      looks[name] = #own > 3 and in_palette(j)
        or {
          colour = roles and SHADES[role][(counts[role] + j - 2) % 3 + 1] or looks[owner].colour,
          dashed = dashes(j - 1),
        }
    end
  end
  for _, column in ipairs(lists.joined(model:observed(), model:accumulated())) do
    add(column.name, "other", 0)
  end
  return looks
end

---@param m Model
---@param name string
---@return Look
local function look_of(m, name)
  return instance.analysed(m):cached("looks", find_looks)[name]
    or { colour = SHADES.other[1], dashed = false }
end

---@param m Model
---@param name string of a compartment or another column
---@return Colour
function role_colours.of(m, name) return look_of(m, name).colour end

---Gives each curve of a panel the look of the column that it is named for. Curves that would all have
---the same dashes are solid, and one that would look like an earlier one gets other dashes.
---@param m Model
---@param curves Series[]
function role_colours.apply(m, curves)
  local looks, taken = lists.map(curves, function(curve) return look_of(m, curve.name) end), {}
  local varies = #lists.unique(lists.map(looks, function(look) return look.dashed end)) > 1
  for i, curve in ipairs(curves) do
    curve.colour, curve.dashed = looks[i].colour, varies and looks[i].dashed
    for _ = 1, PATTERNS do
      if taken[curve.colour .. tostring(curve.dashed)] then
        curve.dashed = dashes((curve.dashed or 0) + 1)
      end
    end
    taken[curve.colour .. tostring(curve.dashed)] = true
  end
end

return role_colours
