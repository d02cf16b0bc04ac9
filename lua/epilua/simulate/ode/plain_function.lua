local check = require "epilua.support.check"
local equality = require "epilua.language.equality"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local new_layout = require "epilua.model.new_layout"
local lists = require "epilua.support.lists"
local ode = require "epilua.simulate.ode"
local plain = require "epilua.language.plain_function"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local snapshots = require "epilua.language.snapshot"
local solver = require "core.solver"
local system = require "epilua.simulate.ode.system"

-- Each step calls Lua, so a hopeless run would take half a minute to reach a model's step limit.
local DEFAULT_MAX_STEPS = 500000

---A model with the function's unknowns as compartments, and no dynamics of its own.
---@param names string[]
---@param start number[]
---@param numbered boolean
---@return Model
local function empty_model(names, start, numbered)
  local model = require "epilua.model" {
    graph = require("core.graph").new(),
    compartments = new_layout.compartments(names, {}, false),
    parameters = new_layout.parameters({}, {}),
    statements = lists.map(names, function(_, i) return { kind = "deriv", to = i, value = 0 } end),
    numbered = numbered,
    about = { descriptions = {}, units = {}, presets = {} },
  }
  return instance.new(model, {}, start)
end

---The solver always calls the function for its values. These traced rates serve only to show where it
---switches in time, so that the solver can land there.
---@param model AnalysedModel
---@param call fun(t: Expr, y: Expr[]): Expr[]
---@param snapshot Snapshot of what the function sees, which these runs must not change
---@return Expr[]
local function traced_rates(model, call, snapshot)
  local apply, expression = require("core.symbol").apply, require("epilua.language.scope").expression
  -- The solver lands only on switches in time, so no other equality is worth a second path.
  local function compare(a, b)
    return rawequal(a, b) or not model:graph():uses({ a, b }, "state") and equality.decide(a, b)
  end
  local function run()
    local _ <close> = equality.enable(compare)
    snapshots.restore(snapshot)
    local rates, given = {}, call(model:time(), model:states())
    for i = 1, model:size() do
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
  local ok, rates = check.attempt(require "epilua.language.branches", model:graph(), run, join)
  snapshots.restore(snapshot)
  rates = ok and rates or lists.joined(model:rhs())
  -- A floor(t) that went into an index left no mark on the rates, but they jump with it.
  for _, step in ipairs((model:graph():steps(0))) do
    rates[1] = rates[1] + step
  end
  return rates
end

---Solves y' = f(t, y) for a plain function, as MATLAB's ode45 does. It takes the options of `m:simulate`
---except `interventions`, and `max_steps` is 500,000 by default. The run's columns are `y1`, `y2`, ...
---(or `run[1]`, ...). If `start` has names, the columns have those names. `at`, `peak` and `plot` call
---`f` again, with its outer variables as they were during the run.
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

  local m = empty_model(names, wrapped.start, not wrapped.names)
  local in_times, calendar = dated.options(m, options)
  local model, asked = instance.analysed(m), request.new(in_times, #names, "epi.ode")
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
  -- A count that is negative only by the solver's error is taken as 0, so that its square root exists.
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
  local snapshot, is_first = snapshots.take(f), true
  local built = system.build(model, { rates = traced_rates(model, call, snapshot), by_callback = true })
  local function solve(each) return solver.run(built.handle, each, {}, wrapped.start, rates_near_zero) end
  local source = ode.source(m, asked, function(each)
    local solution, details
    if is_first then
      is_first, solution, details = false, solve(each)
    else
      solution, details = snapshots.call_within(snapshot, solve, each)
    end
    if not solution then
      check.fail("%s", require "epilua.simulate.failure"(model, built, details, names))
    end
    return solution, details
  end)
  source.calendar = calendar
  local run = runs.new(source)
  setmetatable(source.fields, {
    __index = function(_, key) return model:is_numbered() and names[key] and run[names[key]] or nil end,
  })
  return run
end

return solve_plain
