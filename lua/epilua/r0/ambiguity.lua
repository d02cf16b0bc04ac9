-- Warns when the equations do not say which susceptible class some individuals came from, and an answer
-- depends on it. To find out, the answer is computed again with those individuals in the other classes.
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"

local WARNING = "%s depends on a choice that the equations leave open: those who start in %s are assigned to "
  .. "%s, but could belong to %s; to choose, pass the disease-free state as in m:r0 { at = { %s = ... } }"
-- The smallest relative change in the answer that is worth a warning. About 37% of the individuals in
-- question are moved, so to move them all would change it by 0.1%. A few first cases change it by less.
local NEGLIGIBLE = 4e-4

---@param m Model
---@return number[] start with a different share for each move, so that their effects cannot cancel
---@return integer[]? example a compartment, its usual class and another; nil if no one was moved
local function start_in_other_classes(m)
  local classes, start, example = instance.analysed(m):susceptible(), disease_free.start(m), nil
  local moved = lists.joined(start)
  local function move(amount, from, to)
    moved[from] = moved[from] - amount
    moved[to] = moved[to] and moved[to] + amount
  end
  for _, position in ipairs(classes.ambiguous) do
    local candidates, left =
      next_generation.candidates(classes, instance.start(m), position), start[position]
    for rank = 2, left ~= 0 and #candidates or 0 do
      local share = start[position] / math.exp(rank - 1 + math.sin(position) / 10)
      move(share, position, candidates[rank])
      left, example = left - share, example or { position, candidates[1], candidates[rank] }
    end
    move(left, position, candidates[1])
  end
  moved.is_assigned = true
  return moved, example
end

---@param m Model
---@param what string the answer, as the warning names it
---@param answer number[]
---@param answer_of fun(variant: Model): number[]
return function(m, what, answer, answer_of)
  local model = instance.analysed(m)
  local ordinary = model:ages() and require("epilua.r0.age.totals").of(m)
    or model:is_discrete() and require("epilua.r0.discrete").as_equations(m)
  local start, example = start_in_other_classes(ordinary or m)
  if not example then return end
  local found, other = check.quietly(answer_of, instance.new(model, instance.values(m), start))
  local largest = lists.max_norm(answer)
  for i, value in ipairs(found and other or {}) do
    if math.abs(value - answer[i]) > NEGLIGIBLE * largest + 1e-12 then
      local names = lists.map(
        example,
        function(at)
          return model:name(at) or at > #start + 1 and "another population" or "the susceptibles"
        end
      )
      local key = model:name(math.min(example[2], example[3], #start)):gsub(".*%[.*", '["%0"]')
      return check.warn_once(
        model,
        "classes in " .. what,
        WARNING,
        what,
        names[1],
        names[2],
        names[3],
        key
      )
    end
  end
end
