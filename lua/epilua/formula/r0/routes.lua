-- The next-generation matrix K = F V^-1 with each entry kept as a sum over routes of transmission, and the
-- reductions that make it smaller without changing its spectral radius. Rows that are proportional are
-- merged, and columns likewise, as for the matrix with a small domain of Diekmann, Heesterbeek and Roberts
-- (2010). If every cycle has a multiple of p steps, as from host to vector and back, one diagonal block of
-- K^p is kept.
local check = require "epilua.support.check"
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"

local routes = {}

---@class Route
---@field sources integer[] the infectious compartment of each step
---@field value Fraction

---@class RouteMatrix
---@field entries Route[][][] entry [i][j] leads from a new case of kind j to one of kind i
---@field kinds integer[] the compartment that each kind of new case enters
---@field is_merged boolean? whether a kind now stands for several
---@field power integer of K that it is a block of

---@param field Field
---@param entry Route[]
---@return Fraction
function routes.total(field, entry)
  if not entry.total then
    local total = field:number(0)
    for _, route in ipairs(entry) do
      total = total + route.value
    end
    entry.total = total
  end
  return entry.total
end

---@param entry Route[]
---@param more Route[]
---@param factor Fraction|integer
---@return Route[] sum entry + factor * more, with one route for each list of sources
local function added(entry, more, factor)
  local sum, place = {}, {}
  for i, route in ipairs(lists.joined(entry, more)) do
    local key, value =
      table.concat(route.sources, " "), i > #entry and route.value * factor or route.value
    place[key] = place[key] or #sum + 1
    sum[place[key]] =
      { sources = route.sources, value = sum[place[key]] and sum[place[key]].value + value or value }
  end
  return lists.filter(sum, function(route) return not route.value:is_zero() end)
end

---@param f Fraction[][]
---@param v Fraction[][]
---@param positions integer[] the compartment of each row and column
---@return RouteMatrix
function routes.matrix(f, v, positions)
  local function is_entered(row)
    return lists.any(f[row], function(entry) return not entry:is_zero() end)
  end
  local entered = lists.filter(check.keys(f), is_entered)
  local units = linear.matrix(
    #f,
    #entered,
    function(i, j) return f[1][1] * 0 + (i == entered[j] and 1 or 0) end
  )
  local sojourns = linear.solve(v, units)
    or check.fail "R0 is infinite, since some cases transmit for ever"
  local entries = linear.matrix(#entered, #entered, function(i, j)
    return added(
      {},
      lists.map(
        positions,
        function(source, k) return { sources = { source }, value = f[entered[i]][k] * sojourns[k][j] } end
      ),
      1
    )
  end)
  return {
    entries = entries,
    kinds = lists.map(entered, function(row) return positions[row] end),
    power = 1,
  }
end

---@param entries Route[][][]
---@return Route[][][]
local function transposed(entries)
  return linear.matrix(#entries, #entries, function(i, j) return entries[j][i] end)
end

---If row i is c times row r, new cases of kind i always come with those of kind r, c for each. So column i
---is added c times to column r, and kind i is dropped.
---@param field Field
---@param entries Route[][][]
---@return Route[][][] entries
---@return integer[] kept
local function with_rows_merged(field, entries)
  local totals = linear.matrix(
    #entries,
    #entries,
    function(i, j) return routes.total(field, entries[i][j]) end
  )
  local merged, kept, first_like = lists.map(entries, function(row) return lists.joined(row) end), {}, {}
  for i, row in ipairs(totals) do
    local scale = lists.filter(row, function(total) return not total:is_zero() end)[1] or field:number(1)
    local key = table.concat(lists.map(row, function(total) return (total / scale):key() end), " ")
    local like = first_like[key]
    for _, other in ipairs(like and merged or {}) do
      other[like.row] = added(other[like.row], other[i], scale / like.scale)
    end
    first_like[key], kept[#kept + 1] = like or { row = i, scale = scale }, not like and i or nil
  end
  return linear.part(merged, kept), kept
end

---@param field Field
---@param matrix RouteMatrix is changed
local function merge(field, matrix)
  local unchanged, by_columns = 0, false
  while unchanged < 2 and #matrix.kinds > 1 do
    local entries, kept =
      with_rows_merged(field, by_columns and transposed(matrix.entries) or matrix.entries)
    unchanged = #kept == #matrix.kinds and unchanged + 1 or 0
    matrix.is_merged = matrix.is_merged or unchanged == 0
    matrix.entries, matrix.kinds =
      by_columns and transposed(entries) or entries,
      lists.map(kept, function(i) return matrix.kinds[i] end)
    by_columns = not by_columns
  end
end

---The period is the greatest common divisor of the lengths of all cycles, found by breadth-first search.
---@param entries Route[][][]
---@return integer[][] classes the kinds of case, by their number of steps from the first, modulo the period
local function cyclic_classes(entries)
  local level, queue, period, classes = { 0 }, { 1 }, 0, {}
  for _, from in ipairs(queue) do
    for to = 1, #entries do
      if entries[to][from][1] then
        queue[#queue + 1], level[to] = not level[to] and to or nil, level[to] or level[from] + 1
        local other = math.abs(level[from] + 1 - level[to])
        while other > 0 do
          period, other = other, period % other
        end
      end
    end
  end
  for kind = 1, #entries do
    lists.append_at(classes, #queue == #entries and period > 0 and level[kind] % period + 1 or 1, kind)
  end
  return classes
end

---@param first Route[]
---@param second Route[]
---@return Route[] routes each of the first, followed by each of the second
function routes.chained(first, second)
  local chained = {}
  for _, a in ipairs(first) do
    for _, b in ipairs(second) do
      chained[#chained + 1] = { sources = lists.joined(a.sources, b.sources), value = a.value * b.value }
    end
  end
  return chained
end

---@param field Field
---@param matrix RouteMatrix is changed
function routes.reduce(field, matrix)
  merge(field, matrix)
  local classes, smallest = cyclic_classes(matrix.entries), nil
  for _, class in ipairs(classes) do
    smallest = smallest and #smallest <= #class and smallest or class
  end
  if #classes == 1 then return end
  local all = check.keys(matrix.kinds)
  local paths = linear.part(matrix.entries, all, smallest)
  for _ = 2, #classes do
    paths = linear.matrix(#all, #smallest, function(i, j)
      local sum = {}
      for k in ipairs(all) do
        sum = added(sum, routes.chained(paths[k][j], matrix.entries[i][k]), 1)
      end
      return sum
    end)
  end
  matrix.entries, matrix.power = linear.part(paths, smallest, check.keys(smallest)), #classes
  matrix.kinds = lists.map(smallest, function(i) return matrix.kinds[i] end)
  merge(field, matrix)
end

return routes
