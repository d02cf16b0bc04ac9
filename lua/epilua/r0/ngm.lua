local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local matrix = require "epilua.data.matrix"
local next_generation = require "epilua.r0.next_generation"
local text = require "epilua.support.text"

local MOST_ROWS = 3000 -- as in data/matrix.lua, but tested before F and V are built

local WHAT = "the next-generation matrix"

---@class NextGeneration
---@field F Matrix new infections
---@field V Matrix transitions
---@field K Matrix? F V^-1; nil when V has no inverse
---@field infected string[] the compartments of the rows and columns
---@field distribution table<string, number>? the share of new infections that enters each compartment, after
---many generations: the dominant right eigenvector of K; nil if R0 is 0, infinite or a multiple eigenvalue
---@field reproductive_values table<string, number>? what a case that starts in each compartment adds to
---later generations, where an average new case adds 1: the dominant left eigenvector

local RESULT = {
  __name = "next-generation matrix",
  __tostring = function(self)
    local k = self.K or "V has no inverse: some infected compartment is never left"
    local shown = ("F, new infections\n%s\n\nV, transitions\n%s\n\nK = F V^-1\n%s"):format(
      self.F,
      self.V,
      k
    )
    if not self.distribution then
      return shown
        .. (self.K and "\n\nK has no single dominant eigenvector: R0 is 0, or two groups tie" or "")
    end
    local function row(i)
      local name = self.infected[i]
      return { name, self.distribution[name], self.reproductive_values[name] }
    end
    local heading = { "", "share of new infections", "reproductive value" }
    return ("%s\n\ndominant eigenvectors of K\n%s"):format(shown, text.rows(heading, #self.infected, row))
  end,
}

---@param names string[]
---@param vector number[]?
---@return table<string, number>?
local function by_name(names, vector)
  local named = {}
  for i, value in ipairs(vector or {}) do
    named[names[i]] = value
  end
  local function show()
    return text.rows(nil, #names, function(i) return { names[i], named[names[i]] } end)
  end
  return vector and setmetatable(named, { __name = "eigenvector", __tostring = show })
end

---The next-generation matrix F V^-1 at the disease-free state. F holds the new infections, and V the
---other moves of the infected. In discrete time, V is I - T. The result has its dominant eigenvectors too.
---
---    print(epi.load "sir":ngm())
---@param m Model
---@param options R0Options?
---@return NextGeneration
local function ngm(m, options)
  options = check.options(options, disease_free.schema, "ngm")
  local whole = not options.infected and not instance.analysed(m):refusal("r0", WHAT)
  if whole and #instance.analysed(m):infected() > MOST_ROWS then
    check.fail("%s is limited to %d rows, as any full matrix is; m:r0 needs none", WHAT, MOST_ROWS)
  end
  local function matrices_of(variant)
    local setting = disease_free.setting
    if instance.analysed(variant):is_discrete() then
      local discrete = require "epilua.r0.discrete"
      variant, setting = discrete.as_equations(variant), discrete.setting
    end
    return next_generation.matrices(variant, setting(variant, options, WHAT))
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
  local right, left = require("epilua.r0.pair").eigenvectors(pair)
  result.distribution, result.reproductive_values = by_name(names, right), by_name(names, left)
  return setmetatable(result, RESULT)
end

return ngm
