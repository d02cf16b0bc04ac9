-- Infers the stoichiometry of a model written as equations, by matching the terms that one equation loses
-- with those that another gains. Rates typed as numbers make many terms look alike, so their coefficients
-- must fit too.
local lists = require "epilua.support.lists"
local rate_parts = require "epilua.model.rate_parts"
local match_infection = require "epilua.model.matched_infection"
local term_index = require "epilua.model.term_index"
local terms = require "epilua.model.terms"

local ROUNDING = term_index.ROUNDING
local LARGEST_ALWAYS_OPENED, WIDEST_OPENED = 100, 24 -- compartments in a model, and in a total

---Each equation without its infections and its flows between two compartments, which need no matching.
---@param model AnalysedModel
---@return Expr[]
local function unpaired_rates(model)
  local rates = lists.map(model:states(), function(_, i) return model:derivs()[i] or 0 end)
  for _, flow in ipairs(model:flows()) do
    if not flow.to then rates[flow.from] = rates[flow.from] - flow.value end
    if not flow.from and flow.kind == "flow" then rates[flow.to] = rates[flow.to] + flow.value end
  end
  return rate_parts.localised(model, rates)
end

---What suggests that a compartment holds individuals.
---@class Roles
---@field in_total PositionSet part of a total, as R is of S + I + R
---@field in_rates PositionSet a factor in the rate of another compartment, which a count of cases is not
---@field passes_on PositionSet another compartment gains what it loses, which is not so of a reservoir

---@param model AnalysedModel
---@param index TermIndex
---@param equations StateTerm[][] with the rates of the infections at their end
---@return Roles
local function roles_of(model, index, equations)
  local graph, rates, in_rates, passes_on = model:graph(), model:without_lags(model:rhs()), {}, {}
  local is_total = rate_parts.totals(model, rates)
  local totals = lists.filter(graph:reach(rates, "add"), function(sum) return is_total[sum] end)
  for position, equation in ipairs(equations) do
    for _, term in ipairs(equation) do
      for factor in pairs(term.factors) do
        local loss = position <= model:size() and -(index.coefficients[term.key][factor] or 0) or 0
        in_rates[factor] = in_rates[factor] or factor ~= position
        passes_on[factor] = passes_on[factor] or term.coefficient > 0 and loss >= term.coefficient
      end
    end
  end
  return {
    in_total = lists.set(graph:leaves(totals, "state")),
    in_rates = in_rates,
    passes_on = passes_on,
  }
end

---The compartments that lose at least `amount` by a term. Where the term has no parameter, only its
---reactants count, since the others may well hold it by coincidence.
---@param index TermIndex
---@param term StateTerm
---@param amount number
---@return integer[]
local function losers_of(index, term, amount)
  local is_open = next(term.constants) or not next(term.reactants)
  return lists.filter(
    term_index.exact_losers(index, term, amount),
    function(at) return is_open or term.reactants[at] end
  )
end

---Shares out what is lost by a term among those that gain it, the most likely first. Whatever is gained
---beyond the loss is produced and not moved, as a shed pathogen is. The compartments are ranked:
---1 if part of a total; 2 if it passes individuals on, or gains the whole of a named loss and is in other
---rates; 3 if it gains the whole loss; 4 if it is in no other rate; and otherwise 5.
---@param index TermIndex
---@param term StateTerm
---@param roles Roles
---@return table<integer, boolean> is_certain for each that receives individuals
local function find_receivers(index, term, roles)
  local coefficients = index.coefficients[term.key]
  local loss, claimed, ranked, is_certain = 0, 0, { {}, {}, {}, {}, {} }, {}
  for _, position in ipairs(losers_of(index, term, 0.0)) do
    loss = math.max(loss, -coefficients[position])
  end
  for position, gain in pairs(coefficients) do
    local share, in_rates = gain / loss, roles.in_rates[position]
    if gain > 0 and share < 1 + ROUNDING then
      local is_exact = share > 1 - ROUNDING
      local is_stage = roles.passes_on[position] or is_exact and in_rates and next(term.constants)
      local rank = roles.in_total[position] and 1 or is_stage and 2 or is_exact and 3
      ranked[rank or in_rates and 5 or 4][position], claimed = share, claimed + share
    end
  end
  local left = 1 + ROUNDING
  for rank, shares in ipairs(ranked) do
    local taken = 0
    for _, share in pairs(shares) do
      taken = taken + (share < left and share or 0)
    end
    -- A compartment of rank 5 could be a reservoir, unless the gains add up to the whole loss.
    local fits = rank <= 3 and taken < left
      or claimed < 1 + ROUNDING and (rank == 4 or claimed > 1 - ROUNDING)
    for position, share in pairs(shares) do
      if share < left then is_certain[position] = rank == 1 or fits end
    end
    left = left - taken
  end
  return is_certain
end

