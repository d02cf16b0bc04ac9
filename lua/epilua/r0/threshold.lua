local check = require "epilua.support.check"
local layout = require "epilua.model.layout"
local instance = require "epilua.model.instance"
local roots = require "core.roots"

local SCAN_INTERVALS = 32
local SCHEMA = require("epilua.r0.options").schema_with {}

---Even steps, with finer ones towards the low end, where a range of several decades has its detail.
---@param range number[]
---@return number[]
local function scan_points(range)
  local points, width = { range[1] }, range[2] - range[1]
  for halvings = 10, 1, -1 do
    points[#points + 1] = range[1] + width / SCAN_INTERVALS / 3 ^ halvings
  end
  for i = 1, SCAN_INTERVALS do
    points[#points + 1] = i == SCAN_INTERVALS and range[2] or range[1] + width * i / SCAN_INTERVALS
  end
  return points
end

---The value of a parameter, or of an initial value, at which R0 = 1. It is an error if no value in
---the range gives that. If several do, it warns and returns them all, lowest first.
---
---    print(epi.load "sir":threshold("beta", { 0.01, 1 }))
---@param m Model
---@param name string
---@param range number[] `{ low, high }`
---@param options ReproductionOptions?
---@return number ...
local function threshold(m, name, range, options)
  local model = instance.analysed(m)
  if not layout.find(model:compartments(), check.string(name, "the parameter's name")) then
    layout.select(model:parameters(), name)
  end
  range = check.range(range, "the range")
  options = check.options(options, SCHEMA, "threshold")
  local r0_at = require "epilua.r0.varied"(m, options)
  -- Finite even where R0 is infinite, with the sign of R0 - 1.
  local function excess(x) return { 1 - 2 / (r0_at.strictly { [name] = x[1] } + 1) } end

  local found, least, most, previous, previous_r0 = {}, math.huge, 0, nil, 0 / 0
  for _, value in ipairs(scan_points(range)) do
    local r0 = r0_at.or_nan { [name] = value }
    if r0 == 1 then
      found[#found + 1] = value
    elseif (r0 - 1) * (previous_r0 - 1) < 0 then
      local root = roots.between(excess, previous, value)
      if math.abs(excess({ root })[1]) > 1e-6 then
        check.fail("R0 jumps across 1 at %s = %.8g, without taking that value", name, root)
      end
      found[#found + 1] = root
    end
    if r0 == r0 then
      least, most = math.min(least, r0), math.max(most, r0)
    end
    previous, previous_r0 = value, r0
  end

  r0_at.require_some()
  if #found == 0 then
    local message = "no value of %s from %g to %g brings R0 to 1: it stays between %.6g and %.6g%s"
    check.fail(message, name, range[1], range[2], least, most, r0_at.gaps() and ", or is undefined" or "")
  end
  if #found > 1 then
    check.warn("R0 = 1 at %d values of %s; the lowest is returned first", #found, name)
  end
  return table.unpack(found)
end

return threshold
