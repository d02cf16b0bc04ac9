-- The coordinates in which cycles are computed: the logarithm of each positive compartment, and any other
-- divided by its size. Counters and absent compartments have none, nor has one compartment of each total.
--
-- A *point* lists every compartment by position, with the positive ones as logarithms, so that a trough
-- below the smallest number can pass from one set of coordinates to another.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_model = require "epilua.model"

local coordinates = {}

local INFECTED_PENALTY = 20 -- on the logarithm of an infected compartment, when one is to be eliminated

---@class Coordinates
---@field equations CycleEquations
---@field kept integer[] the compartment behind each coordinate; those in logarithms come first
---@field logs integer how many are in logarithms
---@field scales table<integer, number> by position, of the others
---@field absent integer[] the compartments that stay empty
---@field invaders integer[] those of them whose growth counts in the multipliers; at first all
---@field eliminated table<integer, Expr> by position, in terms of the other compartments
---@field rates Expr[] of the coordinates
---@field counters integer[] positions of the counters and the accumulated columns, which follow them

---Solves each conserved total for its largest compartment, which loses the fewest digits.
---@param equations CycleEquations
---@param absent PositionSet
---@param least number[] a point with the least value of each compartment
---@return table<integer, Expr>
local function eliminate(equations, absent, least)
  local model, solved = equations.model, {}
  local graph, states, start = model:graph(), model:states(), instance.start_expressions(equations.m)
  for _, total in ipairs(equations.totals) do
    local rest, pivot, best = 0, nil, -math.huge
    for _, i in ipairs(check.keys(total.weights)) do
      rest = rest + total.weights[i] * (start[i] - (absent[i] and 0 or solved[i] or states[i]))
    end
    local slopes, weights = graph:jacobian({ rest }, states), {}
    for k, i in ipairs(slopes.columns) do
      weights[i] = -slopes.values[k]
      local size = (equations.positive[i] and least[i] or 1e3) + math.log(math.abs(weights[i]))
      size = size - (equations.fragile[i] and INFECTED_PENALTY or 0)
      if math.abs(weights[i]) > 1e-10 and size > best then
        pivot, best = i, size
      end
    end
    if pivot then
      solved[pivot] = model:emptied({ rest }, { pivot })[1] / weights[pivot]
      for _, i in ipairs(check.keys(solved)) do
        solved[i] = graph:substitute({ solved[i] }, { states[pivot] }, { solved[pivot] })[1]
      end
    end
  end
  return solved
end

---Divides a rate by its compartment. Where a term has a small compartment as a factor, the two become one
---exponential, which holds when both have underflowed. Input leaf i is the logarithm of compartment i.
---@param self Coordinates
---@param rate Expr
---@param position integer
---@return Expr
local function per_capita(self, rate, position)
  local graph = self.equations.model:graph()
  local own, quotients = graph:leaf("input", position), {}
  local function divided(expr, small)
    local op, a, b, c = graph:node(expr)
    local function part(operand)
      quotients[small] = quotients[small] or { [0] = 0 }
      local known = quotients[small]
      if known[operand] == nil then known[operand] = divided(operand, small) or false end
      return known[operand]
    end
    if op == "state" then return small[a] and apply("exp", graph:leaf("input", a) - own) end
    if op == "add" or op == "sub" then return part(a) and part(b) and apply(op, part(a), part(b)) end
    if op == "neg" then return part(a) and -part(a) end
    if op == "mul" then return part(a) and part(a) * b or part(b) and a * part(b) end
    if op == "div" then return part(a) and part(a) / b end
    if op == "select" then return part(b) and part(c) and apply(op, a, part(b), part(c)) end
    if op ~= "pow" then return nil end
    local kind, base = graph:node(a)
    return kind == "state" and small[base] and apply("exp", b * graph:leaf("input", base) - own)
  end
  local itself = { [position] = true }
  local fragile = lists.set(lists.filter(self.kept, function(i) return self.equations.fragile[i] end))
  local function by_terms(expr)
    local op, a, b = graph:node(expr)
    if op == "add" or op == "sub" then return apply(op, by_terms(a), by_terms(b)) end
    return divided(expr, itself) or divided(expr, fragile) or expr * apply("exp", -own)
  end
  return by_terms(rate)
end

