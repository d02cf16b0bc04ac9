-- Matrices and lists of eigenvalues as users see them: plain lists that print as tables.
local check = require "epilua.support.check"
local text = require "epilua.support.text"

local matrix = {}

local MOST_ROWS, MOST_COLUMNS_SHOWN = 3000, 12

---@alias Matrix number[][]
---@alias Eigenvalues { re: number, im: number }[]

---@param rows Matrix
---@param names string[]?
---@return string
local function show(rows, names)
  local function cut(first, items)
    local line = table.move(items, 1, math.min(#items, MOST_COLUMNS_SHOWN), first and 2 or 1, { first })
    if #items > MOST_COLUMNS_SHOWN then line[#line + 1] = "..." end
    return line
  end
  return text.rows(
    names and cut("", names),
    #rows,
    function(i) return cut(names and names[i], rows[i]) end
  )
end

---@param rows Matrix
---@param names string[]? of the rows and of the columns; `A.S.I` then works as well as `A[1][2]`
---@return Matrix
function matrix.new(rows, names)
  local position = {}
  for i, name in ipairs(names or {}) do
    position[name] = i
  end
  local function by_name(list, name) return rawget(list, position[name]) end
  local row_metatable = { __index = by_name }
  for _, row in ipairs(rows) do
    setmetatable(row, row_metatable)
  end
  return setmetatable(
    rows,
    { __name = "matrix", __index = by_name, __tostring = function() return show(rows, names) end }
  )
end

---@param pattern { size: integer, rows: integer[], columns: integer[] }
---@param values number[]
---@param names string[]?
---@return Matrix
function matrix.dense(pattern, values, names)
  if pattern.size > MOST_ROWS then
    check.fail("a full matrix is limited to %d rows, and this one has %d", MOST_ROWS, pattern.size)
  end
  local rows = {}
  for i = 1, pattern.size do
    rows[i] = {}
    for j = 1, pattern.size do
      rows[i][j] = 0.0
    end
  end
  for k, value in ipairs(values) do
    rows[pattern.rows[k]][pattern.columns[k]] = value + 0.0
  end
  return matrix.new(rows, names)
end

---Checks a user's square matrix, and lists its entries row by row.
---@param given any
---@param what string
---@return SparseMatrix
function matrix.read(given, what)
  local rows = type(given) == "number" and { { given } } or given
  if type(rows) == "table" and #rows > MOST_ROWS then
    check.fail("%s has %d rows, and the limit is %d", what, #rows, MOST_ROWS)
  end
  rows = check.list_of(check.numbers)(rows, what)
  local sparse = { size = #rows, rows = {}, columns = {}, values = {} }
  for i, row in ipairs(rows) do
    if #row ~= #rows then
      check.fail("%s must be square, but it has %d rows and row %d has %d numbers", what, #rows, i, #row)
    end
    for j, value in ipairs(row) do
      local k = #sparse.values + 1
      sparse.rows[k], sparse.columns[k], sparse.values[k] = i, j, value
    end
  end
  return sparse
end

local EIGENVALUE = { __name = "complex number", __tostring = function(z) return text.complex(z, 7) end }

---@param list Eigenvalues
---@return string
function matrix.show_eigenvalues(list)
  return text.rows({ "re", "im" }, #list, function(i) return { list[i].re, list[i].im } end)
end

local EIGENVALUES = { __name = "list of eigenvalues", __tostring = matrix.show_eigenvalues }

---Makes a list of { re, im } print as a table.
---@param list Eigenvalues
---@return Eigenvalues
function matrix.eigenvalue_list(list)
  for _, z in ipairs(list) do
    setmetatable(z, EIGENVALUE)
  end
  return setmetatable(list, EIGENVALUES)
end

---@param sparse SparseMatrix
---@return Eigenvalues
function matrix.eigenvalues(sparse)
  return matrix.eigenvalue_list(require("core.linear").eigenvalues(sparse))
end

return matrix
