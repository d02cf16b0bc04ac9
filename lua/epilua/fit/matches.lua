-- The `match` option: what in the model each column of the data is compared with.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"

---How a column of data is compared with the model. Give one of the first three.
---@class Match: LikelihoodOptions
---@field prevalence string? the column, compared with the value at each time; a plain name means this
---@field per_interval string? the column, compared with what was added in the interval up to each time
---@field cumulative string? the column, compared with what was added since the start
---@field interval Interval? what a count covers: a length, "since_last", "month", "quarter" or "year"
---@field dated "start"|"end"|"last_day"? where a count's date is; the end, unless the header says
---@field since number|string? the time or the date at which counting began; the start by default
---@field by string|string[]? the column that has each row's stratum; by default the fit's `by`
---@field weight number? what multiplies its squares, with the normal likelihood; 1 by default
local SCHEMA = lists.with(likelihoods.MATCH_SCHEMA, {
  prevalence = check.string,
  per_interval = check.string,
  cumulative = check.string,
  weight = check.positive,
  interval = check.that(
    'a length above 0, "since_last", "month", "quarter" or "year"',
    function(value)
      return value == "since_last" or calendar.MONTHS_IN[value] or check.is_finite(value) and value > 0
    end
  ),
  dated = check.one_of { "start", "end", "last_day" },
  since = dated.time,
  by = check.names,
})

---@class CheckedMatch: Match
---@field name string in the model
---@field column string as the data spell it
---@field kind "prevalence"|"per_interval"|"cumulative"|nil nil for a bare name, until the model settles it
---@field bare boolean? it was given as the name of a column alone

local KINDS = { "prevalence", "per_interval", "cumulative" }

---@param given any
---@param what string
---@return CheckedMatch
local function read_match(given, what)
  if type(given) == "string" then return { column = given, bare = true } end
  if type(given) ~= "table" then check.reject(what, "the name of a column of the data", given) end
  local match = check.options(given, SCHEMA, what)
  local kinds = lists.filter(KINDS, function(kind) return match[kind] end)
  if #kinds ~= 1 then
    check.fail("%s needs exactly one of prevalence, per_interval and cumulative", what)
  end
  if match.prevalence and (match.dated or match.since) then
    check.fail "'dated' and 'since' go with per_interval or cumulative"
  end
  if match.interval and not (match.per_interval or match.dated == "start") then
    check.fail "'interval' goes with per_interval"
  end
  if match.dated == "start" and match.interval == "since_last" then
    check.fail 'with dated = "start", the last count needs an end; give a length, not "since_last"'
  end
  match.kind, match.column = kinds[1], match[kinds[1]]
  return match
end

---@param options FitOptions
---@return CheckedMatch[]
return function(options)
  if next(options.match) == nil then check.fail "'match' needs a pair, as in { I = \"in_bed\" }" end
  return lists.map(check.keys(options.match), function(name)
    local match = read_match(options.match[name], ("the match of '%s'"):format(name))
    Table.column(options.data, match.column)
    match.name, match.column = name, Table.find(options.data, match.column)
    match.by = match.by or options.by
    return match
  end)
end
