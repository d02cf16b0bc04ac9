-- The section of a report on the growth rate.
local blocks = require "epilua.typeset.blocks"
local translation = require "epilua.support.translation"

local sentence = blocks.sentence

---@type ReportSection
return function(report)
  local m, model = report.model, report.analysed
  local rate, time = m:growth_rate { time = report.time }
  local is_population = model:ages() and require("epilua.r0.age.totals").structure(model).is_population
    or not (model:ages() or model:infected()[1])
  local subject = is_population and "A small population" or "The number of new cases"
  local say = translation.into(report.options.language)
  local unit = m.time_unit
    and say("%s", translation.time_unit(m.time_unit, time, report.options.language))
  local span = unit and sentence("%s %s", time, blocks.verbatim(unit)) or time
  local finding = rate == -math.huge and sentence("%s falls to 0 in a finite time.", subject)
    or math.abs(rate) < 1e-14 and sentence("%s neither grows nor falls at first.", subject)
    or rate > 0 and sentence(
      "%s grows at first at the rate %s, with a doubling time of %s.",
      subject,
      rate,
      span
    )
    or sentence("%s falls at the rate %s, with a halving time of %s.", subject, -rate, span)
  local seasons = model:period() and not report.time and sentence "This is the average over the seasons."
  return report:with_time_note { finding, seasons or nil }
end
