-- Repeatable random states, for the properties that interval arithmetic cannot prove. Each population has
-- about its real size.
local autonomous = require "epilua.model.autonomous"
local text = require "epilua.support.text"

local samples = {}

---@alias SizeFactor fun(population: Population, random: fun(): number): number multiplies its size

local MOST_VALUES = 400000 -- compartments times samples in one test, so a large model gets fewer samples
local MOST_DESCRIBED = 6 -- compartments that a message lists

---A linear congruential generator with the constants of Knuth's MMIX. The sequence of math.random belongs
---to the user's script, and must not be disturbed.
---@return fun(): number from 0 to 1
function samples.generator()
  local seed = 20240229
  return function()
    seed = seed * 6364136223846793005 + 1442695040888963407
    return ((seed >> 11) + 0.5) / 2 ^ 53
  end
end

---Gives a population its full size in half the samples, and as little as a hundredth of it in the rest.
---@type SizeFactor
function samples.up_to_full(_, random) return random() < 0.5 and 1 or 0.01 ^ random() end

---Iterates over samples, and the values of some expressions at each. A compartment's share of its
---population ranges over seven orders of magnitude, so that nearly empty compartments are tested too.
---@param review Review
---@param exprs Expr[]
---@param scale SizeFactor? `samples.up_to_full` by default
---@param start number[]? a state at t = 0, which takes the place of the first sample
---@return fun(): Sample?, number[]
function samples.each(review, exprs, scale, start)
  local model, evaluate = review.analysed, autonomous.evaluator(review.model, exprs)
  local random, left = samples.generator(), math.max(5, math.min(400, MOST_VALUES // model:size()))
  return function()
    left = left - 1
    if left < 0 then return nil end
    local sample = { state = {}, inputs = {} }
    sample.time = model:period() and model:period() * random() or 10 ^ (5 * random() - 1.5)
    for _, population in ipairs(review.populations) do
      local total, size = 0, population.size * (scale or samples.up_to_full)(population, random)
      for _, member in ipairs(population.members) do
        sample.state[member] = 10 ^ (-7 * random() ^ 3)
        total = total + sample.state[member]
      end
      for _, member in ipairs(population.members) do
        sample.state[member] = sample.state[member] * size / total
      end
    end
    for i, input in ipairs(model:inputs()) do
      local axis = not input.value and (model:ages() or model:space()[input.kind])
      sample.inputs[i] = axis and axis[1] + (axis[2] - axis[1]) * random() or 0
    end
    if start then
      sample.state, sample.time, start = start, 0, nil
    end
    return sample, evaluate(sample)
  end
end

---The compartments that `expr` uses, with their values in a sample.
---@param model AnalysedModel
---@param sample Sample
---@param expr Expr
---@return string
function samples.describe(model, sample, expr)
  local parts = {}
  for i, position in ipairs(model:graph():leaves({ expr }, "state")) do
    parts[i] = i > MOST_DESCRIBED and "..."
      or model:name(position) .. " = " .. text.number(sample.state[position], 3)
    if i > MOST_DESCRIBED then break end
  end
  if model:graph():uses(expr, "time") then parts[#parts + 1] = "t = " .. text.number(sample.time, 3) end
  return #parts > 0 and "at " .. table.concat(parts, ", ") or "everywhere"
end

return samples
