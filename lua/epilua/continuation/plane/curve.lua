-- The curve of a bifurcation in two parameters, as users see it.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local criticality = require "epilua.continuation.criticality"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local state = require "epilua.model.state"
local text = require "epilua.support.text"

local curves = {}

---@class CurveNode
---@field parameters table<string, number> both, by name
---@field state State
---@field kind string? at a special point: "bogdanov-takens", "cusp", "bautin", "zero-hopf" and so on
---@field already_unstable boolean true if another eigenvalue makes the equilibrium unstable anyway
---@field criticality Criticality? on a Hopf curve, with `frequency`, `period` and `lyapunov`
---@field direction "forward"|"backward"|nil on the curve of an invasion threshold, such as R0 = 1
---@field corner "fold"|"kink"|"none"|nil on the curve of a corner, the bifurcation there
---@field changes_direction boolean? true at a cusp where a backward bifurcation turns forward

---The curve of a bifurcation in two parameters: a list of its computed points, in order.
---@class BifurcationCurve
---@field kind CurveKind "corner" for a fold or a kink that lies on a corner of min, max, abs or a condition
---@field points CurveNode[] the special ones, in order along the curve
---@field ends string[] why it ends on each side: "range", "closed", "boundary", "infinity", "corner", "lost",
---or the kind of a special point
---@field closed boolean true if it is a loop
local BifurcationCurve = {}

---@type table<BifurcationCurve, ParameterPlane>
local planes = setmetatable({}, { __mode = "k" })

-- The kind of a special point, by the kind of its curve and the event.
local KINDS = {
  fold = {
    ["double zero"] = "bogdanov-takens",
    degenerate = "cusp",
    ["also pair"] = "zero-hopf",
    ["also flip"] = "fold-flip",
  },
  corner = {},
  branch = { degenerate = "cusp", ["also pair"] = "zero-hopf", ["also flip"] = "fold-flip" },
  hopf = {
    ["double zero"] = "bogdanov-takens",
    ["double flip"] = "1:2 resonance",
    degenerate = "bautin",
    ["also zero"] = "zero-hopf",
    ["also flip"] = "flip-hopf",
    ["also pair"] = "double-hopf",
  },
  flip = { ["double flip"] = "1:2 resonance", ["also zero"] = "fold-flip", ["also pair"] = "flip-hopf" },
}
local ENDINGS = {
  range = "at the end of a range",
  boundary = "where a compartment reaches 0",
  infinity = "where a compartment grows without bound",
  corner = "where it reaches a corner of a rate",
  lost = "where it could not be followed",
}
local SAME_PLACE = 1e-3 -- in the plane's unit square

---@param plane ParameterPlane
---@param a number[] values of the two parameters
---@param b number[]
---@return number distance in the plane's unit square
function curves.distance(plane, a, b)
  a, b = plane:place(a), plane:place(b)
  return math.max(math.abs(a[1] - b[1]), math.abs(a[2] - b[2]))
end

---A fold that reaches the boundary of its face usually meets a curve of branch points there, at the point
---where a backward bifurcation turns forward. That curve is regular there, so it locates the point.
---@param plane ParameterPlane
---@param last LocusNode
---@param before LocusNode its neighbour
---@return LocusNode? meeting
local function meeting_with_threshold(plane, last, before)
  local falls = lists.map(
    last.vector,
    function(size, i) return size > 0 and math.log(before.vector[i] / size) or 0 end
  )
  local fastest = math.max(table.unpack(falls))
  local vector = lists.map(
    last.vector,
    function(size, i) return falls[i] > 0.05 * fastest and 0.0 or size end
  )
  for _, node in ipairs(plane:trace("branch", { vector = vector, values = last.values }) or {}) do
    if node.event == "degenerate" and curves.distance(plane, node.values, last.values) < SAME_PLACE then
      node.changes_direction = true
      return node
    end
  end
end

---@param plane ParameterPlane
---@param kind string
---@param node LocusNode
---@return CurveNode
local function describe(plane, kind, node)
  local items, vector = instance.start_expressions(plane.model), lists.joined(node.vector)
  for position in pairs(plane.problem.counters) do
    if type(items[position]) == "userdata" then
      vector[position] = instance.start(plane:model_at(node.values))[position]
    end
  end
  local made = {
    parameters = plane:named(node.values),
    state = state.new(plane.problem.model, vector),
    kind = KINDS[kind][node.event],
    already_unstable = node.already_unstable,
    corner = node.corner,
  }
  made.changes_direction = made.kind == "cusp" and (kind == "branch" or node.changes_direction) or nil
  if kind == "hopf" then
    -- The coefficient has a pole at these points.
    local is_singular = made.kind and made.kind ~= "bautin" and made.kind ~= "double-hopf"
    local frequency = made.kind == "bogdanov-takens" and 0 or node.frequency
    criticality.describe(made, is_singular and { frequency = frequency } or node)
    if made.kind == "bautin" then made.criticality = "degenerate" end
  elseif node.coefficient and math.abs(node.coefficient) > node.error and not made.changes_direction then
    made.direction = node.coefficient > 0 and "backward" or "forward"
  end
  return made
end

---Draws the curve and its special points. `diagram:regions` draws all the curves, and shades between them.
---
---    local diagram = epi.load "hepatitis_c":continuation { parameter = "alpha1", from = 0.1, to = 1 }
---    diagram:follow(diagram.points[1], { parameter = "mu", from = 0.05, to = 0.5 }):plot "curve.png"
---@param options FigureOptions?
---@return string? path
function BifurcationCurve:plot(options)
  return require("epilua.continuation.plane.plot").draw(planes[self], { self }, self.points, nil, options)
