-- Sends a figure to its destination: a file in some format, a window, or the terminal.
local check = require "epilua.support.check"
local files = require "epilua.support.files"
local gnuplot = require "epilua.figure.gnuplot"
local labels = require "epilua.figure.labels"
local temporary = require "epilua.figure.temporary"

local formats = {}

local PNG_DPI, SCREEN_DPI = 150, 96
local CLOSING = "\nunset output\n"
-- gnuplot's LaTeX changes category codes, so it cannot be the argument of \resizebox and goes in a box.
local SCALED = "\\begingroup\\setbox8\\hbox{%%\n%s}%%\n\\resizebox{%gin}{!}{\\copy8}\\endgroup\n"

---@class FigureSize: { width: number, height: number } in inches
---@field scaled_to number? the width at which LaTeX is to show the figure

---@alias ScriptWriter fun(markup: Markup): string

---gnuplot's terminals, with %s for the size, which is in pixels if there is a `dpi`. The options give
---text of about 10 points, and lines of the same weight, in all of them.
---@type table<string, { [1]: string, dpi: number? }>
local TERMINALS = {
  png = {
    'pngcairo %s font "sans,10" fontscale 1.5 linewidth 1.4 pointscale 2.2 dashlength 1.8',
    dpi = PNG_DPI,
  },
  -- Lines of text are taller in SVG, so the x label is raised.
  svg = {
    'svg %s dynamic font "sans-serif,13" background "white" linewidth 0.85\nxlabel_lift = 0.7',
    dpi = SCREEN_DPI,
  },
  gif = { 'gif animate delay 12 %s enhanced font "sans,10"', dpi = SCREEN_DPI },
  pdf = { 'pdfcairo %s font "sans,10" fontscale 0.72 lw 1.3 ps 1 dl 1.8' },
  tex = { "cairolatex pdf input %s lw 1.8 ps 1 dl 1.8" },
}
TERMINALS.gp = TERMINALS.pdf

---@param terminal { [1]: string, dpi: number? }
---@param size FigureSize
---@param output string? the file that gnuplot is to write; by default it writes to its standard output
---@return string commands that open a script
local function opening(terminal, size, output)
  local dpi = terminal.dpi
  local dimensions = dpi and ("size %d,%d"):format(size.width * dpi // 1, size.height * dpi // 1)
    or ("size %gin,%gin"):format(size.width, size.height)
  local commands = "set encoding utf8\nxlabel_lift = 0\nset terminal "
    .. terminal[1]:format(dimensions)
    .. "\n"
  return output and ("%sset output %s\n"):format(commands, labels.quote(output)) or commands
end

---Writes LaTeX that sets the text, over a PDF of the rest. gnuplot can write that pair only to files.
---@param file string
---@param size FigureSize
---@param script ScriptWriter
---@return string path
local function write_latex(file, size, script)
  local graphic = file:sub(1, -#".tex" - 1) .. "-inc"
  if graphic:find '[%c\\{}%%#^~$&|"]' then
    check.fail("LaTeX cannot include a file named %s.pdf; use letters, digits, - and _", graphic)
  end
  local function run(stem)
    gnuplot.run(opening(TERMINALS.tex, size, stem .. ".tex") .. script "latex" .. CLOSING, true)
  end
  local written, stem = temporary({ "tex", "pdf" }, run)
  local text, pdf = written.tex or "", written.pdf or ""
  if not (pdf:find "%%%%EOF%s*$" and text:find "\\endgroup%s*$") then
    check.fail("gnuplot could not write the figure; check that %s has room", stem:match "^(.*/).*/")
  end
  if size.scaled_to then text = SCALED:format(text:match "^(.*%S)", size.scaled_to) end
  -- The graphic's name must not be translated, so a zero byte, which no label has, holds its place.
  text = require("epilua.figure.latex_text").translate((text:gsub(stem:gsub("%p", "%%%0"), "\0")))
  files.write(graphic .. ".pdf", pdf)
  return files.write(file, (text:gsub("\0", { ["\0"] = graphic })))
end

---@param file string
---@return string extension
function formats.of(file)
  local extension = (file:match "%.(%w+)$" or ""):lower()
  local message = "cannot tell a figure's format from %s; end it in .png, .svg, .pdf, .tex, .gp or .gif"
  return TERMINALS[extension] and extension or check.fail(message, check.describe(file))
end

---@param file string
---@param size FigureSize
---@param script ScriptWriter
---@return string path
function formats.write(file, size, script)
  local format = formats.of(file)
  if format == "tex" then return write_latex(file, size, script) end
  -- Without the leading ./, gnuplot would run a name that starts with | as a command.
  local output = format == "gp" and "./" .. file:match "([^/]*)%.%w+$" .. ".pdf" or nil
  local source = opening(TERMINALS[format], size, output) .. script "enhanced" .. CLOSING
  return files.write(file, format == "gp" and source or gnuplot.run(source))
end

---Draws in a window. If none can be opened, as over a dropped connection, it draws in the terminal.
---@param size FigureSize
---@param script ScriptWriter
function formats.show(size, script)
  local window = gnuplot.next_window()
  local terminal = window and { window .. ' %s enhanced font "sans,10"', dpi = SCREEN_DPI }
  if window and check.attempt(gnuplot.show, opening(terminal, size) .. script "enhanced") then return end
  local columns = math.min(math.max(tonumber(os.getenv "COLUMNS" or "") or 80, 50), 140) // 1
  terminal = { ("dumb size %d,24 noenhanced nofeed"):format(columns - 1) }
  local text = gnuplot.run(opening(terminal, size) .. script "plain" .. CLOSING)
  io.stdout:write(text:gsub(" +\n", "\n"):match "^\n*(.*%S)" or "", "\n")
end

return formats
