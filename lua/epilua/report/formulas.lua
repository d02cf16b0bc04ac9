-- The formulas in a report. Each follows the numbers of its section, and has a small allowance of work.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local new_series = require "epilua.formula.series"

local SHARE_OF_WORK = 0.1 -- of what m:formula allows
local MOST_COMPARTMENTS = 20 -- with more, checking the formulas would hold up the report

---The heading of each kind, and what is said when it is missing.
local KINDS = {
  dfe = { "The disease-free state as a formula", "No formula for the disease-free state" },
  r0 = { "R0 as a formula", "No formula for R0" },
  endemic = { "Endemic states as formulas", "No formula for an endemic state" },
  stability = { "Stability of the disease-free state", "No formula for stability" },
  elasticities = { "The elasticities as formulas", "No formulas for the elasticities" },
  bifurcation = { "The direction of the bifurcation at R0 = 1", "No formula for the bifurcation" },
}

---@param report ReportContext
---@param kind string
---@return Block[]
local function text_of(report, kind)
  if report.analysed:size() > MOST_COMPARTMENTS then
    local message = "a report derives formulas for at most %d compartments; call m:formula %q yourself"
    check.fail(message, MOST_COMPARTMENTS, kind)
  end
  report.series = report.series or new_series(report:converter(), report.time, SHARE_OF_WORK)
  return report.series(kind)
end

---@param text Block[]
---@return boolean
local function ran_out_of_work(text)
  local function says_so(item) return type(item) == "string" and item:find "more steps" end
  return lists.any(
    text,
    function(block) return lists.any(block.sentence or block.absent or {}, says_so) end
  )
end

---@param report ReportContext
---@param kinds string[]
---@return Block[]
return function(report, kinds)
  local section = {}
  for _, kind in ipairs(kinds) do
    local heading, missing = table.unpack(KINDS[kind])
    local ok, text = check.attempt(text_of, report, kind)
    text = ok and lists.joined({ { heading = heading } }, text) or { blocks.absent(missing, text) }
    local advice = 'A report allows each formula little work; m:formula "%s" allows more.'
    section = lists.joined(
      section,
      text,
      { ran_out_of_work(text) and blocks.sentence(advice, blocks.verbatim(kind)) or nil }
    )
  end
  return section
end
