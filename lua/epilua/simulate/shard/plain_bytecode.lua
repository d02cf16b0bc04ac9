-- A function's bytecode without the rewriting of == (core/shell/rewrite.h). Version 0.1.0 rewrote
-- nothing, and named its shares by a digest that includes the bytecode.
local source = require "epilua.support.source"

local HEADER_SIZE = 31 -- of a dump of Lua 5.4, before its count of upvalues
local CONSTANT_SIZES = { [3] = 8, [19] = 8 } -- by tag: an integer and a float
local IS_STRING = { [4] = true, [20] = true } -- by tag

---The functions of a stripped dump that span some lines, each as string.dump would give it.
---@param dump string
---@param first integer
---@param last integer
---@return string[]
local function functions_at(dump, first, last)
  local found, at = {}, HEADER_SIZE + 2
  local function skip(count)
    at = at + count
    return dump:byte(at - 1)
  end
  local function size()
    local value = 0
    repeat
      local byte = skip(1)
      value = value << 7 | byte & 0x7f
    until byte >= 0x80
    return value
  end
  local function read_function()
    local start, _, from, to = at, size(), size(), size()
    skip(3)
    skip(4 * size())
    for _ = 1, size() do
      local tag = skip(1)
      skip(IS_STRING[tag] and size() - 1 or CONSTANT_SIZES[tag] or 0)
    end
    local upvalues = size()
    skip(3 * upvalues)
    for _ = 1, size() do
      read_function()
    end
    skip(4) -- four empty lists of debugging information
    if from == first and to == last then
      found[#found + 1] = dump:sub(1, HEADER_SIZE) .. string.char(upvalues) .. dump:sub(start, at - 1)
    end
  end
  read_function()
  return found
end

---@param user_function function
---@return string
return function(user_function)
  local info, dump = debug.getinfo(user_function, "S"), string.dump(user_function, true)
  local function compiled_by(compile)
    local chunk = compile(source.text_of(info.source), info.source, "t")
    return chunk and functions_at(string.dump(chunk, true), info.linedefined, info.lastlinedefined) or {}
  end
  -- Lua's own `load` is the upvalue of the one that rewrites.
  for i, rewritten in ipairs(compiled_by(load)) do
    if rewritten == dump then return compiled_by(select(2, debug.getupvalue(load, 1)))[i] or dump end
  end
  return dump
end
