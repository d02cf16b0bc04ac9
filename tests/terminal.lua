-- Starts epilua as a user would: from a shell, or on a terminal.
local helpers = require "helpers"

local terminal = {}

---@param words string[]
---@return string
local function command_line(words)
  local quoted = {}
  for i, word in ipairs(words) do
    quoted[i] = helpers.quote(word)
  end
  return table.concat(quoted, " ")
end

--- Runs epilua in `folder`; returns its output and its exit status.
function terminal.run(folder, ...)
  local command = "cd %s && env -u DISPLAY -u WAYLAND_DISPLAY %s < /dev/null"
  return helpers.shell(command:format(helpers.quote(folder), command_line { helpers.binary, ... }))
end

--- Runs epilua on a pseudo-terminal. `turns` alternates the text to wait for and the keys to send.
--- `options` may give `environment` and `arguments`. Returns all that it wrote, and its exit status.
function terminal.converse(folder, turns, options)
  options = options or {}
  local environment = { "TERM=xterm", "NO_COLOR=1", "INPUTRC=/dev/null", "XDG_STATE_HOME=" .. folder }
  local output, status = helpers.shell(table.concat({
    "cd " .. helpers.quote(folder) .. " && env -u DISPLAY -u WAYLAND_DISPLAY",
    command_line(environment),
    command_line(options.environment or {}),
    helpers.quote(helpers.binary:match "^.*/" .. "pty"),
    command_line(turns),
    "--",
    command_line { helpers.binary, table.unpack(options.arguments or {}) },
  }, " "))
  return output:gsub("\r", ""), status
end

--- Asserts that `text` holds every fragment.
function terminal.shows(text, ...)
  for _, fragment in ipairs { ... } do
    if not text:find(fragment, 1, true) then error(("expected %q in:\n%s"):format(fragment, text), 2) end
  end
end

return terminal
