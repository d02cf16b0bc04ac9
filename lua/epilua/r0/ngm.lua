local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local matrix = require "epilua.data.matrix"
local next_generation = require "epilua.r0.next_generation"

local WHAT = "the next-generation matrix"

---@class NextGeneration
---@field F Matrix new infections
---@field V Matrix transitions
---@field K Matrix? F V^-1; nil when V has no inverse
---@field infected string[] the compartments of the rows and columns

local RESULT = {
  __name = "next-generation matrix",
  __tostring = function(self)
    local k = self.K or "V has no inverse: some infected compartment is never left"
    return ("F, new infections\n%s\n\nV, transitions\n%s\n\nK = F V^-1\n%s"):format(self.F, self.V, k)
  end,
}

---The next-generation matrix F V^-1 at the disease-free state. F holds the new infections, and V the
---other moves of the infected.
---
---    print(epi.load "sir":ngm())
---@param m Model
---@param options R0Options?
---@return NextGeneration
local function ngm(m, options)
  options = check.options(options, disease_free.schema, "ngm")
  local function matrices_of(variant)
    return next_generation.matrices(variant, disease_free.setting(variant, options, WHAT))
  end
  local model, pair = instance.analysed(m), matrices_of(m)
  if not options.at then
    require "epilua.r0.ambiguity"(m, WHAT, pair.f, function(variant) return matrices_of(variant).f end)
  end
  local names = lists.map(pair.infected, function(position) return model:name(position) end)
  local result =
    { F = matrix.dense(pair, pair.f, names), V = matrix.dense(pair, pair.v, names), infected = names }
  local k = require("core.linear").next_generation_matrix(pair)
  result.K = k and matrix.new(k, names)
  return setmetatable(result, RESULT)
end

return ngm
