-- Tables of named columns: what epi.read returns, and the base of runs, sweeps and other results.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local lists = require "epilua.support.lists"
local series = require "epilua.support.column"
local text = require "epilua.support.text"

---@class TableContents
---@field names string[]
---@field columns table<string, any[]> may make a column at first use, through its own __index
---@field count integer?
---@field forgiving boolean?
---@field calendar Calendar? of the result that its rows came from
---@field found table<string, any[]|function> columns and methods, by the names they were asked for
---@field assigned table<string, true>? the columns that the user has set or removed

-- This is kept outside the tables, so that no column's name can clash with a field of ours.
---@type table<table, TableContents>
local contents = setmetatable({}, { __mode = "k" })

local Tables = {}

---Assigning a list adds or replaces a column, and assigning nil removes it.
---@class Table
---@field [string] Vector a column, counting from 1; a missing number is NaN
---@operator len: integer
local Table = {}

---The table's own spelling of a column's name, forgiving letter case and stray spaces.
---@param tbl Table
---@param name any
---@return string?
function Tables.find(tbl, name)
  if type(name) ~= "string" then return nil end
  local own = contents[tbl]
  if own.columns[name] then return name end
  if not own.forgiving then return nil end
  local fold = require "epilua.data.fold"
  local wanted = fold(name)
  local found = lists.filter(own.names, function(each) return fold(each) == wanted end)
  return #found == 1 and found[1] or nil
end

