-- The section of a report on the cycle to which a model settles.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"
local translation = require "epilua.support.translation"

local sentence = blocks.sentence

local MOST_COMPARTMENTS, MOST_PANELS, MOST_MULTIPLIERS = 30, 12, 6

---A cycle is expected under seasons, and where an equilibrium repels in a spiral. It is also possible where
---every equilibrium is unstable.
---@param report ReportContext
---@return boolean? is_expected
---@return boolean? is_possible
local function prospects(report)
  local model = report.analysed
  if model:refusal("cycles", "") or model:size() > MOST_COMPARTMENTS then return false end
  if model:period() and not report.time then return true end
  local ok, found = check.quietly(report.model.equilibria, report.model, { time = report.time })
  local function spirals(each)
    return each.stability == "unstable"
      and lists.any(each.eigenvalues, function(z) return z.re > 0 and z.im ~= 0 end)
  end
  return ok and lists.any(found, spirals),
    ok and not lists.any(found, function(each) return each.stability ~= "unstable" end)
end

---@param report ReportContext
---@return Block[]? section nil if no cycle is expected, and none is found
return function(report)
  local is_expected, is_possible = prospects(report)
  if not (is_expected or is_possible) then return nil end
  local m, language = report.model, report.options.language
  local ok, cycle = check.attempt(m.cycle, m, { time = report.time })
  if not ok then return is_expected and { blocks.absent("Not shown", cycle) } or nil end
  local multipliers = lists.map(cycle.multipliers, function(z, k)
    local written = translation.decimals((text.complex(z, 4):gsub("%-", "−")), language)
    return k <= MOST_MULTIPLIERS and written or nil
  end)
  local names = report:listed_compartments()
  local rows = lists.map(
    names,
    function(name) return { report:symbol(name), cycle.least[name], cycle.greatest[name] } end
  )
  local panels = table.move(names, 1, math.min(#names, MOST_PANELS), 1, { panels = true })
  return report:with_time_note {
    sentence(
      "The model has a cycle of period %s, which is %s. Its largest Floquet multipliers are %s.",
      cycle.period,
      cycle.stability,
      blocks.verbatim(table.concat(multipliers, language == "fr" and "\u{A0}; " or ", "))
    ),
    report:figure(cycle, panels),
    blocks.table({ "Compartment", "Least", "Greatest" }, rows),
  }
end
