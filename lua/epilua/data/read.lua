-- epi.read and its options.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local parse = require "epilua.data.parse"

---@class ReadOptions
---@field as "table"|"values"|"matrix"? a table of columns (the default), values for `m:with`, or a matrix
---@field sheet string|integer? of an Excel workbook, by name or number; the first visible one by default
---@field separator string? one character, or " " for runs of spaces; found from the file by default
---@field decimal "."|","? the decimal mark; needed only if every marked number is like 1,234
---@field dates "dmy"|"mdy"|"ymd"? the order in a date; needed only if all are like 03/04/2020 or 20-04-13
---@field header integer|boolean? the line with the names of the columns, or false if there is none
---@field names string[]? names for the columns, in place of the file's
---@field skip integer? how many lines to leave out at the top
---@field ignore integer|integer[]? other lines to leave out, by number
---@field missing string|number|(string|number)[]? more spellings of a missing value, such as "-" or -999
---@field text string|string[]? columns to keep as text, such as codes with leading zeros
---@field comment string|false? what starts a comment line; # and // by default
---@field column string? with `as = "values"`, the column to take if several hold numbers
---@field labels boolean? with `as = "matrix"`, false drops the labels and keeps the order of the file

local line_number = check.integer(1, math.maxinteger)

---@param item Checker
---@return Checker
local function one_or_more(item)
  return function(value, what)
    return type(value) == "table" and check.list_of(item, 0)(value, what) or { item(value, what) }
  end
end

local SCHEMA = {
  as = check.one_of { "table", "values", "matrix" },
  sheet = function(value, what) return type(value) == "string" and value or line_number(value, what) end,
  separator = check.that(
    'one character, such as ";" or "\\t"',
    function(value) return type(value) == "string" and value:find '^[^%w"\r\n\0\x80-\xFF]$' end
  ),
  decimal = check.that('"." or ","', function(value) return value == "." or value == "," end),
  dates = check.one_of { "dmy", "mdy", "ymd" },
  header = function(value, what) return type(value) ~= "boolean" and line_number(value, what) or value end,
  names = check.strings,
  skip = check.integer(0, math.maxinteger),
  ignore = one_or_more(line_number),
  missing = one_or_more(
    function(value, what) return check.is_finite(value) and tostring(value) or check.string(value, what) end
  ),
  text = check.names,
  comment = function(value, what) return value == false and "" or check.string(value, what) end,
  column = check.string,
  labels = check.boolean,
}

---Reads a table of columns from an .xlsx workbook, or from CSV or other text in English or French style.
---The separator, the decimal mark, the encoding and the header are found from the file; what could be read
---in two ways is an error that names the option to give. A missing cell is NaN, and a date is ISO text.
---
---    local data = epi.read "data/boarding_school_1978.csv"
---    print(#data, data.date[6], data.in_bed[6])
---@param path string looked for beside the script, then in the working folder, then among the bundled data
---@param options ReadOptions?
---@return Table
local function read(path, options)
  check.path(path, "the file to read")
  options = check.options(options, SCHEMA, "epi.read")
  local shape = options.as or "table"
  for option, needed in pairs { column = "values", labels = "matrix" } do
    if options[option] ~= nil and shape ~= needed then
      check.fail("the option '%s' goes with as = \"%s\"", option, needed)
    end
  end
  local parsed = parse(path, options)
  if shape == "matrix" then return require "epilua.data.matrix_file"(parsed, options.labels ~= false) end

  local columns = {}
  for j, name in ipairs(parsed.names) do
    if columns[name] then
      check.fail(
        "%s, line %d: two columns are named '%s'; rename one, or give all their names as names = { ... }",
        path,
        parsed.layout.header_line,
        name
      )
    end
    columns[name] = parsed.columns[j]
  end
  local tbl = Table.new(parsed.names, columns, { forgiving = true })
  for _, name in ipairs(options.text or {}) do
    Table.column(tbl, name)
  end
  return shape == "values" and require "epilua.data.values"(tbl, parsed, options) or tbl
end

return read
