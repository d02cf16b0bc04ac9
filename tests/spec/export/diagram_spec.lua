local helpers = require "tests.helpers"

local function contains(text, ...)
  for _, fragment in ipairs { ... } do
    assert(text:find(fragment, 1, true), ("expected %s in:\n%s"):format(fragment, text:sub(1, 3000)))
  end
end

--- Runs a line of Lua with only a folder as its PATH.
local function run_in(folder, code)
  helpers.write(folder.path .. "/a.lua", code)
  local place = helpers.quote(folder.path)
  return helpers.shell(("cd %s && PATH=%s %s a.lua"):format(place, place, helpers.quote(helpers.binary)))
end

--- Who infects whom in a diagram, as "infector:source>target" in alphabetical order.
local function transmission(m, options)
  local source, found = m:diagram(options), {}
  local function name(node) return m.compartments[tonumber(node:match "^c(%d+)")] or "" end
  for infector, junction in source:gmatch "(c%d+) %-> (j%d+) %[style=dashed" do
    local from, to = source:match("(%w+) %-> " .. junction .. " [^\n]*\n  " .. junction .. " %-> (%w+)")
    found[#found + 1] = ("%s:%s>%s"):format(name(infector), name(from), name(to))
  end
  table.sort(found)
  return table.concat(found, " ")
end

describe("who infects whom in a diagram", function()
  it("joins hosts and vectors, and ignores the totals in a rate", function()
    assert.equal("I:S>I", transmission(epi.load "sir"))
    assert.equal("I_h:S_v>I_v I_v:S_h>I_h", transmission(epi.load "chagas"))
    assert.equal("I:S>I I:V>I Q:S>I Q:V>I", transmission(epi.load "hepatitis_c"))
    assert.equal("", transmission(epi.load "chagas", { transmission = false }))
  end)

  it("does not take those who are infected again for the cause", function()
    local found = transmission(epi.load "tick_coinfection")
    contains(found, "I_TB:I_HL>I_HBL", "I_TBL:I_HL>I_HBL")
    assert.is_nil(found:find "I_HL:I_HL")
  end)

  it("looks through saturation, probabilities of escape and delays", function()
    for _, force in ipairs {
      function(_ENV) return I / (1 + E + I) end,
      function(_ENV) return 1 - exp(-I / (S + E + I)) end,
      function(_ENV) return 1 - 0.9 ^ I end,
      function(_ENV) return lag(I, 1) * exp(-E) end,
    } do
      local m = helpers.model("S E I", { S = 1 }, function(_ENV)
        infection(S, E, force(_ENV) * S)
        flow(E, I, E)
      end)
      assert.equal("I:S>E", transmission(m))
    end
  end)

  it("ignores susceptibles that are written as a difference", function()
    local m = helpers.model("x y", {}, function(_ENV)
      infection(nil, x, y * (1 - x))
      infection(nil, y, x * (1 - y))
      deriv(x, -x)
      deriv(y, -y)
    end)
    assert.equal("x:>y y:>x", transmission(m))
  end)

  it("says so when strata give too many arrows, and draws them on request", function()
    local m = epi.model {
      strata = { group = { 1, 2, 3, 4, 5, 6 } },
      compartments = { "S[group]", "I[group]" },
      dynamics = function(_ENV)
        for i = 1, 6 do
          infection(S[i], I[i], S[i] * (I[1] + I[2] + I[3] + I[4] + I[5] + I[6]))
        end
      end,
    }
    contains(m:diagram(), "The 36 arrows of who infects whom are left out.")
    contains(m:diagram { language = "fr" }, "Les 36 flèches")
    assert.equal(36, select(2, transmission(m, { transmission = true }):gsub(":", "")))
  end)

  it("is drawn over the flows", function()
    if select(2, helpers.shell "command -v dot") ~= 0 then return pending "Graphviz is not installed" end
    local folder <close> = helpers.folder()
    local svg = helpers.read(epi.load("leishmaniasis"):diagram(folder.path .. "/a.svg"))
    assert.equal(6, select(2, svg:gsub("stroke%-dasharray", "")))
  end)
end)

describe("m:diagram", function()
  it("has an arrow for each flow, with its rate", function()
    local dot = epi.load("sir"):diagram { transmission = false }
    contains(dot, "digraph", "c1 -> c2", "βSI/N", "c2 -> c3", "γI", "N = S + I + R")
    assert.equal(2, select(2, dot:gsub("%->", "")))
    assert.is_nil(epi.load("sir"):diagram({ labels = false }):find "γI")
  end)

  it("writes == and ~= as they are in mathematics", function()
    local m = epi.model {
      compartments = { "X" },
      parameters = { a = 1, b = 2 },
      dynamics = function(_ENV)
        if a == 1 and a ~= b then outflow(X, X) end
      end,
    }
    contains(m:diagram(), "X if a = 1 and a ≠ b; 0 otherwise")
    contains(m:diagram { language = "fr" }, "X si a = 1 et a ≠ b; 0 sinon")
  end)

  it("shows what acts on what in a model of equations", function()
    local m = epi.model { compartments = { "X", "Y" }, dynamics = function(_ENV) deriv(Y, lag(X, 1)) end }
    contains(m:diagram(), "c1 -> c2 [style=dashed")
  end)

  it("draws each format, and keeps labels as text", function()
    if select(2, helpers.shell "command -v dot") ~= 0 then return pending "Graphviz is not installed" end
    local folder <close> = helpers.folder()
    local m = epi.model {
      strata = { group = { '<b>&"\\N', "65+" } },
      compartments = { "S[group]" },
      dynamics = function(_ENV) flow(S[1], S[2], S[1]) end,
    }
    contains(helpers.read(m:diagram(folder.path .. "/a.SVG")), "<svg", "&lt;b&gt;&amp;")
    contains(helpers.read(m:diagram(folder.path .. "/a.png")):sub(1, 4), "PNG")
    contains(helpers.read(m:diagram(folder.path .. "/a.pdf")):sub(1, 4), "%PDF")
    helpers.fails(function() m:diagram "a.jpg" end, ".svg, .png, .pdf or .dot")
  end)

  it("colours compartments by role or as asked", function()
    local function fills(options)
      return {
        epi.load("sir"):diagram(options):match 'fillcolor="(.-)".-fillcolor="(.-)".-fillcolor="(.-)"',
      }
    end
    local own = fills()
    assert(own[1] ~= own[2] and own[2] ~= own[3] and own[1] ~= own[3])
    assert.same({ own[1], "#C0C0FF", own[3] }, fills { colours = { I = "blue" } })
    helpers.fails(function() fills { colours = { E = "blue" } } end, "unknown compartment")
  end)

  it("keeps within its size, and warns when its text becomes too small", function()
    if select(2, helpers.shell "command -v dot") ~= 0 then return pending "Graphviz is not installed" end
    local folder <close> = helpers.folder()
    local options = { file = folder.path .. "/a.svg", size = { 8.5, 6, "cm" } }
    for name, count in pairs { sir = 0, tick_coinfection = 1 } do
      assert.equal(count, #helpers.warnings(function() epi.load(name):diagram(options) end))
      local width, height = helpers.read(options.file):match '<svg width="(%d+)pt" height="(%d+)pt"'
      assert(tonumber(width) <= 242 and tonumber(height) <= 171)
    end
  end)

  it("writes .dot without Graphviz, and names the package for the rest", function()
    local folder <close> = helpers.folder()
    local output, status =
      run_in(folder, 'local m = epi.load "sir"; m:diagram "a.dot"; m:diagram "a.svg"')
    assert.are_not.equal(0, status)
    contains(output, "a.lua:1:", "graphviz")
    contains(helpers.read(folder.path .. "/a.dot"), "digraph")
  end)
end)
