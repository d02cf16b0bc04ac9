local figures = require "figures"
local helpers = require "helpers"
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"
local fails, script_of = helpers.fails, figures.script
local COLUMN = { 8.5, 6, "cm" }
local kinds = figures.of_every_kind()

local function script_of_kind(kind, options)
  local result, own = kind[1], lists.with(kind, options)
  table.remove(own, 1)
  return script_of(result, own)
end

--- The axes of each panel, as fractions of the figure.
local function frames(script)
  local all = {}
  local pattern = "lmargin at screen (%S+)\n.-screen (%S+)\n.-screen (%S+)\n.-screen (%S+)\n"
  for left, right, bottom, top in script:gmatch(pattern) do
    all[#all + 1] = { left = left + 0, right = right + 0, bottom = bottom + 0, top = top + 0 }
  end
  return all
end

--- Asserts that each text is inside the figure, and that no two level or upright ones overlap.
local function assert_whole(script)
  local width, height, font = script:match 'size (%S+)in,(%S+)in font "sans,(%S+)"'
  width, height = width * 72 / font, height * 72 / font
  local placed = {}
  for text, x, y, rest in script:gmatch 'set label "([^"]+)"[^\n]- at screen (%S+), screen (%S+) ([^\n]*)' do
    text = text:gsub("{/:Bold (.*)}", "%1"):gsub("[_^]{(.-)}", require("epilua.figure.labels").script)
    local angle = tonumber(rest:match "rotate by (%S+)" or 0)
    local own = metrics.bounds {
      text = text,
      x = x * width,
      y = y * height,
      align = rest:match "%a+",
      angle = angle,
    }
    assert(own.left >= 0 and own.right <= width and own.bottom >= 0 and own.top <= height, text)
    for _, other in ipairs(angle % 90 == 0 and placed or {}) do
      local across = math.min(own.right, other.right) - math.max(own.left, other.left)
      assert(
        across <= 0.05 or math.min(own.top, other.top) - math.max(own.bottom, other.bottom) <= 0.3,
        text
      )
    end
    placed[#placed + 1] = angle % 90 == 0 and own or nil
  end
end

describe("text", function()
  it("is measured by its characters", function()
    -- The advance widths of DejaVu Sans, in 2048ths of an em: W 2025, i 569, é 1260.
    helpers.close((2025 + 569 + 1260) / 2048, metrics.width "Wié", 0.02)
    assert.same({ "iii iii", "WWW" }, metrics.wrap("iii iii WWW", 3))
  end)
end)

describe("at the width of a column", function()
  it("every kind of figure is whole, in both languages, with no warning", function()
    for _, kind in ipairs(kinds) do
      for _, language in ipairs { "en", "fr" } do
        local function draw() assert_whole(script_of_kind(kind, { size = COLUMN, language = language })) end
        assert.same({}, helpers.warnings(draw))
      end
    end
  end)

  it("labels are shortened before the axes shrink", function()
    for _, result in ipairs {
      epi.load("leishmaniasis"):simulate { to = 9 },
      epi.load("chagas"):sensitivity(),
    } do
      local script = script_of(result, { size = COLUMN })
      local frame = frames(script)[1]
      assert_whole(script)
      assert((frame.right - frame.left) * (frame.top - frame.bottom) > 0.5)
    end
  end)

  it("a warning says what does not fit", function()
    local function warning(draw, options)
      return helpers.warnings(function() script_of(draw, lists.with(options, { size = COLUMN })) end)[1]
    end
    local many = {}
    for i = 1, 30 do
      many[i] = { y = { 0, i }, label = "a long name, number " .. i }
    end
    assert.matches("lua:%d+: warning: .*8.5 by 6 cm: the legend of 30 entries", warning(epi.plot, many))
    assert.matches("is cut short", warning(epi.plot, { y = { 1, 2 }, ylabel = ("W"):rep(40) }))
    assert.matches(
      "too small to read.*'font_size'",
      warning(kinds[1][1], { panels = true, font_size = 14 })
    )
    local tornado = epi.load("leishmaniasis"):sensitivity()
    assert.matches("first %d+ of the 17 rows", warning(tornado, { font_size = 10 }))
  end)
end)

describe("a French figure", function()
  it("has no word of the English one, but those that are the same", function()
    local same, left =
      lists.set { "population", "stable", "optimal", "central", "variance", "total", "point", "constant" },
      {}
    for _, kind in ipairs(kinds) do
      local function words(language)
        return table.concat(figures.texts(script_of_kind(kind, { language = language })), " ")
      end
      local french = words "fr"
      for word in words("en"):gmatch "%a%a%a+" do
        left[word] = not same[word] and french:find("%f[%a]" .. word .. "%f[%A]") and french or left[word]
      end
      assert.is_nil(french:find "%d%.%d" or french:find "%d%%", french)
    end
    assert.same({}, left)
    assert.same({}, require("epilua.support.translation").missing)
  end)

  it("has decimal commas on its axes, and the user's text as it was", function()
    local m = epi.model {
      compartments = { "I" },
      descriptions = { I = "infected" },
      initial = { I = 1 },
      dynamics = function(_ENV) outflow(I, I) end,
    }
    local script = script_of(m:simulate { to = 1 }, { language = "fr", title = "time: 1.5" })
    assert.matches('"0,4" 0.4.*"I %(infected%)".*"time: 1.5"', script)
  end)

  it("translates the descriptions and units of every bundled model", function()
    for _, name in ipairs(require("epilua.support.files").bundled "models") do
      local m = epi.load(name)
      for _, field in ipairs { "descriptions", "units" } do
        for _, text in pairs(m[field]) do
          assert(require("epilua.language.bundled_text").french(m, text), text)
        end
      end
    end
  end)
end)

describe("epi.figure", function()
  it("takes every kind of result, and letters each once", function()
    local all, at_once = lists.joined(kinds, { { y = { 1, 2 } } }), 16 -- a figure has at most 26 letters
    for first = 1, #all, at_once do
      local panels = table.move(all, first, first + at_once - 1, 1, {})
      local script = script_of(epi.figure, panels)
      assert_whole(script)
      assert.equal(#panels, select(2, script:gsub("Bold %(%l%)", "")))
    end
  end)

  it("lines up the axes, and passes its options on", function()
    local run = kinds[1][1]
    local script = script_of(epi.figure, {
      { run, "I", title = "A" },
      { run, "S", legend = false, language = "en" },
      language = "fr",
      colours = { I = "navy" },
    })
    local first, second = table.unpack(frames(script))
    assert(first.right < second.left)
    helpers.close(first.bottom, second.bottom, 1e-3)
    assert.matches("temps %(jours%).*#000080.*time %(days%)", script)
  end)

  it("says what is wrong with a panel", function()
    local run = kinds[1][1]
    fails(function() epi.figure { { epi.load "sir" } } end, "panel 1", "no plot")
    fails(function() epi.figure { { run }, { run, file = "a.png" } } end, "panel 2", "whole figure")
    fails(function() epi.figure { { run, "J" } } end, "'J'")
    fails(function() epi.figure {} end, "1 to 26 panels")
  end)
end)
