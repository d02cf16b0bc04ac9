-- The names in use in a model's formulas. It hands out new ones, so that no two are typeset alike.
local names = require "epilua.typeset.names"

---@class NameTable
---@field state MathName[] of each compartment
---@field parameter MathName[]
---@field taken table<string, true> the appearance and the spelling of each name in use
---@field model_bases table<string, true> the letters that compartments and parameters are built on
local NameTable = {}
NameTable.__index = NameTable

---@param name string
---@return boolean
function NameTable:is_free(name)
  return not self.taken[name] and not self.taken[names.appearance(names.parse(name))]
end

---Takes a name into use, unless another is spelt or typeset like it.
---@param name MathName with its `typed` form
---@return MathName?
function NameTable:reserve(name)
  if self.taken[name.typed] or self.taken[names.appearance(name)] then return nil end
  self.taken[name.typed], self.taken[names.appearance(name)] = true, true
  return name
end

---Takes a name into use. If it would look like another, it is shown as typed, with primes if need be.
---@param name string
---@return MathName
function NameTable:claim(name)
  local claimed = self:is_free(name) and names.parse(name) or { base = name, subscripts = {} }
  claimed.typed = name
  while not self:reserve(claimed) do
    claimed.base = claimed.base .. "'"
    claimed.typed = self.taken[name] and claimed.base or name
  end
  return claimed
end

---Claims a numbered name such as u_1, with the first of the letters that the model does not use.
---@param letters string[]
---@return MathName
function NameTable:fresh(letters)
  local letter, number = letters[1], 1
  for i = #letters, 1, -1 do
    if not self.model_bases[letters[i]] then letter = letters[i] end
  end
  while not self:is_free(letter .. number) do
    number = number + 1
  end
  return self:claim(letter .. number)
end

---A view of this table in which some names can be taken once more.
---@param keys table<string, true> as in `taken`
---@return NameTable
function NameTable:releasing(keys)
  local taken = {}
  for key in pairs(keys) do
    taken[key] = false
  end
  setmetatable(taken, { __index = self.taken, __newindex = self.taken })
  return setmetatable({ taken = taken }, { __index = self })
end

---Names each part of a variable with the labels of its strata: mu[adult], where the layout has mu[2].
---@param labelled string[] receives the names, by position
---@param name string
---@param shape Shape
local function label_parts(labelled, name, shape)
  if type(shape) ~= "table" then
    labelled[shape] = name
    return
  end
  for _, key in ipairs(shape.keys) do
    local label = shape.stratum and shape.stratum.labels[key] or key
    label_parts(labelled, ("%s[%s]"):format(name, label), shape.parts[key])
  end
end

---@param model AnalysedModel
---@return NameTable
return function(model)
  local self = setmetatable({ state = {}, parameter = {}, taken = {}, model_bases = {} }, NameTable)
  self:claim "t"
  -- Guessed readings are claimed last, so that beside S_v or epsilon, Sv and eps stay as typed.
  for _, guessed in ipairs { false, true } do
    for _, kind in ipairs { "state", "parameter" } do
      local layout, labelled = kind == "state" and model:compartments() or model:parameters(), {}
      for _, name in ipairs(layout.declared) do
        label_parts(labelled, name, layout.shapes[name])
      end
      for i, name in ipairs(labelled) do
        if select(2, names.parse(name)) == guessed then
          self[kind][i] = self:claim(name)
          self.model_bases[self[kind][i].base] = true
        end
      end
    end
  end
  return self
end
