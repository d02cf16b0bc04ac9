-- Decides which parts of a formula are replaced by a name: the author's locals, totals such as N, and
-- factors that are too long. The converter keeps their definitions, to be listed after the formulas.
local algebra = require "epilua.typeset.algebra"
local names = require "epilua.typeset.names"
local width = require "epilua.typeset.notations.width"

local abbreviations = {}

local LARGEST_BRACKET, LARGEST_PRODUCT = 16, 32 -- in symbols; a larger factor gets a name
local WIDEST_BRACKET = 48 -- in letters; a line cannot break inside a bracket
local LARGEST_INLINED_LOCAL = 9 -- in symbols; up to this, a formula reads better than a word for it

---@param formula MathTree
---@return boolean starred whether it has a value at the disease-free state, such as S*
function abbreviations.is_starred(formula) return formula.key:find("<star", 1, true) ~= nil end

---Returns the name of a formula, and defines it the first time.
---@param converter Converter
---@param formula MathTree
---@param preferred string? the name to use if it is free
---@param letters string[]? for a numbered name, if it is not
---@return MathTree
function abbreviations.define(converter, formula, preferred, letters)
  if not converter.defined[formula.key] then
    local names_total = preferred and preferred:find "^N%f[%A]"
    local chosen = converter.reserved[formula.key]
      or preferred and converter.names:is_free(preferred) and converter.names:claim(preferred)
      or converter.names:fresh(letters or names_total and { "N" } or { "u", "w", "z", "h" })
    -- A function of the time alone gets no star, since it is the same at the disease-free state.
    local undelayed =
      converter:variant { delay = false, is_disease_free = abbreviations.is_starred(formula) }
    converter.defined[formula.key] = undelayed:name(chosen, formula.varies)
    table.insert(converter.definitions, { left = converter.defined[formula.key], right = formula })
  end
  return converter.defined[formula.key]
end

---@param formula MathTree
---@return boolean total whether it is a plain sum of three or more variables
local function is_total(formula)
  for _, term in ipairs(formula.terms) do
    local atom = algebra.as_atom(algebra.of_terms { term })
    if not (atom and atom.varies and #atom == 0) then return false end
  end
  return #formula.terms >= 3
end

---@param total MathTree
---@return string suffix the subscripts that all its terms end in, such as "[h]"
local function common_subscripts(total)
  local suffix = ""
  for from_end = 0, math.maxinteger do
    local common
    for _, term in ipairs(total.terms) do
      local subscripts = (term[1].base.name or {}).subscripts
      local own = subscripts and subscripts[#subscripts - from_end]
      if not own or own ~= (common or own) then return suffix end
      common = own
    end
    suffix = "[" .. common .. "]" .. suffix
  end
end

---A factor or an argument, or a name for it. S_h + I_h + R_h is called N_h, unless a local has that name.
---@param converter Converter
---@param formula MathTree
---@return MathTree
function abbreviations.of_operand(converter, formula)
  if converter.abbreviates and is_total(formula) then
    if converter.defined[formula.key] then return converter.defined[formula.key] end
    local name = "N" .. common_subscripts(formula)
    for _, other in pairs(converter.local_names) do
      if names.appearance(names.parse(other)) == names.appearance(names.parse(name)) then name = "N" end
    end
    return abbreviations.define(converter, formula, name)
  end
  local long = formula.size > LARGEST_PRODUCT
    or #formula.terms > 1 and (formula.size > LARGEST_BRACKET or width.of(formula) > WIDEST_BRACKET)
  return long and abbreviations.define(converter, formula) or formula
end

---The value of a local of `dynamics`, or its name. A letter replaces anything but a single symbol. A word
---replaces only a total or a long formula.
---@param converter Converter
---@param formula MathTree
---@param name string of the local
---@return MathTree
function abbreviations.of_local(converter, formula, name)
  local always_named = names.is_letter(names.parse(name).base) or is_total(formula)
  if formula.size <= (always_named and 1 or LARGEST_INLINED_LOCAL) then return formula end
  -- N* takes the letter that N has in the equations.
  if formula.varies and converter.is_disease_free then
    converter.reserved[formula.key] = converter.locals[name] or converter.reserved[formula.key]
  end
  local defined = abbreviations.define(converter, formula, name)
  if formula.varies and not converter.is_disease_free then
    converter.locals[name] = algebra.as_atom(defined).name
  end
  return defined
end

return abbreviations
