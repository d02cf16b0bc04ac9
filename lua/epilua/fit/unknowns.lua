-- The `estimate` option: which parameters and initial values are unknown, and within what bounds.
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local layout = require "epilua.model.layout"
local instance = require "epilua.model.instance"

local MOST_UNKNOWNS = 100

---@class Unknown
---@field name string
---@field initial boolean true for an initial value, false for a parameter
---@field positions integer[] in the flat vector; several share the one value, as in m:with
---@field dated boolean whether a bound was given as a date
---@field low number
---@field high number
---@field guess number

---@param m Model
---@param name any
---@param given any
---@param timeline Timeline?
---@return Unknown
local function unknown_of(m, name, given, timeline)
  local model = instance.analysed(m)
  if type(name) ~= "string" then
    check.fail "'estimate' must give each unknown its bounds, as in { beta = { 0.1, 5 } }"
  end
  local what = ("the bounds of '%s'"):format(name)
  if type(given) ~= "table" then check.reject(what, "{ low, high }", given) end
  local is_dated = false
  local function number_or_date(value, item)
    if type(value) == "string" then
      is_dated, value = true, dated.to_time(value, item, timeline)
    end
    return check.number(value, item)
  end
  local bounds = check.options(given, { number_or_date, guess = number_or_date }, what)
  local low, high = table.unpack(check.range({ table.unpack(bounds) }, what))
  if not check.is_finite(high - low) then check.fail("%s are too far apart", what) end
  if bounds.guess and (bounds.guess < low or bounds.guess > high) then
    check.fail("the guess for '%s' is outside its bounds", name)
  end
  -- This refuses what m:with would, such as an unknown name or a negative count.
  instance.changed(m, { [name] = low })

  local parameter = layout.find(model:parameters(), name)
  local positions = layout.positions(parameter or layout.find(model:compartments(), name))
  local current = (parameter and instance.values(m) or instance.start(m))[positions[1]]
  return {
    name = name,
    initial = not parameter,
    positions = positions,
    dated = is_dated,
    low = low,
    high = high,
    guess = bounds.guess or type(current) == "number" and current or low,
  }
end

---@param m Model
---@param estimate table
---@param timeline Timeline? for bounds that are dates
---@return Unknown[] in the order of their names
return function(m, estimate, timeline)
  local unknowns, owners = {}, { [true] = {}, [false] = {} }
  for i, name in ipairs(check.keys(estimate)) do
    if i > MOST_UNKNOWNS then check.fail("a fit can have at most %d unknowns", MOST_UNKNOWNS) end
    unknowns[i] = unknown_of(m, name, estimate[name], timeline)
    local owner = owners[unknowns[i].initial]
    for _, position in ipairs(unknowns[i].positions) do
      if owner[position] then
        check.fail("'%s' and '%s' overlap in 'estimate'; keep one", owner[position], name)
      end
      owner[position] = name
    end
  end
  if #unknowns == 0 then check.fail "'estimate' needs an unknown, as in { beta = { 0.1, 5 } }" end
  return unknowns
end
