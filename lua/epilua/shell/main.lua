-- Does what the command line asks.
local check = require "epilua.support.check"
local protected = require "epilua.shell.protected"
local settings = require "epilua.support.settings"
local source = require "epilua.support.source"

local EXIT_STATUS = { ok = 0, failed = 1, interrupted = 130 }

---@type table<string, fun(command: CommandLine): string>
local ACTIONS = {
  help = function() return require "epilua.shell.usage" end,
  version = function() return "epilua " .. epi.version end,
  list = function() return require("epilua.shell.library").list() end,
  copy = function(command) return require("epilua.shell.library").copy(command.copy) end,
}

---@param command CommandLine
local function apply_settings(command)
  settings.threads, settings.shard, settings.merge = command.threads, command.shard, command.merge
  settings.script_folder = command.script and not command.run and command.script:match "^(.*)/" or nil
  if not command.out then return end
  local ok, reason = require("core.files").create_folder(command.out)
  if not ok then check.fail("cannot create the folder %s: %s", command.out, reason) end
  settings.out = command.out:match "^(.*[^/])/*$" or command.out
end

---@param command CommandLine
---@return function chunk
local function script_of(command)
  if command.script == "-" then return source.load_file(nil) end
  local library = require "epilua.shell.library"
  return command.run and library.scenario(command.script) or library.script(command.script)
end

---@param command CommandLine
---@param argv string[]
---@param session Session? that of the prompt which is to follow
local function run(command, argv, session)
  local function prepared(chunk) return session and session.adopt(chunk) or chunk end
  if command.action then return print((ACTIONS[command.action](command))) end
  local at = command.script_at or 0
  _G.arg = table.move(argv, 0, #argv, -at, {})
  for _, code in ipairs(command.code) do
    local chunk, message = source.compile(code, "=(command line)")
    if not chunk then error(message, 0) end
    prepared(chunk)()
  end
  if not command.script then return end
  local script = prepared(script_of(command))
  if command.misplaced and require("epilua.shell.library").ignores_arguments(command.script) then
    check.warn(
      "%s goes to %s, which reads no arguments; put epilua's options before the script",
      command.misplaced,
      command.script
    )
  end
  script(table.unpack(argv, command.script_at and at + 1 or #argv + 1))
end

---@param argv string[] the command line, with the program at index 0
---@param api table the `epi` table
---@return integer status
return function(argv, api)
  require "epilua.shell.environment"(api)
  local command = require "epilua.shell.arguments"(argv)
  local interactive = command.i
  if not (command.script or command.code[1] or command.action or interactive) then
    interactive = require("core.terminal").is_terminal(io.stdin)
    command.script = not interactive and "-" or nil
  end
  apply_settings(command)

  local session = interactive and not command.action and require "epilua.shell.session"() or nil
  local outcome, message = protected(run, command, argv, session)
  -- Lua calls no error handler when memory runs out, so the line is not known.
  if message == "not enough memory" then
    message = ("%s: %s; ask for a smaller problem"):format(command.script or "(command line)", message)
  end
  if outcome ~= "ok" then
    io.stdout:flush()
    io.stderr:write("epilua: ", message, "\n")
  end
  -- The prompt opens after an error too, as it is the place to find out what went wrong.
  if session then require "epilua.shell.repl"(session) end
  return EXIT_STATUS[outcome]
end
