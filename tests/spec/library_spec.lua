local helpers = require "helpers"
local reference = require "reference"

-- The references print nine digits, and 0 for what is below this.
local ROUNDING, SMALLEST = 5e-9, 1e-9

describe("the bundled model", function()
  for _, case in ipairs(reference) do
    local function load()
      local m = epi.load(case.model):with(case.preset or {})
      return m.presets.uniform and m:with "uniform" or m
    end
    local title = case.model .. " " .. (case.preset or "defaults")

    if case.r0 then
      it(
        title .. " has the reference R0",
        function() helpers.close(case.r0, load():r0(), 2 * ROUNDING) end
      )
    end

    it(title .. " follows the reference trajectory", function()
      local m = load()
      local final, area = m:simulate({ to = case.horizon }):final(), 1
      for _, axis in pairs(m.space or {}) do
        area = area * (axis[2] - axis[1])
      end
      for i, name in ipairs(m.compartments) do
        helpers.close(case.final[i], final[name] / area, 1e-6, case.final[i] == 0 and SMALLEST or 0)
      end
    end)
  end

  -- Each has a note that gives the reason.
  local known_faults = {
    hepatitis_c_pitcher = "Lyapunov",
    ["leishmaniasis_zhao backward"] = "Lyapunov",
    lyme_nguyen = "L can go negative",
    seir_vaccination = "grows for ever",
    si = "infinite",
  }

  for _, name in ipairs(epi.models()) do
    it(name .. " is described, and well posed or says why not", function()
      local m = epi.load(name)
      assert.is_true(#m.description > 0 and #m.source > 0 and #m.notes > 0)
      for parameter in pairs(m.parameters) do
        assert.is_truthy(m.descriptions[parameter] and m.units[parameter], parameter)
      end
      local variants = { [name] = m }
      for preset in pairs(m.presets) do
        variants[name .. " " .. preset] = m:with(preset)
      end
      for label, variant in pairs(variants) do
        local findings = variant:check()
        assert.equal(not known_faults[label], findings.ok, label .. "\n" .. tostring(findings))
        for _, finding in ipairs(findings) do
          if not finding.ok then assert.matches(known_faults[label], finding.message) end
        end
      end
    end)
  end
end)
