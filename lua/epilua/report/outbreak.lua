-- The section of a report on the chance of a major outbreak, and on the final size.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local sentence = blocks.sentence

local MOST_COMPARTMENTS = 60

---@param report ReportContext
---@return Block[]
local function chances(report)
  local m, model = report.model, report.analysed
  if require("epilua.outbreak.population").is_in_shares(m) then return {} end
  local names = lists.map(model:infected(), function(position) return model:name(position) end)
  local time = report.time or model:period() and 0
  local _, by_name = m:outbreak_probability { [names[1]] = 1, time = time }
  return {
    sentence "At the disease-free state, one case starts a major outbreak with this probability.",
    blocks.table(
      { "First case", "Probability" },
      lists.map(names, function(name) return { report:symbol(name), by_name[name] } end)
    ),
    model:period() and sentence("It depends on the season, and is given for a case at t = %s.", time),
  }
end

---@param report ReportContext
---@return Block[]
local function final_size(report)
  local share, size = report.model:final_size { time = report.time }
  local function row(name) return { report:symbol(name), size.numbers[name], size.shares[name] } end
  if size.classes[2] then
    return {
      sentence(
        "From very few cases, and with the immunity of the initial state, an epidemic infects this many "
          .. "in all."
      ),
      blocks.table(
        { "Susceptible class", "Number infected", "Share of its group" },
        lists.map(size.classes, row)
      ),
    }
  end
  local finding = "From very few cases, and with the immunity of the initial state, an epidemic infects "
    .. "the share %s of the population in all."
  return { sentence(finding, share) }
end

---@param report ReportContext
---@return Block[]? section nil if neither applies
return function(report)
  local model, section = report.analysed, {}
  if not model:has_infection() or model:size() > MOST_COMPARTMENTS then return nil end
  for _, part in ipairs { chances, final_size } do
    local applies, found = check.quietly(part, report)
    section = lists.joined(section, applies and found or {})
  end
  return section[1] and (model:period() and section or report:with_time_note(section))
end
