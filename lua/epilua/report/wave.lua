-- The section of a report on the speed of an invading wave.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local sentence = blocks.sentence

---@param report ReportContext
---@return Block[]? section nil unless something diffuses, and is infectious or starts in one place
return function(report)
  local m, model = report.model, report.analysed
  if not next(model:diffusion()) then return nil end
  local ok, wave = check.quietly(function() return select(2, m:wave_speed { time = report.time }) end)
  if not ok then return model:infected()[1] and { blocks.absent("Not shown", wave) } end
  local who =
    blocks.enumeration(lists.map(wave.invader, function(name) return report:symbol(name) end), ", ")
  local doubt = wave.speed > 0 and "This is a lower bound: a front that is pushed from behind is faster."
    or "A large introduction may still spread."
  return report:with_time_note {
    wave.speed > 0 and sentence("A wave of %s invades at the speed %s.", who, wave.speed)
      or sentence("A small introduction of %s starts no wave.", who),
    not wave.exact and sentence(doubt) or nil,
  }
end
