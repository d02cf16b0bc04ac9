-- The faces of the state space on which endemic states are sought. A face is given by some strains. It has
-- every compartment that they fill, and the others stay empty on it, so it is invariant.
local autonomous = require "epilua.model.autonomous"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local reproduction = require "epilua.formula.r0.reproduction"

local faces = {}

local MOST_STRAINS, MOST_COMPARTMENTS = 4, 40

---@class Face
---@field seeds integer[] the compartments of its strains
---@field strains Strain[] those that have a reproduction number
---@field absent PositionSet the compartments that stay empty
---@field infected integer[] the infected compartments that do not
---@field key string the same for equal faces

---@param derivation Derivation
---@return Strain[] strains none if R0 has no formula, as when nobody recovers
function faces.strains(derivation)
  if derivation.model:size() > MOST_COMPARTMENTS then
    local message = "%d compartments are too many for the formula of an endemic state; the limit is %d"
    check.fail(message, derivation.model:size(), MOST_COMPARTMENTS)
  end
  return derivation:once(faces.strains, function()
    local ok, basic = derivation:attempt(1, reproduction.basic, derivation)
    derivation:renew()
    return ok and basic.strains or {}
  end)
end

---@param derivation Derivation
---@param option "infected"|"invader"|"resident"
---@return integer[] positions of the compartments that it names
function faces.chosen(derivation, option)
  local model = derivation.model
  local positions, is_infected =
    layout.select(model:compartments(), derivation.options[option]), lists.set(model:infected())
  for _, position in ipairs(positions) do
    if not is_infected[position] then
      check.fail("%s is not an infected compartment; leave it out of `%s`", model:name(position), option)
    end
  end
  return positions
end

---@param derivation Derivation
---@param seeds integer[]
---@return Face
function faces.of(derivation, seeds)
  local model, is_seed, absent = derivation.model, lists.set(seeds), {}
  local rhs = autonomous.rhs(model, "a formula")
  for position, value in ipairs(disease_free(derivation).values) do
    absent[position] = value:is_zero() and not is_seed[position] or nil
  end
  repeat
    local rates = model:emptied(rhs, check.keys(absent))
    local filled = lists.filter(check.keys(absent), function(position) return rates[position] ~= 0 end)
    for _, position in ipairs(filled) do
      absent[position] = nil
    end
  until not filled[1]
  return {
    seeds = check.keys(is_seed),
    strains = lists.filter(faces.strains(derivation), function(strain)
      return lists.any(strain.positions, function(position) return is_seed[position] end)
    end),
    absent = absent,
    infected = lists.filter(model:infected(), function(position) return not absent[position] end),
    key = table.concat(check.keys(absent), " "),
  }
end

---@param derivation Derivation
---@return Face[] faces one for each strain
function faces.single(derivation)
  local strains = faces.strains(derivation)
  if #strains > MOST_STRAINS then
    check.fail("%d strains are too many to take in turn; name the compartments of one", #strains)
  end
  if not strains[1] then return { faces.of(derivation, derivation.model:infected()) } end
  return lists.map(strains, function(strain) return faces.of(derivation, strain.positions) end)
end

---@param derivation Derivation
---@return Face[] faces the distinct ones of every set of strains, with those of one strain first
function faces.all(derivation)
  local found, seen = {}, {}
  local function add(face)
    found[#found + 1], seen[face.key] = not seen[face.key] and face or nil, true
  end
  local single = faces.single(derivation)
  for _, face in ipairs(single) do
    add(face)
  end
  for _, face in ipairs(found) do
    for _, other in ipairs(single) do
      add(faces.of(derivation, lists.joined(face.seeds, other.seeds)))
    end
  end
  return found
end

---@param derivation Derivation
---@param positions integer[]
---@return Block phrase such as "E and I"
function faces.listed(derivation, positions)
  return blocks.enumeration(derivation:compartments(positions), " and ")
end

---@param derivation Derivation
---@param positions integer[]
---@return string[]
function faces.names(derivation, positions)
  return lists.map(positions, function(position) return derivation.model:name(position) end)
end

return faces
