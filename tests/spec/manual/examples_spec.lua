local render = require "epilua.manual.render"
local shown_output = require "shown_output"

describe("the example of", function()
  for _, entry in ipairs(require("epilua.manual").entries) do
    if entry.example then
      it(render.name(entry) .. " runs in an empty folder, and prints what it shows", function()
        local problems = shown_output.check("example", "```lua\n" .. entry.example .. "\n```")
        if problems ~= "" then error(("%s:%d: %s"):format(entry.path, entry.line, problems), 0) end
      end)
    end
  end
end)
