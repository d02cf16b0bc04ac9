-- Labels for what a model has: its time, its names with their descriptions, its units, and measures of a run.
local french_of = require "epilua.language.bundled_text".french
local translation = require "epilua.support.translation"

local names = {}

local phrase = translation.phrase
local MEASURES = {
  final = function(label) return phrase("final %s", label) end,
  peak = function(label) return phrase("peak of %s", label) end,
  peak_time = function(label) return phrase("time of the peak of %s", label) end,
}
local EQUILIBRIUM_WORDS = {
  ["disease-free"] = phrase "disease-free equilibrium",
  endemic = phrase "endemic equilibrium",
  interior = phrase "interior equilibrium",
  boundary = phrase "boundary equilibrium",
  stable = phrase "stable",
  unstable = phrase "unstable",
  neutral = phrase "neutral",
  unknown = phrase "unknown",
}

---@param m Model
---@param field "descriptions"|"units"
---@param name string
---@return Literal?
local function text_about(m, field, name)
  local text = m[field][name] or m[field][name:match "^[^[]*"]
  return text and { text = text, french = french_of(m, text) }
end

---@param m Model which has a unit of time
---@param count number? how many; several by default
---@param language Language?
---@return Label
local function time_unit(m, count, language)
  local unit = translation.time_unit(m.time_unit, count, language)
  return type(unit) == "string" and { text = unit } or unit
end

---@param m Model
---@param time number
---@param language Language? the option
---@return Label label as in "t = 5 days"
function names.moment(m, time, language)
  local short = phrase("t = %.6g", time)
  if not m.time_unit then return short end
  local unit = time_unit(m, time, translation.language(language))
  -- French has another word for years that are counted.
  return {
    full = unit.format == "years" and phrase("%s years", short) or phrase("%s %s", short, unit),
    short = short,
  }
end

---@param m Model
---@param quantity Label? a length of time; time itself by default
---@return Label label as in "time (days)"
function names.time(m, quantity)
  quantity = quantity or phrase "time"
  return m.time_unit and phrase("%s (%s)", quantity, time_unit(m)) or quantity
end

---A compartment, column or parameter, as in "I_H (infectious humans)", or "I_H" where there is less room.
---@param m Model
---@param name string
---@return Label
function names.described(m, name)
  local description = text_about(m, "descriptions", name)
  if not description then return name end
  -- A description that only repeats the name is shown alone, so that it can be translated.
  local repeats = description.text == name or description.text == name .. "s"
  return { full = repeats and description or phrase("%s (%s)", name, description), short = name }
end

---@param m Model
---@param name string
---@return Literal?
function names.unit(m, name) return text_about(m, "units", name) end

---A measure in words: "peak of I (infected)" for "peak(I)".
---@param m Model? without it, there are no descriptions or units
---@param measure string "r0", "final(X)", "peak(X)", "peak_time(X)" or a name
---@return Label
function names.measure(m, measure)
  local kind, name = measure:match "^%s*([%w_]+)%s*%(%s*(.-)%s*%)%s*$"
  if not MEASURES[kind] then return measure:lower() == "r0" and "R0" or measure end
  if not m then return MEASURES[kind](name) end
  return kind == "peak_time" and names.time(m, MEASURES[kind](name))
    or MEASURES[kind](names.described(m, name))
end

---@param day integer a day number of the calendar
---@return Literal date as 1978-01-22, or in French 22/01/1978
function names.date(day)
  local text = require("epilua.data.calendar").format(day)
  return { text = text, french = (text:gsub("^(%d+)%-(%d+)%-(%d+)", "%3/%2/%1")) }
end

---@param kind string
---@param stability string
---@return Label
function names.equilibrium(kind, stability)
  local adjective = EQUILIBRIUM_WORDS[stability] or { text = tostring(stability) }
  local noun = EQUILIBRIUM_WORDS[kind] or phrase "equilibrium"
  return { full = phrase("%s (%s)", noun, adjective), short = phrase "equilibrium" }
end

return names
