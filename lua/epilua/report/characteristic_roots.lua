-- The section of a report that draws the characteristic roots of a model with delays.
local check = require "epilua.support.check"
local sentence = require("epilua.typeset.blocks").sentence

local MOST_FIGURES = 3

---@param report ReportContext
---@return Block[]? section nil without a delay, or if no equilibrium has roots
return function(report)
  if not report.analysed:has_lags() then return nil end
  local ok, found = check.quietly(function()
    report:require_small "equilibria"
    return report.model:equilibria { time = report.time }
  end)
  local section = {}
  for i = ok and #found or 0, 1, -1 do
    if found[i].eigenvalues[2] and #section < 2 * MOST_FIGURES then
      table.insert(section, 1, report:figure(found[i].eigenvalues, {}))
      table.insert(
        section,
        1,
        sentence("The rightmost roots at equilibrium %s, which is %s.", i, found[i].stability)
      )
    end
  end
  if not section[1] then return nil end
  table.insert(
    section,
    1,
    sentence "With a delay, an equilibrium is stable if each characteristic root has a negative real part."
  )
  return report:with_time_note(section)
end
