-- Chooses a sheet of an Excel workbook, and gives it as text for the reader of tables.
local check = require "epilua.support.check"
local core = require "core.xlsx"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"

local xlsx = {}

local SAVE_AGAIN = "; save it as .xlsx or as CSV, and read that"

-- By the codes that core/xlsx/ gives.
local MESSAGES = {
  damaged = "is damaged, cut short or encrypted; open it in a spreadsheet" .. SAVE_AGAIN,
  open_document = "is an OpenDocument file (.ods), which epi.read does not take" .. SAVE_AGAIN,
  binary = "is a binary workbook (.xlsb), which epi.read does not take" .. SAVE_AGAIN,
  document_type = "declares an XML document type, which no spreadsheet does and epi.read refuses",
  no_workbook = "is a zip archive with no Excel workbook in it; unpack it, and read the file inside",
  too_large = "unpacks to more than 512 MB or 40 million cells, the most that epi.read takes; split it",
  empty = "has no cells with values",
}

---@alias CellPlace { row: integer, column: integer }

---What SheetText in core/xlsx/sheet.h says of a sheet.
---@class SheetNotes
---@field uncomputed integer
---@field first_uncomputed CellPlace?
---@field ambiguous CellPlace?
---@field merged CellPlace?

---@param place CellPlace
---@return string reference such as B12
local function reference(place)
  local letters, column = "", place.column
  while column > 0 do
    letters, column = string.char(65 + (column - 1) % 26) .. letters, (column - 1) // 26
  end
  return letters .. place.row
end

---@param sheets { name: string, hidden: boolean, has_cells: boolean }[]
---@param wanted string|integer|nil
---@param path string
---@return integer
local function choose(sheets, wanted, path)
  local names = lists.map(sheets, function(sheet) return sheet.name end)
  local function first(test)
    return lists.map(sheets, function(sheet, i) return test(sheet) and i or nil end)[1]
  end
  if type(wanted) == "string" then
    return first(function(sheet) return sheet.name == wanted end)
      or first(function(sheet) return fold(sheet.name) == fold(wanted) end)
      or check.unknown("sheet", wanted, names)
  end
  if wanted and wanted > #sheets then
    check.fail("%s has only %d sheet(s): %s", path, #sheets, table.concat(names, ", "))
  end
  if wanted then return wanted end
  local function is_shown(sheet) return sheet.has_cells and not sheet.hidden end
  local shown = lists.map(lists.filter(sheets, is_shown), function(sheet) return sheet.name end)
  if shown[2] then
    local message = "%s has the sheets %s, and the first is read; choose one, as with sheet = %q"
    check.warn(message, path, table.concat(shown, ", "), shown[1])
  end
  return first(is_shown) or 1
end

---@param bytes string
---@param path string
---@param options ReadOptions
---@return string text with tabs between the cells, and a line for each row
---@return string source the file and the sheet, as messages should name them
---@return SheetNotes
function xlsx.to_text(bytes, path, options)
  if options.separator then check.fail("%s is a workbook, so leave out the option 'separator'", path) end
  local source = path
  local text, notes = core.to_text(bytes, function(sheets)
    local chosen = choose(sheets, options.sheet, path)
    if sheets[2] then
      source = ("%s (sheet %d of %d, '%s')"):format(path, chosen, #sheets, sheets[chosen].name)
    end
    return chosen
  end, options.decimal or ".")
  if not text then
    local advice = notes == "empty" and source ~= path and "; choose another with the option 'sheet'"
      or ""
    check.fail("%s %s%s", source, MESSAGES[notes], advice)
  end
  if notes.ambiguous and not options.decimal then
    check.fail(
      '%s, cell %s has a number like 1,234 as text; give the decimal mark, as decimal = "," or "."',
      source,
      reference(notes.ambiguous)
    )
  end
  if notes.first_uncomputed then
    check.warn(
      "%s has %d formula(s) with no stored value, from cell %s on, which are read as missing; "
        .. "open it in a spreadsheet and save it again",
      source,
      notes.uncomputed,
      reference(notes.first_uncomputed)
    )
  end
  return text, source, notes
end

---A region that is merged down its rows would otherwise lose all but the first of them to a filter.
---@param notes SheetNotes
---@param parsed ParsedFile
function xlsx.warn_of_merged(notes, parsed)
  if not notes.merged or notes.merged.row <= parsed.layout.header_line then return end
  check.warn(
    "%s has cells that are merged over several rows, as at %s; only the first row gets the value, "
      .. "so unmerge and fill them if it holds for all",
    parsed.path,
    reference(notes.merged)
  )
end

return xlsx
