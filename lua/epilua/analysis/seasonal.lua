-- R0 in a periodic environment (Bacaër and Guernaoui, 2006; Wang and Zhao, 2008): the r for which
-- x' = (F(t) / r - V(t)) x has a largest Floquet multiplier of 1, along the periodic disease-free solution.
local apply = require("core.symbol").apply
local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.analysis.disease_free"
local layout = require "epilua.model.layout"
local linear = require "core.linear"
local matrix = require "epilua.analysis.matrix"
local model = require "epilua.model"
local next_generation = require "epilua.analysis.next_generation"
local request = require "epilua.simulate.request"
local resting = require "epilua.analysis.resting"
local solver = require "core.solver"
local system = require "epilua.simulate.system"

local seasonal = {}

local WHAT, MOST_COMPARTMENTS, MOST_ROUNDS, PLAIN_ROUNDS = "the periodic R0", 120, 80, 3

---@param form Form
---@param equations Equations with no lags
---@return System
local function build(form, equations)
  return system.build(setmetatable({ inputs = {} }, { __index = form }), equations)
end

---@param form Form
---@param built System
---@param values number[]
---@param start number[]
---@param to number
---@return number[]
local function integrate(form, built, values, start, to)
  local asked = request.new({ times = { to }, rtol = 1e-11 }, #start, WHAT)
  local solution, failure = solver.run(built.handle, asked, values, start)
  if not solution then
    check.fail("%s failed: %s", WHAT, require "epilua.simulate.failure"(form, built, failure, {}))
  end
  return (solution:row(1))
end

---@param m Model
---@param vector number[]
local function require_periodic(m, vector)
  local form, probe = model.form(m), {}
  for i, value in ipairs(vector) do
    probe[i] = math.abs(value) + 0.1
  end
  for k = 1, 24 do
    local t = form.period * (k * 0.618034 % 1)
    local function rates(at) return autonomous.evaluate(m, "rhs", autonomous.rhs(form, WHAT), probe, at) end
    local now, later = rates(t), rates(t + form.period * (1 + k % 3 * 4))
    for i, rate in ipairs(now) do
      if math.abs(later[i] - rate) > 1e-7 * (math.abs(rate) + probe[i] / form.period) then
        check.fail(
          "the rate of %s does not repeat every %g; correct the model's `period`",
          form.compartments.names[i],
          form.period
        )
      end
    end
  end
end

---A step towards a fixed point of the map over one period. With `shift` at 1 it is like a period
---itself, and at 0 it is Newton's; above 0 it keeps every conserved total.
---@param x number[]
---@param after number[] the state and its derivatives by the start, one period later
---@param is_counter boolean[]
---@param shift number
---@return number[] moved
local function shoot(x, after, is_counter, shift)
  local n, equations, gap = #x, { size = #x, rows = {}, columns = {}, values = {} }, {}
  for i = 1, n do
    gap[i] = is_counter[i] and shift < 1e-3 and 0 or after[i] - x[i]
    for j = 1, n do
      local k = #equations.values + 1
      equations.rows[k], equations.columns[k] = i, j
      equations.values[k] = (i == j and 1 + shift or 0) - after[j * n + i]
    end
  end
  local moved = linear.solve(equations, gap)
  for i = 1, n do
    moved[i] = moved[i] + x[i]
    if moved[i] < 0 and after[i] >= 0 then moved[i] = x[i] / 10 end
  end
  return moved
end

---The periodic disease-free solution at t = 0, in the states of the problem's resting system.
---@param m Model
---@param problem ReproductionProblem
---@param start number[] of the model
---@return number[]
local function periodic_start(m, problem, start)
  local form, rest, returned = model.form(m), problem.resting, {}
  local n, values = rest.size, model.values(m)
  if #form.states > MOST_COMPARTMENTS then
    check.fail("%s is limited to %d compartments", WHAT, MOST_COMPARTMENTS)
  end
  require_periodic(m, start)
  for position, home in ipairs(problem.home) do
    returned[position] = returned[position] or 0
    returned[home] = (returned[home] or 0) + start[position]
  end
  local x, shift, culprit = resting.gather(rest, returned), 1, 1
  local shooting = model.cached(form, rest.rhs, function()
    local directions = {}
    for i = 1, n do
      directions[i] = false
    end
    return build(
      form,
      { rates = require("epilua.analysis.variational").build(form.graph, rest.rhs, directions).rhs }
    )
  end)

  for round = 1, n > 0 and MOST_ROUNDS or 0 do
    local extended, worst, largest = system.joined(x), 0, 0
    for k = 1, n * n do
      extended[n + k] = k % (n + 1) == 1 % (n + 1) and 1 or 0
    end
    local after = integrate(form, shooting, values, extended, form.period)
    local moved = round <= PLAIN_ROUNDS and table.move(after, 1, n, 1, {})
      or shoot(x, after, rest.is_counter, shift)
    for i = 1, n do
      largest = math.max(largest, math.abs(x[i]))
    end
    for i = 1, n do
      local change = rest.is_counter[i] and 0
        or math.abs(moved[i] - x[i]) / (math.abs(x[i]) + 1e-9 * largest + 1e-300)
      if change > worst then
        worst, culprit = change, i
      end
    end
    if worst < 1e-9 and (shift < 1e-3 or worst == 0) then return moved end
    x, shift = moved, round > PLAIN_ROUNDS and math.max(worst < 0.2 and shift / 5 or shift, 1e-5) or shift
  end
  if n > 0 then check.fail("%s", next_generation.explain(form, "restless", rest.positions[culprit])) end
  return x
end

---@param problem ReproductionProblem
---@param x number[] of its resting system
---@return number[]
local function scatter(problem, x)
  local vector = {}
  for position in ipairs(problem.home) do
    vector[position] = 0.0
  end
  for i, position in ipairs(problem.resting.positions) do
    vector[position] = x[i]
  end
  return vector
end

---The periodic disease-free solution at a time.
---@param m Model
---@param time number
---@return number[]
function seasonal.disease_free(m, time)
  local form, problem = model.form(m), next_generation.problem(m, WHAT)
  local x = periodic_start(m, problem, disease_free.start(m))
  if time % form.period > 0 and #x > 0 then
    x = integrate(
      form,
      build(form, { rates = problem.resting.rhs }),
      model.values(m),
      x,
      time % form.period
    )
  end
  return scatter(problem, x)
end

---The disease-free states, then x scaled to sum to 1, then the logarithm of that scale. The last
---parameter is 1 / r.
---@param form Form
---@param rest RestingSystem
---@param problem ReproductionProblem
---@return System
local function floquet_system(form, rest, problem)
  local graph, renamed, count = form.graph, {}, #problem.rows
  for position in ipairs(form.states) do
    renamed[position] = 1e-100
  end
  for i, position in ipairs(rest.positions) do
    renamed[position] = form.states[i]
  end
  local entries = graph:substitute(system.joined(problem.f, problem.v), form.states, renamed)
  local inverse_r, changes, growth, total = graph:leaf("parameter", #form.defaults + 1), {}, 0, 0
  local function x(i) return graph:leaf("state", rest.size + i) end
  for k, row in ipairs(problem.rows) do
    changes[row] = (changes[row] or 0)
      + (entries[k] * inverse_r - entries[count + k]) * x(problem.columns[k])
  end
  for i = 1, problem.size do
    growth, total = growth + (changes[i] or 0), total + x(i)
  end
  growth = apply("div", growth, total)
  local rates = system.joined(rest.rhs)
  for i = 1, problem.size do
    rates[rest.size + i] = (changes[i] or 0) - growth * x(i)
  end
  rates[#rates + 1] = growth
  return build(form, { rates = rates, parameter_count = #form.defaults + 1 })
end

---@param m Model
---@param built System
---@param size integer
---@param free number[]
---@param inverse_r number
---@return number exponent the logarithm of the largest multiplier
local function floquet_exponent(m, built, size, free, inverse_r)
  local form, values, columns, largest =
    model.form(m), system.joined(model.values(m), { inverse_r }), {}, -math.huge
  for j = 1, size do
    local start = system.joined(free)
    for i = 1, size + 1 do
      start[#free + i] = i == j and 1 or 0
    end
    columns[j] = table.move(integrate(form, built, values, start, form.period), #free + 1, #start, 1, {})
    largest = math.max(largest, columns[j][size + 1])
  end
  for _, column in ipairs(columns) do
    local scale = math.exp(table.remove(column) - largest)
    for i, value in ipairs(column) do
      column[i] = value * scale
    end
  end
  return largest
    + math.log(math.max(linear.eigenvalues(matrix.read(columns, "the monodromy matrix"))[1].re, 1e-300))
end

---@param m Model
---@param options R0Options checked
---@return number
function seasonal.r0(m, options)
  local form = model.form(m)
  if autonomous.has_lags(form) then check.fail("%s does not apply to a model with a delay", WHAT) end
  next_generation.require_infection(form, WHAT)
  local whole = next_generation.problem(m, WHAT)
  local start = options.at and require("epilua.model.state").read(form, options.at, "'at'")
    or disease_free.start(m)
  local free = periodic_start(m, whole, start)
  local problem = options.infected
      and next_generation.problem(m, WHAT, layout.select(form.compartments, options.infected))
    or whole
  local vector = scatter(whole, free)
  next_generation.matrices(m, problem, 0, vector)
  disease_free.require_whole_cycle(m, problem.infected, 0, vector, WHAT)
  local built = model.cached(
    form,
    problem.rows,
    function() return floquet_system(form, whole.resting, problem) end
  )
  local function exponent(u) return { floquet_exponent(m, built, problem.size, free, u[1]) } end

  local unaided = exponent({ 0 })[1]
  if unaided > 1e-9 then check.fail("%s", next_generation.explain(form, "multiplies", 1)) end
  if unaided > -1e-12 then return math.huge end
  local low, high = 0, 0.5
  while exponent({ high })[1] < 0 do
    low, high = high, 3 * high
    if high > 1e15 then return 0.0 end
  end
  return 1 / require("core.roots").between(exponent, low, high)
end

return seasonal
