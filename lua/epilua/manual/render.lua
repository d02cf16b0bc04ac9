-- The manual's entries as text for a terminal.
local manual = require "epilua.manual"
local text = require "epilua.support.text"

local render = {}

local WIDTH, SUMMARY_WIDTH = 96, 76

---@param words string
---@param indent string
---@param hanging string? the indent after the first line
---@return string
function render.wrap(words, indent, hanging)
  local lines = {}
  for word in words:gmatch "%S+" do
    if lines[1] and #lines[#lines] + #word < WIDTH then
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
  local params, results = {}, {}
  for i, param in ipairs(entry.params) do
    params[i] = param.name .. (param.type:find "%?$" and "?" or "")
  end
  for i, result in ipairs(entry.returns) do
    results[i] = result.type
  end
  local arrow = results[1] and " -> " .. table.concat(results, ", ") or ""
  return ("%s(%s)%s"):format(render.name(entry), table.concat(params, ", "), arrow)
end

---One line for each entry.
---@param entries Entry[]
---@return string
function render.summaries(entries)
  local rows = {}
  for i, entry in ipairs(entries) do
    local sentence = (entry.text:gsub("%s+", " ") .. " "):match "^(.-)%. " or entry.text
    if #sentence > SUMMARY_WIDTH then
      sentence = sentence:sub(1, SUMMARY_WIDTH):gsub("[,:;]?%s+%S*$", "") .. " ..."
    end
    rows[i] = { render.name(entry), sentence }
  end
  return text.table(nil, rows, math.huge)
end

---@param lines string[]
---@param label string
---@param tag Tag
---@param indent string
local function add_tag(lines, label, tag, indent)
  local words = ("%s (%s)%s"):format(label, tag.type, tag.text ~= "" and ": " .. tag.text or "")
  lines[#lines + 1] = render.wrap(words, indent, indent .. "    ")
end

---@param entry Entry
---@return string
function render.page(entry)
  local lines = { render.signature(entry) }
  for paragraph in (entry.text .. "\n\n"):gmatch "(.-)\n\n+" do
    lines[#lines + 1] = render.wrap(paragraph, "  ") .. "\n"
  end
  for _, param in ipairs(entry.params) do
    add_tag(lines, param.name, param, "  ")
    for _, option in ipairs(manual.settings_in(param.type)) do
      add_tag(lines, option.name, option, "    ")
    end
  end
  for _, result in ipairs(entry.returns) do
    add_tag(lines, "returns", result, "  ")
    local class = result.type ~= "Model" and manual.classes_in(result.type)[1]
    for _, field in ipairs(class and class.fields or {}) do
      add_tag(lines, field.name, field, "    ")
    end
  end
  if entry.example then lines[#lines + 1] = "\n  Example:\n    " .. entry.example:gsub("\n", "\n    ") end
  return table.concat(lines, "\n")
end

return render
