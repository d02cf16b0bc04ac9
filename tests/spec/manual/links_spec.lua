local helpers = require "helpers"
local lfs = require "lfs"

local function prose_of(page) return (helpers.read(page):gsub("```.-```", "")) end

--- Whether a page has a heading with this anchor, which is formed as on GitHub.
local function has_anchor(page, anchor)
  for heading in ("\n" .. prose_of(page)):gmatch "\n#+ ([^\n]+)" do
    if heading:lower():gsub("[^%w\128-\255 _-]", ""):gsub(" ", "-") == anchor then return true end
  end
  return false
end

--- Whether `make plots` will write this file: the gallery is redrawn less often than the pages change.
local function is_drawn(path)
  local name = path:match "plots/([^/]+)$"
  return name
    and select(
        2,
        helpers.shell(("grep -qF %s scripts/*.lua"):format(helpers.quote('"' .. name .. '"')))
      )
      == 0
end

describe("the links and pictures", function()
  for page in
    helpers.shell("ls README.md docs/*.md plots/README.md scripts/data/README.md"):gmatch "[^\n]+"
  do
    it("of " .. page .. " exist", function()
      local broken, prose = {}, prose_of(page):gsub("`[^`\n]*`", "")
      for _, pattern in ipairs { "%]%(([^)%s]+)%)", 'src="([^"]+)"' } do
        for link in prose:gmatch(pattern) do
          local file, anchor = link:match "^([^#]*)#?(.*)"
          local path = file == "" and page or (page:match "^.*/" or "") .. file
          local found = link:find "^https?://"
            or lfs.attributes(path) and (anchor == "" or has_anchor(path, anchor))
            or is_drawn(path)
          broken[#broken + 1] = not found and link or nil
        end
      end
      assert.same({}, broken)
    end)
  end
end)
