-- Sends a figure to its destination: a file in some format, a window, or the terminal.
local check = require "epilua.support.check"
local files = require "epilua.support.files"
local gnuplot = require "epilua.figure.gnuplot"
local labels = require "epilua.figure.labels"
local lists = require "epilua.support.lists"
local temporary = require "epilua.figure.temporary"

local formats = {}

local PNG_DPI, SCREEN_DPI, POINTS = 150, 96, 72 -- in an inch
local MOST_PIXELS_ACROSS, MOST_PIXELS = 32000, 2e8 -- cairo's limit, and about 800 MB of its memory
local CLOSING = "\nunset output\n"
-- gnuplot's LaTeX changes category codes, so it cannot be the argument of \resizebox and goes in a box.
local SCALED = "\\begingroup\\setbox8\\hbox{%%\n%s}%%\n\\resizebox{%gin}{!}{\\copy8}\\endgroup\n"
local SIZED = "\\begingroup\\fontsize{%g}{%g}\\selectfont\n%s\\endgroup\n"

---@class FigureSize: { width: number, height: number } in inches
---@field font_size number in points
---@field dpi number? of a PNG or a GIF, if the user chose it
---@field is_chosen boolean? whether the user chose the size
---@field scaled_to number? the width at which LaTeX is to show the figure

---What a script has to know about its destination.
---@class Terminal
---@field markup Markup
---@field opaque boolean? true if it has no transparency
---@field embeds_images boolean? true if it does not cut an image at the frame, and a viewer may smooth it
---@field is_window boolean?

---@alias ScriptWriter fun(terminal: Terminal): string

---One of gnuplot's terminals. In its command, SIZE is in pixels if there is a `dpi`, and otherwise in inches.
---The factors in braces give text its size in points, and lines the same weight, in all of them. Those
---after `*` grow with the resolution, and those after `~` also shrink with a font below 10 points.
---@class Format: Terminal
---@field command string
---@field dpi number?
---@field tick_lift number? in lines: how far the labels of the x ticks are raised, as lines differ in height

local CAIRO = 'SIZE font "sans,FONT" fontscale 0.75 linewidth {~1.3} pointscale {~1} dashlength 1.1'

---@type table<string, Format>
local FORMATS = {
  png = {
    command = 'pngcairo SIZE font "sans,FONT" fontscale {*1.5625} '
      .. "linewidth {~1.4} pointscale {~2.2} dashlength 1.1",
    dpi = PNG_DPI,
  },
  svg = {
    embeds_images = true,
    command = 'svg SIZE dynamic font "sans-serif,PIXELS" background "white" linewidth {~0.85} dashlength 0.8',
    dpi = SCREEN_DPI,
    tick_lift = 0.55,
  },
  gif = {
    command = 'gif animate delay 12 SIZE enhanced font "sans,FONT" fontscale {*1} linewidth {~1}',
    dpi = SCREEN_DPI,
  },
  pdf = { command = "pdfcairo " .. CAIRO },
  -- PostScript has no transparency, and cairo would imitate it with a coarse bitmap of the whole figure.
  eps = { command = "epscairo " .. CAIRO .. ' background "white"', opaque = true },
  tex = { command = 'cairolatex pdf input SIZE font ",FONT" lw {~1.8} ps {~1} dl 1.1', markup = "latex" },
}
FORMATS.gp = FORMATS.pdf
for _, format in pairs(FORMATS) do
  format.markup = format.markup or "enhanced"
end

---@param format Format
---@param size FigureSize
---@param output string? the file that gnuplot is to write; by default it writes to its standard output
---@return string commands that open a script
local function opening(format, size, output)
  local dpi = format.dpi and (size.dpi or format.dpi)
  local width, height = size.width * (dpi or POINTS) + 0.5, size.height * (dpi or POINTS) + 0.5
  if dpi and (math.max(width, height) > MOST_PIXELS_ACROSS or width * height > MOST_PIXELS) then
    check.fail(
      "a picture of %d by %d pixels is too large; lower 'dpi' or 'size'",
      width // 1,
      height // 1
    )
  end
  local resolution = dpi and dpi / format.dpi or 1
  local factors = { ["*"] = resolution, ["~"] = resolution * math.min(1, size.font_size / 10) }
  local words = {
    -- gnuplot rounds a page down to whole points, so half a point has been added.
    SIZE = dpi and ("size %d,%d"):format(width // 1, height // 1)
      or ("size %gin,%gin"):format(width / POINTS, height / POINTS),
    FONT = ("%g"):format(size.font_size),
    PIXELS = ("%.2f"):format(size.font_size * SCREEN_DPI / POINTS),
  }
  local command = format.command:gsub("%u+", words):gsub(
    "{(.)(.-)}",
    function(kind, value) return ("%g"):format(value * factors[kind]) end
  )
  local commands = ("set encoding utf8\ntick_lift = %g\nset terminal %s\n"):format(
    format.tick_lift or 0.3,
    command
  )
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
    gnuplot.run(opening(FORMATS.tex, size, stem .. ".tex") .. script(FORMATS.tex) .. CLOSING, true)
  end
  local written, stem = temporary({ "tex", "pdf" }, run)
  local text, pdf = written.tex or "", written.pdf or ""
  if not (pdf:find "%%%%EOF%s*$" and text:find "\\endgroup%s*$") then
    check.fail("gnuplot could not write the figure; check that %s has room", stem:match "^(.*/).*/")
  end
  if size.font_size ~= 10 then text = SIZED:format(size.font_size, 1.2 * size.font_size, text) end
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
  local message =
    "cannot tell a figure's format from %s; end it in .png, .svg, .pdf, .eps, .tex, .gp or .gif"
  return FORMATS[extension] and extension or check.fail(message, check.describe(file))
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
  if format == "svg" then size = lists.with(size, { dpi = SCREEN_DPI }) end
  local source = opening(FORMATS[format], size, output) .. script(FORMATS[format]) .. CLOSING
  local content = format == "gp" and source or gnuplot.run(source)
  if format == "png" then content = require "epilua.figure.png"(content, size.dpi or PNG_DPI) end
  if format == "svg" and size.is_chosen then
    content = content:gsub(
      "<svg%s",
      ('<svg width="%gcm" height="%gcm" '):format(2.54 * size.width, 2.54 * size.height),
      1
    )
  end
  return files.write(file, content)
end

---Draws in a window. If none can be opened, as over a dropped connection, it draws in the terminal.
---@param size FigureSize
---@param script ScriptWriter
function formats.show(size, script)
  local window = gnuplot.next_window()
  if window then
    local format = { command = window .. ' SIZE enhanced font "sans,FONT"', dpi = SCREEN_DPI }
    local source = opening(format, lists.with(size, { dpi = SCREEN_DPI }))
      .. script { markup = "enhanced", is_window = true }
    if check.attempt(gnuplot.show, source) then return end
  end
  local columns = math.min(math.max(tonumber(os.getenv "COLUMNS" or "") or 80, 50), 140) // 1
  local format = { command = ("dumb size %d,24 noenhanced nofeed"):format(columns - 1) }
  local text = gnuplot.run(opening(format, size) .. script { markup = "plain" } .. CLOSING)
  io.stdout:write(text:gsub(" +\n", "\n"):match "^\n*(.*%S)" or "", "\n")
end

return formats
