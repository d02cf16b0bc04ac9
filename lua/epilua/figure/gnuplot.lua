-- Runs gnuplot. Commands and data go down its standard input, and a picture comes back on its output.
local check = require "epilua.support.check"
local process = require "core.process"
local settings = require "epilua.support.settings"

local gnuplot = {}

local MARKER = "epilua: drawn"
-- Qt's complaint, after which gnuplot would wait half a minute for its window.
local NO_DISPLAY = "connect to display"
local WINDOW_TERMINALS = { "qt", "wxt", "x11" }

---@param ... string arguments
---@return userdata
local function start(...)
  -- -d skips ~/.gnuplot, so that a script draws the same figure for everyone.
  local started, reason = process.start("gnuplot", "-d", ...)
  if not started then
    check.fail(
      "cannot run gnuplot (%s); install the package gnuplot-qt or gnuplot-nox, or plot to a .gp file",
      reason
    )
  end
  return started
end

---@param errors string
---@param status integer?
local function report(errors, status)
  local how = status and status < 0 and ("was killed by signal %d"):format(-status) or "failed"
  local message = errors:gsub("\n%s*\n", "\n"):gsub(MARKER, ""):sub(-1500):match "^%s*(.*%S)"
  check.fail("gnuplot %s: %s", how, message or "it gave no message, and no figure")
end

---@param script string
---@param may_be_silent boolean? true when no output is expected
---@return string output
---@return string errors
function gnuplot.run(script, may_be_silent)
  local running <close> = start()
  local output, errors, status = running:exchange(script .. ('\nset print\nprint "%s"\n'):format(MARKER))
  if status ~= 0 or output == "" and not may_be_silent then report(errors, status) end
  -- Without the marker, gnuplot stopped early and what it wrote is incomplete.
  if not errors:find(MARKER, 1, true) then report(errors, status) end
  return output, errors
end

local window_terminal, window, window_count = nil, nil, 0

---The terminal that opens a window, if there is a display and gnuplot was built with one.
---@return string|false
function gnuplot.window_terminal()
  if (os.getenv "DISPLAY" or "") == "" and (os.getenv "WAYLAND_DISPLAY" or "") == "" then return false end
  if window_terminal == nil then
    local _, available = gnuplot.run("print GPVAL_TERMINALS", true)
    window_terminal = false
    for _, name in ipairs(WINDOW_TERMINALS) do
      window_terminal = window_terminal or available:find("%s" .. name .. "%s") and name or false
    end
  end
  return window_terminal
end

---The prompt keeps to one window; a script opens one for each figure.
---@return integer
function gnuplot.next_window()
  window_count = settings.interactive and 0 or window_count + 1
  return window_count
end

---Draws in a gnuplot that stays, so that its windows do.
---@param script string
function gnuplot.show(script)
  script = ('reset session\n%s\nset print\nprint "%s"\n'):format(script, MARKER)
  -- The one from an earlier figure may have been closed since.
  if window and select(3, window:exchange(script, MARKER)) == nil then return end
  window = start "-persist"
  local _, errors, status = window:exchange(script, MARKER, NO_DISPLAY)
  if errors:find(NO_DISPLAY, 1, true) then
    window, window_terminal = nil, false
  end
  if status or not window then report(errors, status) end
end

return gnuplot
