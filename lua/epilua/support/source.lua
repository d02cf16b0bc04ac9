-- Loads users' Lua files, however an editor saved them.
local check = require "epilua.support.check"

local source = {}

local MOST_BYTES = 64 << 20
local BYTE_ORDER_MARK = "\u{FEFF}"

-- What Windows-1252 puts at bytes 128 to 159; from 160 on it agrees with Unicode.
local WINDOWS_1252 =
  "€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ"

-- How a file starts, and the `string.unpack` format of its code units.
local WIDE_ENCODINGS = {
  { "^\xFF\xFE\0\0", "<I4" },
  { "^\0\0\xFE\xFF", ">I4" },
  { "^\xFF\xFE", "<I2" },
  { "^\xFE\xFF", ">I2" },
  { "^[^\0]\0\0\0", "<I4" },
  { "^\0\0\0[^\0]", ">I4" },
  { "^[^\0]\0", "<I2" },
  { "^\0[^\0]", ">I2" },
}

---@param bytes string
---@param format string
---@return string? text nil if the last character is cut short
local function from_wide(bytes, format)
  local size, characters = format:packsize(), {}
  if #bytes % size ~= 0 then return nil end
  local high
  for at = 1, #bytes, size do
    local unit = format:unpack(bytes, at)
    if unit >> 10 == 0x36 then
      high = unit & 0x3FF
    else
      if high and unit >> 10 == 0x37 then unit = 0x10000 + (high << 10 | unit & 0x3FF) end
      characters[#characters + 1], high = utf8.char(math.min(unit, 0x10FFFF)), nil
    end
  end
  return table.concat(characters)
end

---@param character string one byte
---@return string
local function from_windows(character)
  local code = character:byte()
  if code < 160 then code = utf8.codepoint(WINDOWS_1252, utf8.offset(WINDOWS_1252, code - 127)) end
  return utf8.char(code)
end

---@param bytes string
---@return string? text in UTF-8
local function decode(bytes)
  for _, encoding in ipairs(WIDE_ENCODINGS) do
    if bytes:find(encoding[1]) then return from_wide(bytes, encoding[2]) end
  end
  if utf8.len(bytes) then return bytes end
  return (bytes:gsub("^" .. BYTE_ORDER_MARK, ""):gsub("[\x80-\xFF]", from_windows))
end

---Like `load`, for text only, with advice on characters that were pasted from a paper.
---@param text string
---@param chunk_name string "@path" or "=label"
---@param ... table the environment
---@return function? chunk
---@return string? message
function source.compile(text, chunk_name, ...)
  local chunk, message = load(text, chunk_name, "t", ...)
  if chunk then return chunk end
  local line, problem = message:match ":(%d+): (.*)"
  if not line then return nil, ("%s: %s; split long expressions"):format(chunk_name:sub(2), message) end
  problem = require "epilua.shell.pasted"(text, tonumber(line), problem) or problem
  return nil, ("%s:%d: %s"):format(chunk_name:sub(2), line, problem)
end

---@param file file*
---@param name string
---@return string? text
---@return string? message
local function read_text(file, name)
  local blocks, size = {}, 0
  repeat
    local block, reason = file:read(1 << 16)
    if reason then
      return nil, ("cannot read %s: %s; give the name of a Lua file"):format(name, reason)
    end
    blocks[#blocks + 1], size = block, size + #(block or "")
    if size > MOST_BYTES then
      return nil, ("%s is larger than %d MB; keep data in a CSV file"):format(name, MOST_BYTES >> 20)
    end
  until not block
  local bytes = table.concat(blocks)
  if bytes:find "^\27Lua" then return nil, name .. " is compiled Lua; give its source instead" end
  local text = decode(bytes)
  if not text or text:find("\0", 1, true) then
    return nil, name .. " is not a text file, or is cut short; save the script as plain text, in UTF-8"
  end
  while text:find("^" .. BYTE_ORDER_MARK) do
    text = text:sub(#BYTE_ORDER_MARK + 1)
  end
  if text:find("\r", 1, true) then text = text:gsub("\r\r?\n", "\n"):gsub("\r", "\n") end
  if text:sub(-1) == "\26" then text = text:sub(1, -2) end -- DOS's mark for the end of a file
  return (text:gsub("^#", "--#"))
end

---Like `loadfile`.
---@param path string? nil for standard input
---@param ... table the environment
---@return function? chunk
---@return string? message
function source.try_file(path, ...)
  local opened, reason
  if path then
    opened, reason = io.open(path, "rb")
    if not opened then return nil, "cannot open " .. reason end
  end
  local file <close> = opened
  local text, message = read_text(file or io.stdin, path or "standard input")
  if not text then return nil, message end
  return source.compile(text, path and "@" .. path or "=stdin", ...)
end

---@param path string? nil for standard input
---@return function chunk
function source.load_file(path)
  local chunk, message = source.try_file(path)
  return chunk or check.fail("%s", message)
end

return source
