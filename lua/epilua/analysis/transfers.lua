-- Who moves where. Flows say it; for a model written as equations it is read off the terms that one
-- equation loses and another gains.
local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local model = require "epilua.model"

---@class Transfer: { from: integer?, to: integer, infection: Statement? }

---@param form Form
---@param transfers Transfer[]
local function add_matched_terms(form, transfers)
  local expand = require "epilua.analysis.terms"(form.graph)
  local losers, gainers = {}, {}
  for i, rate in ipairs(autonomous.without_lags(form, form.rhs)) do
    for key, term in pairs(expand(rate)) do
      local side = term.coefficient < 0 and losers or gainers
      side[key] = side[key] or {}
      table.insert(side[key], i)
    end
  end

  local infecting = {}
  for _, transfer in ipairs(table.move(transfers, 1, #transfers, 1, {})) do
    local flow = transfer.infection
    local terms = flow and expand(autonomous.without_lags(form, { flow.value })[1]) or {}
    for _, key in ipairs(check.keys(terms)) do
      infecting[key] = true
      local sources = not flow.from and (terms[key].coefficient > 0 and losers or gainers)[key]
      for _, from in ipairs(sources or {}) do
        if from ~= flow.to then
          transfers[#transfers + 1] = { from = from, to = flow.to, infection = flow }
        end
      end
    end
  end
  for _, key in ipairs(check.keys(losers)) do
    for _, from in ipairs(not infecting[key] and losers[key] or {}) do
      for _, to in ipairs(gainers[key] or {}) do
        transfers[#transfers + 1] = { from = from, to = to }
      end
    end
  end
end

---@param form Form
---@return Transfer[]
local function find(form)
  local transfers, incomplete = {}, next(form.derivs) ~= nil
  for _, flow in ipairs(form.flows) do
    local infection = flow.kind == "infection" and flow or nil
    if infection or flow.from and flow.to then
      transfers[#transfers + 1] = { from = flow.from, to = flow.to, infection = infection }
    end
    incomplete = incomplete or infection and not flow.from
  end
  if incomplete then add_matched_terms(form, transfers) end
  -- Without its lag, such a term may cancel the one that it echoes.
  local delayed = incomplete and autonomous.has_lags(form) and require "epilua.analysis.delayed"
  for _, exit in ipairs(delayed and delayed.parts(form) or {}) do
    for _, arrival in ipairs(exit.leaves and delayed.arrivals(form, exit) or {}) do
      transfers[#transfers + 1] = { from = exit.position, to = arrival.position }
    end
  end
  return transfers
end

---@param form Form
---@return Transfer[]
return function(form) return model.cached(form, "transfers", find) end
