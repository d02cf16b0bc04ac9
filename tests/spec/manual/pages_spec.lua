local helpers = require "helpers"
local terminal = require "terminal"

--- A page's Lua blocks as one script, each line where it is on the page; nil if there are none.
local function script_of(page)
  local lines, inside, found = {}, false, false
  for line in helpers.read(page):gmatch "[^\n]*" do
    if line:find "^%s*```" then
      inside, line = line:find "```lua%s*$" ~= nil, ";"
      found = found or inside
    end
    lines[#lines + 1] = inside and line or ""
  end
  return found and table.concat(lines, "\n") or nil
end

describe("the code of", function()
  for page in helpers.shell("find . -name '*.md' -path './docs/*' -o -path ./README.md"):gmatch "[^\n]+" do
    -- The reference's examples stand alone, and run in examples_spec.lua.
    local script = page ~= "./docs/api.md" and script_of(page)
    if script then
      it(page .. " runs", function()
        local folder <close> = helpers.folder()
        helpers.write(folder.path .. "/page.lua", script)
        local output, status = terminal.run(folder.path, "page.lua")
        assert(status == 0, page .. ": " .. output:sub(-1500))
        for _, slip in ipairs { "is not defined", "read as two numbers", "everyone who moves" } do
          assert.is_nil(output:match("[^\n]*" .. slip .. "[^\n]*"))
        end
      end)
    end
  end

  it("a page is found, with its line numbers", function()
    local folder <close> = helpers.folder()
    local page =
      helpers.write(folder.path .. "/a.md", "a\n```lua\nx = 1\n```\n```text\nb\n```\n```lua\ny = 2\n```")
    assert.equal("\n;\nx = 1\n\n\n\n\n;\ny = 2\n", script_of(page))
  end)
end)
