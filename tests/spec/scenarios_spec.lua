local helpers = require "helpers"
local lfs = require "lfs"
local library = require "epilua.shell.library"
local terminal = require "terminal"

local SIGNATURES = { png = "^\x89PNG.*IEND....$", svg = "</svg>%s*$", pdf = "^%%PDF.*%%EOF%s*$" }

--- Asserts that epilua succeeds, and leaves whole figures.
local function draws_figures(folder, ...)
  local output, status = terminal.run(folder, "--out", "figures", ...)
  assert(status == 0, output:sub(-1500))
  local figures = 0
  for file in lfs.dir(folder .. "/figures") do
    local signature = SIGNATURES[file:match "%.(%a+)$"]
    if signature then
      assert(
        helpers.read(folder .. "/figures/" .. file):find(signature),
        file .. " is not a whole figure"
      )
      figures = figures + 1
    end
  end
  assert(figures > 0, "no figure was drawn")
end

describe("the bundled scenario", function()
  for _, name in ipairs(library.names "scripts") do
    it(name .. " runs from any folder, and draws its figures", function()
      local folder <close> = helpers.folder()
      draws_figures(folder.path, "--run", name)
    end)
  end

  it("that is copied out runs too", function()
    local folder <close> = helpers.folder()
    terminal.shows(
      terminal.run(folder.path, "--copy", "hepatitis_c"),
      "hepatitis_c.lua",
      "hepatitis_c_model.lua"
    )
    draws_figures(folder.path, "hepatitis_c.lua")
  end)
end)
