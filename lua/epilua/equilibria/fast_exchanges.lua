-- Finds the groups of compartments that exchange individuals much faster than they lose them, as patches
-- with fast movement do. The exchange swamps the other terms of each member's rate, so those rates hardly
-- determine the group's total. The sum of the rates does, once the exchange has been cancelled from it.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local fast_exchanges = {}

local FAST = 1e4 -- the least ratio of the exchange to the loss
local LEAST_LOSS = 1e-14 -- as a share of the exchange
local TYPICAL = 0.37 -- the rates are compared where each compartment has this share of its scale

---The strongly connected components, with several members, of the links that have at least some rate.
---@param jacobian SparseMatrix
---@param slopes number[]
---@param least number
---@return integer[][]
local function components(jacobian, slopes, least)
  local successors, predecessors, taken, found = {}, {}, {}, {}
  for k, row in ipairs(jacobian.rows) do
    if slopes[k] >= least and row ~= jacobian.columns[k] then
      lists.append_at(successors, jacobian.columns[k], row)
      lists.append_at(predecessors, row, jacobian.columns[k])
    end
  end
  for _, start in ipairs(check.keys(successors)) do
    if predecessors[start] and not taken[start] then
      local ahead, behind =
        lists.closure({ [start] = true }, successors), lists.closure({ [start] = true }, predecessors)
      local members = lists.filter(check.keys(ahead), function(i) return behind[i] end)
      lists.with(lists.set(members), taken)
      found[#found + 1] = members[2] and members
    end
  end
  return found
end

---@param problem EquilibriumProblem
---@return integer[][] groups
function fast_exchanges.groups(problem)
  local jacobian, groups, seen, decades = problem.jacobian, {}, {}, {}
  local slopes = jacobian.kernel:run(
    problem.values,
    0,
    lists.map(problem.scales, function(scale) return TYPICAL * scale end)
  )
  for k in ipairs(jacobian.rows) do
    if slopes[k] > 0 and slopes[k] < math.huge then
      decades[math.floor(math.log(slopes[k], 10))] = true
    end
  end
  for _, decade in ipairs(check.keys(decades)) do
    for _, members in ipairs(components(jacobian, slopes, 10 ^ decade)) do
      local is_member, losses, key = lists.set(members), {}, table.concat(members, " ")
      for k, row in ipairs(jacobian.rows) do
        local column = jacobian.columns[k]
        if is_member[row] and is_member[column] then
          losses[column] = (losses[column] or 0) + slopes[k]
        end
      end
      -- Where a member loses nothing, the summed rate may be mere rounding error, and no equation.
      local function is_slow_loss(i)
        local loss = math.abs(losses[i]) / 10 ^ decade
        return loss > LEAST_LOSS and FAST * loss <= 1
      end
      if #lists.filter(members, is_slow_loss) == #members and not seen[key] then
        groups[#groups + 1], seen[key] = members, true
      end
    end
  end
  return groups
end

---@param graph Graph
---@param sum Terms
---@return boolean
local function is_linear(graph, sum)
  for _, group in ipairs(terms.grouped(sum)) do
    if graph:node(group.variable) ~= "state" then return false end
  end
  return true
end

---The sum of a group's rates. Only linear terms are multiplied out, since the others may be written so as to
---avoid 0 / 0 or a loss of digits; those cancel where they are the same expression.
---@param graph Graph
---@param rates Expr[]
---@param members integer[]
---@return Expr
function fast_exchanges.summed_rate(graph, rates, members)
  local expand, linear, others, counts, sum = terms.expander(graph), 0, {}, {}, 0
  local pending = lists.map(members, function(i) return { rates[i], 1 } end)
  for _, item in ipairs(pending) do
    local part, sign = table.unpack(item)
    local op, a, b = graph:node(part)
    if op == "add" or op == "sub" or op == "neg" then
      pending[#pending + 1] = { a, op == "neg" and -sign or sign }
      pending[#pending + 1] = b and { b, op == "sub" and -sign or sign }
    elseif is_linear(graph, expand(part)) then
      linear = linear + sign * part
    else
      others[#others + 1], counts[part] = not counts[part] and part or nil, (counts[part] or 0) + sign
    end
  end
  for _, part in ipairs(others) do
    sum = sum + counts[part] * part
  end
  for _, group in ipairs(terms.grouped(expand(linear))) do
    for _, coefficient in ipairs(group.coefficients) do
      sum = sum + coefficient * group.variable
    end
  end
  return sum
end

return fast_exchanges
