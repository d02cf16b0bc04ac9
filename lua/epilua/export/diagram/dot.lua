-- A model's flow diagram in Graphviz's dot language. The node of compartment i is called ci, and
-- the point on arrow k at which the dashed arrows of its infectors end is called jk.
local abbreviations = require "epilua.typeset.abbreviations"
local algebra = require "epilua.typeset.algebra"
local break_lines = require "epilua.typeset.notations.line_breaks"
local check = require "epilua.support.check"
local colours = require "epilua.figure.colours"
local infectors_of = require "epilua.export.diagram.infectors"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local localised = require "epilua.typeset.notations.localised"
local new_converter = require "epilua.typeset.converter"
local role_colours = require "epilua.figure.role_colours"
local translation = require "epilua.support.translation"
local typeset = require "epilua.typeset.notations.typeset"
local unicode = require "epilua.typeset.notations.unicode"
local width = require "epilua.typeset.notations.width"

local dot = { FONT_SIZE = 14, PADDING = 0.1 } -- in points, and in inches

local MOST_ARROWS, MOST_LABELLED_ARROWS = 600, 80 -- past these, the arrows or their rates are unreadable
local MOST_INFECTORS = 32 -- dashed arrows; more would hide the flows
local WIDEST_LABEL, LEGEND_WIDTH = 24, 80 -- in letters; a wider rate gets a name, defined in the legend
local LABEL = 'label=<<table border="0" cellspacing="0" cellpadding="3"><tr><td>%s</td></tr></table>>'
local FLOW_STYLE = 'color="#222222", fontcolor="#222222", penwidth=1'
local INFECTION_STYLE = 'color="#B4400A", fontcolor="#B4400A", penwidth=1.8'
local INFECTOR = '  c%d -> j%d [style=dashed, color="%s", arrowhead=vee, constraint=false];'
-- Each infector has a colour, so that its arrows can be followed where they cross others.
local INFECTOR_COLOURS = { "#882255", "#0077BB", "#117733", "#997700", "#332288", "#EE3377" }
local JUNCTION = '  %s [shape=point, width=0.07, color="#B4400A", fillcolor="#B4400A"];\n'
local FREE_END = '  %s [shape=plain, style="", fontsize=%g, %s, %s];\n'
local HEADER = [[
digraph model {
  graph [rankdir=%s, nodesep=@0.35, ranksep=@0.35, pad=%g, fontname="Times-Italic", fontsize=@14%s];
  node [shape=box, style="rounded,filled", color="#333333", width=@0.65, height=@0.5,
        fontname="Times-Italic", fontsize=@18];
  edge [color="#333333", arrowsize=@0.8, fontname="Times-Italic", fontsize=@14];]] -- @ scales with the font
local NO_ROLE, TINT = "#004488", 0.25 -- a box is filled with this share of its colour, and the rest white

---@class Arrow: { from: integer?, to: integer?, infection: boolean, rates: MathTree[], rate: MathTree }
---@field flows Statement[]

---Flows of the same kind, from the same source to the same target, share one arrow.
---@param converter Converter
---@return Arrow[]
function dot.arrows(converter)
  local arrows, by_key = {}, {}
  converter:prepare(converter.analysed:rhs())
  for _, flow in ipairs(converter.analysed:flows()) do
    local key = ("%s %s %s"):format(flow.from, flow.to, flow.kind)
    if not by_key[key] then
      by_key[key] =
        { from = flow.from, to = flow.to, infection = flow.kind == "infection", rates = {}, flows = {} }
      table.insert(arrows, by_key[key])
    end
    table.insert(by_key[key].flows, flow)
    table.insert(by_key[key].rates, converter:read(flow.value))
  end
  for _, arrow in ipairs(arrows) do
    arrow.rate = algebra.collected(algebra.sum(arrow.rates))
  end
  return arrows
end

---`deriv`, `update` and `newborn` are not flows, so each gets a dashed edge from every compartment that it
---uses, directly or through a lag or an integral.
---@param model AnalysedModel
---@return string[]
local function dependency_edges(model)
  local graph, edges = model:graph(), {}
  for to = 1, model:size() do
    local pending, seen =
      { model:derivs()[to] or 0, model:updates()[to] or 0, model:newborn()[to] or 0 }, {}
    while pending[1] do
      for _, node in ipairs(graph:reach { table.remove(pending) }) do
        local op, i = graph:node(node)
        if op == "input" and not seen[node] then pending[#pending + 1] = model:inputs()[i].value end
        if op == "state" and not seen[node] then
          edges[#edges + 1] = ("  c%d -> c%d [style=dashed, arrowhead=open, color=gray45];"):format(i, to)
        end
        seen[node] = true
      end
    end
  end
  return edges
end

---@param model AnalysedModel
---@param arrows Arrow[]
---@return string[] edges from each infector to the arrows of the infections that it causes
---@return table<integer, true> has_junction by arrow
local function infector_edges(model, arrows)
  local infectors, edges, has_junction = infectors_of(model), {}, {}
  local colour_of, count = {}, 0
  for k, arrow in ipairs(arrows) do
    for _, flow in ipairs(arrow.flows) do
      for _, position in ipairs(infectors[flow] or {}) do
        if not colour_of[position] then
          colour_of[position], count = INFECTOR_COLOURS[count % #INFECTOR_COLOURS + 1], count + 1
        end
        edges[#edges + 1], has_junction[k] = INFECTOR:format(position, k, colour_of[position]), true
      end
    end
  end
  return lists.unique(edges), has_junction
end

---An inflow or outflow has its rate as a node at its free end. Outflows leave sideways, clear of the rest.
---@param arrow Arrow
---@param k integer its number
---@param rate string
---@param has_junction boolean?
---@param font_size number
---@return string
local function flow_edge(arrow, k, rate, has_junction, font_size)
  local outside, junction = "o" .. k, "j" .. k
  local from, to = arrow.from and "c" .. arrow.from or outside, arrow.to and "c" .. arrow.to or outside
  local style, label = arrow.infection and INFECTION_STYLE or FLOW_STYLE, LABEL:format(rate)
  local is_inner = arrow.from and arrow.to
  local free_end = is_inner and ""
    or FREE_END:format(outside, font_size, style:match 'fontcolor=".-"', label)
  local attributes = is_inner and ("%s, weight=4, %s"):format(style, label) or style
  if has_junction then
    local halves = "  %s -> %s [%s, arrowhead=none];\n  %s -> %s [%s, weight=4];"
    return free_end
      .. JUNCTION:format(junction)
      .. halves:format(from, junction, attributes, junction, to, style)
  end
  local sideways = arrow.to and "" or ("  { rank=same; %s; %s }\n"):format(from, to)
  return ("%s%s  %s -> %s [%s];"):format(free_end, sideways, from, to, attributes)
end

---@param notation Notation
---@param definitions Equation[]
---@param remark string?
---@return string legend to stand under the diagram
local function legend(notation, definitions, remark)
  local rows = {}
  for _, definition in ipairs(definitions) do
    for i, line in ipairs(break_lines(notation, definition.right, LEGEND_WIDTH)) do
      rows[#rows + 1] = (i == 1 and typeset.formula(notation, definition.left) .. " = " or "    ") .. line
    end
  end
  rows[#rows + 1] = remark
  local cells = lists.map(
    rows,
    function(row) return ('<tr><td align="left">%s</td></tr>'):format(row) end
  )
  return rows[1] and ('  label=<<table border="0">%s</table>>;'):format(table.concat(cells)) or ""
end

---@param m Model
---@param position integer
---@param chosen table<string, Colour>
---@return string fill a pale form of the compartment's colour, on which its name can be read
local function fill_of(m, position, chosen)
  local model = instance.analysed(m)
  local owner = model:compartments().owner[position]
  local colour = chosen[model:name(position)]
    or chosen[owner]
    or model:has_infection() and role_colours.of(m, owner)
  local function pale(channel)
    return ("%02X"):format(255 - math.floor(TINT * (255 - tonumber(channel, 16))))
  end
  return (colours.rgb(colour or NO_ROLE):match("#%x+"):gsub("%x%x", pale))
end

---@param m Model
---@param options DiagramOptions
---@return string source
---@return { flows: boolean, infectors: boolean, dependencies: boolean } shown which kinds of arrow it has
function dot.source(m, options)
  local converter, notation =
    new_converter(m, true), localised(unicode, translation.language(options.language))
  local model = converter.analysed
  local arrows, dashed = dot.arrows(converter), dependency_edges(model)
  if #arrows + #dashed > MOST_ARROWS then
    check.fail("%d arrows are too many to draw; the limit is %d", #arrows + #dashed, MOST_ARROWS)
  end
  local infectors, has_junction, remark = {}, {}, nil
  if options.transmission ~= false then
    infectors, has_junction = infector_edges(model, arrows)
  end
  if options.transmission and #infectors > MOST_ARROWS then
    check.fail("%d arrows of transmission are too many to draw; the limit is %d", #infectors, MOST_ARROWS)
  elseif not options.transmission and #infectors > MOST_INFECTORS then
    remark =
      translation.into(options.language)("The %d arrows of who infects whom are left out.", #infectors)
    infectors, has_junction = {}, {}
  end
  local labelled = options.labels or options.labels == nil and #arrows <= MOST_LABELLED_ARROWS
  local is_infected, font_size = lists.set(model:infected()), options.font_size or dot.FONT_SIZE
  local nodes = lists.map(model:states(), function(state, i)
    local name, fill =
      typeset.formula(notation, converter:read(state)), fill_of(m, i, options.colours or {})
    return ('  c%d [label=<%s>, fillcolor="%s"%s];'):format(
      i,
      name,
      fill,
      is_infected[i] and ", penwidth=1.8" or ""
    )
  end)
  local edges = lists.map(arrows, function(arrow, k)
    local rate = arrow.rate
    if width.of(rate) > WIDEST_LABEL then
      rate = abbreviations.define(converter, rate, nil, { "f", "k", "q" })
    end
    return flow_edge(
      arrow,
      k,
      labelled and typeset.formula(notation, rate) or " ",
      has_junction[k],
      font_size
    )
  end)
  local size = options.size and (', size="%g,%g"'):format(options.size[1], options.size[2] or 1000) or ""
  local header = HEADER:format(options.direction == "down" and "TB" or "LR", dot.PADDING, size):gsub(
    "@([%d.]+)",
    function(length) return ("%g"):format(length * font_size / dot.FONT_SIZE) end
  )
  local lines = lists.joined({ header }, nodes, edges, dashed, infectors)
  table.insert(lines, legend(notation, labelled and converter.definitions or {}, remark))
  return table.concat(lines, "\n") .. "\n}\n",
    { flows = #arrows > 0, infectors = #infectors > 0, dependencies = #dashed > 0 }
end

return dot
