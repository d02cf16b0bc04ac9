-- Reduces a model to the plane of two coordinates. The coordinates and the constant totals are linear
-- equations, which give some compartments in terms of the others. The reduction is exact if the rates of the
-- coordinates then depend on no other compartment. Otherwise the plane is only a projection.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local column = require("epilua.simulate.ode.solve").column
local compile = require("core.kernel").compile
local instance = require "epilua.model.instance"
local intervals = require "epilua.model.intervals"
local linear = require "epilua.portrait.linear"
local lists = require "epilua.support.lists"
local reduction = require "epilua.portrait.reduction"

local WHAT = "a phase portrait"
local ROUNDING = 1e-9 -- as a share of the terms of a sum

---@class Plane
---@field model Model with its rates frozen in time
---@field time number? at which they are frozen, if they change
---@field names string[] of x and y
---@field coordinates Kernel computes x and y from a state
---@field totals PlaneTotal[] those that the reduction uses
---@field crossed PlaneTotal[] conserved totals that the coordinates fix, and that so differ across the plane
---@field solved SolvedForms? none if a coordinate is not a weighted sum of compartments
---@field rates Expr[]? of x and y, in the first two state symbols; only if the reduction is exact
---@field nonnegative boolean[] by compartment
---@field bounds LinearForm[] forms in x and y that cannot be negative
local Plane = {}
Plane.__index = Plane

---@param m Model
---@param time number?
---@return Model frozen
---@return number? time
local function freeze(m, time)
  local model = instance.analysed(m)
  local changes = lists.joined(
    model:rhs(),
    lists.map(check.keys(model:updates()), function(i) return model:updates()[i] end)
  )
  if not model:graph():uses(changes, "time") then return m end
  if not model:is_discrete() then time = autonomous.time(model, WHAT, time) end
  if not time then check.fail("%s assumes constant rates; pass time = ... to freeze them", WHAT) end
  return instance.new(
    model:extended({}, { model:time() }, { time }),
    instance.values(m),
    instance.start(m)
  ),
    time
end

---In a model of an infection, every compartment that does not start below 0 counts individuals. In any other,
---they do if each one's rate is proved not to be negative when it is empty.
---@param m Model
---@return boolean[]
local function nonnegative_of(m)
  local model = instance.analysed(m)
  local when_empty = lists.map(
    reduction.changes(model),
    function(rate, i) return model:emptied({ rate }, { i })[1] end
  )
  local lows = intervals(model, when_empty, { values = instance.values(m) })
  local all = model:infected()[1] or math.min(table.unpack(lows)) >= 0
  return lists.map(
    instance.start(m),
    function(value, i) return model:nonnegative()[i] or all and value >= 0 end
  )
end

---Solves for the coordinates and the totals, and finds the rates if they are then those of a plane.
---@param plane Plane
---@param forms LinearForm[] of the coordinates
---@param totals PlaneTotal[]
local function reduce(plane, forms, totals)
  local m, solved = plane.model, {}
  linear.solve(solved, forms[1], { x = 1 }, instance.start(m))
  if not linear.solve(solved, forms[2], { y = 1 }, instance.start(m)) then
    check.fail("x and y must be two different things, but %s fixes %s", table.unpack(plane.names))
  end
  plane.solved, plane.totals, plane.crossed = solved, {}, {}
  for _, total in ipairs(totals) do
    local added = linear.solve(solved, total.form, { one = total.value }, instance.start(m))
    if added or total.kind == "conserved" then
      table.insert(added and plane.totals or plane.crossed, total)
    end
  end
  local f, g = reduction.rate(m, forms[1], solved), reduction.rate(m, forms[2], solved)
  plane.rates = f and g and { f, g }
end

---A compartment that cannot be negative bounds the plane, unless a free compartment could make up for it.
---@param plane Plane
---@return LinearForm[]
local function bounds_of(plane)
  return lists.map(check.keys(plane.solved or {}), function(position)
    local form = plane.solved[position]
    local function makes_up(free) return form[free] > 0 or not plane.nonnegative[free] end
    local holds = plane.nonnegative[position] and not lists.any(linear.compartments(form), makes_up)
    return holds and (form.x or form.y) and { x = form.x or 0, y = form.y or 0, one = form.one or 0 }
      or nil
  end)
end

---@param vector number[]
---@return number[] point its x and y
function Plane:point(vector) return self.coordinates:run(instance.values(self.model), 0, vector) end

---@param x number
---@param y number
---@return boolean
function Plane:allows(x, y)
  for _, bound in ipairs(self.bounds) do
    local a, b, c = bound.x * x, bound.y * y, bound.one
    if a + b + c < -ROUNDING * (math.abs(a) + math.abs(b) + math.abs(c)) then return false end
  end
  return true
end

---@param vector number[]
---@param totals PlaneTotal[]
---@return PlaneTotal? total the first of them that has another value in this state
function Plane.broken(vector, totals)
  for _, total in ipairs(totals) do
    local size = math.max(
      math.abs(total.value),
      lists.max_norm(lists.map(check.keys(total.form), function(i) return vector[i] end))
    )
    if math.abs(linear.value(total.form, vector) - total.value) > 1e-6 * size then return total end
  end
end

---A state at a point of the plane. The free compartments keep their initial values, or else those that share
---a total or a coordinate are emptied.
---@param x number
---@param y number
---@return number[]? vector nil if a compartment would be negative
function Plane:state(x, y)
  local vector, positions = lists.joined(instance.start(self.model)), check.keys(self.solved)
  for _ = 1, 2 do
    local is_possible = true
    for _, position in ipairs(positions) do
      local form = self.solved[position]
      local value = linear.value(form, vector, x, y) + 0.0
      if math.abs(value) < 1e-14 * math.abs(form.one or 0) then value = 0.0 end
      vector[position], is_possible =
        value, is_possible and (value >= 0 or not self.nonnegative[position])
    end
    if is_possible then return vector end
    for _, position in ipairs(positions) do
      for _, free in ipairs(linear.compartments(self.solved[position])) do
        vector[free] = 0.0
      end
    end
  end
end

---@param m Model
---@param names string[] of x and y
---@param time number?
---@return Plane
return function(m, names, time)
  local plane = setmetatable({ names = names, totals = {}, crossed = {} }, Plane)
  plane.model, plane.time = freeze(m, time)
  local model = instance.analysed(plane.model)
  local graph, exprs = model:graph(), { column(model, names[1]), column(model, names[2]) }
  for k, expr in ipairs(exprs) do
    local positions = graph:leaves({ expr }, "state")
    if
      not positions[1]
      or math.max(table.unpack(positions)) > model:size()
      or graph:uses({ expr }, "time")
      or graph:uses({ expr }, "input")
    then
      check.fail(
        "%s is not a function of the compartments alone; use run:plot { x =, y = } for it",
        names[k]
      )
    end
  end
  plane.coordinates, plane.nonnegative = compile(graph, exprs), nonnegative_of(plane.model)
  local forms, all = linear.parts(graph, exprs), reduction.totals(plane.model)
  local constant = lists.filter(all, function(total) return total.kind ~= "limit" end)
  forms = { forms[exprs[1]], forms[exprs[2]] }
  if forms[1] and forms[2] then
    -- A limit is used only if the reduction needs it.
    for _, totals in ipairs { constant, all, constant } do
      if not plane.rates then reduce(plane, forms, totals) end
    end
  else
    plane.totals = constant
  end
  plane.bounds = bounds_of(plane)
  return plane
end
