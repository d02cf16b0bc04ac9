-- The reader's error messages, by the codes that core/table/ gives. $name stands for a detail or an option.
local check = require "epilua.support.check"

local ADVICE = "mend it, or give missing = $cell if it means no value, "
  .. "ignore = $line to leave the line out, or text = $name to keep the column as text"

local MESSAGES = {
  foreign = "$path is $plain, not a table in plain text; save it as CSV and read that",
  too_large = "$path has more than 40 million cells or 600000 columns, the most that epi.read takes",
  empty = "$path is empty: it has no line of names or of data. If all start with #, give comment = false",
  no_such_header = "$path has nothing on line $header, which the option 'header' names",
  broken_quote = '$path, line $line: a quote (") is not closed, or text follows it; '
    .. 'a quote inside quotes is written ""',
  ragged = "$path, line $line has $found field(s), but line $other_line has $expected; mend the line, "
    .. "or leave it out with ignore = $line. If the file was misjudged, give header = a line's number, "
    .. 'or separator = ";"',
  not_a_number = "$where is not a number, as the rest of the column is; " .. ADVICE,
  not_a_date = "$where is not a valid date, as the rest of the column is; " .. ADVICE,
  ambiguous_number = '$where is ambiguous: give decimal = "$mark" if it is a fraction, '
    .. 'or decimal = "$other_mark" if it counts thousands',
  ambiguous_date = '$where is ambiguous: give dates = "dmy" if the day comes first, '
    .. 'or dates = "mdy" if the month does',
  ambiguous_year = '$where is ambiguous: give dates = "ymd" if the year comes first, '
    .. 'dates = "dmy" if the day does, or dates = "mdy" if the month does',
  ambiguous_month = '$where is ambiguous: give dates = "dmy" if the number is a year; '
    .. "if it is a day, add the year, or give text = $name to keep the column as text",
  ambiguous_century = "$where and $other_cell on line $other_line would fall in different centuries; "
    .. "write the years in full",
  mixed_numbers = "$where and $other_cell on line $other_line use different decimal marks; "
    .. "write them all one way",
  mixed_dates = "$where and $other_cell on line $other_line put the day and the month in different orders; "
    .. "write them all one way",
}

local NOT_A_VALUE = "$where is not a number or a fraction such as 1/7; mend it, "
  .. "or leave the line out with ignore = $line"

local AGAINST_OPTION = {
  mixed_numbers = '$where is not a number with decimal = "$decimal"',
  mixed_dates = '$where is not a date with dates = "$dates"',
}

---@param code string
---@param details table from core.table
---@param path string
---@param options ReadOptions
return function(code, details, path, options)
  local message = details.other_line == 0 and AGAINST_OPTION[code] or MESSAGES[code]
  if code:find "^not_a" and details.line == details.header_line + 1 then
    message = message .. ". If this line holds the names of the columns, give header = $line"
  end
  if code == "not_a_number" and options.as == "values" then message = NOT_A_VALUE end
  if code == "ragged" and details.separator == " " and not options.header then
    message = message .. ". Giving the header's line also lets a cell hold spaces, as in 1 234"
  end
  local name = details.name or ""
  local words = setmetatable({
    path = path,
    plain = details.cell,
    cell = check.describe(details.cell),
    other_cell = check.describe(details.other_cell),
    name = check.describe(name),
    mark = details.cell:match "[.,]",
    other_mark = details.cell:find "," and "." or ",",
  }, { __index = function(_, key) return details[key] or options[key] end })
  local column = name == "" and details.column or words.name
  words.where = ("%s, line %d, column %s: %s"):format(path, details.line, column, words.cell)
  check.fail("%s", (message:gsub("%$([%a_]+)", words)))
end
