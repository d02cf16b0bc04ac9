local check = require "epilua.support.check"
local model = require "epilua.model"
local ode = require "epilua.simulate.ode"
local outside = require "epilua.model.outside"
local plain = require "epilua.analysis.plain"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local solver = require "core.solver"
local system = require "epilua.simulate.system"

-- Each step calls Lua, so a hopeless run would take half a minute to use up a model's allowance.
local DEFAULT_MAX_STEPS = 500000

---A model with the function's unknowns as compartments, and no dynamics of its own.
---@param names string[]
---@param start number[]
---@return Model
local function empty_model(names, start)
  local form = require "epilua.model.form" {
    compartments = names,
    dynamics = function(scope) scope.deriv(scope[names[1]], 0) end,
  }
  form.nonnegative = {}
  return model.new(form, {}, start)
end

---The function is always called for its values. If it also runs on symbols, that shows where it
---switches in time, so that the solver can land there.
---@param form Form
---@param call fun(t: Expr, y: Expr[]): Expr[]
---@param snapshot Snapshot of what the function sees, which these runs must not change
---@return Expr[]
local function traced_rates(form, call, snapshot)
  local apply, expression = require("core.symbol").apply, require("epilua.model.scope").expression
  local function run()
    outside.restore(snapshot)
    local rates, given = {}, call(form.time, form.states)
    for i = 1, #form.states do
      rates[i] = expression(given[i], "a rate")
    end
    return rates
  end
  local function join(condition, a, b)
    for i, rate in ipairs(a) do
      a[i] = apply("select", condition, rate, b[i])
    end
    return a
  end
  local ok, rates = check.attempt(require "epilua.model.branches", form.graph, run, join)
  outside.restore(snapshot)
  rates = ok and rates or system.joined(form.rhs)
  -- A floor(t) that went into == or an index left no mark on the rates, but they jump with it.
  for _, whole in ipairs(require("core.pins").whole(form.graph, 0)) do
    rates[1] = rates[1] + whole
  end
  return rates
end

---Solves y' = f(t, y) for a plain function, with the options of `m:simulate` but interventions. The
---columns of the run are `y1`, `y2`, ..., also `run[1]`; or the names of `start`, if it has names.
---`at`, `peak` and `plot` call the function again, with its outer variables as they were.
---`max_steps` is 500,000 by default.
---
---    local run = epi.ode(function(t, y) return { y[2], -y[1] } end, { 1, 0 }, { to = math.pi })
---    print(run:final()[1])
---@param f fun(t: number, y: number[]): number[]
---@param start number[]|table<string, number>|number
---@param options SimulateOptions
---@return Run
local function solve_plain(f, start, options)
  check.func(f, "the first argument of epi.ode")
  local time
  local wrapped = plain.wrap(function(y) return f(time, y) end, start, "epi.ode")
  options = check.options(options, request.schema, "epi.ode")
  if options.interventions then check.fail "interventions need a model; see epi.model" end
  options.max_steps = options.max_steps or not options.dt and DEFAULT_MAX_STEPS or nil
  local names = wrapped.names or {}
  for i = #names + 1, #wrapped.start do
    names[i] = type(start) == "table" and "y" .. i or "y"
  end

  local m = empty_model(names, wrapped.start)
  local form, asked = model.form(m), request.new(options, #names, "epi.ode")
  form.numbered = not wrapped.names
  local function call(t, y)
    time = t
    return wrapped.call(y)
  end
  local function rates(y, t)
    local result = call(t, y)
    if #result ~= #y then
      check.fail("the function must return %d rate(s), one an unknown, not %d", #y, #result)
    end
    return result
  end
  -- The root of a count that has overshot zero by the solver's error is zero.
  local function rates_near_zero(y, t)
    local result, clamped = rates(y, t), false
    for _, rate in ipairs(result) do
      for i = 1, rate ~= rate and #y or 0 do
        if y[i] < 0 and y[i] > -1e-6 * wrapped.start[i] then
          y[i], clamped = 0.0, true
        end
      end
    end
    return clamped and rates(y, t) or result
  end
  local snapshot, is_first = outside.snapshot(f), true
  local built = system.build(form, { rates = traced_rates(form, call, snapshot), by_callback = true })
  local function solve(each) return solver.run(built.handle, each, {}, wrapped.start, rates_near_zero) end
  local source = ode.source(m, asked, function(each)
    local solution, details
    if is_first then
      is_first, solution, details = false, solve(each)
    else
      solution, details = outside.as_then(snapshot, solve, each)
    end
    if not solution then
      check.fail("%s", require "epilua.simulate.failure"(form, built, details, names))
    end
    return solution, details
  end)
  local run = runs.new(source)
  setmetatable(
    source.fields,
    { __index = function(_, key) return form.numbered and names[key] and run[names[key]] or nil end }
  )
  return run
end

return solve_plain
