-- Renders blocks as plain text for a terminal.
local lists = require "epilua.support.lists"
local plain = require "epilua.typeset.notations.plain"
local text = require "epilua.support.text"
local typeset = require "epilua.typeset.notations.typeset"

local LINE_WIDTH = 100 -- in characters
local INDENT = "  "
local NO_BREAK = "\0" -- stands for the spaces of a formula while its sentence is broken into lines

---@param item Inline
---@return string
local function inline(item)
  if type(item) == "table" then return typeset.formula(plain, item) end
  return type(item) == "number" and text.number(item) or item
end

---Breaks a long line at spaces: before a sign, as far outside brackets as it can, or else anywhere.
---@param line string
---@param indent string for the lines after the first
---@return string
local function wrapped(line, indent)
  if #line <= LINE_WIDTH then return line end
  local best, least, depth = nil, math.huge, 0
  for at, char in line:sub(1, LINE_WIDTH):gmatch "()([() ])" do
    depth = depth + (char == "(" and 1 or char == ")" and -1 or 0)
    local cost = depth + (line:find("^ [-+/] ", at) and 0 or 10)
    if char == " " and at > math.max(LINE_WIDTH // 3, #indent) and cost <= least then
      best, least = at, cost
    end
  end
  return best and line:sub(1, best - 1) .. "\n" .. wrapped(indent .. line:sub(best + 1), indent) or line
end

---@type table<string, fun(content: table, indent: string): string>
local RENDERERS = {}

function RENDERERS.sentence(items)
  local lines = {}
  local function unbroken(item)
    local written = inline(item)
    return type(item) ~= "string" and #written < LINE_WIDTH and written:gsub(" ", NO_BREAK) or written
  end
  for word in table.concat(lists.map(items, unbroken)):gmatch "%S+" do
    local longer = lines[1] and lines[#lines] .. " " .. word
    local fits = longer and #longer <= LINE_WIDTH
    lines[#lines + (fits and 0 or 1)] = fits and longer or word
  end
  return (table.concat(lines, "\n"):gsub(NO_BREAK, " "))
end

function RENDERERS.equations(equations, indent)
  local lines, column = {}, 0
  for i, equation in ipairs(equations) do
    lines[i] = indent
      .. inline(equation.left)
      .. plain.sign(equation.sign or "=")
      .. inline(equation.right)
    column = equation.note and #lines[i] <= LINE_WIDTH // 2 and math.max(column, #lines[i]) or column
  end
  return table.concat(
    lists.map(lines, function(line, i)
      local note = equations[i].note
        and "(" .. table.concat(lists.map(equations[i].note.sentence, inline)) .. ")"
      local beside = note and line .. (" "):rep(math.max(0, column - #line) + 3) .. note
      if beside and #beside <= LINE_WIDTH then return beside end
      local deeper = indent .. INDENT:rep(2)
      return wrapped(line, deeper) .. (note and "\n" .. wrapped(deeper .. note, deeper) or "")
    end),
    "\n"
  )
end

function RENDERERS.matrix(matrix, indent)
  local rows = lists.map(
    matrix.rows,
    function(row) return lists.joined({ indent .. INDENT .. "[" }, lists.map(row, inline), { "]" }) end
  )
  return indent .. inline(matrix.name) .. " =\n" .. text.table(nil, rows, math.huge)
end

function RENDERERS.table(content)
  local rows = lists.map(content.rows, function(row) return lists.map(row, inline) end)
  return text.table(lists.map(content.header, inline), rows, math.huge)
end

---Equations are indented, unless they open the text.
---@param blocks Block[]
---@return string
return function(blocks)
  return table.concat(
    lists.map(blocks, function(block, i)
      local kind, content = next(block)
      return RENDERERS[kind](content, i > 1 and INDENT or "")
    end),
    "\n"
  )
end
