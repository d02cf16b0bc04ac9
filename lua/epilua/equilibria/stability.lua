-- Judges an equilibrium.
local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local linear = require "core.linear"
local model = require "epilua.model"

local stability = {}

-- A real part below this share of the largest eigenvalue is rounding error.
local NEGLIGIBLE = 2e-12

---@param setting Setting
---@return SparseMatrix jacobian with its `kernel`, and that of the rates as `rates`
local function jacobian_of(setting)
  return model.cached(setting.form, "jacobian at " .. setting.time, function(form)
    local jacobian = form.graph:jacobian(setting.rates, form.states)
    jacobian.kernel, jacobian.rates =
      compile(form.graph, jacobian.values), compile(form.graph, setting.rates)
    return jacobian
  end)
end

---Whether a rate is 0 / 0 there.
---@param setting Setting
---@param values number[]
---@param vector number[]
---@return boolean
function stability.is_limit(setting, values, vector)
  for _, rate in ipairs(jacobian_of(setting).rates:run(values, 0, vector)) do
    if rate ~= rate then return true end
  end
  return false
end

---The eigenvalues within the conserved totals: the last compartment of each is put in terms of the rest.
---@param setting Setting
---@param values number[]
---@param vector number[]
---@return Eigenvalues? eigenvalues nil where the Jacobian is not finite
function stability.eigenvalues(setting, values, vector)
  local jacobian, total_of, place, inside = jacobian_of(setting), {}, {}, {}
  local reduced = { size = 0, rows = {}, columns = {}, values = {} }
  for _, total in ipairs(setting.totals) do
    total_of[total.last] = total
  end
  for position, value in ipairs(vector) do
    inside[position] = value == 0 and 1e-150 or value -- a kink at 0 is seen from the positive side
    if not total_of[position] and not setting.ignored[position] then
      reduced.size, place[position] = reduced.size + 1, reduced.size + 1
    end
  end
  local function add(row, column, value)
    if not (row and column) then return end
    local k = #reduced.values + 1
    reduced.rows[k], reduced.columns[k], reduced.values[k] = row, column, value
  end
  for k, slope in ipairs(jacobian.kernel:run(values, 0, inside)) do
    local row, column = place[jacobian.rows[k]], jacobian.columns[k]
    if not check.is_finite(slope) then return nil end
    if math.abs(slope) > 1e-100 then
      add(row, place[column], slope)
      for position, weight in pairs(total_of[column] and total_of[column].weights or {}) do
        add(row, place[position], -slope * weight)
      end
    end
  end
  local eigenvalues = linear.eigenvalues(reduced)
  for _, z in ipairs(setting.form.discrete and eigenvalues or {}) do
    z.re = z.re + 1
  end
  return eigenvalues
end

---How many eigenvalues grow, how many neither grow nor decay, and how many of those are at rest.
---@param setting Setting
---@param eigenvalues Eigenvalues
---@return integer growing
---@return integer neutral
---@return integer resting
function stability.count(setting, eigenvalues)
  local discrete, largest, growing, neutral, resting = setting.form.discrete, 0, 0, 0, 0
  for _, z in ipairs(eigenvalues) do
    largest = math.max(largest, math.abs(z.re) + math.abs(z.im), discrete and 1 or 0)
  end
  for _, z in ipairs(eigenvalues) do
    local growth = discrete and math.sqrt(z.re ^ 2 + z.im ^ 2) - 1 or z.re
    if math.abs(growth) <= NEGLIGIBLE * largest + 1e-15 then
      local still = math.abs(z.re - (discrete and 1 or 0)) + math.abs(z.im) <= 1e-7 * largest + 1e-15
      neutral, resting = neutral + 1, resting + (still and 1 or 0)
    elseif growth > 0 then
      growing = growing + 1
    end
  end
  return growing, neutral, resting
end

---A limit point has no Jacobian, so it is nudged into the empty compartments and followed.
---@param setting Setting
---@param values number[]
---@param vector number[]
---@return "stable"|"unstable"|"unknown"
local function follow_nudge(setting, values, vector)
  local form, start, slowest = setting.form, {}, math.huge
  for position, value in ipairs(vector) do
    start[position] = value == 0 and 1e-9 * setting.scales[position] or value
  end
  local jacobian = jacobian_of(setting)
  for k, slope in ipairs(jacobian.kernel:run(values, 0, start)) do
    if jacobian.rows[k] == jacobian.columns[k] and math.abs(slope) > 1e-9 then
      slowest = math.min(slowest, math.abs(slope))
    end
  end
  if form.discrete or form.space or slowest == math.huge or form.graph:uses(form.rhs, "time") then
    return "unknown"
  end
  local nudged = model.new(form, table.move(values, 1, #form.defaults, 1, {}), start)
  local ok, run = check.attempt(
    nudged.simulate,
    nudged,
    { times = { 3000 / slowest }, rtol = 1e-5, max_steps = 200000 }
  )
  if not ok then return "unknown" end
  for position, name in ipairs(form.compartments.names) do
    local gap = math.abs(run[name][1] - vector[position])
    if
      not setting.ignored[position]
      and gap > (vector[position] == 0 and start[position] or 1e-3 * vector[position])
    then
      return "unstable"
    end
  end
  return "stable"
end

---@param setting Setting
---@param values number[]
---@param vector number[]
---@return string stability
---@return Eigenvalues eigenvalues empty where they would mislead
---@return boolean degenerate an eigenvalue is at rest, as on a continuum
function stability.judge(setting, values, vector)
  local eigenvalues = not stability.is_limit(setting, values, vector)
    and stability.eigenvalues(setting, values, vector)
  if not eigenvalues then return follow_nudge(setting, values, vector), {}, false end
  local growing, neutral, resting = stability.count(setting, eigenvalues)
  if autonomous.has_lags(setting.form) then return "unknown", {}, resting > 0 end
  -- Diffusion can unsettle a state that is stable when mixed.
  local verdict = growing > 0 and "unstable"
    or setting.form.space and "unknown"
    or neutral > 0 and "neutral"
    or "stable"
  return verdict, eigenvalues, resting > 0
end

return stability
