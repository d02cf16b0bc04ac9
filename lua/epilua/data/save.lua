-- Writes columns to a file as CSV or TSV.
local check = require "epilua.support.check"
local core = require "core.table_text"
local files = require "epilua.support.files"
local is_series = require("epilua.support.column").is

local NOT_TEXT = { xlsx = true, xls = true, ods = true, png = true, pdf = true, svg = true, json = true }

-- The formats of other programs, and the call with which each program reads CSV.
local READERS = { mat = "MATLAB's readtable", rds = "R's read.csv", npy = "pandas.read_csv" }
READERS.rdata, READERS.rda, READERS.npz, READERS.pkl = READERS.rds, READERS.rds, READERS.npy, READERS.npy

---@class SaveOptions
---@field separator ","|";"|"\t"|"|"? a comma by default; a semicolon with a decimal comma; a tab in .tsv
---@field decimal "."|","? "," saves for a French spreadsheet

local SCHEMA = {
  separator = check.that(
    '",", ";", "\\t" or "|"',
    function(value) return type(value) == "string" and value:find "^[,;\t|]$" end
  ),
  decimal = check.that('"." or ","', function(value) return value == "." or value == "," end),
}

---@param names string[]
---@param column_of fun(name: string): any[]
---@param count integer of the rows
---@param file string
---@param options SaveOptions?
---@return string path
return function(names, column_of, count, file, options)
  check.path(file, "the file to save to")
  options = check.options(options, SCHEMA, "save")
  local extension = file:lower():match "%.(%w+)$"
  if NOT_TEXT[extension] then
    check.fail("save writes a table as text, not as .%s; name the file .csv or .tsv", extension)
  end
  if READERS[extension] then
    local message = "save writes CSV text, not the .%s format; name the file .csv, and open it with %s"
    check.warn(message, extension, READERS[extension])
  end
  local decimal = options.decimal or "."
  local separator = options.separator or extension == "tsv" and "\t" or decimal == "," and ";" or ","
  if separator == decimal then check.fail 'decimal = "," needs another separator, such as ";"' end
  local columns = {}
  for j, name in ipairs(names) do
    -- The writer ignores metatables, so a list that makes its items on demand is copied.
    local column = column_of(name)
    columns[j] = getmetatable(column) and not is_series(column) and table.move(column, 1, count, 1, {})
      or column
  end
  if #names == 0 then check.fail "the table has no columns to save" end
  local text = core.format(names, columns, count, separator, decimal)
  -- Without a byte-order mark, Excel garbles accents.
  local marked = decimal == "," and text:find "[\x80-\xFF]"
  return files.write(file, marked and "\u{FEFF}" .. text or text)
end
