-- Arrows as short lines with gaps between them. They are shaped in shares of the axes, so that they look
-- alike whatever the ranges are.
local window = require "epilua.portrait.window"

local arrows = {}

local ASPECT = 1.6 -- about the width of the axes over their height
local SPREAD = 0.42 -- half the width of a head, as a share of its length
local FIELD_LENGTH, FIELD_HEAD, PATH_HEAD = 0.6, 0.3, 0.034 -- of a cell; of the arrow; of the height
local FIRST_HEAD, BETWEEN_HEADS, MOST_HEADS = 0.3, 0.9, 2 -- distances along a path, in heights

---Adds a line through some points, each given by how far it is along and across a direction.
---@param curve PlaneCurve
---@param view Window
---@param origin number[] in shares of the axes
---@param direction number[] likewise
---@param shape number[][] in heights of the axes
local function add_shape(curve, view, origin, direction, shape)
  local length = math.sqrt((ASPECT * direction[1]) ^ 2 + direction[2] ^ 2)
  if not (length > 0 and length < math.huge) then return end
  local cosine, sine = ASPECT * direction[1] / length, direction[2] / length
  for _, point in ipairs(shape) do
    table.insert(curve.x, view[1]:at(origin[1] + (point[1] * cosine - point[2] * sine) / ASPECT))
    table.insert(curve.y, view[2]:at(origin[2] + point[1] * sine + point[2] * cosine))
  end
  table.insert(curve.x, 0 / 0)
  table.insert(curve.y, 0 / 0)
end

---@param tip number
---@param length number
---@return number[][]
local function head(tip, length)
  return { { tip - length, SPREAD * length }, { tip, 0 }, { tip - length, -SPREAD * length } }
end

---The direction field: arrows of one length, on a grid over the possible region.
---@param made PortraitContents
---@param columns integer
---@return PlaneCurve
function arrows.field(made, columns)
  local view, curve, rows = made.view, { x = {}, y = {} }, math.ceil(columns / ASPECT)
  local half = FIELD_LENGTH / rows / 2
  for n = 0, columns * rows - 1 do
    local origin = { (n % columns + 0.5) / columns, (n // columns + 0.5) / rows }
    local x, y = view[1]:at(origin[1]), view[2]:at(origin[2])
    if made.plane:allows(x, y) then
      local rates = made.field(x, y)
      local direction = { rates[1] / view[1]:unit(x), rates[2] / view[2]:unit(y) }
      add_shape(curve, view, origin, direction, { { -half, 0 }, { half, 0 } })
      add_shape(curve, view, origin, direction, head(half, 2 * half * FIELD_HEAD))
    end
  end
  return curve
end

---Adds heads that show which way a path runs: one near its start, and another if it is long.
---@param curve PlaneCurve
---@param view Window
---@param path PlaneCurve
---@param sign number -1 for a path that was followed backwards in time
function arrows.add_heads(curve, view, path, sign)
  local steps, total = {}, 0
  for i = 2, #path.x do
    if window.holds(view, path.x[i], path.y[i]) and window.holds(view, path.x[i - 1], path.y[i - 1]) then
      local u, v = view[1]:share(path.x[i - 1]), view[2]:share(path.y[i - 1])
      local du, dv = view[1]:share(path.x[i]) - u, view[2]:share(path.y[i]) - v
      steps[#steps + 1] = { u = u, v = v, du = du, dv = dv, from = total }
      total = total + math.sqrt((ASPECT * du) ^ 2 + dv ^ 2)
      steps[#steps].to = total
    end
  end
  local due, count = math.min(FIRST_HEAD, total / 2), 0
  for _, step in ipairs(total > 2 * PATH_HEAD and steps or {}) do
    if step.to > due and count < MOST_HEADS and (count == 0 or total - due > FIRST_HEAD) then
      local share = math.max(0, due - step.from) / (step.to - step.from)
      local origin = { step.u + share * step.du, step.v + share * step.dv }
      add_shape(curve, view, origin, { sign * step.du, sign * step.dv }, head(PATH_HEAD / 2, PATH_HEAD))
      due, count = due + BETWEEN_HEADS, count + 1
    end
  end
end

return arrows
