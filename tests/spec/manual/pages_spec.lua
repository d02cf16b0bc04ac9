-- PAGE=docs/models.md in the environment checks that page alone.
local helpers = require "helpers"
local shown_output = require "shown_output"

describe("the examples", function()
  -- The reference's examples stand alone, and run in examples_spec.lua.
  local pages = os.getenv "PAGE" or helpers.shell "ls README.md docs/*.md | grep -vx docs/api.md"
  for page in pages:gmatch "%S+" do
    it("of " .. page .. " print what it shows", function()
      local problems = shown_output.check(page, helpers.read(page))
      if problems ~= "" then error(problems, 0) end
    end)
  end
end)
