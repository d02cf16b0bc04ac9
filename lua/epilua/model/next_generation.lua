-- F and V as expressions (van den Driessche and Watmough, 2002). The rate of each infected compartment is
-- split into its new cases and its net loss by all else. F and V are their Jacobians in the infected.
local lists = require "epilua.support.lists"

---@class GenerationMatrices
---@field infected integer[] the compartment of each row and column
---@field size integer
---@field rows integer[] with `columns`, the places where F or V is not 0
---@field columns integer[]
---@field f Expr[]
---@field v Expr[]
---@field new_cases Expr[] by row
---@field is_new table<Statement, true> the flows that make them

---An infection between two infected compartments is a transition, since the individual carried the disease
---already. But where a population has no other infections, as when larvae enter hosts, they are new cases.
---@param model AnalysedModel
---@param is_infected table<integer, any>
---@return table<Statement, true>
local function find_new_infections(model, is_infected)
  local population_of, has_entry, is_new = {}, {}, {}
  local infections = lists.map(
    model:flows(),
    function(flow) return flow.kind == "infection" and is_infected[flow.to] and flow or nil end
  )
  for _, flow in ipairs(infections) do
    is_new[flow] = not is_infected[flow.from] or nil
  end
  if #lists.map(infections, function(flow) return is_new[flow] end) == #infections then return is_new end
  for _, members in ipairs(model:populations()) do
    for _, member in ipairs(members) do
      population_of[member] = members
    end
  end
  for flow in pairs(is_new) do
    has_entry[population_of[flow.to]] = true
  end
  for _, flow in ipairs(infections) do
    is_new[flow] = is_new[flow] or not has_entry[population_of[flow.to]] or nil
  end
  return is_new
end

---@param model AnalysedModel
---@param matrices GenerationMatrices gets `is_new` and `new_cases`
---@return Expr[] net_loss
local function split(model, matrices)
  local row_of, new_cases, net_loss = {}, {}, {}
  for row, position in ipairs(matrices.infected) do
    row_of[position], new_cases[row], net_loss[row] = row, 0, -(model:derivs()[position] or 0)
  end
  matrices.is_new = find_new_infections(model, row_of)
  for _, flow in ipairs(model:flows()) do
    local from, to = row_of[flow.from], row_of[flow.to]
    if from then net_loss[from] = net_loss[from] + flow.value end
    if matrices.is_new[flow] then
      new_cases[to] = new_cases[to] + flow.value
    elseif to then
      net_loss[to] = net_loss[to] - flow.value
    end
  end
  if model:has_lags() then
    new_cases, net_loss =
      require "epilua.model.delayed_infections"(model, matrices.infected, new_cases, net_loss)
  end
  matrices.new_cases = new_cases
  return net_loss
end

---Puts the entries of V among those of F, or after them where F has none.
---@param matrices GenerationMatrices
---@param f SparseMatrix
---@param v SparseMatrix
local function merge(matrices, f, v)
  local rows, columns, size, entry_at, is_placed = f.rows, f.columns, matrices.size, {}, {}
  matrices.rows, matrices.columns, matrices.f, matrices.v = rows, columns, f.values, {}
  for k, row in ipairs(v.rows) do
    entry_at[row * size + v.columns[k]] = k
  end
  for k = 1, #rows do
    local own = entry_at[rows[k] * size + columns[k]] or 0
    matrices.v[k], is_placed[own] = v.values[own] or 0, true
  end
  for k, value in ipairs(v.values) do
    local entry = not is_placed[k] and #rows + 1
    if entry then
      rows[entry], columns[entry], matrices.f[entry], matrices.v[entry] =
        v.rows[k], v.columns[k], 0, value
    end
  end
end

---@param model AnalysedModel
---@param infected integer[]
---@param is_sparse boolean? adds a row and a column for each intermediate; see sparse_jacobian.lua
---@return GenerationMatrices
return function(model, infected, is_sparse)
  local graph, matrices = model:graph(), { infected = infected }
  local symbols = lists.map(infected, function(position) return model:states()[position] end)
  local net_loss = split(model, matrices)
  local shared = is_sparse and graph:intermediates(lists.joined(matrices.new_cases, net_loss), symbols)
    or {}
  local variables = lists.joined(symbols, shared)
  local f = graph:jacobian(matrices.new_cases, variables)
  -- In V, the row of an intermediate z = g(x) is the gradient of z - g(x).
  local v = graph:jacobian(lists.joined(shared, net_loss), variables)
  for k = 1, shared[1] and #v.rows or 0 do
    local is_definition = v.rows[k] <= #shared
    v.rows[k] = v.rows[k] + (is_definition and #infected or -#shared)
    if is_definition then v.values[k] = -v.values[k] end
  end
  for row = #infected + 1, #variables do
    v.rows[#v.rows + 1], v.columns[#v.columns + 1], v.values[#v.values + 1] = row, row, 1
  end
  matrices.size = #variables
  merge(matrices, f, v)
  return matrices
end
