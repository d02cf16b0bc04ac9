-- The checker of the option `legend`.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local PLACES = { "below", "outside", "top left", "top right", "bottom left", "bottom right" }
-- MATLAB's and Matplotlib's words for those places, without their spaces.
local SYNONYMS = {
  northwest = "top left",
  northeast = "top right",
  southwest = "bottom left",
  southeast = "bottom right",
  upperleft = "top left",
  upperright = "top right",
  lowerleft = "bottom left",
  lowerright = "bottom right",
  southoutside = "below",
  eastoutside = "outside",
  northeastoutside = "outside",
  off = false,
  none = false,
}

---@type Checker
return function(value)
  if type(value) == "boolean" then return value and "below" end
  if type(value) == "table" then
    check.fail '\'legend\' is the legend\'s place; give its text as labels = { "first", "second" }'
  end
  local place = type(value) == "string" and value:lower():gsub("[-_]", " ") or ""
  local known = SYNONYMS[place:gsub(" ", "")]
  if known ~= nil then return known end
  return lists.set(PLACES)[place] and place or check.unknown("place for the legend", value, PLACES)
end
