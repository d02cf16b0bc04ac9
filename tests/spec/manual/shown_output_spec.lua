local shown_output = require "shown_output"
local shows = require("terminal").shows

describe("a shown output", function()
  it("agrees to its digits, whatever the spacing and the script's name", function()
    for shown, printed in pairs {
      ["3.14"] = "3.14159",
      ["3.0"] = "2.9999999999999",
      ["R0  1.234"] = "R0\t1.235\n",
      ["2.5e-07"] = "2.52e-07",
      ["0"] = "-1.1e-16",
      ["a\n...\nd 1"] = "a\nd\nc\nd 1",
      ["flu.lua:4: warning: no"] = "epilua: page.lua:90: warning: no",
    } do
      assert(shown_output.agrees(shown, printed), shown)
    end
  end)

  it("disagrees if a digit, a sign or a word differs, or if something is missing", function()
    for shown, printed in pairs {
      ["3.15"] = "3.14159",
      ["0.3"] = "0.4",
      ["1.234"] = "1.236",
      ["3"] = "3.2",
      ["2000"] = "2001",
      ["-1.5"] = "1.5",
      ["2.5e-07"] = "2.5e-08",
      ["stable"] = "unstable",
      ["1 2"] = "1",
      ["1"] = "1 2",
      ["a ... c"] = "a c b",
    } do
      assert(not shown_output.agrees(shown, printed), shown)
    end
  end)
end)

describe("the check of a page", function()
  local function check(code, after)
    return shown_output.check("a.md", ("a\n```lua\n%s\n```\n%s"):format(code, after or ""))
  end

  it("compares comments and output blocks, and names the line", function()
    assert.equal("", check("print(1)\nprint(1 + 1) --> 2", "\n```text\n1\n2\n```"))
    shows(check "print(1)\nprint(2) --> 1", "a.md:4: the line prints:\n2")
    shows(check "if false then\nprint(2) --> 2\nend", "a.md:4:")
    shows(check("print(1)", "```text\n2\n```"), "a.md:5: the block prints:\n1")
    assert.equal("", check("print(1)", "This is no output:\n```text\n2\n```"))
  end)

  it(
    "runs the blocks as one script, and reports an error at its line",
    function() shows(check("local x = 'seen'", "```lua\nerror(x)\n```"), "page.lua:6: seen") end
  )

  it("demands that a warning is shown", function()
    shows(check "print(bta)", "does not show that the block warns")
    shows(check("print(bta)", "```text\n...\nnil\n```"), "does not show that the block warns")
    assert.equal("", check("print(bta)", "```text\nwarning: 'bta' ...\nnil\n```"))
  end)

  it("types a transcript into the prompt", function()
    local transcript = "Then:\n```text\n$ epilua -i x.lua\nepi> x + 1\n%d\n```"
    assert.equal("", check("local x = 4", transcript:format(5)))
    shows(check("local x = 4", transcript:format(6)), "a.md:6: the prompt shows")
  end)
end)