end

---@param plane ParameterPlane
---@param all BifurcationCurve[]
---@param file string
---@param options SaveOptions?
---@return string path
function curves.save(plane, all, file, options)
  local names, columns = {}, {}
  local function add_column(name, cell)
    if columns[name] then return end
    names[#names + 1], columns[name] = name, {}
    for number, curve in ipairs(all) do
      for _, node in ipairs(curve) do
        table.insert(columns[name], cell(node, curve, number))
      end
    end
  end
  local function add_fields(fields, missing)
    for _, field in ipairs(fields) do
      add_column(field, function(node) return node[field] or missing end)
    end
  end
  for _, axis in ipairs(plane.axes) do
    add_column(axis.name, function(node) return node.parameters[axis.name] end)
  end
  for _, name in ipairs(plane.model.compartments) do
    add_column(name, function(node) return node.state[name] end)
  end
  add_column("curve", function(_, _, number) return number end)
  add_column("curve_kind", function(_, curve) return curve.kind end)
  add_column("point", function(node) return node.kind or "regular" end)
  add_column("already_unstable", function(node) return node.already_unstable and 1 or 0 end)
  local kinds = lists.set(lists.map(all, function(curve) return curve.kind end))
  add_fields(kinds.branch and { "direction" } or {}, "none")
  add_fields(kinds.corner and { "corner" } or {}, "none")
  add_fields(kinds.hopf and { "criticality" } or {}, "none")
  add_fields(kinds.hopf and { "frequency", "lyapunov" } or {}, 0 / 0)
  return require("epilua.data.table").new(names, columns):save(file, options)
end

---Writes every computed point of the curve: the two parameters, the state, and what kind of point it is.
---
---    local diagram = epi.load "hepatitis_c":continuation { parameter = "alpha1", from = 0.1, to = 1 }
---    diagram:follow(diagram.points[1], { parameter = "mu", from = 0.05, to = 0.5 }):save "curve.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function BifurcationCurve:save(file, options) return curves.save(planes[self], { self }, file, options) end

---@param plane ParameterPlane
---@param points CurveNode[]
---@return string
function curves.point_table(plane, points)
  local first, second = plane.axes[1].name, plane.axes[2].name
  local rows = lists.map(points, function(point)
    local remark = point.changes_direction and ", backward turns forward" or ""
    return {
      point.kind .. remark .. (point.already_unstable and ", already unstable" or ""),
      text.number(point.parameters[first], 9),
      text.number(point.parameters[second], 9),
    }
  end)
  return points[1] and text.table({ "point", first, second }, rows) or "no special point was found"
end

---@param plane ParameterPlane
---@param node CurveNode
---@return string
local function where(plane, node)
  local parts = lists.map(
    plane.axes,
    function(axis) return ("%s = %s"):format(axis.name, text.number(node.parameters[axis.name])) end
  )
  return table.concat(parts, ", ")
end

---@param self BifurcationCurve
---@return string
local function show(self)
  local plane = planes[self]
  local heading = ("%s%s curve in %s and %s"):format(
    self.closed and "closed " or "",
    self.kind,
    plane.axes[1].name,
    plane.axes[2].name
  )
  local remarks = lists.unique(
    lists.map(
      self,
      function(node)
        return not node.kind
            and node.criticality ~= "unknown"
            and (node.criticality or node.direction or node.corner)
          or nil
      end
    )
  )
  if remarks[2] then remarks = lists.filter(remarks, function(each) return each ~= "degenerate" end) end
  local lines = { heading .. (remarks[1] and " (" .. table.concat(remarks, ", ") .. ")" or "") }
  for k, node in ipairs(self.closed and {} or { self[1], self[#self] }) do
    local reason = ENDINGS[self.ends[k]] or ("at a %s point"):format(self.ends[k])
    lines[#lines + 1] = ("%s %s, %s"):format(k == 1 and "from" or "to  ", where(plane, node), reason)
  end
  return table.concat(lines, "\n") .. "\n" .. curves.point_table(plane, self.points)
end

local metatable = class.new { name = "bifurcation curve", methods = BifurcationCurve, show = show }

---@param plane ParameterPlane
---@param kind string
---@param nodes LocusNode[]
---@return BifurcationCurve
function curves.new(plane, kind, nodes)
  for _, step in ipairs { 1, -1 } do
    local last = step == 1 and 1 or #nodes
    local meeting = kind == "fold"
      and nodes[last].event == "boundary"
      and meeting_with_threshold(plane, nodes[last], nodes[last + step])
    if meeting then
      meeting.coefficient = nil
      table.insert(nodes, step == 1 and 1 or last + 1, meeting)
    end
  end
  local curve = lists.map(nodes, function(node) return describe(plane, kind, node) end)
  curve.kind, curve.points = kind, lists.filter(curve, function(node) return node.kind end)
  curve.ends = { curve[1].kind or nodes[1].event, curve[#curve].kind or nodes[#nodes].event }
  curve.closed = curve.ends[2] == "closed"
  for k, node in ipairs { curve[1], curve[#curve] } do
    if curve.ends[k] == "lost" then
      local message = "the %s curve ends at %s, where a rate jumps or it could not be followed"
      check.warn(message, kind, where(plane, node))
    end
  end
  planes[curve] = plane
  return setmetatable(curve, metatable)
end

return curves
