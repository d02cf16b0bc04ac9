-- Pseudo-transient continuation (Kelley and Keyes, 1998) for a few unknowns whose rates come from solving
-- other equations, so that the Jacobian must be taken by differences. It takes the linearly implicit Euler
-- steps (M / h - J) dx = f(x) with a growing h, which keep every conserved total and are not drawn to an
-- empty population that would grow. M is 1 for the quantities, and 0 for the multipliers that hold
-- constraints.
local check = require "epilua.support.check"
local linear = require "core.linear"
local lists = require "epilua.support.lists"

local MOST_STEPS, LENGTHENING, DIFFERENCE, SETTLED = 300, 4, 1e-6, 1e-9
-- A step may be this many times the shortest time scale; beyond that, the differences lose a conserved total.
local LONGEST_STEP = 1e9
-- A quantity below this share of its largest value has died out.
local EXTINCT = 1e-13

---@param residual fun(x: number[], changed: integer?): number[]?
---@param x number[]
---@param at_x number[]
---@param sizes number[]
---@return SparseMatrix? jacobian with every entry, by columns
local function differences(residual, x, at_x, sizes)
  local jacobian = { size = #x, rows = {}, columns = {}, values = {} }
  for j, size in ipairs(sizes) do
    local moved = lists.joined(x)
    moved[j] = x[j] + DIFFERENCE * size
    for i, value in ipairs(residual(moved, j) or {}) do
      local k = #jacobian.rows + 1
      jacobian.rows[k], jacobian.columns[k], jacobian.values[k] =
        i, j, (value - at_x[i]) / (moved[j] - x[j])
    end
  end
  return #jacobian.rows == #x * #x and jacobian or nil
end

---@param residual fun(x: number[], changed: integer?): number[]? the rates and then the constraints; nil
---where undefined. `changed` is the one unknown that differs from the last call that gave none
---@param start number[] the quantities
---@param constraints integer the multipliers start at 0, and have the scale 1
---@param span number a time that is long for the system
---@return number[]? x the quantities and then the multipliers; the last call of `residual` was for these
---@return integer? culprit if there is none, the unknown that moved most
return function(residual, start, constraints, span)
  local x, peaks, n, h, culprit = lists.joined(start), lists.map(start, math.abs), #start, nil, 1
  for k = n + 1, n + constraints do
    x[k] = 0.0
  end
  local at_x = residual(x)
  for _ = 1, at_x and MOST_STEPS or 0 do
    if not x[1] then return x end
    local largest = lists.max_norm(peaks)
    local sizes = lists.map(
      x,
      function(value, i)
        return i > n and 1 + math.abs(value)
          or value ~= 0 and math.abs(value)
          or largest > 0 and 1e-3 * largest
          or 1
      end
    )
    local jacobian, fastest, slowest = differences(residual, x, at_x, sizes), 1 / span, 1 / span
    if not jacobian then break end
    for i = 1, n do
      local rate = math.abs(jacobian.values[(i - 1) * #x + i])
      fastest, slowest = math.max(fastest, rate), math.min(slowest, rate > 0 and rate or slowest)
    end
    h = math.min(h or 0.1 / fastest, LONGEST_STEP / fastest)
    local values = lists.map(
      jacobian.values,
      function(value, k)
        return (jacobian.rows[k] == jacobian.columns[k] and jacobian.rows[k] <= n and 1 / h or 0) - value
      end
    )
    local solved, step = check.attempt(linear.solve, lists.with(jacobian, { values = values }), at_x)
    if not solved then break end

    local share, change, overshoots = 1, 0, false
    for i = n + 1, #x do
      share = math.min(share, sizes[i] / math.abs(step[i]))
    end
    local moved = lists.map(x, function(value, i)
      local after = value + share * step[i]
      if i <= n and value >= 0 and after < EXTINCT * peaks[i] then
        -- A quantity may turn negative only if its own rate takes it there.
        local is_driven = value + h * at_x[i] < 0
          and value <= 1e-6 * peaks[i]
          and at_x[i] < -SETTLED * largest * slowest
        overshoots = overshoots or after < -1e-3 * sizes[i] and not is_driven
        after = is_driven and after or 0.0
      end
      local own = math.abs(after - value) / sizes[i]
      if own > change or own ~= own then
        change, culprit = own, i
      end
      return after
    end)
    local at_moved = not overshoots and change < math.huge and residual(moved)
    if at_moved then
      if change < SETTLED and h >= math.min(30 / slowest, LONGEST_STEP / fastest) then return moved end
      x, at_x, h = moved, at_moved, h * LENGTHENING
      peaks = lists.map(peaks, function(peak, i) return math.max(peak, math.abs(x[i])) end)
    else
      h = h / LENGTHENING ^ 2
    end
  end
  return nil, culprit
end
