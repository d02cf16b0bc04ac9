-- What follows from F and V as numbers: type reproduction numbers, eigenvectors and the growth rate.
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local transmission = require "epilua.r0.transmission"

local pair = {}

-- With more rows, eigenvalues are slow, and the Perron root of a shifted matrix is found in their place.
local MOST_FOR_EIGENVALUES = 200
-- An item of an eigenvector that is below this share of the largest is what the iteration left of a 0.
local ROUNDING = 1e-30

---The pair in which only some new infections start a generation. The others are moved to V, so that F V^-1
---has the spectral radius of P K (I - (I - P) K)^-1 (Roberts and Heesterbeek, Proc. R. Soc. B 270, 2003).
---@param matrices NumericMatrices
---@param counted PositionSet
---@return NumericMatrices
function pair.counting(matrices, counted)
  local f, v = {}, {}
  for k, row in ipairs(matrices.rows) do
    f[k] = counted[matrices.infected[row]] and matrices.f[k] or 0.0
    v[k] = matrices.v[k] - (matrices.f[k] - f[k])
  end
  return lists.with(matrices, { f = f, v = v })
end

---@param matrices NumericMatrices
---@param radius number
---@param seed number picks the starting vectors, which matter only when the radius is a multiple eigenvalue
---@return number[] right
---@return number[] left
local function eigenvectors_from(matrices, radius, seed)
  local start, right, total, product = {}, {}, 0, 0
  for i = 1, matrices.size do
    start[i], right[i] = 0.1 + i * seed % 1, 0.0
  end
  local transposed = lists.with(matrices, { rows = matrices.columns, columns = matrices.rows })
  local cases, left =
    linear.dominant_vector(matrices, radius, start), linear.dominant_vector(transposed, radius, start)
  for k, row in ipairs(matrices.rows) do
    local new = matrices.f[k] * cases[matrices.columns[k]]
    right[row], total, product = right[row] + new, total + new, product + new * left[row]
  end
  local function scaled(vector, factor)
    local noise = ROUNDING * lists.max_norm(vector)
    return lists.map(vector, function(x) return math.abs(x) <= noise and 0.0 or x * factor end)
  end
  return scaled(right, 1 / total), scaled(left, total / product)
end

---The dominant eigenvectors of K = F V^-1. If F x = R0 V x, the right one is F x.
---@param matrices NumericMatrices
---@return number[]? right whose sum is 1; nil unless R0 is finite, above 0 and a simple eigenvalue
---@return number[]? left whose product with the right one is 1
function pair.eigenvectors(matrices)
  local radius = linear.spectral_radius(matrices)
  if not (radius > 0 and radius < math.huge) then return nil end
  local found = { eigenvectors_from(matrices, radius, 0.618034) }
  for side, other in ipairs { eigenvectors_from(matrices, radius, 0.267949) } do
    local tolerance = 1e-8 * lists.max_norm(other)
    for i, value in ipairs(other) do
      if math.abs(value - found[side][i]) > tolerance or value ~= value then return nil end
    end
  end
  return table.unpack(found)
end

---F - V over some of the rows and columns.
---@param matrices NumericMatrices
---@param kept integer[]
---@return SparseMatrix jacobian whose first entries are its diagonal
function pair.jacobian(matrices, kept)
  local jacobian, place = { size = #kept, rows = {}, columns = {}, values = {} }, {}
  for i, row in ipairs(kept) do
    place[row], jacobian.rows[i], jacobian.columns[i], jacobian.values[i] = i, i, i, 0.0
  end
  for k, value in ipairs(matrices.f) do
    local row, column = place[matrices.rows[k]], place[matrices.columns[k]]
    if row and column then
      local at = row == column and row or #jacobian.rows + 1
      jacobian.rows[at], jacobian.columns[at] = row, column
      jacobian.values[at] = (jacobian.values[at] or 0) + (value - matrices.v[k])
    end
  end
  return jacobian
end

---@param jacobian SparseMatrix from `pair.jacobian`
---@param shift number
---@return number radius of the matrix plus `shift` times the identity
local function shifted_radius(jacobian, shift)
  local f, v = {}, {}
  for k, value in ipairs(jacobian.values) do
    v[k] = k <= jacobian.size and 1.0 or 0.0
    f[k] = value + shift * v[k]
  end
  return linear.spectral_radius(lists.with(jacobian, { f = f, v = v }))
end

---The spectral abscissa, which is the largest real part of an eigenvalue.
---@param jacobian SparseMatrix from `pair.jacobian`
---@return number
function pair.abscissa(jacobian)
  local shift, is_metzler = 0, true
  for k, value in ipairs(jacobian.values) do
    shift = math.max(shift, -value)
    is_metzler = is_metzler and (value >= 0 or k <= jacobian.size)
  end
  if jacobian.size > MOST_FOR_EIGENVALUES and is_metzler then
    return shifted_radius(jacobian, shift) - shift
  end
  return jacobian.size > 0 and linear.eigenvalues(jacobian)[1].re or 0.0
end

---@param matrices NumericMatrices
---@param in_steps boolean? whether F - V is the change in one step, and not a rate
---@return number rate at which the new infections grow
function pair.growth(matrices, in_steps)
  local jacobian = pair.jacobian(matrices, transmission.nodes(matrices))
  if in_steps and jacobian.size > 0 then return math.log(shifted_radius(jacobian, 1)) end
  return pair.abscissa(jacobian)
end

return pair
