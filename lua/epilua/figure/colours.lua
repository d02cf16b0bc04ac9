-- Colours: their names, the palette of curves, and the colour scales of maps.
local check = require "epilua.support.check"

local colours = {}

---A place in the palette, a name such as "red", or "#RRGGBB".
---@alias Colour integer|string

-- After Paul Tol's colour-blind-safe schemes. The first ones differ in lightness, for printing in grey.
local PALETTE =
  { "004488", "BB5566", "DDAA33", "000000", "117733", "6699CC", "882255", "44AA99", "EE7733", "888888" }
-- These have the values that CSS gives them, apart from grey.
local NAMED = {}
for name, hex in
  ([[black 000000 white FFFFFF grey 888888 lightgrey D3D3D3 darkgrey A9A9A9 silver C0C0C0 red FF0000
  darkred 8B0000 crimson DC143C firebrick B22222 maroon 800000 tomato FF6347 coral FF7F50 salmon FA8072
  pink FFC0CB orange FFA500 darkorange FF8C00 gold FFD700 goldenrod DAA520 yellow FFFF00 brown A52A2A
  chocolate D2691E tan D2B48C beige F5F5DC olive 808000 green 008000 darkgreen 006400 forestgreen 228B22
  seagreen 2E8B57 lightgreen 90EE90 lime 00FF00 teal 008080 turquoise 40E0D0 cyan 00FFFF blue 0000FF
  darkblue 00008B navy 000080 royalblue 4169E1 steelblue 4682B4 skyblue 87CEEB lightblue ADD8E6
  indigo 4B0082 purple 800080 violet EE82EE orchid DA70D6 magenta FF00FF]]):gmatch "(%a+) (%x+)"
do
  NAMED[name] = hex
end
-- MATLAB's letters, and the French names.
local SYNONYMS = {}
for synonym, name in
  ([[r red g green b blue c cyan m magenta y yellow k black w white noir black blanc white gris grey
  rouge red vert green bleu blue jaune yellow rose pink marron brown brun brown]]):gmatch "(%a+) (%a+)"
do
  SYNONYMS[synonym] = name
end
-- Viridis, by van der Walt and Smith. Its lightness rises evenly, so it can be read when printed in grey.
local SEQUENTIAL =
  { "#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725" }
-- From Cynthia Brewer's red and blue scheme, whose middle is nearly white.
local DIVERGING = { "#2166AC", "#67A9CF", "#F7F7F7", "#EF8A62", "#B2182B" }

---Whether a value is `{ red, green, blue }`, each from 0 to 1.
---@param value any
---@return boolean
function colours.is_triple(value)
  if type(value) ~= "table" or #value ~= 3 then return false end
  for i = 1, 3 do
    if not (check.is_finite(value[i]) and value[i] >= 0 and value[i] <= 1) then return false end
  end
  return true
end

---Accepts a name in any case, with spaces or hyphens, and with "gray" for "grey"; also "#RGB" and a triple.
---@type Checker
function colours.check(value, what)
  if colours.is_triple(value) then
    local function byte(i) return math.floor(255 * value[i] + 0.5) end
    return ("#%02X%02X%02X"):format(byte(1), byte(2), byte(3))
  end
  if type(value) == "string" and value:find "^#%x%x%x$" then return (value:gsub("%x", "%0%0")) end
  local is_hex = type(value) == "string" and value:find "^#%x%x%x%x%x%x$"
  if is_hex or math.type(value) == "integer" and value >= 1 then return value end
  if type(value) ~= "string" or value:find "^#" then
    check.reject(
      what,
      'a name such as "red", "#RRGGBB", { r, g, b } from 0 to 1, or a number from 1',
      value
    )
  end
  local name = value:lower():gsub("[ -]", ""):gsub("gray", "grey")
  return NAMED[name] and name or SYNONYMS[name] or check.unknown("colour", value, check.keys(NAMED))
end

---@param colour Colour
---@return string source for gnuplot
function colours.rgb(colour)
  local hex = type(colour) == "number" and PALETTE[(colour - 1) % #PALETTE + 1] or NAMED[colour]
  return ('rgb "#%s"'):format(hex or colour:sub(2))
end

---The command that sets a map's colours.
---@param given Colour[]? from low to high
---@param centre number? the fraction of the scale at which the middle colour is, if the scale diverges
---@return string
function colours.scale(given, centre)
  local stops, all = {}, given or centre and DIVERGING or SEQUENTIAL
  for i, colour in ipairs(all) do
    local place = (i - 1) / (#all - 1)
    if centre then place = place <= 0.5 and 2 * place * centre or 1 - 2 * (1 - place) * (1 - centre) end
    -- With the centre at an end of the scale, or beyond it, half of the colours have no room.
    local side = 2 * i - #all - 1
    if not centre or not (side < 0 and centre <= 0 or side > 0 and centre >= 1) then
      stops[#stops + 1] = ("%.6f %s"):format(place, colours.rgb(colour):sub(#"rgb " + 1))
    end
  end
  stops[2] = stops[2] or stops[1]:gsub("^%S+", "2")
  return ("set palette defined (%s) maxcolors %d"):format(table.concat(stops, ", "), centre and 0 or 64)
end

return colours
