-- Reads the values in the cells of a run.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"

local profiles = {}

local MOST_NUMBERS = 40000000 -- in the profiles that are solved for at once

---@param from number
---@param to number
---@param count integer
---@return number[]
function profiles.even_times(from, to, count)
  local times = {}
  for i = 1, count do
    times[i] = i == count and to or from + (to - from) * (i - 1) / (count - 1)
  end
  return times
end

---@param source GridSource
---@param name string
---@return boolean
function profiles.exists(source, name)
  return source.has_cells[runs.positions(instance.analysed(source.model), name)[1]]
end

---Reads the profiles that the run has kept, or else solves it again.
---@param source GridSource
---@param columns integer[]
---@param times number[]
---@return fun(time: integer, column: integer): number[] read takes places in `times` and `columns`
local function column_reader(source, columns, times)
  local cells, slots = source.mesh.cells, lists.map(times, function(t) return source.slot_of[t] end)
  if #slots == #times then
    return function(i, k)
      return source
        .kept(slots[i])
        :slice(((slots[i] - 1) * #source.names + columns[k] - 1) * cells + 1, cells)
    end
  end
  if #times * #columns * cells > MOST_NUMBERS then
    check.fail("%d profiles of %d cells are too many; ask for fewer times", #times * #columns, cells)
  end
  local rows = lists.map(times, function(_, i) return i end)
  local made = source.solve({ times = times, kept_rows = rows, kept_columns = columns }).profiles
  return function(i, k) return made:slice(((i - 1) * #columns + k - 1) * cells + 1, cells) end
end

---Gives a function that reads a profile by its places in `names` and `times`, with strata added up.
---It solves the model again at most once, for all of them.
---@param source GridSource
---@param names string[]
---@param times number[] rising
---@return fun(name: integer, time: integer): number[]
function profiles.reader(source, names, times)
  local columns, first = {}, { 1 }
  for n, name in ipairs(names) do
    if not profiles.exists(source, name) then
      local message =
        "%s is one number at each time, so it has no profile; read it as a column of the run"
      check.fail(message, name)
    end
    columns = lists.joined(columns, runs.positions(instance.analysed(source.model), name))
    first[n + 1] = #columns + 1
  end
  local read = column_reader(source, columns, times)
  return function(n, time)
    local total = read(time, first[n])
    for k = first[n] + 1, first[n + 1] - 1 do
      for cell, value in ipairs(read(time, k)) do
        total[cell] = total[cell] + value
      end
    end
    return total
  end
end

---@param mesh Mesh
---@param values number[]
---@return number[][] rows one for each y
function profiles.rows(mesh, values)
  local rows, length = {}, mesh[1].cells
  for j = 1, mesh.cells // length do
    rows[j] = table.move(values, (j - 1) * length + 1, j * length, 1, {})
  end
  return rows
end

return profiles
