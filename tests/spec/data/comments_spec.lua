local helpers = require "helpers"

--- Returns the table, and the warnings as one text.
local function read(content, options)
  local path, data = os.tmpname(), nil
  local _ <close> = setmetatable({}, { __close = function() os.remove(path) end })
  local said = helpers.warnings(function() data = epi.read(helpers.write(path, content), options) end)
  return data, table.concat(said)
end

describe("a line of a data file that starts with #", function()
  for content, line in pairs {
    ["id,n\n1,2\n#12,3\n4,5\n"] = 3,
    ["region,n\nNord,1\nSud,2\n#1,3"] = 4,
    ["region;n\r\n# 1;3,5\r\nNord;1,5\r\n"] = 2,
    ["id, n\n1, 2\n#12, 3\n"] = 3,
    ["a,b\n#N/D,1\n2,3\n"] = 2,
    ["a,b\n2,3\n####,1\n"] = 3,
    ["colour,name\nred,a\n#ff0000,b\n"] = 3,
    ["a,b,note\nx,1,u\n#y,2\n"] = 3,
    ["a b\n1 2\n#3 4\n"] = 3,
    ["n\n1\n#2\n3\n"] = 3,
    ["#1,4\n2,5\n3,6\n"] = 1,
    ["#region,name\nNord,a\nSud,b\n"] = 1,
    ["#id,total,2020\n1,3,4\n2,5,6\n"] = 1,
  } do
    it(("gives a warning in %q"):format(content):gsub("\\\n", "\\n"), function()
      local _, warning = read(content)
      assert.matches(("line %d: .* left out as a comment.*comment = false"):format(line), warning)
    end)
  end

  for _, content in ipairs {
    "day,n\n1,2\n# 2,0\n#note, more\n#todo\n#source: WHO, 2020\n3,4\n#\n####\n",
    "#version,2\nday,n\n1,2\n3,4\n",
    "#day,n\n1,2\n3,4\n",
    "day n\n1 2\n#run 3\n#the end\n3 4\n",
    "region,n\nNord,1\n# 2020, provisional\nSud,2\n",
    'a,b\n"x\n#1,2",3\ny,4\n',
    "a,b\n#N/A,3\n1,2\n",
    "n\n1\n#note\n2\n",
  } do
    it(("gives none in %q"):format(content):gsub("\\\n", "\\n"), function()
      local data, warning = read(content)
      assert.same({ 2, "" }, { #data, warning })
    end)
  end

  it("is counted, and the options settle it", function()
    local content = "id,n\n#1,1\n#2,2\nx,3\n"
    assert.matches("2 such lines", (select(2, read(content))))
    for options, ids in pairs {
      [{ comment = false }] = { "#1", "#2", "x" },
      [{ comment = "# " }] = { "#1", "#2", "x" },
      [{ comment = "#" }] = { "x" },
      [{ ignore = { 2, 3 } }] = { "x" },
    } do
      local data, warning = read(content, options)
      assert.same({ ids, "" }, { data.id, warning })
    end
    assert.same({ { gamma = 2 }, "" }, { read("#beta,1\ngamma,2\n", { as = "values" }) })
    helpers.fails(function() read "#id,n\n#1,1\n" end, "comment = false")
  end)

  it("reads back whole when epilua saved it", function()
    local folder <close> = helpers.folder()
    local ids = { "#1", "# 2", "#", "#N/A", "//x" }
    local columns = { ["#id"] = ids, n = { 1, 2, 3, 4, 5 } }
    local path = require("epilua.data.table").new({ "#id", "n" }, columns):save(folder.path .. "/a.csv")
    local data, warning = read(helpers.read(path))
    assert.same({ ids, "" }, { data["#id"], warning })
  end)
end)
