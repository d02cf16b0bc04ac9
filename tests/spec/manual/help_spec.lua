local helpers = require "helpers"
local manual = require "epilua.manual"
local public = require "epilua.support.public"
local terminal = require "terminal"

local shows = terminal.shows

local function help_on(code) return (terminal.run(".", "-e", code)) end

describe("help", function()
  it("lists the functions", function() shows(help_on "help()", "epi.load", "m:r0", "Table") end)

  it("fits the width of the terminal", function()
    for _, columns in ipairs { 70, 90 } do
      local command = "COLUMNS=%d %s -e 'help() help [[plot]] help [[compare]] help [[dynamics]]'"
      for line in helpers.shell(command:format(columns, helpers.quote(helpers.binary))):gmatch "[^\n]+" do
        assert(utf8.len(line) < columns, line)
      end
    end
  end)

  it("explains a name", function()
    shows(help_on "help 'r0'", "m:r0(options?) -> number", "epi.r0(F, V)", "infected (", "Example:")
    assert.is_nil(help_on("help 'epi.r0'"):find("m:r0(", 1, true))
    shows(help_on "help 'flow'", "flow(from, to, rate)")
    helpers.fails(function() help "linspase" end, "did you mean 'linspace'")
    helpers.fails(function() help(print) end, "the topic must be")
  end)

  it("explains a function, a method or an object", function()
    shows(help_on "help(epi.linspace)", "epi.linspace(from, to, count) -> number[]")
    shows(help_on "help(epi.load('sir').ngm)", "m:ngm(")
    shows(help_on "help(epi.load 'sir')", "m:with", "m:dfe")
  end)

  local function printed(topic)
    local text, print = nil, _G.print
    _G.print = function(given) text = given end
    local _ <close> = setmetatable({}, { __close = function() _G.print = print end })
    help(topic)
    return text
  end

  it("fits every topic in two screens", function()
    local topics = { epi, epi.load "sir", "epi", "dynamics", "file", "rate", table.unpack(epi.models()) }
    for _, entry in ipairs(manual.entries) do
      table.move(
        { entry.name, entry.owner, require("epilua.manual.render").name(entry) },
        1,
        3,
        #topics + 1,
        topics
      )
      for _, tag in ipairs(require("epilua.support.lists").joined(entry.params, entry.returns)) do
        for _, class in ipairs(manual.classes_in(tag.type)) do
          topics[#topics + 1] = class.fields[1] and class.name or nil
        end
      end
    end
    for _, topic in ipairs(require("epilua.support.lists").unique(topics)) do
      local lines = select(2, printed(topic):gsub("\n", "")) + 1
      assert(lines <= 48, ("%s has %d lines"):format(topic, lines))
    end
  end)

  it("shows one entry of a name, lists the others, and only names shared options", function()
    local text = printed "plot"
    shows(text, "epi.plot(options)", "Run:plot", "Sweep:plot", "xlabel")
    assert.equal(1, select(2, text:gsub("xlabel", "")))
    shows(printed "rtol", "the relative tolerance")
  end)

  it("searches in English and in French, and puts the best first", function()
    for query, best in pairs {
      bifurcation = "m:continuation",
      equilibrium = "m:equilibria",
      ["Équilibres"] = "m:equilibria",
      ["taux de reproduction"] = "m:r0",
      seuil = "m:threshold",
      ajustement = "m:fit",
      delay = "lag",
      intervention = "Intervention",
    } do
      shows(printed(query), ('help "%s" explains the first'):format(best))
    end
    shows(printed "ode45", "model:simulate")
  end)

  it("has a summary and an example for everything public", function()
    local lacking = {}
    for owner, prefix in pairs { epi = "epi.", Model = "m:" } do
      for _, name in ipairs(public.names(owner)) do
        local entry = manual.find(prefix .. name)[1]
        if not (entry and entry.example and entry.text ~= "") then
          lacking[#lacking + 1] = prefix .. name
        end
      end
    end
    assert.same({}, lacking)
  end)

  it("reads types that hold spaces, and descriptions that run on", function()
    local comments = require "epilua.manual.annotations" [[
---Sums.
---
---    f(1)
---@param f fun(t: number, y: number[]): number[] the slopes,
---  one for each
---@param kind? "a b" | table<string, { x: number }> which
local function f(f, kind) end]]
    assert.same({ "Sums.", "f(1)" }, { comments[1].text, comments[1].example })
    assert.same({
      { name = "f", type = "fun(t: number, y: number[]): number[]", text = "the slopes, one for each" },
      { name = "kind", type = '"a b" | table<string, { x: number }>?', text = "which" },
    }, comments[1].params)
  end)

  it("is written as definitions for editors", function()
    local folder <close> = helpers.folder()
    local path = folder.path .. "/epilua.d.lua"
    assert.same({ "", 0 }, { terminal.run(".", ".make/reference.lua", "definitions", path) })
    shows(helpers.read(path), "---@meta", "---@class Model", "function Model:r0(options) end")
    assert.is_function(assert(loadfile(path, "t", {}))().linspace)
  end)
end)
