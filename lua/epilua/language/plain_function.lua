-- Users' plain functions of a number, a list, or a table of names, and their Jacobians. A Jacobian comes
-- from the expression graph if the function runs on symbols. Otherwise it comes from central differences
-- D(h) = (f(x + h) - f(x - h)) / 2h, with one step of Richardson extrapolation, (4 D(h / 2) - D(h)) / 3.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local equality = require "epilua.language.equality"
local graphs = require "core.graph"
local lists = require "epilua.support.lists"
local snapshots = require "epilua.language.snapshot"
local switches = require "epilua.model.switches"

local plain = {}

local MOST_UNKNOWNS = 2000 -- the Jacobian is dense
local FIRST_STEP, STEP_SIZES = 0.02, 15 -- the largest step as a share of |x|, and how many halvings are tried

-- A slope is in doubt if its error exceeds this share of it, and is more than rounding can explain.
local LARGE_ERROR, ROUNDING = 1e-4, 1e-9

-- Unlike check.numbers, this lets infinity and NaN pass.
local any_numbers = check.list_of(check.that("a number", function(x) return type(x) == "number" end))

---@class PlainFunction
---@field user_function function
---@field start number[]
---@field names string[]? when the argument is a table of names
---@field pack fun(x: Expr[]): any the argument as the user's function takes it
---@field call fun(x: Expr[]): Expr[] unchecked
---@field evaluate fun(x: number[]): number[]
---@field try fun(x: number[]): number[]? nil if the function fails there
---@field warns boolean whether the user asked for the slopes themselves, and must hear of a doubtful one

---@param user_function function
---@param given number|table
---@param what string
---@return PlainFunction
function plain.wrap(user_function, given, what)
  check.func(user_function, "the first argument of " .. what)
  local wrapped, scalar = { start = {}, user_function = user_function }, type(given) ~= "table"
  local keys = scalar and { 1 } or check.keys(given)
  if #keys == 0 or #keys > MOST_UNKNOWNS then
    check.fail("%s takes 1 to %d unknowns", what, MOST_UNKNOWNS)
  end
  wrapped.warns = what == "epi.jacobian"
  wrapped.names = type(keys[1]) == "string" and keys or nil
  for i, key in ipairs(keys) do
    local value = given
    if not scalar then value = given[wrapped.names and key or i] end
    wrapped.start[i] = check.number(value, scalar and "the point" or ("item %s of the point"):format(key))
      + 0.0
  end

  function wrapped.pack(x)
    if scalar then return x[1] end
    local packed = {}
    for i, key in ipairs(keys) do
      packed[key] = x[i]
    end
    return packed
  end

  function wrapped.call(x)
    local result, more = user_function(wrapped.pack(x))
    if type(result) ~= "table" and more ~= nil and not scalar then
      check.fail "the function must return its values in one list, as in return { a, b }"
    end
    if type(result) ~= "table" then return { result } end
    if wrapped.names and #result > 1 and what == "epi.ode" then
      check.fail("names have no order, so return the rates by name, as in { %s = ... }", keys[1])
    end
    if not wrapped.names or #result > 0 then return result end
    local list = {}
    for i, name in ipairs(keys) do
      list[i] = result[name] or check.fail("the function's result has no '%s'", name)
    end
    return list
  end

  function wrapped.evaluate(x) return any_numbers(wrapped.call(x), "the function's result") end
  function wrapped.try(x)
    local ok, values = check.quietly(wrapped.evaluate, x)
    return ok and values or nil
  end
  return wrapped
end

