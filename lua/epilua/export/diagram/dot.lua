-- A model's flow diagram in Graphviz's dot language. The node of compartment i is called ci.
local abbreviations = require "epilua.typeset.abbreviations"
local algebra = require "epilua.typeset.algebra"
local break_lines = require "epilua.typeset.notations.line_breaks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local new_converter = require "epilua.typeset.converter"
local typeset = require "epilua.typeset.notations.typeset"
local unicode = require "epilua.typeset.notations.unicode"
local width = require "epilua.typeset.notations.width"

local dot = {}

local MOST_ARROWS, MOST_LABELLED_ARROWS = 600, 80 -- past these, the arrows or their rates are unreadable
local WIDEST_LABEL, LEGEND_WIDTH = 24, 80 -- in letters; a wider rate gets a name, defined in the legend
local LABEL = 'label=<<table border="0" cellspacing="0" cellpadding="3"><tr><td>%s</td></tr></table>>'
local FLOW_STYLE = 'color="#222222", fontcolor="#222222", penwidth=1'
local INFECTION_STYLE = 'color="#B4400A", fontcolor="#B4400A", penwidth=1.8'
local FREE_END = '  %s [shape=plain, style="", fontsize=14, %s, %s];\n'
local HEADER = [[
digraph model {
  graph [rankdir=%s, nodesep=0.35, ranksep=0.35, pad=0.15, fontname="Times-Italic", fontsize=14];
  node [shape=box, style="rounded,filled", fillcolor="#E3EEF7", color="#333333", width=0.65, height=0.5,
        fontname="Times-Italic", fontsize=18];
  edge [color="#333333", arrowsize=0.8, fontname="Times-Italic", fontsize=14];]]

---@class Arrow: { from: integer?, to: integer?, infection: boolean, rates: MathTree[], rate: MathTree }

local function text(formula) return typeset.formula(unicode, formula) end

---Flows of the same kind, from the same source to the same target, share one arrow.
---@param converter Converter
---@return Arrow[]
function dot.arrows(converter)
  local arrows, by_key = {}, {}
  converter:prepare(converter.analysed:rhs())
  for _, flow in ipairs(converter.analysed:flows()) do
    local key = ("%s %s %s"):format(flow.from, flow.to, flow.kind)
    if not by_key[key] then
      by_key[key] = { from = flow.from, to = flow.to, infection = flow.kind == "infection", rates = {} }
      table.insert(arrows, by_key[key])
    end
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
          edges[#edges + 1] = ("  c%d -> c%d [style=dashed, arrowhead=open];"):format(i, to)
        end
        seen[node] = true
      end
    end
  end
  return edges
end

---An inflow or outflow has its rate as a node at its free end. Outflows leave sideways, clear of the rest.
---@param arrow Arrow
---@param outside string a name for the node at the free end
---@param rate string
---@return string
local function flow_edge(arrow, outside, rate)
  local from, to = arrow.from and "c" .. arrow.from or outside, arrow.to and "c" .. arrow.to or outside
  local style, label = arrow.infection and INFECTION_STYLE or FLOW_STYLE, LABEL:format(rate)
  local edge = ("  %s -> %s [%s"):format(from, to, style)
  if arrow.from and arrow.to then return ("%s, weight=4, %s];"):format(edge, label) end
  local sideways = arrow.to and "" or ("  { rank=same; %s; %s }\n"):format(from, to)
  return FREE_END:format(outside, style:match 'fontcolor=".-"', label) .. sideways .. edge .. "];"
end

---@param definitions Equation[]
---@return string legend to stand under the diagram
local function legend(definitions)
  local rows = {}
  for _, definition in ipairs(definitions) do
    for i, line in ipairs(break_lines(unicode, definition.right, LEGEND_WIDTH)) do
      local left = i == 1 and text(definition.left) .. " = " or "    "
      rows[#rows + 1] = ('<tr><td align="left">%s%s</td></tr>'):format(left, line)
    end
  end
  return rows[1] and ('  label=<<table border="0">%s</table>>;'):format(table.concat(rows)) or ""
end

---@param m Model
---@param options DiagramOptions
---@return string source
---@return boolean dashed whether it has dashed edges
function dot.source(m, options)
  local converter = new_converter(m, true)
  local model = converter.analysed
  local arrows, dashed = dot.arrows(converter), dependency_edges(model)
  if #arrows + #dashed > MOST_ARROWS then
    check.fail("%d arrows are too many to draw; the limit is %d", #arrows + #dashed, MOST_ARROWS)
  end
  local labelled = options.labels or options.labels == nil and #arrows <= MOST_LABELLED_ARROWS
  local is_infected = lists.set(model:infected())
  local nodes = lists.map(model:states(), function(state, i)
    local highlight = is_infected[i] and ', fillcolor="#FBDCC4", penwidth=1.8' or ""
    return ("  c%d [label=<%s>%s];"):format(i, text(converter:read(state)), highlight)
  end)
  local edges = lists.map(arrows, function(arrow, k)
    local rate = arrow.rate
    if width.of(rate) > WIDEST_LABEL then
      rate = abbreviations.define(converter, rate, nil, { "f", "k", "q" })
    end
    return flow_edge(arrow, "o" .. k, labelled and text(rate) or " ")
  end)
  local header = HEADER:format(options.direction == "down" and "TB" or "LR")
  local lines = lists.joined({ header }, nodes, edges, dashed)
  if labelled then table.insert(lines, legend(converter.definitions)) end
  return table.concat(lines, "\n") .. "\n}\n", #dashed > 0
end

return dot
