-- Remembers where each model reads a table of epi.input whose author has not said what holds outside it,
-- and words the warning for a read that falls there. It also remembers the reads of tables with dates.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"

local table_reads = {}

local ROUNDING = 1e-12 -- the share of a table's size by which rounding may take a time past it

---@class TableRange
---@field first number
---@field last number
---@field first_value number
---@field last_value number
---@field origin number? the day number of time 0, if the times were dates
---@field where string the "file:line: " of its epi.input

---@class TableRead
---@field range TableRange
---@field argument Symbol
---@field piece Symbol the node that finds the argument's place in the table

---@type table<Graph, TableRead[]>
local reads = setmetatable({}, { __mode = "k" })

---@param graph Graph
---@param read TableRead
function table_reads.add(graph, read)
  reads[graph] = reads[graph] or {}
  table.insert(reads[graph], read)
end

---@param graph Graph
---@return TableRead[]
function table_reads.of(graph) return reads[graph] or {} end

---A table whose time 0 is a date, read at a function of the model's time.
---@class DatedRead
---@field origin number a day number
---@field unit number? the days in a unit of the table's times, unless it is the model's unit
---@field argument Symbol in that unit
---@field where string the "file:line: " of its epi.input
---@field kernel userdata? computes the argument

---@type table<Graph, DatedRead[]>
table_reads.dated = setmetatable({}, { __mode = "k" })

---@param range TableRange
---@param x Expr
---@param error_share number? of the table's size, by which x may pass its ends; by default, rounding
---@return Expr outside 1 or 0
function table_reads.is_outside(range, x, error_share)
  local slack = (error_share or ROUNDING) * math.max(math.abs(range.first), math.abs(range.last))
  return apply("max", apply("less", x, range.first - slack), apply("less", range.last + slack, x))
end

---Warns, unless it has done so for this table before.
---@param range TableRange
function table_reads.warn(range)
  local function shown(time)
    return range.origin and require("epilua.data.calendar.dates").format(range.origin + time)
      or ("%.10g"):format(time)
  end
  check.warn_once(
    range,
    "outside",
    "the table of epi.input%s covers only %s to %s, but is read outside that range, where it keeps "
      .. 'its first value (%.6g) or its last (%.6g); if that is meant, give it outside = "hold"; '
      .. "otherwise extend the table, or give it a period, or a number as in outside = 0",
    (range.where:gsub("^(.+): $", " at %1")),
    shown(range.first),
    shown(range.last),
    range.first_value,
    range.last_value
  )
end

return table_reads
