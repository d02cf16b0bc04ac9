-- Locates the folds, branch points and Hopf points of a curve, by bisection along it.
local curve = require "epilua.continuation.curve"

local BISECTIONS, MOST_IN_A_STEP = 44, 6

---@class Special: { kind: string, node: Node, before: Node, after: Node }

---@param node Node
---@return boolean
local function rises(node) return node.tangent[#node.tangent] > 0 end

---@param a Node
---@param b Node
---@return boolean
local function alike(a, b) return a.growing == b.growing and rises(a) == rises(b) end

---@param track Track
---@param from Node
---@param to Node
---@return Node before the last that is like `from`
---@return Node after
local function first_change(track, from, to)
  local normal, before, after = from.tangent, from, to
  for _ = 1, to.after_corner and 0 or BISECTIONS do
    local middle = curve.node(
      track,
      curve.moved(before.point, curve.moved(after.point, before.point, -1), 0.5),
      normal
    )
    if not middle then break end
    before, after = alike(middle, from) and middle or before, alike(middle, from) and after or middle
  end
  return before, after
end

---@param track Track
---@param node Node
---@return string kind by the eigenvalue that is crossing
local function crossing_kind(track, node)
  local discrete, nearest, least = track.setting.form.discrete, nil, math.huge
  for _, z in ipairs(node.eigenvalues or {}) do
    local gap = math.abs(discrete and math.sqrt(z.re ^ 2 + z.im ^ 2) - 1 or z.re)
    if gap < least then
      nearest, least = z, gap
    end
  end
  if nearest and math.abs(nearest.im) > 1e3 * least + 1e-9 then return "hopf" end
  return nearest and discrete and nearest.re < 0 and "flip" or "branch"
end

---Adds each special point to the nodes, so that the stability changes exactly there.
---@param track Track
---@param nodes Node[]
---@return Node[] nodes
---@return Special[]
return function(track, nodes)
  local all, specials = { nodes[1] }, {}
  for i = 2, #nodes do
    local from, to = nodes[i - 1], nodes[i]
    -- Where the curve has all but reached its face's boundary, an eigenvalue is only rounding error.
    local fading = math.abs(from.tangent[#from.tangent]) + math.abs(to.tangent[#to.tangent]) < 1e-6
    for _ = 1, fading and 0 or MOST_IN_A_STEP do
      if alike(from, to) then break end
      local before, after = first_change(track, from, to)
      local turns = rises(before) ~= rises(after)
        or math.abs(after.tangent[#after.tangent]) < 1e-6 and rises(from) ~= rises(to)
      local node = to.after_corner and before or after
      specials[#specials + 1] = {
        kind = turns and "fold" or crossing_kind(track, after),
        node = node,
        before = before,
        after = after,
      }
      all[#all + 1], from = node, after
    end
    if fading then to.growing = all[#all].growing end
    all[#all + 1] = to
  end
  return all, specials
end
