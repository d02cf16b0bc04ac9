-- Draws the arrows of who infects whom over a diagram that dot has laid out without them, as dot would push
-- the flows apart to make room. Each is a quadratic Bezier curve, with the bend that hides least of the rest.
local arcs = {}

local CELL, STEP = 5, 2.5 -- in points: of the grid that records what is covered, and between samples
local COSTS = { box = 30, label = 14, line = 2, length = 0.45 } -- for each sample of a curve
local BENDS = { 0.12, -0.12, 0.25, -0.25, 0, 0.4, -0.4, 0.6, -0.6, 0.85, -0.85, 1.2, -1.2, 1.6, -1.6 }
local LEAST_OWN_BEND = 0.8 -- of an arrow from the end of a flow back to that flow, to keep clear of it
local GAP, HEAD, LETTER_WIDTH = 3, 8, 0.48 -- at the tip and of the head, in points; in font sizes

---@class NodeBox: { x: number, y: number, width: number, height: number }

---@param x number
---@param y number
---@return number
local function cell(x, y) return x // CELL * 1e6 + y // CELL end

---@param costs table<number, number>
---@param box NodeBox
---@param cost number
local function cover(costs, box, cost)
  for x = box.x - box.width / 2, box.x + box.width / 2, STEP do
    for y = box.y - box.height / 2, box.y + box.height / 2, STEP do
      costs[cell(x, y)] = math.max(costs[cell(x, y)] or 0, cost)
    end
  end
end

---De Casteljau's algorithm. With two values of t, it gives the control point of the part of a quadratic
---curve between them.
---@param points number[][]
---@param t number
---@param later number? the t of the later rounds
---@return number[]
local function point_on(points, t, later)
  if not points[2] then return points[1] end
  local between = {}
  for i = 1, #points - 1 do
    between[i] =
      { (1 - t) * points[i][1] + t * points[i + 1][1], (1 - t) * points[i][2] + t * points[i + 1][2] }
  end
  return point_on(between, later or t)
end

---@param points number[][] control points
---@return number[][] samples each with its t as a third item
local function samples(points)
  local length, list = 0, {}
  for i = 2, #points do
    length = length
      + math.sqrt((points[i][1] - points[i - 1][1]) ^ 2 + (points[i][2] - points[i - 1][2]) ^ 2)
  end
  local count = math.max(1, math.ceil(length / STEP))
  for i = 0, count do
    list[i + 1] = point_on(points, i / count)
    list[i + 1][3] = i / count
  end
  return list
end

---@param costs table<number, number>
---@param points number[][]
local function cover_line(costs, points)
  for _, point in ipairs(samples(points)) do
    cover(costs, { x = point[1], y = point[2], width = STEP, height = STEP }, COSTS.line)
  end
end

