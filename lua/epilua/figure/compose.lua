-- epi.figure: the plots of several results as the lettered panels of one figure. Each result's own `plot`
-- describes its panels, and hands them to a collector in place of a file.
local check = require "epilua.support.check"
local checkers = require "epilua.figure.options"
local complete = require "epilua.figure.complete"
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local method_names = require("epilua.support.class").method_names
local plot_series = require "epilua.figure.plot"
local settings = require "epilua.support.settings"
local typeset = require "epilua.figure.typeset"

local LETTERS = "abcdefghijklmnopqrstuvwxyz"
local OF_THE_WHOLE = { "file", "size", "font_size", "dpi" }
-- A plot does not get these from the figure, or gets them as defaults that need not apply to it.
local NOT_PASSED_ON = lists.set {
  "title",
  "columns",
  "letters",
  "colours",
  "colors",
  "styles",
  "labels",
  table.unpack(OF_THE_WHOLE),
}

---The unnamed items are the panels.
---@class PanelsOptions: FigureOptions
---@field letters boolean? false leaves out (a), (b) and so on
local SCHEMA = { check.table, letters = check.boolean }

---@param value any
---@return boolean
local function is_object(value)
  return type(value) == "table" and getmetatable(value) ~= nil and getmetatable(value).spec ~= nil
end

---@param item table
---@param what string
---@return fun(options: table) plot
---@return table options a copy, without the result
local function plot_of(item, what)
  if is_object(item) then item = { item } end
  local result, options = item[1], lists.with(item, {})
  if not is_object(result) and type(result) ~= "function" then return plot_series, options end
  table.remove(options, 1)
  if type(result) == "function" then return result, options end
  if not lists.set(method_names(getmetatable(result))).plot then
    check.fail(
      "%s starts with %s, which has no plot; give a result, such as a run",
      what,
      check.describe(result)
    )
  end
  return function(own) result:plot(own) end, options
end

---Draws the plots of several results as the lettered panels of one figure. Each panel is a result and then
---the options of its `plot`, or else the options of `epi.plot`. `title` and `columns` are those of the whole
---figure, and its other options are defaults for every panel.
---
---    local m = epi.load "sir"
---    epi.figure { { m:simulate { to = 160 }, "I" }, { m:sensitivity() }, file = "both.png" }
---@param options PanelsOptions
---@return string? path of the file
local function compose(options)
  local given = check.table(options, "the argument of epi.figure")
  options = figure.options(given, SCHEMA, "epi.figure")
  if #options == 0 or #options > #LETTERS then
    check.fail(
      'epi.figure needs 1 to %d panels, as in epi.figure { { run, "I" }, { run, "R" } }',
      #LETTERS
    )
  end
  local theme = settings.theme or {}
  local plots = lists.map(options, function(item, i)
    local what, collector = ("panel %d of epi.figure"):format(i), setmetatable({}, checkers.Collector)
    local plot, own = plot_of(item, what)
    for _, name in ipairs(OF_THE_WHOLE) do
      if own[name] ~= nil then check.fail("%s has '%s'; give it to the whole figure", what, name) end
    end
    for name, value in pairs(given) do
      if type(name) == "string" and not NOT_PASSED_ON[name] and own[name] == nil then
        own[name] = value
      end
    end
    own.file = collector
    plot(own)
    local part = collector[1]
      or check.fail("%s draws nothing; a function must pass its options to a plot", what)
    local merged = checkers.with_defaults(checkers.with_defaults(part.options, options), theme)
    local made = complete(part.description.panels, part.description.title, merged)
    made.letter = options.letters ~= false and ("(%s)"):format(LETTERS:sub(i, i)) or nil
    -- The title of a lone panel shares the line of its letter.
    if made.letter and not made.title and #made.panels == 1 then
      made.title, made.panels[1].texts.title = made.panels[1].texts.title, nil
    end
    return made
  end)
  options = checkers.with_defaults(options, theme)
  return figure.render({ plots }, typeset.new(options, {}, {})(options.title), options)
end

return compose