---Runs the function on symbols, down the branches that `x` takes.
---@param wrapped PlainFunction
---@param x number[]
---@param f number[] its value at x
---@return Matrix? jacobian nil if the function does not work on symbols
---@return boolean? is_at_threshold of one of its comparisons, `min`, `max`, `abs` or `floor`
local function traced_jacobian(wrapped, x, f)
  local graph = graphs.new()
  local symbols = lists.map(x, function(_, i) return graph:leaf("state", i) end)
  local conditions = {}
  graph:set_decider(function(condition)
    conditions[#conditions + 1] = condition
    return compile(graph, { condition }):run({}, 0, x)[1] ~= 0
  end)
  local function compare(a, b)
    -- Where an equality holds, the branch taken says nothing of the slope on either side.
    if equality.decide(a, b) and not rawequal(a, b) then error "not differentiable by tracing" end
    return rawequal(a, b)
  end
  local before = snapshots.take(wrapped.user_function)
  local ok, outputs = pcall(function()
    local _ <close> = equality.enable(compare)
    return wrapped.call(symbols)
  end)
  graph:set_decider(nil)
  snapshots.restore(before)
  if not ok or #outputs ~= #f then return nil end
  local rows, values = {}, compile(graph, outputs):run({}, 0, x)
  for i = 1, #f do
    if math.abs(values[i] - f[i]) > 1e-9 * math.abs(f[i]) then return nil end
    rows[i] = lists.map(x, function() return 0.0 end)
  end
  local sparse = graph:jacobian(outputs, symbols)
  for k, value in ipairs(compile(graph, sparse.values):run({}, 0, x)) do
    rows[sparse.rows[k]][sparse.columns[k]] = value
  end
  local gaps = wrapped.warns and switches.gaps(graph, lists.joined(outputs, conditions)) or {}
  return rows,
    gaps[1] and lists.any(compile(graph, gaps):run({}, 0, x), function(gap) return gap == 0 end)
end

---Each entry is taken at the step where two successive extrapolations agree best. Its error includes half
---the gap between the slopes on the two sides, extrapolated to h = 0, which is not 0 at a corner.
---@param wrapped PlainFunction
---@param x number[]
---@param f number[]
---@return Matrix
---@return { row: integer, column: integer }? doubt the first entry with a large error
local function differenced_jacobian(wrapped, x, f)
  local rows, moved = lists.map(f, function() return {} end), lists.joined(x)
  local doubt
  for j, centre in ipairs(x) do
    local slopes, gaps, estimates, errors = {}, {}, {}, {}
    -- Steps in proportion to a tiny value may be lost in a larger sum, so larger ones are tried too.
    local scales = (centre == 0 or math.abs(centre) > 1e-3) and 1 or 2
    for level = 0, STEP_SIZES * scales - 1 do
      if level == STEP_SIZES then
        slopes, estimates = {}, {}
      end
      local step = ((centre == 0 or level >= STEP_SIZES) and 1 or math.abs(centre))
        * FIRST_STEP
        / 2 ^ (level % STEP_SIZES)
      moved[j] = centre + step
      local evaluate = level < STEP_SIZES and wrapped.evaluate or wrapped.try
      local above = evaluate(moved)
      moved[j] = centre - step
      for i, below in ipairs(above and evaluate(moved) or {}) do
        local slope = (above[i] - below) / (2 * step)
        local estimate = slopes[i] and (4 * slope - slopes[i]) / 3
        local change = estimates[i] and math.abs(estimate - estimates[i]) + 1e-16 * math.abs(f[i]) / step
        local gap = (above[i] - 2 * f[i] + below) / step
        change, gaps[i] = change and change + math.abs(2 * gap - gaps[i]) / 2, gap
        if change and change < (errors[i] or math.huge) then
          rows[i][j], errors[i] = estimate, change
        end
        slopes[i], estimates[i], rows[i][j] = slope, estimate, rows[i][j] or 0 / 0
      end
    end
    moved[j] = centre
    for i, row in ipairs(rows) do
      local allowed = LARGE_ERROR * math.abs(row[j] or 0)
        + ROUNDING * (1 + math.abs(f[i])) / math.max(math.abs(centre), 1e-3)
      if not doubt and (errors[i] or 0) > allowed then doubt = { row = i, column = j } end
    end
  end
  return rows, doubt
end

---@param wrapped PlainFunction
---@param x number[]
---@return Matrix jacobian
---@return number[] f
function plain.jacobian(wrapped, x)
  local f = wrapped.evaluate(x)
  local rows, is_at_threshold = traced_jacobian(wrapped, x, f)
  if rows and not is_at_threshold then return rows, f end
  -- Differences also tell whether the two sides of a threshold join smoothly.
  local differenced, doubt =
    differenced_jacobian(rows and lists.with(wrapped, { evaluate = wrapped.try }) or wrapped, x, f)
  if doubt and wrapped.warns then
    local message = "the slope of result %d in argument %d is uncertain; "
      .. "the function has a corner or a jump at this point, or is too noisy for differences"
    check.warn(message, doubt.row, doubt.column)
  end
  return rows or differenced, f
end

return plain
