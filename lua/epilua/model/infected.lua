-- Finds the infected compartments by symbolic zero propagation. They are the smallest set that holds the
-- targets of infection and stays empty once it is empty; in the theory of Petri nets, a minimal siphon.
--
-- A product such as b S I vanishes with either factor, so the work is to decide which compartments are
-- occupied without the disease. Each fact is proved by interval arithmetic on derivatives of the rates, for
-- all positive parameters, at all times, and on both sides of every switch.
local check = require "epilua.support.check"
local intervals = require "epilua.model.intervals"
local lists = require "epilua.support.lists"
local rate_parts = require "epilua.model.rate_parts"

---Expressions that fill compartments.
---@class Inflows
---@field rates Expr[]
---@field targets integer[] the compartment that each one fills
---@field infections table<integer, Statement> for the rates of infections, their statements
---@field sources table<Statement, PositionSet> the compartments that each infection takes from
---@field slopes SparseMatrix|SparseJacobian by all the compartments

---@param model AnalysedModel
---@return Inflows inflows for each compartment, what it gains when it is empty; then the infections
local function find_inflows(model)
  local states, gains = model:states(), rate_parts.gains(model)
  local targets, infections, sources = lists.map(gains, function(_, i) return i end), {}, {}
  for _, transfer in ipairs(model:stoichiometry()) do
    -- Those who leave a stage of fixed length come from that stage, though their rate does not mention it.
    if transfer.is_delayed then gains[transfer.to] = gains[transfer.to] + states[transfer.from] end
    if transfer.infection and transfer.from then
      sources[transfer.infection] =
        lists.with(sources[transfer.infection] or {}, { [transfer.from] = true })
    end
  end
  for _, flow in ipairs(model:flows()) do
    if flow.kind == "infection" then
      gains[#gains + 1], targets[#targets + 1], infections[#gains + 1] = flow.value, flow.to, flow
    end
  end
  local own = table.move(targets, 1, #states, 1, {})
  local rates = rate_parts.each_at(model, rate_parts.localised(model, gains), own, 0)
  return {
    rates = rates,
    targets = targets,
    infections = infections,
    sources = sources,
    slopes = rate_parts.slopes(model, rates),
  }
end

---The expressions with each total that is a divisor taken as 1. Such a total is never 0, and dividing by it
---does not make its parts a cause of infection.
---@param model AnalysedModel
---@param exprs Expr[]
---@return Expr[]
local function without_divisors(model, exprs)
  local graph, is_total = model:graph(), rate_parts.totals(model, exprs)
  local divisors = lists.map(graph:reach(exprs, "div"), function(quotient)
    local _, _, divisor = graph:node(quotient)
    return is_total[divisor] and divisor
  end)
  return graph:substitute(exprs, divisors, lists.map(divisors, function() return 1 end))
end

---The inflows with each infection replaced by its force, which is its rate for one susceptible.
---@param model AnalysedModel
---@param inflows Inflows
---@return Inflows
local function as_forces(model, inflows)
  local rates, sources, targets = {}, {}, {}
  for row, rate in ipairs(without_divisors(model, inflows.rates)) do
    local own = inflows.sources[inflows.infections[row]]
    for _, source in ipairs(own and check.keys(own) or { false }) do
      rates[#rates + 1], sources[#rates + 1], targets[#rates + 1] = rate, source, inflows.targets[row]
    end
  end
  rates = rate_parts.each_at(model, rates, sources, 1)
  return { rates = rates, targets = targets, slopes = rate_parts.slopes(model, rates) }
end

---The graph of what can raise what. Its vertices are the compartments and, past them, two for each
---intermediate: its rise and its fall. Nothing can be taken from an empty compartment that only decays, so
---there a minus sign belongs to a negative parameter.
---@param model AnalysedModel
---@param inflows Inflows
---@param assumed Assumptions?
---@param link fun(cause: integer, row: integer?, vertex: integer?) gets one of the last two
local function each_link(model, inflows, assumed, link)
  local slopes, size, count = inflows.slopes, model:size(), #inflows.rates
  local lows, highs = intervals(model, slopes.values, assumed)
  local fall, decays = slopes.intermediates or 0, rate_parts.isolated(model).decays
  local function link_both(column, by_rise, by_fall, row, vertex)
    if by_rise then link(column, row, vertex) end
    if by_fall and column > size then link(column + fall, row, vertex) end
  end
  for k, row in ipairs(slopes.rows) do
    local column, up, down = slopes.columns[k], highs[k] > 0, lows[k] < 0
    if row > count then
      link_both(column, up, down, nil, row - count + size)
      link_both(column, down, up, nil, row - count + size + fall)
    elseif up or down then
      link_both(column, up or decays[row], down or decays[row], row)
    end
  end
end

---@param set PositionSet
---@return table<integer, number> state in which the set is empty
local function zeros(set)
  local state = {}
  for position in pairs(set) do
    state[position] = 0
  end
  return state
end

---@param model AnalysedModel
---@param inflows Inflows
---@param entered PositionSet the targets of infection
---@return PositionSet downstream those that the targets can fill, directly or not
---@return table<Statement, true> transmitted the infections that one of those drives, besides the source
local function find_downstream(model, inflows, entered)
  local successors, driven, transmitted = {}, {}, {}
  each_link(model, inflows, nil, function(cause, row, vertex)
    local infection = inflows.infections[row]
    if not infection then
      lists.append_at(successors, cause, row or vertex)
    elseif not (inflows.sources[infection] or {})[cause] then
      lists.append_at(driven, cause, infection)
    end
  end)
  local downstream = lists.closure(entered, successors)
  for cause in pairs(downstream) do
    for _, infection in ipairs(driven[cause] or {}) do
      transmitted[infection] = true
    end
    if cause > model:size() then downstream[cause] = nil end
  end
  return downstream, transmitted
end

---All of `empty` that leads back to `reasons` at first order, while the other compartments are occupied.
---@param model AnalysedModel
---@param inflows Inflows
---@param empty PositionSet
---@param reasons table<integer, integer> those found so far; each new one gets the one that it fills
---@return table<integer, integer> reasons
local function lead_back(model, inflows, empty, reasons)
  local feeders, queue, size = {}, check.keys(reasons), model:size()
  each_link(model, inflows, { state = zeros(empty) }, function(cause, row, vertex)
    if empty[cause] or cause > size then
      lists.append_at(feeders, vertex or inflows.targets[row], cause)
    end
  end)
  local function follow(vertex, position)
    local own = feeders[vertex] or {}
    feeders[vertex] = nil
    for _, feeder in ipairs(own) do
      if feeder > size then
        follow(feeder, position)
      elseif not reasons[feeder] then
        reasons[feeder], queue[#queue + 1] = position, feeder
      end
    end
  end
  for _, position in ipairs(queue) do
    follow(position, position)
  end
  return reasons
end

---Which of the downstream compartments are occupied without the disease, as the susceptibles are when
---immunity wanes.
---@param model AnalysedModel
---@param entered PositionSet
---@param carriers table<integer, integer> those that lead back to infection even if all the others are empty
---@param transmitted table<Statement, true>
---@return PositionSet
local function find_lasting(model, entered, carriers, transmitted)
  local isolated, is_susceptible, has_implied, lasting = rate_parts.isolated(model), {}, {}, {}
  for _, transfer in ipairs(model:stoichiometry()) do
    local from = transfer.infection and transfer.from
    -- A source that decays, and needs no one to infect it, is a free-living stage such as a larva.
    if from and not entered[from] and (transmitted[transfer.infection] or not isolated.decays[from]) then
      is_susceptible[from] = true
    end
    has_implied[transfer.to] = has_implied[transfer.to] or transfer.is_implied
  end
  for _, members in ipairs(model:populations()) do
    -- A class that can be infected again may be a carrier. But if all the susceptible classes of a
    -- population seem to be carriers, then what leads back from them is an import.
    local has_healthy = false
    for _, member in ipairs(members) do
      has_healthy = has_healthy or has_implied[member] or is_susceptible[member] and not carriers[member]
    end
    for _, member in ipairs(members) do
      if is_susceptible[member] then
        lasting[member] = not carriers[member] or not has_healthy or isolated.supplied[member]
      else
        lasting[member] = not carriers[member] and not isolated.decays[member]
      end
    end
  end
  return lasting
end

---Adds what keeps the set from staying empty at higher order, as I does in b S I^2 or above a threshold.
---@param model AnalysedModel
---@param inflows Inflows
---@param empty PositionSet
---@param reasons table<integer, integer>
---@return boolean grew
local function add_higher_orders(model, inflows, empty, reasons)
  local graph, found, grew = model:graph(), check.keys(reasons), false
  local rows = lists.map(inflows.targets, function(target, row) return reasons[target] and row end)
  local left = model:emptied(lists.map(rows, function(row) return inflows.rates[row] end), found)
  local lows, highs = intervals(model, left)
  for k, rate in ipairs(without_divisors(model, left)) do
    for _, position in ipairs((lows[k] ~= 0 or highs[k] ~= 0) and graph:leaves({ rate }, "state") or {}) do
      if empty[position] and not reasons[position] then
        reasons[position], grew = inflows.targets[rows[k]], true
      end
    end
  end
  return grew
end

---@param model AnalysedModel
---@return table<integer, integer> reasons for each of the infected, one that it fills; itself for a target
return function(model)
  local inflows, entered = find_inflows(model), {}
  for _, infection in pairs(inflows.infections) do
    entered[infection.to] = infection.to
  end
  local downstream, transmitted = find_downstream(model, inflows, entered)
  local carriers = lead_back(model, as_forces(model, inflows), downstream, lists.with(entered, {}))

  -- Those who move out of an occupied compartment, as the vaccinated do, occupy another.
  local lasting, moves, occupied, empty = find_lasting(model, entered, carriers, transmitted), {}, {}, {}
  for _, transfer in ipairs(model:stoichiometry()) do
    local to = transfer.to
    local is_import = carriers[to] and rate_parts.isolated(model).supplied[to]
    local is_move = not (transfer.infection or entered[to] or transfer.is_growth or is_import)
    if is_move then lists.append_at(moves, transfer.from, transfer.to) end
  end
  for i = 1, model:size() do
    occupied[i] = lasting[i] or not downstream[i] and not rate_parts.isolated(model).decays[i] or nil
  end
  occupied = lists.closure(occupied, moves)
  for position in pairs(downstream) do
    empty[position] = not occupied[position] or nil
  end

  local reasons = lead_back(model, inflows, empty, entered)
  while add_higher_orders(model, inflows, empty, reasons) do
    lead_back(model, inflows, empty, reasons)
  end
  return reasons
end
