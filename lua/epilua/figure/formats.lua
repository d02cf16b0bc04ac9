-- Where a figure goes: a file of some format, a window, or the terminal.
local check = require "epilua.support.check"
local files = require "epilua.support.files"
local gnuplot = require "epilua.figure.gnuplot"
local labels = require "epilua.figure.labels"

local formats = {}

local PNG_DPI, SCREEN_DPI = 150, 96
-- gnuplot's text changes category codes, so it cannot be the argument of a macro.
local SCALED = "\\begingroup\\setbox8\\hbox{%%\n%s}%%\n\\resizebox{%gin}{!}{\\copy8}\\endgroup\n"

---@class Page: { width: number, height: number } in inches
---@field scaled_to number? the width at which LaTeX is to show it
---@alias Scripter fun(markup: Markup): string

---@param terminal string
---@param page Page
---@param dpi number
---@return string
local function sized(terminal, page, dpi)
  return ("set terminal %s size %d,%d"):format(terminal, page.width * dpi // 1, page.height * dpi // 1)
end

---Each gives text of about 10 points, and lines of the same weight.
---@type table<string, fun(page: Page): string>
local TERMINALS = {
  png = function(page)
    return sized("pngcairo", page, PNG_DPI)
      .. ' font "sans,10" fontscale 1.5 linewidth 1.4 pointscale 2.2 dashlength 1.8'
  end,
  svg = function(page)
    return sized("svg", page, SCREEN_DPI)
      .. ' dynamic font "sans-serif,13" background "white" linewidth 0.85'
      .. "\nxlabel_lift = 0.7" -- its lines are taller
  end,
  pdf = function(page)
    return ('set terminal pdfcairo size %gin,%gin font "sans,10" fontscale 0.72 lw 1.3 ps 1 dl 1.8'):format(
      page.width,
      page.height
    )
  end,
  gif = function(page)
    return sized("gif animate delay 12", page, SCREEN_DPI) .. ' enhanced font "sans,10"'
  end,
}

---@param terminal string
---@param body string
---@return string
local function whole_script(terminal, body)
  return ("set encoding utf8\nxlabel_lift = 0\n%s\n%s\nunset output\n"):format(terminal, body)
end

---@param format string a key of TERMINALS
---@param page Page
---@param script Scripter
---@return string
function formats.render(format, page, script)
  return (gnuplot.run(whole_script(TERMINALS[format](page), script "enhanced")))
end

---@param path string
---@return string?
local function take(path)
  local file <close> = io.open(path, "rb")
  os.remove(path)
  return file and file:read "a"
end

---LaTeX sets the text, over a PDF of the rest. gnuplot can write that pair only to files.
---@param file string
---@param page Page
---@param script Scripter
---@return string path
local function write_latex(file, page, script)
  local graphic = file:sub(1, -#".tex" - 1) .. "-inc.pdf"
  if graphic:find '[%c\\{}%%#^~$&|"]' then
    check.fail("LaTeX cannot include a file named %s; use letters, digits, - and _", graphic)
  end
  local folder, reason = require("core.files").temporary_folder()
  if not folder then check.fail("cannot make a temporary folder: %s; set TMPDIR", reason) end
  local terminal = "set terminal cairolatex pdf input size %gin,%gin lw 1.8 ps 1 dl 1.8\nset output %s"
  terminal = terminal:format(page.width, page.height, labels.quote(folder .. "/figure.tex"))
  local ok, problem = pcall(gnuplot.run, whole_script(terminal, script "latex"), true)
  local text, picture = take(folder .. "/figure.tex"), take(folder .. "/figure.pdf")
  os.remove(folder)
  if not ok then error(problem, 0) end
  if not (text and picture and picture:find "%%%%EOF%s*$" and text:find "\\endgroup%s*$") then
    check.fail("gnuplot could not write the figure; check that %s has room", folder:match "^.*/")
  end
  if page.scaled_to then text = SCALED:format(text:match "^(.*%S)", page.scaled_to) end
  files.write(graphic, picture)
  return files.write(
    file,
    (text:gsub(folder:gsub("%p", "%%%0") .. "/figure", { [folder .. "/figure"] = graphic:sub(1, -5) }))
  )
end

---@param file string
---@return string extension
function formats.of(file)
  local extension = (file:match "%.(%w+)$" or ""):lower()
  if not (TERMINALS[extension] or extension == "tex" or extension == "gp") then
    check.fail(
      "cannot tell a figure's format from %s; end it in .png, .svg, .pdf, .tex, .gp or .gif",
      check.describe(file)
    )
  end
  return extension
end

---@param file string
---@param page Page
---@param script Scripter
---@return string path
function formats.write(file, page, script)
  local format = formats.of(file)
  if format == "tex" then return write_latex(file, page, script) end
  if format ~= "gp" then return files.write(file, formats.render(format, page, script)) end
  -- The leading ./ keeps a name that starts with | from being run.
  local output = labels.quote("./" .. file:match "([^/]*)%.%w+$" .. ".pdf")
  return files.write(
    file,
    whole_script(TERMINALS.pdf(page) .. "\nset output " .. output, script "enhanced")
  )
end

---@param page Page
---@param script Scripter
function formats.show(page, script)
  local terminal = gnuplot.window_terminal()
  if terminal then
    local opening = sized(terminal .. " " .. gnuplot.next_window(), page, SCREEN_DPI)
      .. ' enhanced font "sans,10"'
    -- A display that cannot be opened, as over a dropped connection, still leaves the terminal.
    if
      check.attempt(
        gnuplot.show,
        ("set encoding utf8\nxlabel_lift = 0\n%s\n%s"):format(opening, script "enhanced")
      )
    then
      return
    end
  end
  local columns = math.min(math.max(tonumber(os.getenv "COLUMNS" or "") or 80, 50), 140) // 1
  local opening = ("set terminal dumb size %d,24 noenhanced nofeed"):format(columns - 1)
  io.stdout:write(
    gnuplot.run(whole_script(opening, script "plain")):gsub(" +\n", "\n"):match "^\n*(.*%S)" or "",
    "\n"
  )
end

return formats
