-- Finds a file and parses it into columns, or raises an error that says what to do.
local check = require "epilua.support.check"
local core = require "core.table"
local files = require "epilua.support.files"
local lists = require "epilua.support.lists"

local MOST_MEGABYTES, MEGABYTE = 256, 1 << 20

---@param name string
---@return string
local function contents(name)
  local path = files.find(name)
  if not path then
    return require("core.bundle").read("scripts/" .. name)
      or check.fail("cannot find the file %s, beside the script or in the working folder", name)
  end
  local file <close>, reason = io.open(path, "rb")
  if not file then check.fail("cannot read %s", reason) end
  local pieces = {}
  for i = 1, MOST_MEGABYTES + 1 do
    pieces[i], reason = file:read(MEGABYTE)
    if reason then check.fail("cannot read %s: %s", path, reason) end
    if not pieces[i] then return table.concat(pieces) end
  end
  check.fail("%s is larger than %d MB, the most that epi.read takes; split it", path, MOST_MEGABYTES)
end

---@alias CellKind "number"|"date"|"text"|"missing"

---For each column, this has what it holds, what its name would be as a cell, and the order of its dates.
---@class FileLayout: { [integer]: { kind: CellKind, name_kind: CellKind, order: integer? } }
---@field header_line integer 0 if there is none
---@field separator string
---@field bare_row_names boolean the header lacks a name for a first column that is not in quotes
---@field titles table<integer, string> the lines passed over above the table, by number
---@field doubtful_comments { count: integer, line: integer, text: string }? those like rows, and the first
---@field lines integer[] of each row, with as = "values"

---@class ParsedFile
---@field path string
---@field names string[] "column3" where the file has none
---@field header string[]? as written, if there is one
---@field columns any[][]
---@field layout FileLayout

---@param value any
---@return boolean
local function is_year(value) return math.type(value) == "integer" and value >= 1800 and value <= 2200 end

---Whether the names are values of the kind below them. Years and dates may stand above counts.
---@param parsed ParsedFile
---@return boolean
local function resembles_data(parsed)
  local alike, unlike = false, false
  if parsed.header[1] == "" then return false end
  for j, column in ipairs(parsed.layout) do
    local kind, name_kind, first = column.kind, column.name_kind, parsed.columns[j][1]
    if kind ~= "text" and name_kind ~= "missing" then
      local same = name_kind == kind and (is_year(first) or not is_year(tonumber(parsed.header[j])))
      if same and j == 1 then return true end
      alike, unlike = alike or same, unlike or not same
    end
  end
  return alike and not unlike
end

---@param parsed ParsedFile
---@param line integer
---@param otherwise string
local function reject_header(parsed, line, otherwise)
  local joined = parsed.layout.separator == " "
      and ("If it is the header and cells hold spaces, as in 1 234, give header = %d. "):format(line)
    or ""
  check.fail(
    "%s, line %d does not have one name for each of the %d columns below it. %s"
      .. "To name them yourself, give names = { ... }; %s",
    parsed.path,
    line,
    #parsed.columns,
    joined,
    otherwise
  )
end

---Raises an error if the header that the reader chose may have lost the names, or a row of data.
---@param parsed ParsedFile
---@param options ReadOptions
local function check_header(parsed, options)
  local layout, matrix = parsed.layout, options.as == "matrix"
  -- R leaves out the first name. But a file looks the same if a space or a comma splits a number in two.
  if layout.bare_row_names and not (matrix or options.names) and layout.separator:find "[ ,]" then
    reject_header(parsed, layout.header_line, "a number with the separator inside it needs quotes")
  end
  -- Pairs of names and values have a stricter test of their own.
  if options.as == "values" then return end
  local titles, spaces = check.keys(layout.titles), layout.separator == " "
  local doubtful = parsed.header and options.header == nil and not matrix and resembles_data(parsed)
  local title = (doubtful or not parsed.header) and not options.names and titles[#titles]
  if title and (spaces or not matrix) then
    reject_header(parsed, title, ("if it is a title, give skip = %d"):format(title))
  end
  if doubtful then
    check.fail(
      "%s, line %d could be the names of the columns or a row of data; give header = %d or header = false",
      parsed.path,
      layout.header_line,
      layout.header_line
    )
  end
end

---@param parsed ParsedFile
local function warn_of_comments(parsed)
  local comments = parsed.layout.doubtful_comments
  if not comments then return end
  check.warn(
    "%s, line %d: %s looks like a row of the table, but starts with # and was left out as a comment%s. "
      .. 'Give comment = false to read such lines, or comment = "#" to leave them out',
    parsed.path,
    comments.line,
    check.describe(comments.text),
    comments.count > 1 and (" (%d such lines in all)"):format(comments.count) or ""
  )
end

---@param path string
---@param options ReadOptions as checked
---@return ParsedFile
return function(path, options)
  if options.ignore then table.sort(options.ignore) end
  local settings = lists.with(options, {
    header_line = type(options.header) == "number" and options.header or nil,
    no_header = options.header == false,
    force_header = options.header == true,
    row_labels = (options.as or "table") ~= "table",
    pairs = options.as == "values",
  })
  local text, sheet = contents(path), nil
  if text:find "^PK\3\4" then
    text, path, sheet = require("epilua.data.xlsx").to_text(text, path, options)
    settings.separator = "\t"
  elseif text:find "^\xD0\xCF\x11\xE0" then
    local message =
      "%s is an old Excel workbook (.xls) or has a password; save it as a plain .xlsx or as CSV"
    check.fail(message, path)
  elseif options.sheet then
    check.fail("%s is not an Excel workbook, so leave out the option 'sheet'", path)
  end
  local header, columns, layout = core.parse(text, settings)
  if type(header) == "string" then require "epilua.data.read_errors"(header, columns, path, options) end
  if options.names and #options.names ~= #header then
    check.fail("%s has %d column(s), but 'names' has %d", path, #header, #options.names)
  end
  local names = {}
  for j, name in ipairs(options.names or header) do
    names[j] = name == "" and "column" .. j or name
    if layout[j].order then require("epilua.data.calendar.dates").orders[columns[j]] = layout[j].order end
  end
  local parsed = {
    path = path,
    names = names,
    header = layout.header_line > 0 and header or nil,
    columns = columns,
    layout = layout,
  }
  if sheet then require("epilua.data.xlsx").warn_of_merged(sheet, parsed) end
  warn_of_comments(parsed)
  check_header(parsed, options)
  return parsed
end
