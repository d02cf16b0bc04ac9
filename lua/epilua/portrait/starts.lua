-- Where trajectories start: at the user's states, or else at the model's own and then each at the point that
-- is farthest from all that is drawn already (Mebarki, Alliez and Devillers, 2005).
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local linear = require "epilua.portrait.linear"
local lists = require "epilua.support.lists"
local state = require "epilua.model.state"
local text = require "epilua.support.text"

local starts = {}

local LATTICE, INSET = 14, 0.04 -- the candidates along each axis, and their distance from its ends
local LEAST_GAP = 0.13 -- a start is at least this far from the other trajectories, as a share of the axes

---@param plane Plane
---@param total PlaneTotal
---@return string sum such as "S + I + R"
function starts.sum_of(plane, total)
  local model, sum = instance.analysed(plane.model), ""
  for _, position in ipairs(linear.compartments(total.form)) do
    local weight = total.form[position]
    local factor = math.abs(weight) == 1 and "" or text.number(math.abs(weight)) .. " "
    sum = sum .. (weight < 0 and " - " or " + ") .. factor .. model:name(position)
  end
  return (sum:gsub("^ %+ ", ""):gsub("^ %- ", "-"))
end

---The model's initial state. If a total has yet to reach the limit that the plane uses, the compartments of
---that total are scaled to it.
---@param plane Plane
---@return number[]
function starts.own(plane)
  local vector = lists.joined(instance.start(plane.model))
  for _, total in ipairs(plane.totals) do
    local now, members = linear.value(total.form, vector), linear.compartments(total.form)
    for k, position in ipairs(total.kind == "limit" and members or {}) do
      vector[position] = now > 0 and vector[position] * total.value / now or k == 1 and total.value or 0.0
    end
  end
  return vector
end

---@param plane Plane
---@param given table `{ x, y }`, or values by name; an equilibrium will do
---@param what string
---@return number[] vector
function starts.read(plane, given, what)
  local model, names, own = instance.analysed(plane.model), plane.names, starts.own(plane)
  if not model:compartments().shapes.state and type(rawget(given, "state")) == "table" then
    given = given.state
  end
  given = state.without_columns(model, given)
  if rawget(given, 1) ~= nil then
    local point = check.numbers(given, what)
    if #point ~= 2 then check.fail("%s must be { x, y }, or give its values by name", what) end
    given = { [names[1]] = point[1], [names[2]] = point[2] }
  end
  local vector
  if
    plane.solved
    and not lists.any(check.keys(given), function(name) return name ~= names[1] and name ~= names[2] end)
  then
    local point = lists.map(
      plane:point(own),
      function(value, k)
        return given[names[k]] == nil and value
          or check.number(given[names[k]], ("%s in %s"):format(names[k], what))
      end
    )
    vector = plane:state(point[1], point[2])
    if not vector then
      local message = "%s is impossible: with %s = %g and %s = %g, a compartment would be negative"
      check.fail(message, what, names[1], point[1], names[2], point[2])
    end
  else
    for _, name in ipairs(check.keys(given)) do
      if not layout.find(model:compartments(), name) then
        check.unknown(("compartment in %s:"):format(what), name, layout.known(model:compartments()))
      end
    end
    vector =
      instance.start(instance.changed(instance.new(model, instance.values(plane.model), own), given))
  end
  local total =
    plane.broken(vector, plane.rates and plane.totals or lists.joined(plane.totals, plane.crossed))
  if total and (plane.rates or total.kind == "conserved") then
    local message = "%s has %s = %g, but the portrait is for %g; "
      .. (
        plane.rates and "give only its x and y, or change the model's start with m:with"
        or "its equilibria are others"
      )
    local report = plane.rates and check.fail or check.warn
    report(message, what, starts.sum_of(plane, total), linear.value(total.form, vector), total.value)
  end
  return vector
end

---@param plane Plane
---@param view Window
---@param drawn PlaneCurve[] the trajectories and manifolds so far
---@param count integer the most to add
---@param is_exact boolean whether to add that many, however near they come to each other
---@param follow fun(vector: number[]): PlanePath?
---@return PlanePath[]
function starts.spread(plane, view, drawn, count, is_exact, follow)
  local candidates, added = {}, {}
  for n = 0, plane.solved and LATTICE ^ 2 - 1 or -1 do
    local u, v =
      INSET + (1 - 2 * INSET) * (n % LATTICE) / (LATTICE - 1),
      INSET + (1 - 2 * INSET) * (n // LATTICE) / (LATTICE - 1)
    local vector = plane:state(view[1]:at(u), view[2]:at(v))
    if vector and (plane.rates or not plane.broken(vector, plane.crossed)) then
      candidates[#candidates + 1] = { u = u, v = v, vector = vector, gap = math.huge }
    end
  end
  local function avoid(curve)
    local last_u, last_v = math.huge, math.huge
    for i, x in ipairs(curve.x) do
      local u, v = view[1]:share(x), view[2]:share(curve.y[i])
      if math.abs(u - last_u) + math.abs(v - last_v) > LEAST_GAP / 4 then
        last_u, last_v = u, v
        for _, candidate in ipairs(candidates) do
          candidate.gap = math.min(candidate.gap, (candidate.u - u) ^ 2 + (candidate.v - v) ^ 2)
        end
      end
    end
  end
  lists.map(drawn, avoid)
  for _ = 1, 2 * count do
    local best = candidates[1]
    for _, candidate in ipairs(candidates) do
      if candidate.gap > best.gap then best = candidate end
    end
    if #added == count or not best or best.gap <= (is_exact and 0 or LEAST_GAP ^ 2) then break end
    best.gap = 0
    local path = follow(best.vector)
    if path then avoid(path) end
    added[#added + 1] = path
  end
  return added
end

return starts
