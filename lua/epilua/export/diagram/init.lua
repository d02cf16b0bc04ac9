local check = require "epilua.support.check"
local checkers = require "epilua.figure.options"
local dot = require "epilua.export.diagram.dot"
local files = require "epilua.support.files"
local graphviz = require "epilua.export.diagram.graphviz"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local settings = require "epilua.support.settings"

local NEEDS_GRAPHVIZ = { svg = true, png = true, pdf = true, dot = false, gv = false }
local SMALLEST_FONT = 5 -- in points; smaller rates cannot be read in print
local FROM_THEME = { "size", "font_size", "dpi", "language" }

---@class DiagramOptions
---@field file string? .svg, .png or .pdf, which need Graphviz; or .dot
---@field labels boolean? writes the rates on the arrows; by default, if there are at most 80
---@field direction string? "right" or "down"; by default "right", unless "down" suits the size better
---@field transmission boolean? draws who infects whom; by default, if that takes at most 32 dashed arrows
---@field size table? the most room that it may take, such as `{ 8.5, 6, "cm" }`
---@field font_size number? of the rates, in points, 14 by default
---@field dpi number? of a PNG, 150 by default
---@field colours table? by compartment, as in `{ I = "red" }`; by default they follow the roles
---@field language string? "en" or "fr"
local SCHEMA = {
  file = check.path,
  labels = check.boolean,
  direction = check.one_of { "right", "down" },
  transmission = check.boolean,
}
for _, name in ipairs { "colours", "colors", table.unpack(FROM_THEME) } do
  SCHEMA[name] = checkers.theme[name]
end

---@param m Model
---@param given string|DiagramOptions?
---@return DiagramOptions
local function read_options(m, given)
  local options = checkers.check(type(given) == "string" and { file = given } or given, SCHEMA, "diagram")
  local theme, flat = settings.theme or {}, instance.analysed(m):compartments()
  for _, name in ipairs(check.keys(options.colours or {})) do
    if type(name) ~= "string" then
      check.fail "a diagram's 'colours' go by compartment, as in { I = \"red\" }"
    end
    if not (flat.index[name] or flat.shapes[name]) then
      check.unknown("compartment", name, layout.known(flat))
    end
  end
  for _, name in ipairs(FROM_THEME) do
    options[name] = options[name] or theme[name]
  end
  options.colours = lists.with(theme.colours or {}, options.colours or {})
  return options
end

---Chooses the direction in which the diagram has to shrink least, and warns if its text is then too small.
---@param m Model
---@param options DiagramOptions with a size
---@return string source
local function fitted_source(m, options)
  local best, best_scale = nil, 0
  for _, direction in ipairs(options.direction and { options.direction } or { "right", "down" }) do
    local source = dot.source(m, lists.with(options, { direction = direction }))
    local width, height = graphviz(source, "plain"):match "^graph %S+ (%S+) (%S+)"
    local padding = 2 * dot.PADDING
    local scale = math.min(
      1,
      options.size[1] / (width + padding),
      (options.size[2] or math.huge) / (height + padding)
    )
    if scale > 1.1 * best_scale then
      best, best_scale = source, scale
    end
  end
  local font_size = best_scale * (options.font_size or dot.FONT_SIZE)
  if font_size < math.max(SMALLEST_FONT, 0.8 * (options.font_size or 0)) and best_scale < 1 then
    local advice = options.labels == false and "" or ", or labels = false"
    check.warn(
      "to fit %s in its size, the text shrinks to %.1f points; give a larger 'size'%s",
      options.file,
      font_size,
      advice
    )
  end
  return best
end

---Draws the flow diagram, with the total rate of each flow on its arrow. A compartment's colour follows its
---role, and a dashed arrow leads to each infection from those who cause it.
---
---    epi.load "sir":diagram "sir.dot"
---@param m Model
---@param options string|DiagramOptions? a file name, or options
---@return string path or, with no file, the diagram in the dot language
local function diagram(m, options)
  options = read_options(m, options)
  if not options.file then return (dot.source(m, options)) end
  local format = (options.file:match "%.(%w+)$" or ""):lower()
  if NEEDS_GRAPHVIZ[format] == nil then
    local name = check.describe(options.file)
    check.fail("cannot tell a diagram's format from %s; end it in .svg, .png, .pdf or .dot", name)
  end
  if not NEEDS_GRAPHVIZ[format] then return files.write(options.file, (dot.source(m, options))) end
  local source = options.size and fitted_source(m, options) or dot.source(m, options)
  return files.write(options.file, graphviz(source, format, options.dpi))
end

return diagram
