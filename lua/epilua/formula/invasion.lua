-- m:formula "invasion": the reproduction number of one strain at the endemic state of another.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local document = require "epilua.formula.result.document"
local faces = require "epilua.formula.endemic.faces"
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"
local new_conversion = require "epilua.formula.convert"
local new_state = require("epilua.model.state").new
local next_generation = require "epilua.r0.next_generation"
local numerical = require "epilua.formula.endemic.numerical"
local result = require "epilua.formula.result"
local root_of = require "epilua.formula.algebra.root"
local samples = require "epilua.formula.endemic.samples"
local split_strains = require "epilua.formula.r0.strains"
local state_on = require "epilua.formula.endemic.state"
local verify = require "epilua.formula.verify"

local sentence = blocks.sentence

local WHAT = "an invasion number"
local STATE_COST = 1 -- in symbols, for each compartment of the resident state that a formula refers to

---@class Invasion
---@field invader integer[] every compartment that carries it
---@field resident Face
---@field subscript string of the number's name: "21" for strain 2 at the state of strain 1

---@param f Fraction a polynomial in x
---@param divisor Fraction another
---@param x Fraction
---@param index integer of x
---@return Fraction
local function remainder(f, divisor, x, index)
  local low, high = divisor:coefficients(index), f:coefficients(index)
  if #high < #low then return f end
  return remainder(f - high[#high] / low[#low] * x ^ (#high - #low) * divisor, divisor, x, index)
end

---A fraction in the resident's compartments, with their formulas put in. If they are in the root of a
---polynomial, that root may cancel by its equation, as it does under competitive exclusion.
---@param field Field
---@param state EndemicState
---@param f Fraction
---@return Fraction? value nil if it depends on the root
local function at_state(field, state, f)
  local solution, unknown = state.solution, state.solution.unknown
  if not unknown then return field:substitute(f, state.values) end
  f = field:expand(field:substitute(field:substitute(f, solution.staged), solution.staged))
  local function reduced(part)
    return remainder(
      fraction.of(part),
      field:expand(solution.polynomial),
      field:of(unknown),
      unknown.index
    )
  end
  f = reduced(f.top) / reduced(f.bottom)
  return not field:depends(f, unknown) and f or nil
end

---Writes a number through the strains' own numbers, with the resident state put in or left as symbols.
---@param derivation Derivation
---@param state EndemicState
---@param strain Strain
local function shorten_number(derivation, state, strain)
  local field, tree = derivation.field, strain.variable.tree
  local function size_of(candidate)
    local size = candidate.size
    for _, variable in ipairs(document.variables { candidate }) do
      size = size
        + (
          lists.set(strain.routes)[variable] and variable.tree.size
          or state.values[variable] and STATE_COST
          or 0
        )
    end
    return size
  end
  local function try(f)
    local other = root_of(derivation:written(f, state.abbreviations), strain.exponent)
    tree = size_of(other) <= size_of(tree) and other or tree
  end
  for _, is_put_in in ipairs { false, true } do
    derivation:attempt(0.05, function()
      local f = field:expand(strain.power.definition)
      if is_put_in then f = at_state(field, state, f) end
      if not f then return end
      f = field:substitute(f, state.system.ties)
      try(f)
      -- A factor that two numbers share cancels in their ratio, where neither shows by itself.
      for _, above in ipairs(state.numbers) do
        for _, below in ipairs(state.numbers) do
          local rest = f * below.meaning / above.meaning
          if rest:number() and above ~= below then try(rest * above.symbol / below.symbol) end
        end
      end
    end)
  end
  strain.variable.tree = tree
end

---@param derivation Derivation
---@param invasion Invasion
---@return Formula
local function formula_of(derivation, invasion)
  local field, model, time = derivation.field, derivation.model, derivation.options.time
  local state, why = state_on(derivation, invasion.resident, 0.5)
  if not state then check.fail("the resident's state has no formula: %s", why) end
  if state.reason then check.fail("the resident has no endemic state: %s", state.reason) end
  local function resident(m)
    local found = numerical.equilibria(derivation, state, m) or {}
    return #found == 1 and found[1] or check.fail "the resident does not have exactly one endemic state"
  end
  local matrices_of = verify.remembered(
    function(m)
      return next_generation.matrices(
        m,
        next_generation.problem(m, WHAT, invasion.invader),
        derivation.time,
        resident(m)
      )
    end
  )
  local values = lists.map(
    state.system.variables,
    function(x) return state.system.empty[x] or field:of(x) end
  )
  local variable, strains = split_strains(derivation, {
    infected = invasion.invader,
    convert = new_conversion(
      derivation,
      values,
      lists.map(values, function(x) return x:is_zero() and 0 or 1 end)
    ),
    -- The formula is derived even if the resident cannot persist at the present values.
    matrices_of = function(m)
      return matrices_of(m)
        or matrices_of(state.example or m)
        or check.fail "the invader has no next-generation matrix there"
    end,
    subscript = invasion.subscript,
  })
  for _, strain in ipairs(strains) do
    if strain.power.definition then shorten_number(derivation, state, strain) end
  end
  local names = faces.names(derivation, invasion.invader)
  local function reference(m)
    return m:invasion { invader = names, at = new_state(model, resident(m)), time = time }
  end
  local conditions = lists.joined(state.ties, state.existence)
  verify.formula(derivation, variable.symbol, reference, conditions, nil, samples(derivation, state))
  local heading = sentence(
    "The invasion number of %s, at the endemic state of %s, is",
    faces.listed(derivation, invasion.invader),
    faces.listed(derivation, state.face.infected)
  )
  local parts = lists.unique(
    lists.joined({ variable }, lists.map(strains, function(strain) return strain.variable end))
  )
  return result.new(derivation, {
    variable = variable,
    reference = reference,
    doubt = function(m)
      return select(2, check.quietly(function() resident(m) end))
    end,
    conditions = conditions,
    text = { blocks.topic(heading), { equations = lists.map(parts, document.equation) } },
    fields = { invader = names, resident = faces.names(derivation, state.face.infected) },
  })
end

---@param derivation Derivation
---@param invader integer[]
---@param residents Face[]
---@return Formula
local function of_named_invader(derivation, invader, residents)
  residents = lists.filter(residents, function(face)
    return not lists.any(invader, function(position) return not face.absent[position] end)
  end)
  if not residents[1] then
    check.fail 'every strain fills a compartment of the invader; with no resident, use m:formula "r0"'
  end
  if residents[2] then
    local example = table.concat(faces.names(derivation, residents[1].seeds), '", "')
    check.fail(
      '%d strains could be the resident; choose one, as in resident = { "%s" }',
      #residents,
      example
    )
  end
  return formula_of(derivation, { invader = invader, resident = residents[1], subscript = "inv" })
end

---Each strain at the state of each resident. It is carried by the compartments that it adds to that face.
---@param derivation Derivation
---@param residents Face[]
---@return Invasion[]
local function invasions_of(derivation, residents)
  local found = {}
  for j, resident in ipairs(residents) do
    for i, strain in ipairs(faces.single(derivation)) do
      local both = faces.of(derivation, lists.joined(resident.seeds, strain.seeds))
      local invader = lists.filter(both.infected, function(position) return resident.absent[position] end)
      local subscript = derivation.options.resident and "inv" .. i or ("%d%d"):format(i, j)
      found[#found + 1] = invader[1] and { invader = invader, resident = resident, subscript = subscript }
    end
  end
  return found
end

---@param derivation Derivation
---@return Formula
return function(derivation)
  local options = derivation.options
  derivation.model:require("equilibria", WHAT)
  disease_free(derivation)
  local residents = options.resident and { faces.of(derivation, faces.chosen(derivation, "resident")) }
    or faces.single(derivation)
  if options.invader then
    return of_named_invader(derivation, faces.chosen(derivation, "invader"), residents)
  end
  local members, parts, first_reason = {}, {}, nil
  for _, invasion in ipairs(invasions_of(derivation, residents)) do
    derivation:renew()
    local ok, formula = derivation:attempt(1, formula_of, derivation, invasion)
    members[#members + 1] = ok and { key = #members + 1, formula = formula } or nil
    first_reason = first_reason or not ok and formula
    local listed =
      { faces.listed(derivation, invasion.invader), faces.listed(derivation, invasion.resident.infected) }
    local template = "No formula is given for %s at the endemic state of %s: %s."
    table.insert(parts, ok and formula or blocks.topic(sentence(template, listed[1], listed[2], formula)))
  end
  if not members[1] then
    check.fail(
      "%s",
      first_reason or 'no strain is left to invade another; for one strain, use m:formula "r0"'
    )
  end
  return result.new(derivation, { members = members, parts = parts })
end
