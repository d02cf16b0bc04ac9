-- The spectral radius of a reduced next-generation matrix, in the form that a person would write. With one
-- kind of case it is the sum over routes, with two the larger root of a quadratic, and with more it has no
-- closed form, unless the characteristic polynomial factors. That polynomial is written in the weights of
-- the cycles of the matrix's graph: each set of c disjoint cycles, over k of the n kinds, adds the product
-- of their weights times (-1)^c x^(n - k).
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"
local roots_of = require "epilua.formula.quadratic"
local routes = require "epilua.formula.r0.routes"

local sentence = blocks.sentence

local MOST_CYCLE_KINDS, MOST_CYCLES = 5, 9 -- beyond these, the characteristic polynomial is not written
local MOST_ROUTES_ADDED = 8 -- more routes are not tried over a common denominator
local MOST_NAMES_OPENED, LONGEST_OPENED = 8, 60 -- the second is in terms; more are not multiplied out
local MOST_LISTED = 4 -- compartments in a label

---What the functions below share, and fill in.
---@class Radius
---@field derivation Derivation
---@field matrix RouteMatrix
---@field abbreviations Abbreviation[]
---@field name_for fun(label: string): MathName
---@field power Variable the spectral radius of the matrix, which is the number raised to `matrix.power`
---@field routes Variable[] the routes or cycles that it is made of
---@field sum MathTree? the sum of the routes, if a shorter form is given for `power`

---@param radius Radius
---@param f Fraction
---@param tree MathTree? its own form, if that has been written
---@return MathTree tree the shorter of its own form, and the form with its names multiplied out first
local function shortest(radius, f, tree)
  local derivation = radius.derivation
  tree = tree or derivation:written(f, radius.abbreviations)
  local names = lists.filter(derivation.field:variables_of(f), function(own) return own.definition end)
  if #names > MOST_NAMES_OPENED or f:length() > LONGEST_OPENED then return tree end
  local ok, other = derivation:attempt(
    0.01,
    function() return derivation:written(derivation.field:expand(f), radius.abbreviations) end
  )
  return ok and other.size < tree.size and other or tree
end

