-- Chooses the parameter of the bifurcation, and the strain whose reproduction number it brings to 1.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local linear = require "epilua.formula.algebra.linear"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local search = require "epilua.formula.bifurcation.search"
local spectral_radius = require("core.linear").spectral_radius

---@class Crossing
---@field varied Varied
---@field value number
---@field strain integer[] its compartments
---@field is_alone boolean whether the model has no other strain
---@field number fun(m: Model): number? its reproduction number

---The diagonal blocks of F and V that have a cycle of infection, by falling reproduction number.
---@param m Model
---@param time number
---@return { positions: integer[], names: string[], number: number }[]
local function strains_of(m, time)
  local pair, is_linked = linearisation.at(m, time).matrices, {}
  for k, row in ipairs(pair.rows) do
    -- Beside vanishingly few cases, what one strain does to another is vanishingly small too.
    is_linked[row * pair.size + pair.columns[k]] = math.abs(pair.f[k]) + math.abs(pair.v[k]) > 1e-40
  end
  local strains = lists.map(
    linear.blocks(pair.size, function(i, j) return is_linked[i * pair.size + j] end),
    function(rows)
      local block = linearisation.part(lists.with(pair, { values = pair.f }), rows)
      block.f, block.v =
        block.values, linearisation.part(lists.with(pair, { values = pair.v }), rows).values
      local positions = lists.map(rows, function(row) return pair.infected[row] end)
      local names = lists.map(
        positions,
        function(position) return instance.analysed(m):name(position) end
      )
      return lists.max_norm(block.f) > 1e-40
          and { positions = positions, names = names, number = spectral_radius(block) }
        or nil
    end
  )
  table.sort(
    strains,
    function(a, b) return a.number > b.number or a.number == b.number and a.positions[1] < b.positions[1] end
  )
  return strains
end

---@param m Model
---@param options FormulaOptions
---@param time number
---@param infected string[]?
---@param by_groups boolean? whether to vary several parameters together
---@return Crossing?
local function find(m, options, time, infected, by_groups)
  local model, number = instance.analysed(m), search.number(time, infected)
  local given = options.parameter
    and { { positions = layout.select(model:parameters(), options.parameter), name = options.parameter } }
  for _, varied in ipairs(given or select(by_groups and 2 or 1, search.candidates(m, number))) do
    local value = search.value(m, varied, number, 1)
    local strains = value and strains_of(search.variant(m, varied, value), time)
    for _, strain in ipairs(strains or {}) do
      if math.abs(strain.number - 1) < 1e-7 then
        local crossing =
          { varied = varied, value = value, strain = strain.positions, is_alone = not strains[2] }
        crossing.number = strains[2] and search.number(time, strain.names) or number
        return crossing
      end
    end
  end
  return nil
end

---If no parameter brings R0 itself to 1, since several strains are above it, one strain's number is brought
---there.
---@param m Model
---@param options FormulaOptions
---@param time number
---@return Crossing
return function(m, options, time)
  if m:r0 { time = time, infected = options.infected } == math.huge then
    check.fail "R0 is infinite, since some cases transmit for ever, so there is no bifurcation at R0 = 1"
  end
  local strains, crossing = strains_of(m, time), find(m, options, time, options.infected)
  for _, strain in ipairs(strains[2] and not options.infected and strains or {}) do
    crossing = crossing or find(m, options, time, strain.names)
  end
  crossing = crossing or not options.parameter and find(m, options, time, options.infected, true)
  if not crossing and options.parameter then
    check.fail("no value of %s brings R0 to 1; choose another parameter", options.parameter)
  end
  return crossing
    or check.fail(
      "no transmission parameter brings R0 to 1; write the rate of transmission as a parameter, "
        .. 'or name another, as in parameter = "gamma"'
    )
end