---An assigned list may have been filled since, so its length is checked at each use.
---@param own TableContents
---@param name string
---@return any[]
local function whole_column(own, name)
  local column = own.columns[name]
  if own.assigned and own.assigned[name] and own.count and #column ~= own.count then
    check.fail("the column '%s' has %d item(s), but the table has %d row(s)", name, #column, own.count)
  end
  return column
end

---A column as a plain list, whatever its name. An unknown name is an error.
---@param tbl Table
---@param name any
---@return any[]
function Tables.column(tbl, name)
  local own = contents[tbl]
  return whole_column(own, Tables.find(tbl, name) or check.unknown("column", name, own.names))
end

---@param tbl Table
---@return string[] names not to be changed
function Tables.names(tbl) return contents[tbl].names end

---Whether the user has added, replaced or removed a column.
---@param tbl Table
---@return boolean
function Tables.changed(tbl) return contents[tbl].assigned ~= nil end

---@param value any
---@return boolean
function Tables.is(value) return contents[value] ~= nil end

---@param tbl Table
---@return integer
function Tables.count(tbl)
  local own = contents[tbl]
  return own.count or own.names[1] and #own.columns[own.names[1]] or 0
end

---The aligned text that a table prints as.
---@param tbl Table
---@return string
function Tables.show(tbl)
  local own = contents[tbl]
  return text.rows(own.names, Tables.count(tbl), function(i)
    local row = {}
    for j, name in ipairs(own.names) do
      row[j] = whole_column(own, name)[i]
    end
    return row
  end)
end

---The names of the columns, in order.
---
---    print(table.concat(epi.read("data/boarding_school_1978.csv"):names(), ", "))
---@return string[]
function Table:names() return lists.joined(contents[self].names) end

---One row, as a table from the names of the columns to their values.
---
---    print(epi.read("data/boarding_school_1978.csv"):row(6).in_bed)
---@param index integer
---@return table<string, any>
function Table:row(index)
  index = check.integer(1, Tables.count(self))(index, "the row")
  local row = {}
  for _, name in ipairs(contents[self].names) do
    row[name] = contents[self].columns[name][index]
  end
  return row
end

---Writes the table as CSV, or with tabs if the name ends in .tsv. `epi.read` gives it back exactly.
---
---    epi.read("data/boarding_school_1978.csv"):save "copy.csv"
---    epi.read("data/boarding_school_1978.csv"):save("french.csv", { decimal = "," })
---@param file string
---@param options SaveOptions?
---@return string path
function Table:save(file, options)
  local own = contents[self]
  local function column_of(name) return whole_column(own, name) end
  return require "epilua.data.save"(own.names, column_of, Tables.count(self), file, options)
end

---@param tbl Table
---@return fun(): string?, any[]?
local function each_column(tbl)
  local own, names, position = contents[tbl], contents[tbl].names, 0
  return function()
    repeat
      position = position + 1
    until not names[position] or own.columns[names[position]]
    local name = names[position]
    return name, name and series.of(own.columns[name])
  end
end

---A column that shares its name with a method is both: a list that can be called.
---@param column any[]
---@param method function
---@return any[]
local function callable(column, method)
  local list = getmetatable(column) and not series.is(column) and lists.joined(column) or column
  return setmetatable(list, series.callable(method))
end

---@param tbl Table
---@param key any
---@param value any
local function set_column(tbl, key, value)
  local own, metatable = contents[tbl], getmetatable(tbl)
  local name, result = Tables.find(tbl, key), metatable ~= Tables.metatable
  if type(key) ~= "string" or key == "" then check.reject("the name of a column", "a word", key) end
  if not name and value == nil then check.unknown("column", key, own.names) end
  if result and not name and type(value) ~= "table" then return rawset(tbl, key, value) end
  -- A new column s may well be meant as the share of S, so it must not replace S in silence.
  if name and name ~= key and (key:find "^%a$" or key:find "^%a[_%d]") then
    check.fail("the table has a column '%s': assign to that spelling, or choose another name", name)
  end
  local computed = result and name and value and not (own.assigned and own.assigned[name])
  require "epilua.data.assign"(own, name or key, value, Tables.count(tbl))
  if computed then
    check.warn(
      "'%s' is replaced for save, row and fit, but the other methods of a %s may still use the values "
        .. "that it computed; a column with a new name avoids this",
      name,
      metatable.__name
    )
  end
end

---Like class.new, for a kind of table: it inherits the methods, `#`, `pairs` and the look-up of columns.
---`spec.field` is asked first for what is not a column, and `spec.show` is optional. A field that holds a
---table is set with rawset, as assigning it would make a column.
---@param spec ClassSpec
---@return table metatable for Table.new
function Tables.class(spec)
  spec.parent, spec.show = spec.parent or Tables.metatable, spec.show or Tables.show
  local metatable = class.new(spec)
  local member = metatable.__index
  metatable.__len, metatable.__pairs, metatable.__newindex = Tables.count, each_column, set_column

  -- A column is never a raw field, or assigning to it would go unseen.
  function metatable.__index(self, key)
    local own = contents[self]
    local known_column = own.found[key]
    if known_column then return known_column end
    local column, other = type(key) == "string" and own.columns[key], member(self, key)
    if type(other) == "function" then
      if not (column or own.forgiving) then return other end
      column = column or own.columns[Tables.find(self, key)]
      own.found[key] = other
      if not column then return other end
      column = callable(column, other)
    elseif not column then
      if other ~= nil then return other end
      if type(key) == "number" then
        check.fail("a %s is indexed by a column's name; for a row, use x:row(%s)", spec.name, key)
      end
      if type(key) == "string" and key:find "^__" then return nil end
      local name = Tables.find(self, key)
      column = name and own.columns[name]
    end
    if not column then
      local known = class.method_names(metatable)
      if not require "epilua.support.suggest"(tostring(key), known) then known = {} end
      check.unknown("column", key, lists.joined(known, own.names))
    end
    own.found[key] = series.of(column)
    return column
  end

  return metatable
end

Tables.metatable = Tables.class {
  name = "table of columns",
  methods = Table,
  owner = "Table",
  field = function(self, key) return key == "calendar" and contents[self].calendar or nil end,
}

---@class TableOptions
---@field metatable table? from Table.class
---@field count integer? the number of rows, so that `#` need not make a lazy column
---@field forgiving boolean? whether look-up ignores letter case and stray spaces

---@param names string[] the columns that print and save, in order
---@param columns table<string, any[]> may hold more than `names`, and may be lazy through __index
---@param options TableOptions?
---@return Table
function Tables.new(names, columns, options)
  options = options or {}
  local tbl = setmetatable({}, options.metatable or Tables.metatable)
  contents[tbl] =
    { names = names, columns = columns, count = options.count, forgiving = options.forgiving, found = {} }
  return tbl
end

---A plain table that is made from another. It looks up names in the same way, and has the same calendar.
---@param source Table
---@param names string[]
---@param columns table<string, any[]>
---@return Table
function Tables.derived(source, names, columns)
  local tbl = Tables.new(names, columns, { forgiving = contents[source].forgiving })
  local field = getmetatable(source).spec.field
  contents[tbl].calendar = rawget(source, "calendar") or field and field(source, "calendar") or nil
  return tbl
end

return Tables
