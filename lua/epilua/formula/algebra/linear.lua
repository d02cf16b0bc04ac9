-- Linear algebra over fractions, by Gauss-Jordan elimination. The pivot of each column is its shortest
-- entry, which keeps the others short. A matrix is a list of rows, with an entry in every place.
local lists = require "epilua.support.lists"

local linear = {}

---Brings a copy of the first `columns` columns to reduced row echelon form.
---@param matrix Fraction[][]
---@param columns integer
---@return Fraction[][] rows
---@return table<integer, integer> pivot_rows by column
---@return Fraction|integer determinant if the matrix is square and every column has a pivot
local function reduce(matrix, columns)
  local rows, pivot_rows, rank, determinant =
    lists.map(matrix, function(row) return lists.joined(row) end), {}, 0, 1
  for column = 1, columns do
    local best
    for i = rank + 1, #rows do
      local entry = rows[i][column]
      if not entry:is_zero() and (not best or entry:length() < rows[best][column]:length()) then
        best = i
      end
    end
    if best then
      rank = rank + 1
      local pivot = rows[best][column]
      determinant = best == rank and determinant * pivot or -determinant * pivot
      local scaled = lists.map(rows[best], function(entry) return entry / pivot end)
      rows[best], pivot_rows[column] = rows[rank], rank
      rows[rank] = scaled
      for i, row in ipairs(rows) do
        local factor = row[column]
        for j = column, i ~= rank and not factor:is_zero() and #row or 0 do
          row[j] = row[j] - factor * scaled[j]
        end
      end
    end
  end
  return rows, pivot_rows, determinant
end

---@param rows integer
---@param columns integer
---@param entry fun(row: integer, column: integer): any
---@return any[][]
function linear.matrix(rows, columns, entry)
  local matrix = {}
  for i = 1, rows do
    matrix[i] = {}
    for j = 1, columns do
      matrix[i][j] = entry(i, j)
    end
  end
  return matrix
end

---@param matrix any[][]
---@param rows integer[]
---@param columns integer[]? the same as the rows by default
---@return any[][]
function linear.part(matrix, rows, columns)
  columns = columns or rows
  return linear.matrix(#rows, #columns, function(i, j) return matrix[rows[i]][columns[j]] end)
end

---@param a Fraction[][] square
---@param b Fraction[][] with as many rows
---@return Fraction[][]? x with a x = b; nil if a is singular
function linear.solve(a, b)
  local rows, pivot_rows = reduce(lists.map(a, function(row, i) return lists.joined(row, b[i]) end), #a)
  for column = 1, #a do
    if not pivot_rows[column] then return nil end
  end
  return lists.map(rows, function(row) return table.move(row, #a + 1, #row, 1, {}) end)
end

---@param matrix Fraction[][] square, and not empty
---@return Fraction
function linear.determinant(matrix)
  local _, pivot_rows, determinant = reduce(matrix, #matrix)
  for column = 1, #matrix do
    if not pivot_rows[column] then return matrix[1][1] * 0 end
  end
  return determinant
end

---A basis of the solutions of a x = 0. Each vector has a 1 in a place where the others have 0.
---@param matrix Fraction[][] with at least one row
---@return Fraction[][]
function linear.null_space(matrix)
  local rows, pivot_rows = reduce(matrix, #matrix[1])
  return lists.map(matrix[1], function(entry, free)
    if pivot_rows[free] then return nil end
    return lists.map(
      matrix[1],
      function(_, column)
        return pivot_rows[column] and -rows[pivot_rows[column]][free]
          or entry * 0 + (column == free and 1 or 0)
      end
    )
  end)
end

---The diagonal blocks of a matrix's block triangular form: the strongly connected components of its graph.
---@param size integer
---@param is_linked fun(row: integer, column: integer): boolean
---@return integer[][] blocks in the order of their first members
function linear.blocks(size, is_linked)
  local successors, predecessors, blocks, placed = {}, {}, {}, {}
  for i = 1, size do
    for j = 1, size do
      if is_linked(i, j) then
        lists.append_at(successors, j, i)
        lists.append_at(predecessors, i, j)
      end
    end
  end
  for first = 1, size do
    if not placed[first] then
      local after, before =
        lists.closure({ [first] = true }, successors), lists.closure({ [first] = true }, predecessors)
      blocks[#blocks + 1] = {}
      for i = first, size do
        if after[i] and before[i] then
          placed[i] = true
          table.insert(blocks[#blocks], i)
        end
      end
    end
  end
  return blocks
end

return linear
