-- The role of each compartment in the course of the disease, from who moves where and who infects.
local lists = require "epilua.support.lists"

---The exposed are infected and not yet infectious. The isolated are in a later stage of infection, in which
---they infect nobody. The vaccinated are uninfected, and come from the susceptible without the disease.
---@alias Role "susceptible"|"exposed"|"infectious"|"isolated"|"recovered"|"vaccinated"|"other"

---@param model AnalysedModel
---@return table<string, true> infectious those that can cause infections when all other infected are empty
local function find_infectious(model)
  local owner, infectious = model:compartments().owner, {}
  local rates = lists.map(
    model:flows(),
    function(flow) return flow.kind == "infection" and flow.value or nil end
  )
  rates = model:without_lags(rates)
  -- An integral over ages or space passes on what it integrates.
  for _, input in ipairs(model:inputs()) do
    if input.kind == "integral" then
      rates = model:graph():substitute(rates, { input.symbol }, { input.value })
    end
  end
  for _, name in
    ipairs(lists.unique(lists.map(model:infected(), function(position) return owner[position] end)))
  do
    local others = lists.filter(model:infected(), function(position) return owner[position] ~= name end)
    infectious[name] = lists.any(model:emptied(rates, others), function(rate) return rate ~= 0 end) or nil
  end
  return infectious
end

---@param model AnalysedModel
---@return table<string, Role> roles by declared name, so that the strata of a compartment share one
return function(model)
  local owner, roles, infectious = model:compartments().owner, {}, find_infectious(model)
  local predecessors, successors, infected_into, is_target, factors = {}, {}, {}, {}, {}
  for _, transfer in ipairs(model:stoichiometry()) do
    local from, to = transfer.from, transfer.to
    is_target[to] = is_target[to] or transfer.infection
    if from and transfer.infection then
      lists.append_at(infected_into, from, to)
      factors[from] = #model:graph():leaves({ transfer.infection.value }, "parameter")
    elseif from and owner[from] ~= owner[to] then
      lists.append_at(predecessors, to, from)
      lists.append_at(successors, from, to)
    end
  end
  local function assign(position, role) roles[owner[position]] = roles[owner[position]] or role end
  local function having(role_names, positions)
    return lists.filter(
      positions or {},
      function(position) return lists.set(role_names)[roles[owner[position]]] end
    )
  end

  local infected, leads_on = model:infected(), {}
  for _, position in ipairs(infected) do
    assign(position, infectious[owner[position]] and "infectious" or nil)
    leads_on[position] = infectious[owner[position]]
  end
  leads_on = lists.closure(leads_on, predecessors)
  for _, position in ipairs(infected) do
    local is_early = is_target[position]
      or leads_on[position] and not having({ "infectious" }, predecessors[position])[1]
    assign(position, is_early and "exposed" or "isolated")
  end

  -- A class that infections take from is susceptible, unless it is a protected form of another: people move
  -- between the two and are infected into the same compartment, and its infection has more parameters.
  local classes = model:susceptible()
  local sources = lists.joined(classes.sources)
  table.sort(
    sources,
    function(a, b) return factors[a] < factors[b] or factors[a] == factors[b] and a < b end
  )
  for _, position in ipairs(sources) do
    local targets = lists.set(infected_into[position] or {})
    local function shares_target(other)
      return lists.any(infected_into[other] or {}, function(to) return targets[to] end)
    end
    local neighbours =
      having({ "susceptible" }, lists.joined(predecessors[position] or {}, successors[position] or {}))
    local is_naive = classes.candidates[position][1] == position
      and not lists.any(neighbours, shares_target)
    assign(position, is_naive and "susceptible" or nil)
  end
  for position in ipairs(owner) do
    local has_recovered =
      having({ "exposed", "infectious", "isolated", "recovered" }, predecessors[position])[1]
    local is_protected = infected_into[position]
      or having({ "susceptible", "vaccinated" }, predecessors[position])[1]
    assign(position, has_recovered and "recovered" or is_protected and "vaccinated" or "other")
  end
  return roles
end
