-- Finds the name that a misspelt one was meant to be.

local LONGEST_NAME = 64 -- characters; the distance takes quadratic time

---The optimal string alignment distance: Levenshtein distance, with a swap of two neighbours as one edit.
---@param a string
---@param b string
---@return integer
local function distance(a, b)
  local before, previous = {}, {}
  for j = 0, #b do
    previous[j] = j
  end
  for i = 1, #a do
    local row = { [0] = i }
    for j = 1, #b do
      local replaced = previous[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1)
      row[j] = math.min(previous[j] + 1, row[j - 1] + 1, replaced)
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        row[j] = math.min(row[j], before[j - 2] + 1)
      end
    end
    before, previous = previous, row
  end
  return previous[#b]
end

---@param name string
---@param known string[]
---@return string? nearest nil when nothing is close
return function(name, known)
  if #name > LONGEST_NAME then return nil end
  local nearest, least = nil, math.max(1, #name // 3) + 1
  for _, candidate in ipairs(known) do
    local edits = distance(name:lower(), candidate:lower())
    -- Between two that are as near, the first letter decides, as it is seldom the mistyped one.
    local cost = edits + (name:lower():byte() == candidate:lower():byte() and 0 or 0.5)
    if cost < least and edits < math.max(#name, #candidate) then
      nearest, least = candidate, cost
    end
  end
  return nearest
end
