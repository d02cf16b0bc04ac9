-- Runs Graphviz's dot, and repairs the subscripts in the SVG that it writes.
local arcs = require "epilua.export.diagram.arcs"
local check = require "epilua.support.check"
local process = require "core.process"

-- The size of a subscript or superscript, and how far down it is shifted, as fractions of the font size.
local SCRIPT_SIZE, SHIFTS = 0.72, { sub = 0.25, super = -0.4 }
local LINE_TOLERANCE = 6 -- in points; texts whose baselines are closer than this are on one line

---Joins one line of a label into one <text>, so that the viewer places each piece after the previous one.
---@param pieces { attributes: string, text: string }[]
---@return string
local function join_line(pieces)
  local spans, baseline = {}, 0
  for i, piece in ipairs(pieces) do
    local size = tonumber(piece.attributes:match 'font%-size="(.-)"') or 14
    local shift = SHIFTS[piece.attributes:match 'baseline%-shift="(.-)"']
    local span = '<tspan dy="%g" font-size="%g">%s</tspan>'
    spans[i] =
      span:format((shift or 0) * size - baseline, shift and SCRIPT_SIZE * size or size, piece.text)
    baseline = (shift or 0) * size
  end
  local attributes = pieces[1].attributes:gsub(' xml:space=".-"', "")
  return ('<text xml:space="preserve"%s>%s</text>\n'):format(attributes, table.concat(spans))
end

---dot writes each subscript as a separate <text>, at full size and at a position that suits only its own
---font, so browsers show the labels scattered.
---@param svg string
---@return string
local function join_labels(svg)
  local output, pieces, last_y = {}, {}, nil
  for line in svg:gmatch "[^\n]*\n?" do
    local attributes, text = line:match "^<text([^>]*)>(.*)</text>"
    local y = attributes and tonumber(attributes:match ' y="(.-)"')
    if pieces[1] and not (y and math.abs(y - last_y) < LINE_TOLERANCE) then
      output[#output + 1], pieces = join_line(pieces), {}
    end
    table.insert(y and pieces or output, y and { attributes = attributes, text = text } or line)
    last_y = y
  end
  return table.concat(output)
end

---@param source string
---@param ... string options of dot
---@return string
local function run_dot(source, ...)
  local running <close>, reason = process.start("dot", "-q", ...)
  local advice = "install the package graphviz, or write a .dot file"
  if not running then check.fail("cannot run Graphviz's dot (%s); %s", reason, advice) end
  local output, errors, status = running:exchange(source)
  if status ~= 0 or output == "" then
    local message = errors:sub(1, 1000):match "^%s*(.*%S)"
    check.fail("Graphviz's dot failed: %s", message or "it gave no message")
  end
  return output
end

---@param source string
---@param format "svg"|"png"|"pdf"|"plain"
---@param dpi number? of a PNG
---@return string
return function(source, format, dpi)
  local flows, arrows = arcs.split(source)
  local options = { "-T" .. format, format == "png" and ("-Gdpi=%g"):format(dpi or 150) or nil }
  if arrows[1] then
    -- This layout engine keeps the positions that it is given.
    source, options[#options + 1] = arcs.add(run_dot(flows, "-Tdot"), arrows), "-Knop2"
  end
  local output = run_dot(source, table.unpack(options))
  return format == "svg" and join_labels(output) or output
end
