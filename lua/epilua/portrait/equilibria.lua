-- The equilibria of a portrait: those of `m:equilibria()` that lie in its plane, classified by the
-- eigenvalues of the plane's own Jacobian. Newton's method from the crossings of the nullclines adds any
-- others, such as those with a negative coordinate.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local matrix = require "epilua.data.matrix"
local search = require "epilua.equilibria"
local state = require "epilua.model.state"
local window = require "epilua.portrait.window"

local equilibria = {}

local ZERO = 1e-9 -- a growth rate counts as 0 below this share of the largest eigenvalue
local SAME_POINT = 1e-5 -- as a share of the axes
local NEWTON_STEPS = 30
local SPACING = 0.035 -- of the marks along a line of equilibria, as a share of the axes

---@class PortraitEquilibrium: Equilibrium
---@field x number
---@field y number
---@field type string? "node", "focus", "saddle" or "centre"; nil if the eigenvalues do not tell
---@field unstable_outside boolean? it is stable in the plane, but not in the whole model

---@param plane Plane
---@param rates number[] from a PlaneField
---@return Eigenvalues? eigenvalues in discrete time, the multipliers; nil if a slope is not finite
local function spectrum(plane, rates)
  local shift = plane.model.discrete and 1 or 0
  local values = { rates[3] + shift, rates[4], rates[5], rates[6] + shift }
  if not check.is_finite(values[1] + values[2] + values[3] + values[4]) then return nil end
  return matrix.eigenvalues { size = 2, rows = { 1, 1, 2, 2 }, columns = { 1, 2, 1, 2 }, values = values }
end

---@param plane Plane
---@param eigenvalues Eigenvalues
---@return string stability
---@return string? type
local function classify(plane, eigenvalues)
  local discrete, largest, count, turns = plane.model.discrete, 0, { [-1] = 0, [0] = 0, 0 }, false
  for _, z in ipairs(eigenvalues) do
    largest = math.max(largest, math.sqrt(z.re ^ 2 + z.im ^ 2))
  end
  for i, z in ipairs(eigenvalues) do
    local growth = discrete and math.sqrt(z.re ^ 2 + z.im ^ 2) - 1 or z.re
    local sign = math.abs(growth) <= ZERO * largest and 0 or growth > 0 and 1 or -1
    count[sign], turns = count[sign] + 1, turns or i <= 2 and math.abs(z.im) > 1e-6 * largest
  end
  local stability = count[1] > 0 and "unstable" or count[0] > 0 and "neutral" or "stable"
  if count[1] > 0 and count[-1] > 0 then return stability, "saddle" end
  if #eigenvalues ~= 2 or count[0] > 0 and not turns then return stability end
  return stability, count[0] > 0 and "centre" or turns and "focus" or "node"
end

