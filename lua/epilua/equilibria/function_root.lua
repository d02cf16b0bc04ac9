-- Solves f(x) = 0 for a plain function: by Powell's hybrid method from a starting point, or by Brent's
-- method on an interval. core/equilibria/roots.c gives the references.
local check = require "epilua.support.check"
local plain = require "epilua.language.plain_function"
local roots = require "core.roots"

local RESTARTS = 4 -- runs of Powell's method, each from where the last one stopped

---Whether moving x by rounding error could account for what is left of f.
---@param wrapped PlainFunction
---@param x number[]
---@return boolean
local function is_root(wrapped, x)
  local jacobian, f = plain.jacobian(wrapped, x)
  for i, row in ipairs(jacobian) do
    local explained = 0
    for j, slope in ipairs(row) do
      explained = explained
        + math.abs(slope) * (1e-12 * math.abs(x[j]) + 1e-15 * math.abs(wrapped.start[j]))
    end
    if f[i] ~= 0 and not check.is_finite(explained) or math.abs(f[i]) > explained then return false end
    if not check.is_finite(f[i]) then return false end
  end
  return true
end

---@param f fun(x: number): number
---@param range number[]
---@return number
local function between(f, range)
  local wrapped = plain.wrap(f, math.max(math.abs(range[1]), math.abs(range[2])), "epi.root")
  local low, high = wrapped.evaluate({ range[1] })[1], wrapped.evaluate({ range[2] })[1]
  if low ~= low or high ~= high or low * high > 0 then
    check.fail("the function is %g and %g at the ends of 'between'; they must differ in sign", low, high)
  end
  local function bounded(x) return { math.max(-1e300, math.min(wrapped.evaluate(x)[1], 1e300)) } end
  local x, size = roots.between(bounded, range[1], range[2]), 0
  for _, value in ipairs { low, high } do
    size = math.max(size, check.is_finite(value) and math.abs(value) or 1)
  end
  local left = wrapped.evaluate({ x })[1]
  if left ~= left or math.abs(left) > 1e-6 * size then
    check.fail("the function jumps across 0 at %.10g, and has no root there", x)
  end
  return x
end

---@param wrapped PlainFunction
---@return number[]? root
local function search_from_start(wrapped)
  local x = wrapped.start
  local function evaluate(point)
    for _, value in ipairs(point) do
      if not check.is_finite(value) then return point end
    end
    return wrapped.evaluate(point)
  end
  for attempt = 1, RESTARTS do
    x = roots.near(evaluate, x)
    if not check.is_finite(x[1]) then return nil end
    if is_root(wrapped, x) then return x end
    -- The search may sit on a flat spot, as x ^ 2 - 1 has at 0.
    for i, value in ipairs(attempt > 1 and x or {}) do
      x[i] = value + 0.1 * (math.abs(value) + 1) / i
    end
  end
  return nil
end

---Brackets a root of one unknown, by looking for a change of sign ever further out and ever nearer to zero.
---@param wrapped PlainFunction
---@return number[]? root
local function search_outwards(wrapped)
  local start = wrapped.start[1]
  local function value_at(x) return (wrapped.try { x } or { 0 / 0 })[1] end
  local size, last = start ~= 0 and math.abs(start) or 1, {}
  for power = -4, 64 do
    local reach = 2.0 ^ power
    for side, x in ipairs { start + size * reach, start / (1 + reach), start - size * reach } do
      local before, value = last[side] or { start, value_at(start) }, value_at(x)
      last[side] = value ~= 0 and { x, value } or before -- a zero may be only an underflow
      if before[2] < 0 and value > 0 or before[2] > 0 and value < 0 then
        local range = { math.min(x, before[1]), math.max(x, before[1]) }
        local ok, found = check.quietly(between, value_at, range)
        if ok then return { found } end
      end
    end
  end
  return nil
end

---Solves f(x) = 0 for a plain function, from a starting guess. The guess is a number, a list or a table by
---name, and the root has the same form. Give `{ between = { low, high } }` instead to search an interval.
---
---    print(epi.root(function(z) return 1 - math.exp(-2 * z) - z end, 0.9))
---@param f function
---@param start number|table
---@return number|table
local function root(f, start)
  if type(start) == "table" and type(rawget(start, "between")) == "table" then
    return between(f, check.options(start, { between = check.range }, "epi.root").between)
  end
  local wrapped = plain.wrap(f, start, "epi.root")
  local x, count = wrapped.start, #wrapped.evaluate(wrapped.start)
  if count ~= #x then
    check.fail("the function must return %d value(s), one an unknown, not %d", #x, count)
  end
  local ok, found = pcall(search_from_start, wrapped)
  local interrupted = not ok and not check.is_message(found)
  local other = not (ok and found or interrupted) and #x == 1 and search_outwards(wrapped)
  if other or ok and found then return wrapped.pack(other or found) end
  if not ok then error(found, 0) end
  check.fail "found no root near the starting point; try another, or { between = { low, high } }"
end

return root
