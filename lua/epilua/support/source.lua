-- Loads users' Lua files, however an editor saved them.
local check = require "epilua.support.check"

local source = { registered = 0 } -- the count of the calls of `register`

local MOST_BYTES = 64 << 20
local MOST_LINES_BACK = 5 -- searched for the code before a syntax error

---The texts that were compiled under each chunk name, in order. The inputs at the prompt share one name.
---@type table<string, string[]>
local texts = {}

---@param text string
---@param number integer
---@return string
local function line_of(text, number)
  for line in text:gmatch "[^\n]*" do
    number = number - 1
    if number == 0 then return line end
  end
  return ""
end

---@param line string
---@return string code the line without its quoted strings and its comment
local function code_of(line) return (line:gsub('%b""', ""):gsub("%b''", ""):gsub("%-%-.*", "")) end

---@param chunk_name string which is the text itself for a chunk that a script loaded with no name
---@return string[]
function source.texts_of(chunk_name) return texts[chunk_name] or { chunk_name } end

---@param chunk_name string
---@return string text the latest
function source.text_of(chunk_name)
  local all = source.texts_of(chunk_name)
  return all[#all]
end

---@param chunk_name string
---@param number integer
---@return string code of that line, without its quoted strings and its comment
function source.code_at(chunk_name, number) return code_of(line_of(source.text_of(chunk_name), number)) end

---Whether a chunk is a library that is installed on the system, and so not the user's to mend.
---@param chunk_name string
---@return boolean
function source.is_installed(chunk_name) return chunk_name:find "^@/usr/.-/lua/" ~= nil end

---Keeps a text that is about to run, for later messages, and warns of slips in it that are valid Lua.
---@param text string
---@param chunk_name string
function source.register(text, chunk_name)
  source.registered = source.registered + 1
  if texts[chunk_name] and source.text_of(chunk_name) == text then return end
  texts[chunk_name] = chunk_name:find "^=" and texts[chunk_name] or {}
  table.insert(texts[chunk_name], text)
  if not source.is_installed(chunk_name) and (text:find "%d,%d" or text:find(":m", 1, true)) then
    require "epilua.support.silent_slips"(text, chunk_name)
  end
end

---Like `load`, for text only, with advice on pasted characters and on the habits of other languages.
---@param text string
---@param chunk_name string "@path" or "=label"
---@param ... table the environment
---@return function? chunk
---@return string? message
---@return boolean? unfinished whether more text could complete it
function source.parse(text, chunk_name, ...)
  local chunk, message = load(text, chunk_name, "t", ...)
  if chunk then return chunk end
  local line, problem = message:match ":(%d+): (.*)"
  if not line then return nil, ("%s: %s; split long expressions"):format(chunk_name:sub(2), message) end
  local culprit, before = line_of(text, tonumber(line)), ""
  -- Lua often notices a mistake only at the next line of code.
  for earlier = tonumber(line) - 1, math.max(tonumber(line) - MOST_LINES_BACK, 1), -1 do
    before = before:find "%S" and before or code_of(line_of(text, earlier))
  end
  local advised = require "epilua.support.pasted"(culprit, problem)
    or require("epilua.support.habits").syntax(problem, code_of(culprit), before)
  return nil, ("%s:%d: %s"):format(chunk_name:sub(2), line, advised), problem:find "<eof>$" ~= nil
end

---Parses and registers a text.
---@param text string
---@param chunk_name string
---@param ... table the environment
---@return function? chunk
---@return string? message
function source.compile(text, chunk_name, ...)
  local chunk, message = source.parse(text, chunk_name, ...)
  if not chunk then return nil, message end
  source.register(text, chunk_name)
  return chunk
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
  local text, foreign = require("core.encoding").decode(bytes)
  if not text or text:find("\0", 1, true) then
    return nil, ("%s is %s; save the script as plain text, in UTF-8"):format(name, foreign or "binary")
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
