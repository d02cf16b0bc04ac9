-- Runs users' code. An error gets the user's own file and line, and a traceback of the user's own frames.
local check = require "epilua.support.check"
local guard = require "core.guard"
local is_internal = require("core.caller").is_internal

local MOST_FRAMES, MOST_LEVELS = 12, 300 -- frames shown, and levels of the stack searched for them

---@param value any what was thrown
---@return string
local function as_text(value)
  if type(value) == "string" then return value end
  local metatable = debug.getmetatable(value)
  if type(value) == "number" or metatable and metatable.__tostring then
    local ok, text = pcall(tostring, value)
    if ok then return text end
  end
  return ("the script raised %s as an error"):format(value == nil and "nil" or "a " .. type(value))
end

---@param frame debuginfo
---@return string
local function activity(frame)
  if frame.what == "main" then return "in the main chunk" end
  if frame.name and frame.namewhat ~= "hook" then return ("in function '%s'"):format(frame.name) end
  return ("in the function from line %d"):format(frame.linedefined)
end

---@param message string
---@param frame debuginfo the innermost of the user's
---@return string? advice
local function advice_on(message, frame)
  if not check.is_message(message) or message:find "stack overflow" then return nil end
  local code = require("epilua.support.source").code_at(frame.source, frame.currentline)
  local name = message:match "a nil value %(global '([%w_]+)'%)$"
  return require("epilua.support.habits").runtime(message, code)
    or name and require("epilua.support.undefined").advice(name, frame)
end

---@param thrown any
---@return string
local function describe(thrown)
  local message, lines, first, advice = as_text(thrown), {}, nil, nil
  local everything = os.getenv "EPILUA_TRACE"
  for level = 2, MOST_LEVELS do
    local frame = debug.getinfo(level, "Sln")
    if not frame then break end
    local file = frame.source:match "^@(.*)" or frame.short_src
    -- Lua cuts long paths, which editors then cannot follow.
    if message:sub(1, #frame.short_src + 1) == frame.short_src .. ":" then
      message = file .. message:sub(#frame.short_src + 1)
    end
    local is_users = frame.currentline > 0 and not is_internal(frame.source)
    local place = ("%s:%d: "):format(file, frame.currentline)
    if is_users and not first then
      -- The script may have replaced a global that the advice needs.
      local ok, found = pcall(advice_on, message, frame)
      first, advice = place, ok and found
    end
    if is_users or everything then lines[#lines + 1] = "  " .. place .. activity(frame) end
  end
  if first and (is_internal("=" .. message) or not message:find "^[^\n]-:%d+: ") then
    message = first .. message
  end
  if advice then message = message .. "; " .. advice end
  if #lines < 2 then return message end
  local shown = table.concat(lines, "\n", 1, everything and #lines or math.min(#lines, MOST_FRAMES))
  return ("%s\nstack traceback:\n%s%s"):format(message, shown, #lines > MOST_FRAMES and "\n  ..." or "")
end

---@param action function
---@param ... any
---@return "ok"|"failed"|"interrupted" outcome
---@return any ... the results, or the message
return function(action, ...) return guard.call(describe, action, ...) end