---The moves that some gains may stand for, though no equation loses the same term. If one compartment loses
---k E and another gains s E, then k may be s plus a death rate, or s may be a rate of shedding.
---@param index TermIndex
---@param unmatched { term: StateTerm, to: integer }[]
---@param is_taken table<string, true> the keys of the terms whose loss is matched
---@param roles Roles
---@return Transfer[] likely those within a total, and the branches p s E and q s E of a loss s E
---@return Transfer[] possible the others
local function inexact_matches(index, unmatched, is_taken, roles)
  local pairings, branches, likely, possible = {}, {}, {}, {}
  local has_exit = lists.with(roles.passes_on, {})
  for _, gain in ipairs(unmatched) do
    local term, from = gain.term, next(gain.term.factors)
    local may_move = from ~= gain.to and not term.is_contact and next(term.constants)
    for _, loss in ipairs(may_move and index.alike[term.state_key][from] or {}) do
      if loss.coefficient < 0 and not is_taken[loss.key] then
        local share_of = next(loss.constants) and term_index.is_share(term, loss) and loss
        pairings[#pairings + 1] = { from = from, to = gain.to, share_of = share_of }
        branches[loss], has_exit[from] = (branches[loss] or 0) + (share_of and 1 or 0), true
      end
    end
  end
  for _, move in ipairs(pairings) do
    local is_likely = roles.in_total[move.from] and roles.in_total[move.to]
      or (branches[move.share_of] or 0) > 1
    local is_reservoir = roles.in_rates[move.to] and not has_exit[move.to]
    if is_likely or not is_reservoir then
      table.insert(is_likely and likely or possible, { from = move.from, to = move.to })
    end
  end
  return likely, possible
end

---@param model AnalysedModel
---@param totals Symbol[] are not multiplied out
---@return Transfer[]? transfers nil if one of the totals may hide a match
---@return Transfer[]? possible
local function match(model, totals)
  local graph, expand, transfers =
    model:graph(), terms.expander(model:graph(), true, lists.set(totals)), {}
  local function terms_of(rate) return term_index.terms(graph, expand(rate)) end
  local equations = lists.map(unpaired_rates(model), terms_of)
  local index, rates = term_index.new(equations), {}
  for _, flow in ipairs(model:flows()) do
    if flow.kind == "infection" then
      local rate, decays =
        terms_of(rate_parts.localised(model, { flow.value })[1]), rate_parts.isolated(model).decays
      local found = not flow.from and match_infection(index, rate, flow.to, decays) or {}
      if totals[1] and not flow.from and (#found ~= 1 or not found[1].from) then return nil end
      for _, transfer in ipairs(found) do
        transfers[#transfers + 1], transfer.infection = transfer, flow
      end
      rates[#rates + 1] = rate
    end
  end
  local roles, receivers, is_taken, unmatched =
    roles_of(model, index, lists.joined(equations, rates)), {}, {}, {}
  for _, position in ipairs(graph:leaves(totals, "state")) do
    roles.in_rates[position] = true
  end
  for to, equation in ipairs(equations) do
    local gains, is_produced = {}, {}
    for _, term in ipairs(equation) do
      if term.has_opaque and (term.coefficient > 0 or not term.is_contact) then return nil end
      if term.coefficient > 0 and index.coefficients[term.key][to] > 0 then
        receivers[term.key] = receivers[term.key] or find_receivers(index, term, roles)
        if receivers[term.key][to] == nil then
          is_produced[term.state_key], unmatched[#unmatched + 1] = true, { term = term, to = to }
        else
          is_taken[term.key], gains[#gains + 1] = true, term
        end
      end
    end
    for _, term in ipairs(gains) do
      local exact = losers_of(index, term, index.coefficients[term.key][to])
      -- Births at the rate (d + r) S contain the term d S, which matches the deaths of S by coincidence.
      local is_doubtful = not receivers[term.key][to] or is_produced[term.state_key]
      -- If A gains p g I and R gains (1 - p) g I, then R seems to lose p g I, but A's source is I.
      local factors = lists.filter(exact, function(position) return term.factors[position] end)
      local others = lists.first_filled(term_index.sharing_losers(index, term), exact)
      for _, from in ipairs(lists.first_filled(factors, others)) do
        local transfer = { from = from, to = to, is_growth = term.factors[to], is_doubtful = is_doubtful }
        transfers[#transfers + 1] = from ~= to and transfer or nil
      end
    end
  end
  local likely, possible = inexact_matches(index, unmatched, is_taken, roles)
  return lists.joined(transfers, likely), possible
end

---To multiply out S[i] * sum(I) in each of n equations gives n^2 terms. So a large model is first tried with
---its widely shared totals left whole, which is enough if they are only in its infections.
---@param model AnalysedModel
---@return Transfer[] transfers
---@return Transfer[] possible moves that the equations neither show nor rule out
return function(model)
  local graph, is_large = model:graph(), model:size() > LARGEST_ALWAYS_OPENED
  local totals = lists.filter(
    is_large and graph:intermediates(model:rhs(), model:states()) or {},
    function(node) return #graph:leaves({ node }, "state") > WIDEST_OPENED end
  )
  local transfers, possible = match(model, totals)
  if transfers then return transfers, possible end
  return match(model, {})
end
