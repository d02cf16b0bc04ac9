local check = require "epilua.support.check"
local plain = require "epilua.analysis.plain"
local roots = require "core.roots"

local RESTARTS = 4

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
  local x = roots.between(wrapped.evaluate, range[1], range[2])
  if math.abs(wrapped.evaluate({ x })[1]) > 1e-6 * math.max(math.abs(low), math.abs(high)) then
    check.fail("the function jumps across 0 at %.10g, and has no root there", x)
  end
  return x
end

---A point where a plain function is zero, in the shape of the starting point: a number, a list or a
---table of names. With `{ between = { low, high } }` for a start, it finds a root in that interval.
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
  for attempt = 1, RESTARTS do
    x = roots.near(wrapped.evaluate, x)
    if is_root(wrapped, x) then return wrapped.pack(x) end
    -- The search may sit on a flat spot, as x ^ 2 - 1 has at 0.
    for i, value in ipairs(attempt > 1 and x or {}) do
      x[i] = value + 0.1 * (math.abs(value) + 1) / i
    end
  end
  check.fail "found no root near the starting point; try another, or { between = { low, high } }"
end

return root
