-- The type reproduction number (Roberts and Heesterbeek, Proc. R. Soc. B 270, 2003): the cases of one type
-- that a case of that type causes, directly or through any chain of cases of the other types.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"

local type_number = {}

local MOST_NAMES = 6

---@param model AnalysedModel
---@return AnalysedModel
local function with_every_host(model)
  return require "epilua.model"(lists.with(model:description(), { counts_every_host = true }))
end

---R0 counts a vector's latent stage of fixed length as part of the host's generation, but the vector may be
---the type.
---@param m Model
---@return Model? copy in which F has the infections of such vectors too; nil if the model has no delay
function type_number.counting_every_host(m)
  local model = instance.analysed(m)
  if not model:has_lags() then return nil end
  return instance.new(
    model:cached(with_every_host, with_every_host),
    instance.values(m),
    instance.start(m)
  )
end

---@param model AnalysedModel
---@param positions integer[]
---@return string
local function listed(model, positions)
  local names = lists.map(positions, function(at, i) return i <= MOST_NAMES and model:name(at) or nil end)
  return table.concat(names, ", ") .. (#positions > MOST_NAMES and ", ..." or "")
end

---A type is a set of the compartments that new infections enter. A later stage stands for the nearest of
---those that its individuals came from.
---@param linearised LinearisedCases
---@param names string[]
---@return PositionSet counted
---@return integer[] others the compartments that new infections of the other types enter
local function type_of(linearised, names)
  local model, is_infected = linearised.model, lists.set(linearised.infected)
  local entered, origins, same_generation, counted = {}, {}, {}, {}
  for flow in pairs(model:next_generation(linearised.infected).is_new) do
    entered[flow.to] = true
  end
  for _, transfer in ipairs(model:stoichiometry()) do
    if is_infected[transfer.from] then
      lists.append_at(origins, transfer.to, transfer.from)
      -- F may hold the end of a stage of fixed length, as well as the infection that began it.
      if transfer.is_delayed then lists.append_at(same_generation, transfer.from, transfer.to) end
    end
  end
  for _, position in ipairs(layout.select(model:compartments(), names)) do
    local level, found, distance = { is_infected[position] and position }, {}, 0
    while level[1] and not found[1] and distance < #linearised.infected do
      found, distance = lists.filter(level, function(at) return entered[at] end), distance + 1
      level =
        lists.unique(lists.joined(table.unpack(lists.map(level, function(at) return origins[at] end))))
    end
    if not found[1] then
      local message = "%s holds no one who was infected, so it is no type; new infections enter %s"
      check.fail(message, model:name(position), listed(model, check.keys(entered)))
    end
    counted = lists.with(counted, lists.set(found))
  end
  counted = lists.closure(counted, same_generation)
  return counted, lists.filter(check.keys(entered), function(at) return not counted[at] end)
end

---@param linearised LinearisedCases
---@param names string[]
---@param r0 number
---@return number
---@return string? reason why it is infinite
function type_number.of(linearised, names, r0)
  local counted, others = type_of(linearised, names)
  local number = others[1] and linearised.number(counted) or r0
  if number < math.huge then return number end
  if r0 == math.huge then return r0, "some cases never stop transmitting" end
  local reason = "the other types (%s) sustain the infection alone, so control of this type cannot end it"
  return math.huge, reason:format(listed(linearised.model, others))
end

return type_number
