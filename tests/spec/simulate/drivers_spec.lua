-- The same random interventions on every driver, against a reference that counts whole ticks.
--
-- Nothing flows in the model, so even a stochastic run is certain. The compartments show the changes to the
-- state, `rate` shows the parameter in force, and `exposure`, its integral, shows when that changed.
local check = require "epilua.support.check"
local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

local TICKS, CASES, SLOTS = 12, 150, 60
local COMPARTMENTS = { "A", "B", "C" }
local START = { A = 20, B = 5, C = 0, k = 1 }

local function model(kind, without_exposure)
  kind.compartments = kind.ages and { "A[age]", "B[age]", "C[age]" } or COMPARTMENTS
  kind.parameters = { k = START.k, none = 0, q = {} }
  for i = 1, SLOTS do
    kind.parameters.q[i] = 1
  end
  kind.initial = { A = START.A, B = START.B }
  function kind.dynamics(_ENV)
    flow(A, B, none * A)
    flow(B, C, none * B)
    observe("rate", k)
    if not without_exposure then accumulate("exposure", k) end
    -- Over ages from 0 to 1, these births keep an even density as it is.
    for _, X in ipairs(kind.ages and { A, B, C } or {}) do
      newborn(X, integral(X))
    end
  end
  return epi.model(kind)
end

-- The reference. Its rules are interventions whose times are whole ticks, and whose triggers are
-- { name, sign, level }, for sign * (name - level) > 0.

local function change(rule, values)
  local arrivals, before = {}, { A = values.A, B = values.B, C = values.C }
  for _, move in ipairs(rule.together and rule.move or {}) do
    local moved = move.amount and math.min(move.amount, before[move[1]])
      or move.fraction * before[move[1]]
    values[move[1]], arrivals[move[2]] = values[move[1]] - moved, moved
  end
  for name, value in pairs(rule.set or {}) do
    values[name] = value
  end
  for name, factor in pairs(rule.scale or {}) do
    values[name] = values[name] * factor
  end
  for name, amount in pairs(rule.add or {}) do
    values[name] = values[name] + amount
  end
  for name, amount in pairs(arrivals) do
    values[name] = values[name] + amount
  end
  if rule.move and not rule.together then
    local from, to = table.unpack(rule.move)
    local moved = rule.move.amount and math.min(rule.move.amount, values[from])
      or rule.move.fraction * values[from]
    values[from], values[to] = values[from] - moved, values[to] + moved
  end
end