---@param radius Radius
---@param value Fraction
---@param steps integer[][] the infectious compartments of each step
---@param label string to put in its name; "" numbers it
---@return Variable
local function labelled(radius, value, steps, label)
  local derivation = radius.derivation
  local function either(positions)
    local listed = derivation:compartments(table.move(positions, 1, MOST_LISTED, 1, {}))
    listed[#listed + 1] = positions[MOST_LISTED + 1] and "others"
    return blocks.enumeration(listed, " or ")
  end
  local stops = lists.map(steps, either)
  local path = stops[1]
  for i = 2, #stops do
    path = sentence("%s to %s", path, stops[i])
  end
  local note = sentence(stops[2] and "the cycle from %s and back" or "transmission from %s", path)
  local route = derivation:define(radius.name_for(label), value, note, radius.abbreviations)
  route.tree = shortest(radius, value, route.tree)
  table.insert(radius.routes, route)
  return route
end

---@param entry Route[]
---@return integer[][] steps the sources that its routes have at each step
local function steps_of(entry)
  return lists.map(entry[1].sources, function(_, step)
    return lists.unique(lists.map(entry, function(route) return route.sources[step] end))
  end)
end

---@param radius Radius
local function sum_over_routes(radius)
  local field, entry, power = radius.derivation.field, radius.matrix.entries[1][1], radius.power
  if #entry <= 1 then
    power.definition = routes.total(field, entry)
    power.tree = shortest(radius, power.definition)
    return
  end
  local symbols, size = {}, #entry
  -- A route is named after its source, if the routes differ in one step only.
  local varying = lists.map(steps_of(entry), function(sources, step) return sources[2] and step end)
  power.definition = field:number(0)
  for i, route in ipairs(entry) do
    local own = route.sources[varying[1]]
    local variable = labelled(
      radius,
      route.value,
      steps_of { route },
      varying[2] and "" or radius.derivation.model:name(own)
    )
    symbols[i], size = variable.symbol, size + variable.tree.size
    power.definition = power.definition + field:of(variable)
  end
  power.tree = algebra.sum(symbols)
  local ok, factored = radius.derivation:attempt(
    #entry <= MOST_ROUTES_ADDED and 0.1 or 0,
    function() return shortest(radius, routes.total(field, entry)) end
  )
  if ok and factored.size < 0.75 * size then
    radius.sum, power.tree, power.definition = power.tree, factored, routes.total(field, entry)
  end
end

---@param entries Route[][][]
---@return integer[][]? cycles each starts at its lowest kind; nil if there are too many
local function cycles_of(entries)
  local cycles = {}
  local function extend(path)
    local visited = lists.set(path)
    cycles[#cycles + 1] = entries[path[1]][path[#path]][1] and path
    for to = path[1] + 1, #entries do
      if not visited[to] and entries[to][path[#path]][1] then extend(lists.joined(path, { to })) end
    end
  end
  for first = 1, #entries <= MOST_CYCLE_KINDS and #entries or 0 do
    extend { first }
  end
  table.sort(cycles, function(a, b) return #a < #b or #a == #b and table.concat(a) < table.concat(b) end)
  return cycles[1] and #cycles <= MOST_CYCLES and cycles or nil
end

---Names the weight of each cycle, and returns the characteristic polynomial in those names.
---@param radius Radius
---@param cycles integer[][]
---@return Fraction
local function characteristic(radius, cycles)
  local field, entries = radius.derivation.field, radius.matrix.entries
  local weights = lists.map(cycles, function(cycle)
    local weight, steps = field:number(1), {}
    for i, from in ipairs(cycle) do
      local entry = entries[cycle[i % #cycle + 1]][from]
      weight, steps = weight * routes.total(field, entry), lists.joined(steps, steps_of(entry))
    end
    return field:of(labelled(radius, weight, steps, ""))
  end)
  local function from(first, used)
    if first > #cycles then return field:of(radius.power) ^ (#entries - #used) end
    local is_used = lists.set(used)
    if lists.any(cycles[first], function(kind) return is_used[kind] end) then
      return from(first + 1, used)
    end
    return from(first + 1, used) - weights[first] * from(first + 1, lists.joined(used, cycles[first]))
  end
  return from(1, {})
end

---Where the polynomial factors, as it does for identical patches, the radius is a root of one factor.
---@param radius Radius
---@return FormulaRoot? root nil unless that factor is linear or quadratic
local function root_of_factor(radius)
  local field, entries, x = radius.derivation.field, radius.matrix.entries, radius.power
  local polynomial = linear.determinant(
    linear.matrix(
      #entries,
      #entries,
      function(i, j) return (i == j and field:of(x) or 0) - routes.total(field, entries[i][j]) end
    )
  )
  for _, factor in ipairs((field:factors(polynomial))) do
    local degree = factor.base:degrees()[x.index]
    if degree and degree < #entries and field:vanishes(factor.base) then
      return roots_of(radius.derivation, factor.base, x, radius.abbreviations)[1]
    end
  end
  return nil
end

---@param radius Radius
---@return MathTree (a + d + sqrt((a - d)^2 + 4 b c)) / 2, for the matrix with the rows a, b and c, d
local function larger_root(radius)
  local symbols = lists.map(radius.routes, function(route) return route.symbol end)
  local both = table.remove(symbols)
  local gap = algebra.sum { symbols[1], symbols[2] and algebra.negated(symbols[2]) }
  local square = algebra.sum { algebra.power(gap, 2), algebra.product(algebra.number(4), both) }
  local sum =
    algebra.sum(lists.joined(symbols, { algebra.atom { kind = "call", name = "sqrt", square } }))
  return algebra.product(sum, algebra.power(algebra.number(2), -1))
end

---@param radius Radius
---@return MathTree the spectral radius of the matrix itself
local function of_matrix(radius)
  local derivation, matrix = radius.derivation, radius.matrix
  local rows = linear.matrix(
    #matrix.kinds,
    #matrix.kinds,
    function(i, j)
      return derivation:written(
        routes.total(derivation.field, matrix.entries[i][j]),
        radius.abbreviations
      )
    end
  )
  local name = derivation.names:is_free "K" and derivation.names:claim "K"
    or derivation.names:fresh { "K" }
  local variable = derivation:variable({ rows = rows, number = 0 }, name)
  variable.note = sentence(
    "This has no closed form. It is the spectral radius of the reduced next-generation matrix %s, whose "
      .. "rows and columns are for new cases in %s%s%s.",
    variable.symbol,
    blocks.enumeration(derivation:compartments(matrix.kinds), " and "),
    matrix.is_merged and ", each with those that arise in proportion to them",
    matrix.power > 1 and sentence(", after %s generations", matrix.power)
  )
  return algebra.atom { kind = "call", name = "radius", variable.symbol }
end

---Gives `radius.power` its tree, and its definition or its equation.
---@param radius Radius
return function(radius)
  local derivation, power, size = radius.derivation, radius.power, #radius.matrix.kinds
  if size == 1 then return sum_over_routes(radius) end
  local ok, root = derivation:attempt(size <= MOST_CYCLE_KINDS + 1 and 0.05 or 0, root_of_factor, radius)
  if ok and root then
    power.definition, power.tree = root.value, root.tree()
    return
  end
  local cycles = cycles_of(radius.matrix.entries)
  power.equation = cycles and characteristic(radius, cycles)
  power.tree = size == 2 and larger_root(radius) or of_matrix(radius)
  power.is_implicit = size > 2
end
