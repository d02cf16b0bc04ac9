-- Decides which delayed outflows belong in F. An outflow that is the lag of an infection, as from a latent
-- stage of fixed length, belongs to the same generation of cases as that infection. Put in V, it could
-- make new cases without any infection, or end the infectious period at the wrong rate. It stays in V only
-- where it does neither, as in the latent stage of a vector.
local check = require "epilua.support.check"
local delayed = require "epilua.model.delayed"
local fixed_stages = require "epilua.model.fixed_stages"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

---@param model AnalysedModel
---@param expr Expr
---@param kind "state"|"parameter"
---@return integer[] positions of those that it depends on, through its lags too
local function leaves_of(model, expr, kind) return model:graph():leaves(model:without_lags { expr }, kind) end

---The delayed outflows that are a multiple of an infection's rate, or of all that infects one compartment.
---@param model AnalysedModel
---@return table<DelayedPart, true>
local function find_lagged_infections(model)
  local expand, totals, by_shape, found = terms.expander(model:graph()), {}, {}, {}
  local function shape_of(rate)
    local keys = lists.map(
      terms.grouped(expand(model:without_lags({ rate })[1])),
      function(group) return group.key end
    )
    table.sort(keys)
    return table.concat(keys, "+")
  end
  local rates = lists.map(model:flows(), function(flow)
    if flow.kind ~= "infection" then return nil end
    totals[flow.to] = (totals[flow.to] or 0) + flow.value
    return flow.value
  end)
  for _, rate in
    pairs(lists.joined(rates, lists.map(check.keys(totals), function(to) return totals[to] end)))
  do
    lists.append_at(by_shape, shape_of(rate), rate)
  end
  for _, part in ipairs(delayed.parts(model)) do
    -- A recovery g I has the shape of an infection b I, but not its parameters.
    for _, rate in ipairs(part.is_loss and by_shape[shape_of(part.rate)] or {}) do
      local own = lists.set(leaves_of(model, part.rate, "parameter"))
      local lacks_one = lists.any(leaves_of(model, rate, "parameter"), function(p) return not own[p] end)
      found[part] = found[part] or not lacks_one or nil
    end
  end
  return found
end

---For each infected compartment, those whose `rates` depend on it at first order.
---@param model AnalysedModel
---@param infected integer[]
---@param rates Expr[] by row
---@return table<integer, integer[]>
local function successors_in(model, infected, rates)
  local symbols, successors = {}, {}
  for row, position in ipairs(infected) do
    symbols[row], successors[position] = model:states()[position], {}
  end
  local slopes = model:graph():jacobian(model:without_lags(rates), symbols)
  for k, slope in ipairs(model:emptied(slopes.values, infected)) do
    if slope ~= 0 then table.insert(successors[infected[slopes.columns[k]]], infected[slopes.rows[k]]) end
  end
  return successors
end

---Any other delayed outflow from the infected must depend on the infected alone, as a recovery does.
---@param model AnalysedModel
---@param is_infected PositionSet
---@param part DelayedPart
local function require_transition(model, is_infected, part)
  for _, lag in ipairs(part.lags) do
    for _, position in ipairs(leaves_of(model, lag.value, "state")) do
      if not is_infected[position] then
        check.fail(
          "R0 cannot tell who leaves %s after its delay; make that outflow the lag of an infection's "
            .. "own rate, times a factor of the parameters",
          model:name(part.position)
        )
      end
    end
  end
end

---@param model AnalysedModel
---@param infected integer[]
---@param new_cases Expr[] by row
---@param net_loss Expr[] by row
---@return Expr[] new_cases with those delayed outflows, and with no lags
---@return Expr[] net_loss without them, and with no lags
---@return Input[] lags those of the outflows that belong in F
return function(model, infected, new_cases, net_loss)
  local is_infected, is_lagged_infection =
    lists.set(infected), model:cached(find_lagged_infections, find_lagged_infections)
  local infects, feeds =
    successors_in(model, infected, new_cases), successors_in(model, infected, net_loss)
  local lags_in_f = {}
  for _, exit in ipairs(delayed.parts(model)) do
    if is_lagged_infection[exit] then
      local arrivals, entered = delayed.arrivals(model, exit), {}
      for _, arrival in ipairs(arrivals) do
        entered[arrival.position] = is_infected[arrival.position]
      end
      local reached, belongs_in_f = lists.closure(entered, feeds), #(infects[exit.position] or {}) > 0
      belongs_in_f = belongs_in_f or model:description().counts_every_host
      for _, position in ipairs(leaves_of(model, exit.rate, "state")) do
        belongs_in_f = belongs_in_f
          or reached[position] and position ~= exit.position and infects[position][1] ~= nil
      end
      for _, part in ipairs(belongs_in_f and lists.joined({ exit }, arrivals) or {}) do
        table.move(part.lags, 1, #part.lags, #lags_in_f + 1, lags_in_f)
      end
    elseif exit.is_loss and is_infected[exit.position] then
      require_transition(model, is_infected, exit)
    end
  end
  local corrections = fixed_stages.corrections(model)
  net_loss = lists.map(net_loss, function(loss, row) return loss - (corrections[infected[row]] or 0) end)
  local in_f, others = delayed.split(model:graph(), net_loss, lags_in_f)
  return model:without_lags(lists.map(in_f, function(loss, row) return new_cases[row] - loss end)),
    model:without_lags(others),
    lags_in_f
end
