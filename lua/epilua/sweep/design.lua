-- Designs of experiments: which names a sweep varies, and their values in each member.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local global_sensitivity = require "core.global_sensitivity"
local lists = require "epilua.support.lists"

local design = {}

local MOST_VALUES = 20000000 -- members times names, which then take 320 MB as Lua lists
-- Version 0.1.0 took GSL's Sobol points for up to 40 dimensions, and for Sobol indices in more, a Latin
-- hypercube. Past 19, some of their pairs can be more correlated than those of random points.
local RELEASED_SOBOL_DIMENSIONS, SOUND_RELEASED_DIMENSIONS = 40, 19

---GSL's generator has 2^32 - 1 different seeds.
---@type Checker
design.seed = check.integer(0, (1 << 32) - 2)

---@class Design
---@field names string[]
---@field columns number[][] by name, then by member
---@field axes number[][]? the values of each name in a grid, whose last name changes fastest
---@field released_columns (fun(): number[][])? the columns that version 0.1.0 made, where they differ
---@field released_doubt string? a warning for results that were computed at those

---@param count number
---@param names string[]
local function require_size(count, names)
  if #names == 0 then
    check.fail "a sweep needs something to vary, as in grid = { beta = { 0.1, 0.2 } }"
  end
  if count * #names > MOST_VALUES then
    local message = "%.6g members of %d value(s) are too many: the limit is %d values"
    check.fail(message, count, #names, MOST_VALUES)
  end
end

---A full factorial design.
---@param given table<string, number[]>
---@return Design
function design.grid(given)
  local made, count = { names = check.keys(given), columns = {}, axes = {} }, 1.0
  for k, name in ipairs(made.names) do
    made.axes[k] = check.numbers(given[name], ("%s in 'grid'"):format(name))
    count = count * #made.axes[k]
  end
  require_size(count, made.names)
  local repeats = math.tointeger(count)
  for k, axis in ipairs(made.axes) do
    local column = #made.axes == 1 and axis or {}
    repeats = repeats // #axis
    for i = #column + 1, math.tointeger(count) do
      column[i] = axis[(i - 1) // repeats % #axis + 1]
    end
    made.columns[k] = column
  end
  return made
end

---@param given table a list of members, or a table of equally long lists
---@return Design
function design.list(given)
  local rows = not Table.is(given) and given[1] ~= nil and check.list_of(check.table)(given, "'list'")
  local made = {
    names = Table.is(given) and Table.names(given) or check.keys(rows and rows[1] or given),
    columns = {},
  }
  for k, name in ipairs(made.names) do
    local column = not rows and given[name] or {}
    for i, row in ipairs(rows or {}) do
      if #check.keys(row) ~= #made.names then
        check.fail("item %d of 'list' has other names than the first", i)
      end
      column[i] = check.number(row[name], ("%s in item %d of 'list'"):format(name, i))
    end
    made.columns[k] = check.numbers(column, ("%s in 'list'"):format(name))
    if #made.columns[k] ~= #made.columns[1] then
      check.fail "the columns of 'list' must be equally long"
    end
  end
  require_size(#(made.columns[1] or {}), made.names)
  return made
end

---Every member of a design with every draw, which changes fastest. The design's values replace the draws'.
---@param members Design? none for the draws alone
---@param names string[]
---@param columns number[][] of the draws
---@return Design
function design.with_draws(members, names, columns)
  if not members then return { names = names, columns = columns } end
  local made, is_set = { names = {}, columns = {} }, lists.set(members.names)
  local draws, count = #columns[1], #members.columns[1] * #columns[1]
  require_size(count, lists.joined(names, members.names))
  local function add(name, column, repeats)
    local all = {}
    for i = 1, count do
      all[i] = column[(i - 1) // repeats % #column + 1]
    end
    made.names[#made.names + 1], made.columns[#made.columns + 1] = name, all
  end
  for k, name in ipairs(names) do
    if not is_set[name] then add(name, columns[k], 1) end
  end
  for k, name in ipairs(members.names) do
    add(name, members.columns[k], draws)
  end
  return made
end

---Maps points of the unit interval onto `{ low, high }`, evenly in the logarithm with `log = true`.
---@param given table
---@param name string
---@param unit number[] changed in place
local function to_range(given, name, unit)
  local what = ("the range of %s"):format(name)
  local range = check.options(check.table(given, what), { check.number, log = check.boolean }, what)
  local low, high = table.unpack(check.range({ table.unpack(range) }, what))
  if range.log and low <= 0 then check.fail("%s must be above 0 to be logarithmic", what) end
  for i, share in ipairs(unit) do
    unit[i] = range.log and low * (high / low) ^ share or low + (high - low) * share
  end
end

---@param ranges table<string, table>
---@param unit number[][] a column of the unit interval for each name; changed in place
---@return number[][] columns
local function to_ranges(ranges, unit)
  for k, name in ipairs(check.keys(ranges)) do
    to_range(ranges[name], name, unit[k])
  end
  return unit
end

---Adds what is needed to merge the shares that version 0.1.0 saved for a design of Sobol points.
---@param made Design
---@param dimensions integer
---@param count integer
---@param arrange fun(unit: number[][]): number[][] makes the columns from the points
local function add_released(made, dimensions, count, arrange)
  local kind = dimensions > RELEASED_SOBOL_DIMENSIONS and "lhs" or "released sobol"
  function made.released_columns() return arrange(global_sensitivity.points(kind, dimensions, count, 1)) end
  if kind ~= "lhs" and dimensions > SOUND_RELEASED_DIMENSIONS then
    made.released_doubt = "these shares were computed at the Sobol points of version 0.1.0, "
      .. "in which some pairs of this many names are correlated; for better points, run --shard again"
  end
end

---A Latin hypercube or Sobol points.
---@param kind "lhs"|"sobol"
---@param ranges table<string, table>
---@param count integer
---@param seed integer
---@return Design
function design.space_filling(kind, ranges, count, seed)
  local made = { names = check.keys(ranges) }
  require_size(count, made.names)
  local function arrange(unit) return to_ranges(ranges, unit) end
  made.columns = arrange(global_sensitivity.points(kind, #made.names, count, seed))
  if kind == "sobol" and #made.names <= RELEASED_SOBOL_DIMENSIONS then
    add_released(made, #made.names, count, arrange)
  end
  return made
end

---Saltelli's design for Sobol indices: the points A, the points B, then A with each name in turn from B.
---@param ranges table<string, table>
---@param count integer
---@param seed integer
---@return Design
function design.saltelli(ranges, count, seed)
  local made = { names = check.keys(ranges) }
  local size = #made.names
  require_size((count + 0.0) * (size + 2), made.names)
  local function arrange(unit)
    local columns = {}
    for k = 1, size do
      columns[k] = {}
      for block = 0, size + 1 do
        local from_b = block == 1 or block == k + 1
        table.move(unit[from_b and size + k or k], 1, count, block * count + 1, columns[k])
      end
    end
    return to_ranges(ranges, columns)
  end
  made.columns = arrange(global_sensitivity.points("sobol", 2 * size, count, seed))
  add_released(made, 2 * size, count, arrange)
  return made
end

return design
