-- The option `gnuplot`. We place the labels and the legend ourselves, but a part that the user's own commands
-- mention is left to gnuplot, so that those commands have their usual effect.
local lists = require "epilua.support.lists"

local user_commands = {}

-- For each part, the words that take it over.
local WORDS = {
  ticks = { "format", "range", "log", "data", "decimal" },
  view = { "view", "tics", "[xyz]label", "format", "range", "log", "xyplane" },
  key = { "key" },
  title = { "set%s+title" },
  xlabel = { "xlabel" },
  ylabel = { "ylabel" },
  y2label = { "y2label" },
  cblabel = { "cblabel" },
}
-- In ems: the further room that gnuplot gets for a part, since we cannot measure what it will draw.
local ROOM = {
  ticks = { left = 2, right = 1 },
  title = { top = 2.5 },
  xlabel = { bottom = 1.5 },
  ylabel = { left = 2 },
  y2label = { right = 4 },
  cblabel = { right = 2 },
}

---@param commands string[]?
---@return table<string, true> parts
function user_commands.parts(commands)
  local parts, words = {}, table.concat(commands or {}, "\n"):gsub('%b""', ""):gsub("%b''", "")
  for part, patterns in pairs(WORDS) do
    parts[part] = lists.any(patterns, function(pattern) return words:find(pattern) end) or nil
  end
  return parts
end

---@param parts table<string, true>
---@param side "left"|"right"|"top"|"bottom"
---@return number ems to add to that margin
function user_commands.room(parts, side)
  local ems = 0
  for part in pairs(parts) do
    ems = ems + (ROOM[part] and ROOM[part][side] or 0)
  end
  return ems
end

return user_commands
