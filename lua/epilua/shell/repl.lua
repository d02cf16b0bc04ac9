-- The prompt: a read-eval-print loop.
local completion = require "epilua.shell.completion"
local history = require "epilua.shell.history"
local inspect = require "epilua.shell.inspect"
local protected = require "epilua.shell.protected"
local settings = require "epilua.support.settings"
local terminal = require "core.terminal"

local PROMPT, CONTINUED = "epi> ", "...> "
local BLUE, RED, PLAIN = "\27[1;34m", "\27[31m", "\27[0m"

---@param stream file*
---@return boolean
local function takes_colour(stream)
  return terminal.is_terminal(stream)
    and (os.getenv "NO_COLOR" or "") == ""
    and os.getenv "TERM" ~= "dumb"
end

---@param message string
local function print_error(message)
  message = message:gsub("^prompt:1: ", "")
  io.stdout:flush()
  io.stderr:write(takes_colour(io.stderr) and RED .. message .. PLAIN or message, "\n")
end

---@param session Session
---@return fun(prompt: string): string|false|nil read false after Ctrl-C, nil at the end
local function terminal_reader(session)
  local remember = history.open()
  local function complete(line) return completion(line, session) end
  print(("epilua %s. Type help() for the functions, and Ctrl-D to leave."):format(epi.version))
  return function(prompt)
    -- \1 and \2 tell readline that what lies between them takes no room.
    if takes_colour(io.stdout) then prompt = ("\1%s\2%s\1%s\2"):format(BLUE, prompt, PLAIN) end
    local line = terminal.read_line(prompt, complete)
    if line then remember(line) end
    if line == nil then print() end
    return line
  end
end

---@return string?
local function read_piped() return io.stdin:read "l" end

---@param ... any
local function show(...)
  local shown, separator = table.pack(...), "\t"
  for i = 1, shown.n do
    shown[i] = inspect(shown[i])
    if shown[i]:find "\n" then separator = "\n" end
  end
  if shown.n > 0 then print(table.concat(shown, separator)) end
end

---Takes `help fit` as `help "fit"`, and `help m` as `help(m)` if that is only a variable.
---@param session Session
---@param input string
---@return string
local function with_help_spelt_out(session, input)
  if input:find "^%s*help%s*$" then return "help()" end
  local topic = input:match "^%s*help%s+([%w_\x80-\xFF][%w_.: \x80-\xFF-]-)[%s()]*$"
  if not topic then return input end
  local value = session.lookup(topic)
  local is_object = type(value) == "table" and not require("epilua.manual").find(topic)[1]
  return (is_object and "help(%s)" or "help %q"):format(topic)
end

---Reads until the input is complete, and runs it.
---@param session Session
---@param read fun(prompt: string): string|false|nil
---@return boolean more
local function read_and_run(session, read)
  local input = read(PROMPT)
  if not input then return input == false end
  local word = input:match "^%s*(%a+)%s*$"
  if (word == "exit" or word == "quit") and session.lookup(word) == nil then return false end
  input = with_help_spelt_out(session, input)
  local chunk, message, unfinished = session.compile(input)
  while unfinished do
    local line = read(CONTINUED)
    if line == false then return true end
    if line == nil then break end
    input = input .. "\n" .. line
    chunk, message, unfinished = session.compile(input)
  end
  local outcome = "failed"
  if chunk then
    outcome, message = protected(function() show(chunk()) end)
  end
  if outcome ~= "ok" then print_error(outcome == "interrupted" and "\ninterrupted" or message) end
  return true
end

---@param session Session
return function(session)
  settings.interactive = true
  require("epilua.support.undefined").kept_locals = session.names
  local read = terminal.is_terminal(io.stdin) and terminal_reader(session) or read_piped
  repeat
    local more = read_and_run(session, read)
  until not more
end
