-- The part of a report that follows a diagram's folds and Hopf points in a second parameter.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local plane_plot = require "epilua.continuation.plane.plot"
local round_up = require("epilua.report.end_time").round_up
local upper_bound = require "epilua.continuation.upper_bound"

local sentence = blocks.sentence

local MOST_COMPARTMENTS, MOST_CANDIDATES = 15, 30 -- with more, it would hold up the report

---The second parameter is the one that leads to a special point soonest, or else moves the point most.
---@param m Model
---@param diagram Continuation
---@param point BifurcationPoint
---@return PlaneOptions?
local function choose_second(m, diagram, point)
  local names, best, best_score = instance.analysed(m):parameters().names, nil, 0
  for position = 1, math.min(#names, MOST_CANDIDATES) do
    local name, value, score = names[position], instance.values(m)[position], 0
    if value > 0 and name ~= diagram.parameter then
      local to = math.min(round_up(2 * value), upper_bound(m, position))
      local options = { parameter = name, from = round_up(value / 10), to = to }
      local ok, curve = check.quietly(diagram.follow, diagram, point, options)
      for _, node in ipairs(ok and curve or {}) do
        local moved = math.abs(node.parameters[diagram.parameter] - point.value)
        local nearness = node.kind and 1 + 1 / (1 + math.abs(node.parameters[name] / value - 1))
        score = math.max(score, nearness or moved / (moved + math.abs(point.value) + 1e-300))
      end
      if score > best_score + 1e-6 then
        best, best_score = options, score
      end
    end
  end
  return best
end

---@param report ReportContext
---@param m Model
---@param diagram Continuation
---@return Block[] blocks none unless the diagram has a fold or a Hopf point
return function(report, m, diagram)
  local point = lists.filter(
    diagram.points,
    function(each) return (each.kind == "fold" or each.kind == "hopf") and not each.cycle end
  )[1]
  local options = point
    and report.analysed:size() <= MOST_COMPARTMENTS
    and not report.analysed:has_lags()
    and choose_second(m, diagram, point)
  if not options then return {} end
  local ok, regions = check.quietly(diagram.regions, diagram, options)
  if not ok then return { blocks.absent("No figure", regions) } end
  local first, second = diagram.parameter, options.parameter
  local rows = lists.map(
    regions.points,
    function(each)
      return { plane_plot.point_label(each).format, each.parameters[first], each.parameters[second] }
    end
  )
  local caption = sentence(
    "%s %s",
    sentence(
      "The bifurcation curves as %s changes too, and what is stable between them.",
      report:symbol(second)
    ),
    sentence "The dotted line is the diagram above."
  )
  local values = instance.values(m)
  return {
    blocks.topic(caption),
    report:figure(regions, { hlines = values[report.analysed:parameters().index[second]] }),
    rows[1] and blocks.table({ "Bifurcation", report:symbol(first), report:symbol(second) }, rows),
  }
end
