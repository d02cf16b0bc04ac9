-- Who moves where. Flows say it; for a model written as equations it is read off their terms.
local autonomous = require "epilua.analysis.autonomous"
local model = require "epilua.model"

---@class Transfer: { from: integer?, to: integer, infection: Statement? }
---@field feeds boolean? its rate is in proportion to `to`, which grows on `from` as a predator does

---@param form Form
---@param flow Statement
---@return boolean
local function feeds(form, flow)
  local to = form.states[flow.to]
  for _, state in ipairs(form.graph:reach({ flow.value }, "state")) do
    if rawequal(state, to) then return form.graph:substitute({ flow.value }, { to }, { 0 })[1] == 0 end
  end
  return false
end

---@param form Form
---@return Transfer[]
local function find(form)
  local transfers, incomplete = {}, next(form.derivs) ~= nil
  for _, flow in ipairs(form.flows) do
    local infection = flow.kind == "infection" and flow or nil
    if infection or flow.from and flow.to then
      transfers[#transfers + 1] = { from = flow.from, to = flow.to, infection = infection }
      transfers[#transfers].feeds = not infection and feeds(form, flow)
    end
    incomplete = incomplete or infection and not flow.from
  end
  if incomplete then require "epilua.analysis.matched_terms"(form, transfers) end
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
