-- The manual's entries as text for a terminal.
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local render = {}

---At the prompt, readline keeps COLUMNS up to date.
---@return integer
local function width()
  return math.min(math.max(math.tointeger(tonumber(os.getenv "COLUMNS" or "")) or 80, 40), 100) - 1
end

---@param words string
---@param indent string
---@param hanging string? the indent after the first line
---@return string
function render.wrap(words, indent, hanging)
  local lines = {}
  for word in words:gmatch "%S+" do
    if lines[1] and #lines[#lines] + #word < width() then
      lines[#lines] = lines[#lines] .. " " .. word
    else
      lines[#lines + 1] = (lines[1] and hanging or indent) .. word
    end
  end
  return table.concat(lines, "\n")
end

---@param entry Entry
---@return string name such as "epi.load", "m:r0" or "Run:peak"
function render.name(entry)
  return (entry.owner == "epi" and "epi." or entry.owner == "Model" and "m:" or entry.owner .. ":")
    .. entry.name
end

---@param entry Entry
---@return string
function render.signature(entry)
  local params = lists.map(
    entry.params,
    function(param) return param.name .. (param.type:match "%?$" or "") end
  )
  local results = lists.map(entry.returns, function(result) return result.type end)
  local arrow = results[1] and " -> " .. table.concat(results, ", ") or ""
  return ("%s(%s)%s"):format(render.name(entry), table.concat(params, ", "), arrow)
end

---@param words string
---@return string
function render.first_sentence(words) return (words:gsub("%s+", " ") .. " "):match "^(.-)%. " or words end

---One line for each pair of a name and a text, which is cut to fit.
---@param pairs_given string[][]
---@return string
function render.rows(pairs_given)
  local rows, room = {}, width()
  for _, pair in ipairs(pairs_given) do
    room = math.min(room, width() - #pair[1] - 2)
  end
  for i, pair in ipairs(pairs_given) do
    local words = pair[2]
    if #words > room then words = words:sub(1, room - 3):gsub("[,:;]?%s+%S*$", "") .. " ..." end
    rows[i] = { pair[1], words }
  end
  return text.table(nil, rows, math.huge)
end

---One line for each entry.
---@param entries Entry[]
---@return string
function render.summaries(entries)
  return render.rows(
    lists.map(
      entries,
      function(entry) return { render.name(entry), render.first_sentence(entry.text) } end
    )
  )
end

---Breaks long lines of code at spaces outside strings and comments, so that they still run.
---@param code string
---@param indent string
---@return string
function render.code(code, indent)
  local lines = {}
  for line in (code .. "\n"):gmatch "(.-)\n" do
    local hanging = indent .. line:match "^ *" .. "  "
    line = indent .. line
    while #line > width() do
      local masked = line:gsub('%b""', function(quoted) return ("x"):rep(#quoted) end)
      local cut = masked:gsub("%-%-.*", ""):sub(1, width() + 1):match "^ *%S.*() %S"
      if not cut or cut <= #hanging then break end
      lines[#lines + 1], line = line:sub(1, cut - 1), hanging .. line:sub(cut + 1)
    end
    lines[#lines + 1] = line
  end
  return table.concat(lines, "\n")
end

return render
