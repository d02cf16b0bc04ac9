-- Who moves where. A flow says so itself; for a model written as equations, see matched_terms.lua.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local stoichiometry = {}

---A movement of individuals into a compartment.
---@class Transfer
---@field from integer? nil if it is implied
---@field to integer
---@field infection Statement? the infection that makes it
---@field is_implied boolean? whether it takes from susceptibles written as a difference, such as 1 - I - R
---@field is_growth boolean? whether its rate is proportional to `to`, as when a predator grows on prey
---@field is_doubtful boolean? whether the matched terms may as well be a loss and a separate gain
---@field is_delayed boolean? whether it ends a stage of fixed length

---@class Stoichiometry: { [integer]: Transfer }
---@field possible Transfer[] further moves, which the equations neither show nor rule out

---Whether some moves must be inferred from the equations, which takes a time in proportion to their terms.
---@param model AnalysedModel
---@return boolean
function stoichiometry.needs_matching(model)
  return next(model:derivs()) ~= nil
    or lists.any(model:flows(), function(flow) return flow.kind == "infection" and not flow.from end)
end

---@param model AnalysedModel
---@return Stoichiometry
function stoichiometry.transfers(model)
  local moves = lists.filter(model:flows(), function(flow) return flow.from and flow.to end)
  local rates = lists.map(moves, function(flow) return flow.value end)
  local targets = lists.map(moves, function(flow) return flow.kind ~= "infection" and flow.to end)
  local without_target = require("epilua.model.rate_parts").each_at(model, rates, targets, 0)
  local transfers = lists.map(moves, function(flow, k)
    local infection = flow.kind == "infection" and flow or nil
    local is_growth = not infection and without_target[k] == 0
    return { from = flow.from, to = flow.to, infection = infection, is_growth = is_growth }
  end)
  local matched, possible = {}, {}
  if stoichiometry.needs_matching(model) then
    matched, possible = require "epilua.model.matched_terms"(model)
  end
  transfers = lists.joined(transfers, matched)
  transfers.possible = possible
  local delayed = model:has_lags() and require "epilua.model.delayed"
  for _, exit in ipairs(delayed and delayed.parts(model) or {}) do
    for _, arrival in ipairs(exit.is_loss and delayed.arrivals(model, exit) or {}) do
      transfers[#transfers + 1] = { from = exit.position, to = arrival.position, is_delayed = true }
    end
  end
  return transfers
end

---The connected components of the graph of transfers.
---@param model AnalysedModel
---@return integer[][]
function stoichiometry.populations(model)
  local neighbours, seen, populations = lists.map(model:states(), function() return {} end), {}, {}
  for _, transfer in ipairs(model:stoichiometry()) do
    if transfer.from then
      table.insert(neighbours[transfer.from], transfer.to)
      table.insert(neighbours[transfer.to], transfer.from)
    end
  end
  for i = 1, model:size() do
    if not seen[i] then
      populations[#populations + 1] = check.keys(lists.closure({ [i] = true }, neighbours))
      for _, member in ipairs(populations[#populations]) do
        seen[member] = true
      end
    end
  end
  return populations
end

return stoichiometry