---@param laid_out string
---@return table<string, NodeBox> boxes by the name of the node
---@return table<number, number> costs by cell
local function read_layout(laid_out)
  local boxes, costs = {}, {}
  local function number_in(attributes, name)
    return tonumber(attributes:match("%f[%w]" .. name .. '="?([%d.]+)'))
  end
  local node_defaults, font_size =
    laid_out:match "\tnode (%b[])", number_in(laid_out:match "\tedge (%b[])", "fontsize")
  for subject, attributes in laid_out:gsub("\\\n", ""):gmatch "\t([%w> -]+)%s+%[(.-)%];\n" do
    local label = attributes:match "label=<([^\n]*)>" or ""
    attributes = attributes:gsub("label=<[^\n]*>", "")
    local function number(name) return number_in(attributes, name) or number_in(node_defaults, name) end
    local points = {}
    for x, y in (attributes:match 'pos="(.-)"' or ""):gsub("^e,%S+", ""):gmatch "([^ ,]+),(%S+)" do
      points[#points + 1] = { tonumber(x), tonumber(y) }
    end
    if #points == 1 then
      boxes[subject] =
        { x = points[1][1], y = points[1][2], width = 72 * number "width", height = 72 * number "height" }
      if not subject:find "^j" then
        cover(costs, boxes[subject], COSTS[subject:find "^c" and "box" or "label"])
      end
    end
    for i = 1, #points - 3, 3 do
      cover_line(costs, { table.unpack(points, i, i + 3) })
    end
    local x, y = attributes:match 'lp="(.-),(.-)"'
    if x then
      local letters = utf8.len((label:gsub("%b<>", ""))) or 0
      local width, height = number "lwidth", number "lheight"
      local box = {
        x = tonumber(x),
        y = tonumber(y),
        width = width and 72 * width or LETTER_WIDTH * font_size * letters,
      }
      box.height = height and 72 * height or font_size
      cover(costs, box, COSTS.label)
    end
  end
  return boxes, costs
end

---@param costs table<number, number> which gets the curve
---@param from NodeBox
---@param to NodeBox
---@param least_bend number
---@return string spline in dot's notation
local function best_curve(costs, from, to, least_bend)
  local dx, dy, best = to.x - from.x, to.y - from.y, { cost = math.huge }
  for _, bend in ipairs(BENDS) do
    local middle = { (from.x + to.x) / 2 + bend * dy, (from.y + to.y) / 2 - bend * dx }
    local curve = { { from.x, from.y }, middle, { to.x, to.y }, cost = 0, first = 0, last = 0, tip = 0 }
    for _, point in ipairs(samples(curve)) do
      local distance = math.sqrt((point[1] - to.x) ^ 2 + (point[2] - to.y) ^ 2)
      if
        math.abs(point[1] - from.x) <= from.width / 2 + 1
        and math.abs(point[2] - from.y) <= from.height / 2 + 1
      then
        curve.first = point[3]
      elseif distance > GAP then
        local is_leaving = math.abs(point[1] - from.x) < from.width / 2 + CELL
          and math.abs(point[2] - from.y) < from.height / 2 + CELL
        curve.cost = curve.cost
          + COSTS.length
          + (not is_leaving and distance > 2 * CELL and costs[cell(point[1], point[2])] or 0)
        curve.tip, curve.last = point[3], distance > GAP + HEAD and point[3] or curve.last
      end
    end
    if curve.cost < best.cost and math.abs(bend) >= least_bend then best = curve end
  end
  local part =
    { point_on(best, best.first), point_on(best, best.first, best.last), point_on(best, best.last) }
  cover_line(costs, part)
  -- A quadratic curve is a cubic one whose inner control points are two thirds of the way to its own.
  local inner = { point_on({ part[1], part[2] }, 2 / 3), point_on({ part[3], part[2] }, 2 / 3) }
  local written = {}
  for i, point in ipairs { point_on(best, best.tip), part[1], inner[1], inner[2], part[3] } do
    written[i] = ("%.2f,%.2f"):format(point[1], point[2])
  end
  return "e," .. table.concat(written, " ")
end

---@param source string
---@return string source without the arrows of who infects whom
---@return string[][] arrows each with its two nodes and its attributes
function arcs.split(source)
  local arrows = {}
  local function take(...)
    arrows[#arrows + 1] = { ... }
    return ""
  end
  return source:gsub("\n  (c%d+) %-> (j%d+) %[(style=dashed[^\n]*)%];", take), arrows
end

---@param laid_out string what dot writes in its own language, with the positions
---@param arrows string[][]
---@return string source with the arrows and their positions
function arcs.add(laid_out, arrows)
  local boxes, costs = read_layout(laid_out)
  local lines = { laid_out:match "^(.*)}%s*$" }
  for _, arrow in ipairs(arrows) do
    local from, to, attributes = table.unpack(arrow)
    local least_bend = laid_out:find(("\t%s %%-> %s%%s"):format(to, from)) and LEAST_OWN_BEND or 0
    local spline = best_curve(costs, boxes[from], boxes[to], least_bend)
    lines[#lines + 1] = ('%s -> %s [%s, pos="%s"];'):format(from, to, attributes, spline)
  end
  return table.concat(lines, "\n"):gsub('bb=".-",?', "") .. "\n}\n"
end

return arcs
