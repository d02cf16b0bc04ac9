-- Repeatable random states of the size that a model really has.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local infected = require "epilua.analysis.infected"
local model = require "epilua.model"
local text = require "epilua.support.text"
local transfers_of = require "epilua.analysis.transfers"

local samples = {}

local WORK = 400000 -- compartments times samples, for each question
local MOST_RESIZINGS, MOST_TO_RESIZE = 40, 300

---@class Population: { members: integer[], size: number }
---@class Sample: { state: number[], time: number, inputs: number[] }

---A population that is absent without the disease, as a virus is, may start at any size or at none.
---It gets the size up to which the others, at theirs, can fill it.
---@param m Model
---@param populations Population[]
---@param unsized table<Population, number> the initial size of each such population
local function size_by_filling(m, populations, unsized)
  local form, rates, sample = model.form(m), {}, { state = {}, time = 0, inputs = {} }
  local function set(population, size)
    for _, member in ipairs(population.members) do
      sample.state[member] = size / #population.members
    end
  end
  for i, population in ipairs(populations) do
    set(population, population.size)
    rates[i] = 0
    for _, member in ipairs(unsized[population] and population.members or {}) do
      local update = form.updates[member]
      rates[i] = rates[i] + form.rhs[member] + (update and update - form.states[member] or 0)
    end
  end
  local evaluate = samples.evaluator(m, rates)
  local function fills(i, size)
    set(populations[i], size)
    return evaluate(sample)[i] > 0
  end
  -- Twice, since one may be filled by another that comes after it.
  for k = 0, 2 * #populations - 1 do
    local i = k % #populations + 1
    local population = populations[i]
    if unsized[population] then
      local size, rising = population.size, fills(i, population.size)
      for _ = 1, (rising or unsized[population] == 0) and MOST_RESIZINGS or 0 do
        local next_size = rising and size * 4 or size / 4
        if fills(i, next_size) ~= rising then
          population.size = math.min(size, next_size)
          break
        end
        size = next_size
      end
      set(population, population.size)
    end
  end
end

---The groups of compartments between which people move, each as large as it starts or settles.
---@param m Model
---@param free number[]? the disease-free state
---@return Population[]
function samples.populations(m, free)
  local form, neighbours, seen, populations, unsized = model.form(m), {}, {}, {}, {}
  for i = 1, #form.states do
    neighbours[i] = {}
  end
  for _, transfer in ipairs(transfers_of(form)) do
    if transfer.from then
      table.insert(neighbours[transfer.from], transfer.to)
      table.insert(neighbours[transfer.to], transfer.from)
    end
  end
  for i = 1, #form.states do
    if not seen[i] then
      local members, at_start, at_rest = check.keys(infected.closure({ [i] = true }, neighbours)), 0, 0
      for _, member in ipairs(members) do
        local initial = model.start(m)[member]
        at_start = at_start + (type(initial) == "number" and math.abs(initial) or 0)
        at_rest, seen[member] = at_rest + (free and free[member] or 0), true
      end
      local size = at_rest > 0 and at_rest or at_start > 0 and at_start or 1
      populations[#populations + 1] = { members = members, size = size }
      unsized[populations[#populations]] = at_rest == 0 and (free or at_start == 0) and at_start or nil
    end
  end
  if next(unsized) and #form.states <= MOST_TO_RESIZE and not (form.ages or form.space) then
    size_by_filling(m, populations, unsized)
  end
  return populations
end

---Not math.random, whose sequence belongs to the user's script.
---@return fun(): number from 0 to 1
local function generator()
  local seed = 20240229
  return function()
    seed = seed * 6364136223846793005 + 1442695040888963407
    return ((seed >> 11) + 0.5) / 2 ^ 53
  end
end

---Iterates over samples. Shares span many orders of magnitude, so that the edges are visited too.
---@param form Form
---@param populations Population[]
---@param scale fun(population: Population, random: fun(): number): number the factor on its size
---@return fun(): Sample?
function samples.each(form, populations, scale)
  local random, left = generator(), math.max(5, math.min(400, WORK // #form.states))
  return function()
    left = left - 1
    if left < 0 then return nil end
    local sample = { state = {}, inputs = {} }
    sample.time = form.period and form.period * random() or 10 ^ (5 * random() - 1.5)
    for _, population in ipairs(populations) do
      local total, size = 0, population.size * scale(population, random)
      for _, member in ipairs(population.members) do
        sample.state[member] = 10 ^ (-7 * random() ^ 3)
        total = total + sample.state[member]
      end
      for _, member in ipairs(population.members) do
        sample.state[member] = sample.state[member] * size / total
      end
    end
    for i, input in ipairs(form.inputs) do
      local axis = not input.value and (form.ages or form.space[input.kind])
      sample.inputs[i] = axis and axis[1] + (axis[2] - axis[1]) * random() or 0
    end
    return sample
  end
end

---Half the samples at a population's full size, and half at down to a hundredth of it.
---@param _ Population
---@param random fun(): number
---@return number
function samples.up_to_full(_, random) return random() < 0.5 and 1 or 0.01 ^ random() end

---Evaluates expressions at a sample, as if that state had held everywhere and always.
---@param m Model
---@param exprs Expr[]
---@return fun(sample: Sample): number[]
function samples.evaluator(m, exprs)
  local form = model.form(m)
  local axis = form.ages or form.space and form.space.x
  for i = #form.inputs, 1, -1 do
    local input = form.inputs[i]
    if input.value then
      local width = input.kind == "integral" and axis[2] - axis[1] or 1
      exprs = form.graph:substitute(exprs, { input.symbol }, { input.value * width })
    end
  end
  local kernel = compile(form.graph, exprs)
  return function(sample) return kernel:run(model.values(m), sample.time, sample.state, sample.inputs) end
end

---The compartments that `expr` uses, with their values in a sample.
---@param form Form
---@param sample Sample
---@param expr Expr
---@return string
function samples.describe(form, sample, expr)
  local parts = {}
  for i, position in ipairs(form.graph:leaves({ expr }, "state")) do
    parts[i] = i > 6 and "..."
      or form.compartments.names[position] .. " = " .. text.number(sample.state[position], 3)
    if i > 6 then break end
  end
  if form.graph:uses(expr, "time") then parts[#parts + 1] = "t = " .. text.number(sample.time, 3) end
  return #parts > 0 and "at " .. table.concat(parts, ", ") or "everywhere"
end

return samples