---@param plane Plane
---@param field PlaneField? none for a projection
---@return PortraitEquilibrium[]
function equilibria.of_model(plane, field)
  local model, list = instance.analysed(plane.model), {}
  for _, found in ipairs(search(plane.model)) do
    local vector = state.read(model, found.state, "an equilibrium")
    local x, y = table.unpack(plane:point(vector))
    local each = setmetatable(lists.with(found, { x = x, y = y }), getmetatable(found))
    local own = field
      and found.eigenvalues[1]
      and not (found.sliding or found.continuum or plane.crossed[1])
    each.eigenvalues = own and spectrum(plane, field(x, y)) or found.eigenvalues
    local stability, kind = classify(plane, each.eigenvalues)
    -- The search judges a small eigenvalue more finely, so its verdict stands where the two could agree.
    if own and stability == "stable" then
      each.stability, each.unstable_outside = stability, found.stability == "unstable" or nil
    end
    each.type = stability == each.stability and not (found.sliding or model:has_lags()) and kind or nil
    local function coincides(other)
      return field
        and math.abs(other.x - x) <= ZERO * math.abs(x)
        and math.abs(other.y - y) <= ZERO * math.abs(y)
    end
    local is_outside = field and plane.broken(vector, plane.totals)
    if check.is_finite(x + y) and not is_outside then
      local twin = lists.filter(list, coincides)[1]
      if twin then twin.unstable_outside = twin.unstable_outside and each.unstable_outside end
      list[#list + 1] = not twin and each or nil
    end
  end
  return list
end

---@param field PlaneField
---@param view Window
---@param x number
---@param y number
---@return number? x of an isolated equilibrium
---@return number? y
local function newton(field, view, x, y)
  for _ = 1, NEWTON_STEPS do
    local f, g, a, b, c, d = table.unpack(field(x, y))
    local determinant = a * d - b * c
    local is_regular = math.abs(determinant) > 1e-7 * (math.abs(a * d) + math.abs(b * c))
    if not is_regular then return nil end
    local dx, dy = (b * g - d * f) / determinant, (c * f - a * g) / determinant
    local x_unit, y_unit = math.abs(view[1]:unit(x)), math.abs(view[2]:unit(y))
    x, y = x + dx, y + dy
    if math.abs(dx) < 1e-12 * x_unit and math.abs(dy) < 1e-12 * y_unit then
      return math.abs(x) < 1e-12 * x_unit and 0 or x, math.abs(y) < 1e-12 * y_unit and 0 or y
    end
  end
end

---@param view Window
---@param points { x: number, y: number }[]
---@param x number
---@param y number
---@param distance number
---@return boolean
local function is_near(view, points, x, y, distance)
  local u, v = view[1]:share(x), view[2]:share(y)
  return lists.any(
    points,
    function(other)
      return (view[1]:share(other.x) - u) ^ 2 + (view[2]:share(other.y) - v) ^ 2 < distance ^ 2
    end
  )
end

---Goes along the nullclines. Where the other rate changes sign there may be an equilibrium, and where it
---stays 0 there is a line of them.
---@param list PortraitEquilibrium[] which gets the isolated equilibria that it lacks
---@param plane Plane
---@param field PlaneField
---@param view Window
---@param curves PlaneCurve[][] the nullclines of x and of y
---@return { x: number, y: number, stability: string }[] continuum evenly spaced points of lines of equilibria
function equilibria.along_nullclines(list, plane, field, view, curves)
  local continuum = {}
  local function add_isolated(x, y)
    if not (x and window.holds(view, x, y)) or is_near(view, list, x, y, SAME_POINT) then return end
    local eigenvalues = plane:state(x, y) and spectrum(plane, field(x, y))
    if not eigenvalues then return end
    -- The other compartments need not be at rest, so the state has only the coordinates.
    local each =
      { x = x, y = y, eigenvalues = eigenvalues, state = { [plane.names[1]] = x, [plane.names[2]] = y } }
    each.stability, each.type = classify(plane, eigenvalues)
    list[#list + 1] = each
  end
  for k = 1, 2 do
    for _, curve in ipairs(curves[k]) do
      local before, resting = nil, 0
      for i, x in ipairs(curve.x) do
        local y = curve.y[i]
        local rates = field(x, y)
        local rate, size =
          rates[3 - k],
          math.abs(rates[7 - 2 * k] * view[1]:unit(x)) + math.abs(rates[8 - 2 * k] * view[2]:unit(y))
        resting = math.abs(rate) <= 1e-13 * size and resting + 1 or 0
        if resting > 2 and not is_near(view, continuum, x, y, SPACING) then
          -- One eigenvalue is 0 along the line, so the other is the trace.
          local trace = rates[3] + rates[6]
          local growth = plane.model.discrete and math.abs(1 + trace) - 1 or trace
          continuum[#continuum + 1] = {
            x = x,
            y = y,
            stability = growth < 0 and "stable" or growth > 0 and "unstable" or "neutral",
          }
        elseif resting < 2 and before and before * rate <= 0 then
          add_isolated(newton(field, view, x, y))
        end
        before = rate
      end
    end
  end
  return continuum
end

return equilibria
