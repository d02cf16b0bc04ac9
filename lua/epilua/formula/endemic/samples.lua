-- The models on which the formulas of an endemic state are checked. The state may exist only far from the
-- model's own values, so some samples are moved to where its strains can persist.
local check = require "epilua.support.check"
local evaluator = require "epilua.formula.evaluate"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local verify = require "epilua.formula.verify"

local MOST_ROUNDS, RAISED_TO, LEAST_GAIN = 12, 2, 1e-6
local STEP = 1.937 -- by which a parameter is moved; a round factor might reach a degenerate case

---A copy of the model in which each strain of the face has a reproduction number well above 1, if moving
---the parameters in turn reaches that.
---@param derivation Derivation
---@param state EndemicState
---@param m Model
---@param is_held fun(position: integer): boolean
---@return Model
local function raised(derivation, state, m, is_held)
  local function least(variant)
    local evaluate, number = evaluator(variant), RAISED_TO
    if not verify.is_admissible(derivation, variant, evaluate) then return 0 end
    for _, strain in ipairs(state.face.strains) do
      number = math.min(number, evaluate(strain.variable.symbol))
    end
    return number
  end
  local best, last_gain = least(m), 0
  for step = 0, MOST_ROUNDS * #instance.values(m) - 1 do
    local position = step % #instance.values(m) + 1
    if step > last_gain + #instance.values(m) then break end
    for _, factor in ipairs(best < RAISED_TO and not is_held(position) and { STEP, 1 / STEP } or {}) do
      local values = lists.joined(instance.values(m))
      values[position] = values[position] * factor
      local other = instance.with_values(m, values)
      local number = least(other)
      if number > best * (1 + LEAST_GAIN) then
        m, best, last_gain = other, number, step
        break
      end
    end
  end
  return m
end

---The usual samples, with tied parameters at their present values. Each is followed by a raised copy.
---@param derivation Derivation
---@param state EndemicState
---@return fun(): Model?
return function(derivation, state)
  local held, drawn, last = lists.with(derivation.fixed, {}), verify.samples(derivation), nil
  for parameter, value in pairs(state.system.ties) do
    for _, variable in ipairs(lists.joined({ parameter }, derivation.field:variables_of(value))) do
      held[variable.parameter or 0] = true
    end
  end
  return function()
    local m = last
    last = nil
    local ok, other = check.quietly(function()
      return m and raised(derivation, state, m, function(position) return held[position] end)
    end)
    if ok and other and other ~= m then return other end
    last = drawn()
    if last and next(state.system.ties) then
      local values = lists.map(
        instance.values(last),
        function(value, position)
          return held[position] and instance.values(derivation.m)[position] or value
        end
      )
      last = instance.with_values(last, values)
    end
    return last
  end
end