---The latest start of a timed rule up to that tick.
local function latest_start(rule, tick)
  local first = rule.at or rule.from
  if not first or first > tick then return nil end
  local repeats = rule.every and math.min((tick - first) // rule.every, (rule.count or math.huge) - 1)
    or 0
  return first + repeats * (rule.every or 0)
end

---The rows at each tick and at a stop, how many times a trigger fired, and the events; or
--- nothing if triggers fire for ever.
local function reference(rules, is_discrete)
  local values, rows, windows = { exposure = 0, t = 0 }, {}, {}
  local above, fired, firings = {}, {}, 0
  local events, started, stopped = {}, false, false
  local function note(rule)
    if started then
      events[#events + 1], stopped = { t = values.t, rule = rule }, stopped or rule.stop
    end
  end
  for name, value in pairs(START) do
    values[name] = value + 0.0
  end
  local function in_force()
    local now = setmetatable({}, { __index = values })
    for _, rule in ipairs(windows) do
      change(rule, now)
    end
    return now
  end
  local function fire_triggers(only_arm)
    local now, due = in_force(), {}
    for _, rule in ipairs(rules) do
      local is_above = rule.trigger and rule.trigger[2] * (now[rule.trigger[1]] - rule.trigger[3]) > 0
      if is_above and not above[rule] and not only_arm and not (rule.once and fired[rule]) then
        due[#due + 1] = rule
      end
      above[rule] = is_above
    end
    for _, rule in ipairs(due) do
      change(rule, values)
      note(rule)
      fired[rule], firings = true, firings + 1
    end
    return #due > 0
  end
  local function cascade()
    for _ = 1, 5000 do
      if not fire_triggers() then return true end
    end
  end
  local function run_timed(tick)
    for i = #windows, 1, -1 do
      local rule = windows[i]
      if latest_start(rule, tick - 1) + rule.to - rule.from == tick then
        note(table.remove(windows, i))
      end
    end
    for _, rule in ipairs(rules) do
      if latest_start(rule, tick) == tick and rule.at then change(rule, values) end
      if latest_start(rule, tick) == tick and rule.from then windows[#windows + 1] = rule end
      if latest_start(rule, tick) == tick then note(rule) end
    end
  end
  ---Only the exposure changes between two ticks, and it rises along a line.
  local function advance(tick)
    while true do
      local rate = in_force().k
      local goal = values.exposure + rate * (tick - values.t)
      local first = goal
      for _, rule in ipairs(is_discrete and {} or rules) do
        local level = rule.trigger and rule.trigger[1] == "exposure" and rule.trigger[3] + 1e-12
        if level and level > values.exposure then first = math.min(first, level) end
      end
      values.t, values.exposure =
        first < goal and values.t + (first - values.exposure) / rate or tick, first
      if first == goal then return true end
      if not cascade() then return false end
      if stopped then return true end
    end
  end

  for tick = -4, -1 do
    run_timed(tick)
  end
  values.A, values.B, values.C = START.A + 0.0, START.B + 0.0, START.C + 0.0
  fire_triggers(true)
  started = true
  for tick = 0, TICKS do
    if not advance(tick) then return nil end
    if not stopped then
      fire_triggers()
      run_timed(tick)
    end
    if not cascade() then return nil end
    rows[tick + 1] =
      { A = values.A, B = values.B, C = values.C, rate = in_force().k, exposure = values.exposure }
    if stopped then break end
  end
  return rows, firings, events
end

-- Random rules.

local function pick(list) return list[math.random(#list)] end

---With `whole`, no change to a count needs a random draw.
local function random_rule(whole, with_time, with_triggers)
  local rule, timing =
    {}, pick(with_triggers and { "at", "at", "window", "when", "when" } or { "at", "window" })
  if timing == "at" then
    rule.at, rule.every = pick { -3, 0, 1, 3, 3, 6, 7, TICKS }, pick { false, 1, 2, 3 } or nil
  elseif timing == "window" then
    rule.from, rule.every = pick { -2, 0, 1, 3, 6 }, pick { false, 3, 4 } or nil
    rule.to = rule.from + math.random(rule.every or 9)
  else
    local name = pick { "A", "A", "B", "B", "C", "k", "exposure", with_time and "t" or "C" }
    local level = name == "k" and pick { 0.3, 1.3, 2.3 }
      or name == "t" and math.random(TICKS) - 0.5
      or math.random(0, 24) + 0.3137
    rule.trigger = { name, (name == "t" or name == "exposure") and 1 or pick { 1, -1 }, level }
    rule.once = math.random(3) == 1
  end
  rule.count = rule.every and pick { false, 2, 3 } or nil
  for _ = 1, math.random(2) do
    local kind =
      pick(timing == "window" and { "set", "scale", "add" } or { "set", "scale", "add", "move" })
    local i = math.random(3)
    if kind == "move" then
      rule.move = { COMPARTMENTS[i], COMPARTMENTS[i % 3 + 1] }
      rule.move.amount = pick { false, 4, 15 } or nil
      rule.move.fraction = not rule.move.amount and (whole and 1 or 0.25) or nil
    elseif timing == "window" or math.random(3) == 1 then
      rule[kind] = { k = pick { 0, 0.5, 2 } }
    else
      rule[kind] =
        { [COMPARTMENTS[i]] = kind == "scale" and pick { 0, whole and 2 or 0.5 } or math.random(0, 25) }
    end
  end
  return rule
end

---Makes some rules stop the run, and some move around a cycle of compartments together.
local function add_stops_and_cycles(rules, whole)
  for _, rule in ipairs(rules) do
    rule.stop = not rule.from and math.random(6) == 1 or nil
    if rule.move and math.random(3) > 1 then
      rule.together, rule.move = true, {}
      for i, name in ipairs(COMPARTMENTS) do
        local amount = pick { false, 4, 15 } or nil
        local fraction = not amount and (whole and 1 or 0.25) or nil
        rule.move[i] = { name, COMPARTMENTS[i % 3 + 1], amount = amount, fraction = fraction }
      end
    end
  end
end

---Replaces times and sizes with names of parameters, and returns the values of those.
local function use_parameters(options)
  local values, used = {}, 0
  local function replaced(given)
    local copy = {}
    for key, value in pairs(given) do
      if type(value) == "table" then
        value = replaced(value)
      elseif type(value) == "number" and key ~= "count" and used < SLOTS and math.random(3) > 1 then
        used = used + 1
        local name = ("q[%d]"):format(used)
        values[name], value = value, name
      end
      copy[key] = value
    end
    return copy
  end
  options.interventions = replaced(options.interventions)
  return values
end

---The options of a run in which tick 0 is at `first` ticks of length `unit`.
local function options_of(rules, unit, first)
  local function time(tick) return tick and (first + tick) * unit end
  local options = { from = time(0), to = time(TICKS), step = unit, interventions = {} }
  for i, rule in ipairs(rules) do
    local item = { at = time(rule.at), from = time(rule.from), to = time(rule.to) }
    for _, key in ipairs { "count", "once", "set", "scale", "add", "move", "stop", "together" } do
      item[key] = rule[key]
    end
    item.every = rule.every and rule.every * unit
    local name, sign, level = table.unpack(rule.trigger or {})
    if name == "t" then
      item.when = function(_ENV) return t >= time(level + 0.5) end
    elseif name then
      item.when = function(_ENV) return sign * (_ENV[name] - level * (name == "exposure" and unit or 1)) end
    end
    options.interventions[i] = item
  end
  return options
end

-- The drivers. Each takes options and values of parameters, and gives a function from a column's name to
-- its values at the ticks, and the table of events. With `joins`, a run is continued from those times.

local function with(options, more)
  for key, value in pairs(options) do
    more[key] = value
  end
  return more
end

local function simulated(m, method, is_fixed)
  return function(options, values, joins)
    local first = with(options, { method = method, dt = is_fixed and 0.4 * options.step or nil })
    first.to = joins and joins[1] or options.to
    local run = m:with(values or {}):simulate(first)
    for i = 1, joins and #joins or 0 do
      if not run.stopped then run = run:continue { to = joins[i + 1] or options.to } end
    end
    return function(name) return run[name] end, run.events
  end
end

local function stochastic(m, method, runs)
  return function(options, values)
    local ensemble = m:with(values or {})
      :stochastic(with(options, { method = method, runs = runs, seed = 1 }))
    local events = ensemble.events
    local first = { t = {}, intervention = {} }
    for i = 1, #events // runs do
      first.t[i], first.intervention[i] = events.t[i], events.intervention[i]
    end
    return function(name) return values and ensemble:run(runs)[name] or ensemble:mean(name) end, first
  end
end

local plain = model {}

local function swept(options, values)
  local measure = { "final(A)", "final(B)", "final(C)", "final(rate)", "final(exposure)" }
  local asked = with(options, { grid = { none = { 0, 0, 0 } }, measure = measure })
  asked.step = nil
  for name, value in pairs(values or {}) do
    asked.grid[name] = { value }
  end
  -- A member that fails is only a warning, which the test needs as an error.
  local _ <close> = setmetatable(
    { warn = check.warn },
    { __close = function(saved) check.warn = saved.warn end }
  )
  check.warn = check.fail
  local sweep = plain:sweep(asked)
  return function(name) return { [values and "last" or TICKS + 1] = sweep[("final(%s)"):format(name)][3] } end
end

local DRIVERS = {
  { "sweep lanes", swept },
  { "a grid in space", simulated(model { space = { x = { 0, 1, cells = 4 } } }) },
  { "a grid of ages", simulated(model { ages = { 0, 1, cells = 4 } }) },
  { "discrete steps", simulated(model { discrete = true }), is_discrete = true },
  { "exact events", stochastic(plain, "exact", 2), whole = true },
  { "tau-leaping", stochastic(plain, "tau", 2), whole = true },
  { "exact events in lanes", stochastic(model({}, true), "exact", 16), whole = true, only_timed = true },
}
for _, method in ipairs { "auto", "rk8", "bdf", "adams", "euler", "rk4", "abm4", "rk4imp" } do
  local is_fixed = method == "euler" or method:find "4"
  DRIVERS[#DRIVERS + 1] = { "the method " .. method, simulated(plain, method, is_fixed) }
end

local function compare(rows, column, unit, driver, seed)
  for name in pairs(rows[1]) do
    local has_column = not (driver.only_timed and name == "exposure")
    local found_values = has_column and column(name) or {}
    assert(
      not found_values[1] or #found_values == #rows,
      ("seed %d: the wrong number of rows"):format(seed)
    )
    for key, found in pairs(found_values) do
      local i = key == "last" and #rows or key
      local expected = rows[i][name] * (name == "exposure" and unit or 1)
      local message = ("seed %d: %s is %g at tick %d, not %g"):format(seed, name, found, i - 1, expected)
      assert(math.abs(found - expected) <= 1e-7 * (1 + expected), message)
    end
  end
end

local function compare_events(expected, found, rules, time, seed)
  local message = ("seed %d: the events differ"):format(seed)
  assert(#expected == #found.t, message)
  -- Changes that share no target may come in any order within an instant.
  for number, rule in ipairs(rules) do
    local times = {}
    for i, each in ipairs(found.intervention) do
      if each == number then times[#times + 1] = found.t[i] end
    end
    for _, event in ipairs(expected) do
      assert(event.rule ~= rule or math.abs(table.remove(times, 1) - time(event.t)) < 1e-6, message)
    end
  end
end

describe("random interventions with stops, moves together, parameters and continuation", function()
  for _, driver in ipairs(DRIVERS) do
    it("agree with the reference in " .. driver[1], function()
      local stops, whole_runs = 0, 0
      for seed = 1, CASES // 2 do
        math.randomseed(seed)
        local unit, first, rules = pick { 1, 0.1, 0.3, 1 / 52 }, pick { 0, 0, 7, -9 }, {}
        unit = driver.is_discrete and 1 or unit
        local function time(tick) return (first + tick) * unit end
        for i = 1, math.random(2, 7) do
          rules[i] = random_rule(driver.whole, unit == 1, not driver.only_timed)
        end
        add_stops_and_cycles(rules, driver.whole)
        local rows, _, events = reference(rules, driver.is_discrete)
        if rows then
          local options = options_of(rules, unit, first)
          local joins = pick { false, { time(3) }, { time(1), time(6), time(7) } }
          local column, found = driver[2](options, use_parameters(options), joins)
          compare(rows, column, unit, driver, seed)
          if found then compare_events(events, found, rules, time, seed) end
          if #rows <= TICKS then
            stops = stops + 1
          else
            whole_runs = whole_runs + 1
          end
        end
      end
      assert.is_true(stops > 10 and whole_runs > 10)
    end)
  end
end)

describe("random interventions", function()
  for _, driver in ipairs(DRIVERS) do
    it("agree with the reference in " .. driver[1], function()
      local compared, all_firings = 0, 0
      for seed = 1, CASES do
        math.randomseed(seed)
        -- Sums of these units round in different ways, above all on the way through zero.
        local unit, first = pick { 1, 0.1, 0.3, 1 / 52 }, pick { 0, 0, 7, -9 }
        local rules = {}
        unit = driver.is_discrete and 1 or unit
        for i = 1, math.random(2, 7) do
          rules[i] = random_rule(driver.whole, unit == 1, not driver.only_timed)
        end
        local rows, firings = reference(rules, driver.is_discrete)
        if rows then
          compare(rows, driver[2](options_of(rules, unit, first)), unit, driver, seed)
          compared, all_firings = compared + 1, all_firings + firings
        end
      end
      assert.is_true(compared > 0.9 * CASES)
      assert.is_true(driver.only_timed or all_firings > CASES / 2)
    end)
  end
end)

describe("every driver", function()
  local function on_each(interventions, test)
    for _, driver in ipairs(DRIVERS) do
      local options = { to = TICKS, step = 1, interventions = interventions }
      if not driver.only_timed then test(function() return driver[2](options) end) end
    end
  end

  it("gives one error for triggers that set each other off for ever", function()
    on_each({
      { at = 5, add = { C = 20 } },
      { when = function(_ENV) return C - 10.5 end, set = { C = 0, B = 20 } },
      { when = function(_ENV) return B - 10.5 end, set = { B = 0, C = 20 } },
    }, function(run) fails(run, "at t = 5", "set each other off without end") end)
  end)

  it("follows a long cascade to its end", function()
    on_each({
      { at = 5, add = { C = 1 } },
      { when = function(_ENV) return C > 0.5 and A < 520 end, set = { C = 0, B = 20 }, add = { A = 1 } },
      { when = function(_ENV) return B - 10.5 end, set = { B = 0, C = 1 } },
    }, function(run) close(520, run() "A"[TICKS + 1], 1e-9) end)
  end)

  it("judges the counts only after all the changes of an instant", function()
    local borrow = { at = 5, add = { A = -50 } }
    on_each(
      { borrow, { at = 5, add = { A = 60 } } },
      function(run) close(30, run() "A"[TICKS + 1], 1e-9) end
    )
    on_each({ borrow }, function(run) fails(run, "an intervention makes A", "t = 5") end)
  end)
end)

describe("triggers that fire ever faster", function()
  it("are an error on a grid too", function()
    for _, kind in ipairs { {}, { space = { x = { 0, 1, cells = 4 } } } } do
      kind.compartments, kind.parameters, kind.initial = { "A" }, { k = 1 }, { A = 100 }
      function kind.dynamics(_ENV) deriv(A, -k * A) end
      local interventions = {
        { when = function(_ENV) return 50 - A end, set = { k = -1 } },
        { when = function(_ENV) return A - 50 end, set = { k = 1 } },
      }
      fails(
        function() epi.model(kind):simulate { to = 9, interventions = interventions } end,
        "set each other off without end"
      )
    end
  end)
end)
