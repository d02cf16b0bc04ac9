-- The global `help`, which takes nothing, a name, words to search for, a function or an object.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local column = require "epilua.support.column"
local habits = require "epilua.support.habits"
local lists = require "epilua.support.lists"
local manual = require "epilua.manual"
local page = require "epilua.manual.page"
local render = require "epilua.manual.render"
local words = require "epilua.manual.words"

local MOST_RESULTS, MOST_SIGNATURES = 12, 3

local START = [[
    m = epi.load "sir"
    m:r0()
    m:simulate { to = 160 }:plot()
]]
local FIRST_TO_LEARN =
  "epi.load epi.model epi.read m:with m:simulate m:r0 m:equilibria m:sweep m:fit m:report"
local HOW_TO_ASK = 'help "r0" explains a function, help "rtol" an option, help "dynamics" the language, '
  .. 'and help(x) an object. Other words are searched for, in English or French: help "seuil".'

---@return string
local function overview()
  local first, others, results = {}, {}, {}
  for name in FIRST_TO_LEARN:gmatch "%S+" do
    first[#first + 1] = manual.find(name)[1]
  end
  local is_first = lists.set(first)
  for _, entry in ipairs(manual.entries) do
    if entry.owner ~= "epi" and entry.owner ~= "Model" then
      results[#results + 1] = entry.owner
    elseif not is_first[entry] then
      others[#others + 1] = render.name(entry)
    end
  end
  return table.concat({
    "To start:\n" .. START .. "\n" .. render.summaries(first),
    'More functions, which help "epi" and help "Model" describe:\n'
      .. render.wrap(table.concat(others, " "), "  "),
    'Results, whose methods help "Run" and the like list:\n'
      .. render.wrap(table.concat(lists.unique(results), " "), "  "),
    render.wrap(HOW_TO_ASK, ""),
  }, "\n\n")
end

---@param topic string a word of the model language, or "dynamics" for all
---@return string?
local function about_words(topic)
  local parts = lists.map(words, function(word)
    if topic == "dynamics" then return render.wrap(word.usage .. ": " .. word.meaning, "", "    ") end
    return topic == word.name
        and ("%s, in dynamics\n%s"):format(word.usage, render.wrap(word.meaning, "  "))
      or nil
  end)
  return parts[1] and table.concat(parts, "\n")
end

---The page of the first entry with a name, and a list of the others.
---@param topic string
---@return string?
local function about_function(topic)
  local entries, after = manual.find(topic), { about_words(topic) }
  local first = table.remove(entries, 1)
  if not first then return after[1] end
  if entries[1] then
    local others = lists.map(entries, #entries > MOST_SIGNATURES and render.name or render.signature)
    local advice = ('Others of this name, as in help "%s": '):format(render.name(entries[1]))
    after[#after + 1] = render.wrap(advice .. table.concat(others, "; "), "", "  ")
  end
  return page.of_entry(first, after[1] and table.concat(after, "\n\n"))
end

---@param topic string
---@return string?
local function about_model(topic)
  if not lists.set(epi.models())[topic] then return nil end
  return page.cut(tostring(epi.load(topic)), ("print(epi.load %q) shows the rest."):format(topic))
end

---@param query string
---@return string?
local function search(query)
  local found, advice = require "epilua.manual.search"(query), habits.name(query)
  local rows = lists.map(
    found,
    function(item, i) return i <= MOST_RESULTS and { item.topic, item.summary } or nil end
  )
  local parts = { page.of_option(query) }
  parts[#parts + 1] = advice and render.wrap(("For %s: %s."):format(query, advice), "")
  if found[1] then
    local heading = 'These topics mention %s; help "%s" explains the first.\n%s'
    parts[#parts + 1] = heading:format(check.describe(query), found[1].topic, render.rows(rows))
  end
  return parts[1] and table.concat(parts, "\n\n")
end

---@param object table
---@return string
local function about_object(object)
  local names = class.method_names(getmetatable(object))
  local entries = lists.map(names, function(name) return manual.of_function(object[name]) end)
  return ("The methods of %s:\n%s"):format(check.describe(object), page.of_methods(entries))
end

---@param topic any
return function(topic)
  if topic == nil or topic == epi then return print(overview()) end
  if column.is(topic) then topic = "Vector" end
  if type(topic) == "string" then
    local text = about_function(topic) or about_model(topic) or page.of_type(topic) or search(topic)
    return print(text or check.unknown("topic", topic, manual.topics()))
  end
  local metatable = debug.getmetatable(topic)
  if metatable and metatable.spec then return print(about_object(topic)) end
  local entry = type(topic) == "function" and manual.of_function(topic)
  if not entry then check.reject("the topic", "a name, or a function or object of epilua", topic) end
  print(page.of_entry(entry))
end