---Rewrites expressions of the model's states in the coordinates, which the counters follow as states.
---@param self Coordinates
---@param exprs Expr[]
---@return Expr[]
function coordinates.rewrite(self, exprs)
  local model, from, to = self.equations.model, {}, {}
  local graph = model:graph()
  local function replace(kind, position, value)
    from[#from + 1], to[#to + 1] = graph:leaf(kind, position), value
  end
  for _, i in ipairs(check.keys(self.eliminated)) do
    replace("state", i, self.eliminated[i])
  end
  exprs, from, to = graph:substitute(model:emptied(exprs, self.absent), from, to), {}, {}
  for k, i in ipairs(lists.joined(self.kept, self.counters)) do
    local u = graph:leaf("state", k)
    replace("state", i, k <= self.logs and apply("exp", u) or u * (self.scales[i] or 1))
    replace("input", i, u)
  end
  return graph:substitute(exprs, from, to)
end

---@param equations CycleEquations
---@param absent PositionSet
---@param points number[][] on or near the orbit, from which sizes are taken
---@param keeps_totals boolean? leaves a coordinate for each compartment of a total
---@return Coordinates
function coordinates.new(equations, absent, points, keeps_totals)
  local model, start, least, sizes = equations.model, instance.start(equations.m), {}, {}
  local self = { equations = equations, absent = check.keys(absent), scales = {}, counters = {} }
  self.invaders = self.absent
  local logs, others, largest = {}, {}, 0
  for i = 1, model:size() do
    least[i], sizes[i] = math.huge, math.abs(start[i])
    for _, point in ipairs(points) do
      least[i], sizes[i] = math.min(least[i], point[i]), math.max(sizes[i], math.abs(point[i]))
    end
  end
  self.eliminated = keeps_totals and {} or eliminate(equations, absent, least)
  for i = 1, #equations.rates do
    if equations.counters[i] or i > model:size() then
      table.insert(self.counters, i)
    elseif not (absent[i] or self.eliminated[i]) then
      table.insert(equations.positive[i] and logs or others, i)
      largest = math.max(largest, equations.positive[i] and 0 or sizes[i])
    end
  end
  for _, i in ipairs(others) do
    local size = sizes[i] > 1e-9 * largest and sizes[i] or largest > 0 and largest or 1
    self.scales[i] = 2 ^ math.floor(math.log(size, 2))
  end
  self.kept, self.logs = lists.joined(logs, others), #logs
  local rates = model:emptied(equations.rates, self.absent)
  self.rates = coordinates.rewrite(
    self,
    lists.map(
      self.kept,
      function(i, k) return k <= #logs and per_capita(self, rates[i], i) or rates[i] / self.scales[i] end
    )
  )
  return self
end

---@param equations CycleEquations
---@param vector number[] a state
---@return number[] point
function coordinates.point(equations, vector)
  return lists.map(
    vector,
    function(x, i) return equations.positive[i] and math.log(math.max(x, 0)) or x end
  )
end

---@param self Coordinates
---@param point number[]
---@return number[] u
function coordinates.encode(self, point)
  return lists.map(self.kept, function(i) return point[i] / (self.scales[i] or 1) end)
end

---@param self Coordinates which keep the totals
---@param u number[]
---@return number[] point
function coordinates.decode(self, u)
  local point = coordinates.point(self.equations, instance.start(self.equations.m))
  for _, i in ipairs(self.absent) do
    point[i] = -math.huge
  end
  for k, i in ipairs(self.kept) do
    point[i] = u[k] * (self.scales[i] or 1)
  end
  return point
end

---@param a number[]
---@param b number[]
---@return number
function coordinates.distance(a, b)
  return lists.max_norm(lists.map(a, function(x, k) return x - b[k] end))
end

---The k-th of the parameters that follow the model's own; core/cycles/shooting.h lists them.
---@param self Coordinates
---@param k integer
---@return Symbol
function coordinates.extra(self, k)
  local model = self.equations.model
  return model:graph():leaf("parameter", model:parameter_count() + k)
end

---Makes a model of its own from rates in the coordinates. Its time goes from 0 to 1 in one segment.
---@param self Coordinates
---@param rates Expr[] by the true time
---@param more Expr[]? rates by the segment's time, of further states
---@param observed Expr[]?
---@return AnalysedModel
function coordinates.model(self, rates, more, observed)
  local model, statements, names = self.equations.model, {}, {}
  local graph, duration = model:graph(), coordinates.extra(self, 1)
  rates = lists.joined(lists.map(rates, function(rate) return duration * rate end), more or {})
  local time = coordinates.extra(self, 2) + duration * model:time()
  for k, value in
    ipairs(graph:substitute(lists.joined(rates, observed or {}), { model:time() }, { time }))
  do
    names[k] = rates[k] and (model:name(self.kept[k]) or "a derived quantity")
    statements[k] = rates[k] and { kind = "deriv", to = k, value = value }
      or { kind = "observe", name = tostring(k), value = value }
  end
  return new_model {
    graph = graph,
    compartments = { size = #names, names = names },
    parameters = { size = #coordinates.values(self, 0) },
    statements = statements,
    about = {},
  }
end

---The parameters of such a model.
---@param self Coordinates
---@param value number? of the one that varies
---@param duration number? of the segment
---@param start number? its time
---@return number[]
function coordinates.values(self, value, duration, start)
  local range, weights = self.equations.range, lists.map(self.kept, function() return 0 end)
  local values =
    lists.joined(instance.values(self.equations.m), { duration or 1, start or 0, 0 }, weights)
  if range then values[range.parameter] = value end
  return values
end

return coordinates
