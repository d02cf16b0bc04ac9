-- The growth rate of a model with delays. A solution exp(r t) x of the linearisation has A(r) x = r x, where
-- each lag of length tau is multiplied by exp(-r tau). As cases are never negative, the dominant root is
-- real, and is where the spectral abscissa of A(r) - r falls through 0 (Smith, Monotone Dynamical Systems,
-- 1995, chapter 5).
--
-- A stage of fixed length with the death rate mu adds the root -mu, at which its whole row is 0. That root
-- belongs to individuals who are in the stage without having entered it, so the row is divided by r + mu.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local decay = require "epilua.model.decay"
local delayed = require "epilua.model.delayed"
local falling_root = require "epilua.r0.falling_root"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local pair = require "epilua.r0.pair"
local transmission = require "epilua.r0.transmission"

-- A slope below this is a multiple of the few cases at which it is taken.
local VANISHING = math.sqrt(transmission.FEW_CASES)
-- The least (r + mu) tau by which a row is divided, and the share of a row that is only rounding error.
local LEAST_DIVISOR, ROUNDING = 1e-7, 1e-9

---@param model AnalysedModel
---@param infected integer[]
---@return table matrix A(r) - r, with r as the last parameter, and a kernel of its stages' mu and tau
local function characteristic_matrix(model, infected)
  local graph, lags = model:graph(), model:lags()
  local r = graph:leaf("parameter", model:parameter_count() + 1)
  local cases = lists.map(infected, function(position) return model:states()[position] end)
  local rates = lists.map(
    infected,
    function(position, row) return model:rhs()[position] - r * cases[row] end
  )
  for i = #lags, 1, -1 do
    local rest = model:emptied(model:without_lags { lags[i].value }, infected)[1]
    local value = rest + apply("exp", -r * lags[i].delay) * (lags[i].value - rest)
    rates = graph:substitute(rates, { lags[i].symbol }, { value })
  end
  local matrix, row_of, numbers = graph:jacobian(rates, cases), {}, {}
  matrix.kernel, matrix.stages = compile(graph, matrix.values), {}
  for row, position in ipairs(infected) do
    row_of[position] = row
  end
  for _, part in ipairs(delayed.parts(model)) do
    if part.is_loss and row_of[part.position] then
      table.insert(matrix.stages, row_of[part.position])
      numbers[#numbers + 1] = model:without_lags({ decay(model, part.position) })[1]
      numbers[#numbers + 1] = part.delay
    end
  end
  matrix.stage_kernel = compile(graph, numbers)
  return matrix
end

---@param m Model
---@param matrices NumericMatrices
---@param time number
---@param vector number[] the disease-free state
---@return number
return function(m, matrices, time, vector)
  local model, few = instance.analysed(m), lists.joined(vector)
  local matrix = model:cached(
    "characteristic matrix " .. table.concat(matrices.infected, " "),
    function() return characteristic_matrix(model, matrices.infected) end
  )
  for _, position in ipairs(matrices.infected) do
    few[position] = transmission.FEW_CASES
  end
  local function entries_at(r)
    local entries = matrix.kernel:run(lists.joined(instance.values(m), { r }), time, few)
    return lists.map(entries, function(entry) return math.abs(entry) < VANISHING and 0.0 or entry end)
  end

  local stages, numbers = {}, matrix.stage_kernel:run(instance.values(m), time, few)
  for i, row in ipairs(matrix.stages) do
    local mu, tau = numbers[2 * i - 1], numbers[2 * i]
    local at_root, beside, vanishes = entries_at(-mu), entries_at(1 / tau - mu), tau > 0
    for k, entry in ipairs(at_root) do
      vanishes = vanishes and (matrix.rows[k] ~= row or math.abs(entry) <= ROUNDING * math.abs(beside[k]))
    end
    stages[row] = stages[row] or vanishes and { mu = mu, tau = tau } or nil
  end

  local zeros, scale = lists.map(matrix.rows, function() return 0 end), lists.max_norm(matrices.v)
  local kept = transmission.nodes {
    rows = lists.joined(matrices.rows, matrix.rows),
    columns = lists.joined(matrices.columns, matrix.columns),
    f = lists.joined(matrices.f, zeros),
    v = lists.joined(matrices.f, entries_at(1e-3 * scale)),
  }
  local function abscissa(r)
    for _, stage in pairs(stages) do
      if math.abs(r + stage.mu) * stage.tau < LEAST_DIVISOR then
        r = LEAST_DIVISOR / stage.tau - stage.mu
      end
    end
    local entries = lists.map(entries_at(r), function(entry, k)
      local stage = stages[matrix.rows[k]]
      return stage and entry / ((r + stage.mu) * stage.tau) or entry
    end)
    local jacobian = pair.jacobian(lists.with(matrix, { f = entries, v = zeros }), kept)
    if lists.any(jacobian.values, function(entry) return not check.is_finite(entry) end) then
      return 0 / 0
    end
    return pair.abscissa(jacobian)
  end
  local step = math.abs(abscissa(0.0)) / 16
  local rate = falling_root(abscissa, { step = step, limit = math.huge, precision = 1e-15 })
  if rate == rate then return rate end
  if math.max(0, lists.max_norm(matrices.f)) == 0 and next(stages) then return -math.huge end
  return check.fail(
    "a few cases would oscillate through zero, so they have no growth rate; a delayed outflow must take "
      .. "only those who entered one delay ago"
  )
end
