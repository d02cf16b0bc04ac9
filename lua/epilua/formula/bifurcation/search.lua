-- Finds, by numbers alone, a transmission parameter and the value of it at which a reproduction number is 1.
-- The search steps outwards from the present value, and ends with a bracketed root.
local autonomous = require "epilua.model.autonomous"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local next_generation = require "epilua.r0.next_generation"
local roots = require "core.roots"

local search = {}

local STEPS, BISECTIONS = 16, 30 -- the steps grow, and reach a factor of 2^48
local MOST_EXAMINED, MOST_CANDIDATES = 40, 8
local MOST_LISTED = 6 -- parameters in a sentence
local FEW = 1e-30 -- cases, to see the sign of a flow

---One parameter, which takes the value, or several, which are all multiplied by it.
---@class Varied
---@field positions integer[]
---@field name string

---@param m Model
---@param varied Varied
---@param value number
---@return Model
function search.variant(m, varied, value)
  local own, changes = instance.analysed(m):parameters().names, {}
  for _, position in ipairs(varied.positions) do
    changes[own[position]] = varied.positions[2] and instance.values(m)[position] * value or value
  end
  return instance.changed(m, changes)
end

---@param time number
---@param infected string[]? one strain
---@return fun(m: Model): number?, integer? number and how many flows are negative; nil if there is none
function search.number(time, infected)
  local function compute(m)
    local model = instance.analysed(m)
    local problem, _, vector = disease_free.setting(m, { time = time, infected = infected }, "R0")
    local number = next_generation.call("number", m, problem, time, vector)
    local near = lists.map(vector, function(value) return value == 0 and FEW or value end)
    local rates = lists.map(model:flows(), function(flow) return flow.value end)
    local flows = rates[1] and autonomous.evaluate(m, search, rates, near, time) or {}
    return { number, #lists.filter(flows, function(rate) return rate < 0 end) }
  end
  return function(m)
    local ok, found = check.quietly(compute, m)
    return table.unpack(ok and found or {})
  end
end

---The value nearest to the present one at which a number has its target. A value that turns a flow negative,
---as a share above 1 does, is out of reach.
---@param m Model
---@param varied Varied
---@param number fun(m: Model): number?, integer?
---@param target number
---@return number?
function search.value(m, varied, number, target)
  local start, _, negatives =
    varied.positions[2] and 1.0 or instance.values(m)[varied.positions[1]], number(m)
  local function excess(value)
    local found, count = number(search.variant(m, varied, value))
    return found and count <= (negatives or 0) and 1 - 2 * target / (found + target) or nil
  end
  local first = excess(start)
  if not first or first == 0 then return first and start end
  local function root(a, b)
    local ok, found = check.attempt(
      roots.between,
      function(x) return { excess(x[1]) or 0 / 0 } end,
      math.min(a, b),
      math.max(a, b)
    )
    return ok and math.abs(excess(found) or 1) < 1e-9 and found or nil
  end
  local function before_edge(inside, outside)
    for _ = 1, BISECTIONS do
      local middle = (inside + outside) / 2
      local found = excess(middle)
      if found and found * first <= 0 then return root(inside, middle) end
      inside, outside = found and middle or inside, found and outside or middle
    end
    return nil
  end
  local last = { [1] = start, [-1] = start ~= 0 and start or nil }
  for step = 1, STEPS do
    for direction = -1, 1, 2 do
      local value = start == 0 and 10.0 ^ (step - 10) or start * 2 ^ (direction * step * (1 + step / 8))
      local inside = last[direction]
      local found = inside and excess(value)
      local is_same_side = found and found * first > 0
      last[direction] = is_same_side and value or nil
      local crossing = inside and not is_same_side and (found and root or before_edge)(inside, value)
      if crossing then return crossing end
    end
  end
  return nil
end

---@param name string
---@return boolean
local function is_beta(name) return name:lower():find "^beta" ~= nil end

---@param derivation Derivation
---@param varied Varied
---@return Inline|Block parameters as a sentence names them
function search.named(derivation, varied)
  local symbols = lists.map(
    varied.positions,
    function(position) return names.formula(derivation.names.parameter[position]) end
  )
  if not symbols[MOST_LISTED + 1] then return blocks.enumeration(symbols, " and ") end
  return varied.name:find "," and blocks.sentence("%s transmission parameters", #symbols)
    or blocks.sentence("all of %s", blocks.verbatim(varied.name))
end

---The parameters that are in F, and neither in V nor in the equations without the disease. Failing those, it
---gives all that are in F. Those called beta come first.
---@param model AnalysedModel
---@return integer[]
local function transmission_parameters(model)
  local graph, generation = model:graph(), model:next_generation()
  local others =
    model:emptied(lists.joined(generation.v, autonomous.rhs(model, "R0")), generation.infected)
  local is_elsewhere = lists.set(graph:leaves(others, "parameter"))
  local all = graph:leaves(model:emptied(generation.f, generation.infected), "parameter")
  all =
    lists.first_filled(lists.filter(all, function(position) return not is_elsewhere[position] end), all)
  local betas = lists.filter(
    all,
    function(position) return is_beta(model:parameters().names[position]) end
  )
  return lists.unique(lists.joined(betas, all))
end

---The transmission parameters with which a number rises, the most fitting first: a beta, one in which F is
---linear, and then by elasticity. Whole tables of parameters come last.
---@param m Model
---@param number fun(m: Model): number?
---@return Varied[] candidates
---@return Varied[] groups of them, for when none is enough alone
function search.candidates(m, number)
  local model, values, present = instance.analysed(m), instance.values(m), number(m) or 0
  local graph, flat, members, tables = model:graph(), model:parameters(), {}, {}
  local all = model:cached(transmission_parameters, transmission_parameters)
  local function rise(varied, value) return (number(search.variant(m, varied, value)) or 0) - present end
  local singles = lists.map(all, function(position, i)
    lists.append_at(members, flat.owner[position], position)
    tables[#tables + 1] = #members[flat.owner[position]] == 2 and flat.owner[position] or nil
    if i > MOST_EXAMINED then return nil end
    local varied, symbol =
      { positions = { position }, name = flat.names[position] }, { model:parameter_symbols()[position] }
    local is_linear =
      not graph:jacobian(graph:jacobian(model:next_generation().f, symbol).values, symbol).values[1]
    local own = values[position] == 0 and (present == 0 and rise(varied, 1e-6) or 0)
      or -rise(varied, 0.99 * values[position])
    varied.rank = (is_beta(varied.name) and 4 or 0)
      + (is_linear and 2 or 0)
      + (own / (own + present) * 1e9 // 1) / 1e9
      - i * 1e-12
    return own > 1e-12 * present and varied or nil
  end)
  table.sort(singles, function(a, b) return a.rank > b.rank end)
  tables = lists.map(tables, function(name) return { positions = members[name], name = name } end)
  local groups = lists.map(
    { lists.filter(singles, function(own) return is_beta(own.name) end), singles },
    function(group)
      local positions = check.keys(lists.set(lists.map(group, function(own) return own.positions[1] end)))
      local own = lists.map(positions, function(position) return flat.names[position] end)
      return positions[2] and { positions = positions, name = table.concat(own, ", ") }
    end
  )
  return lists.joined(table.move(singles, 1, MOST_CANDIDATES, 1, {}), tables), groups
end

return search
