-- Conserved totals: the weighted sums of compartments in whose rates every term cancels. They are the left
-- null space of the matrix of each rate's coefficients, found by sparse Gaussian elimination.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local conserved = {}

---@class Total
---@field weights table<integer, number>
---@field last integer a compartment with weight 1, which is in no other total

---@param target table<any, number>
---@param source table<any, number>
---@param factor number
local function subtract(target, source, factor)
  for key, value in pairs(source) do
    local before = target[key] or 0
    local after = before - factor * value
    target[key] = math.abs(after) > 1e-12 * math.abs(before) and after or nil
  end
end

---@param rows table<string, number>[] the coefficient of each term, by compartment; they are changed
---@param known Total[] totals of these rows that are proved already, so that rounding cannot hide them
---@return Total[]
local function null_space(rows, known)
  local pivot_rows, totals, known_weights = {}, {}, {}
  for _, total in ipairs(known) do
    known_weights[total.last] = total.weights
  end
  local function first_pivot_in(row)
    local first
    for key in pairs(row) do
      if pivot_rows[key] and (not first or pivot_rows[key].position < pivot_rows[first].position) then
        first = key
      end
    end
    return first
  end
  for position, row in ipairs(rows) do
    local weights, pivot = known_weights[position] or { [position] = 1 }, nil
    if known_weights[position] then
      row = {}
      for _, total in ipairs(totals) do
        if weights[total.last] then subtract(weights, total.weights, weights[total.last]) end
      end
    end
    for key in function() return first_pivot_in(row) end do
      local factor = row[key] / rows[pivot_rows[key].position][key]
      subtract(row, rows[pivot_rows[key].position], factor)
      subtract(weights, pivot_rows[key].weights, factor)
      row[key] = nil
    end
    for _, key in ipairs(check.keys(row)) do
      if not pivot or math.abs(row[key]) > math.abs(row[pivot]) then pivot = key end
    end
    if pivot then
      pivot_rows[pivot] = { position = position, weights = weights }
    else
      -- Whole weights stay whole, so that the result does not depend on the order of elimination.
      for key, weight in pairs(weights) do
        local nearest = math.floor(weight + 0.5)
        weights[key] = math.abs(weight - nearest) < 1e-11 * math.abs(weight) and nearest or weight
      end
      totals[#totals + 1] = { weights = weights, last = position }
    end
  end
  return totals
end

---The totals that some rates conserve: for all values of the parameters or, if `values` is given, for
---those. There may then be more, as when births equal deaths.
---@param model AnalysedModel
---@param rates Expr[]
---@param values number[]?
---@return Total[]
function conserved.totals(model, rates, values)
  local expand = terms.expander(model:graph())
  local sums = lists.map(rates, function(rate) return expand(rate) end)
  local function row_of(sum, by_own_key)
    local row = {}
    for key, term in pairs(sum) do
      row[by_own_key and term.key or key] = term.coefficient
    end
    return row
  end
  local always = null_space(lists.map(sums, function(sum) return row_of(sum) end), {})
  if not values then return always end
  local function evaluated(sum) return row_of(terms.evaluated(model:graph(), sum, values), true) end
  return null_space(lists.map(sums, evaluated), always)
end

return conserved
