-- The pages of help. Each fits two screens: where it would not, its lists of options and fields are
-- shortened, first those that the most functions share, and it says where to read them in full.
local lists = require "epilua.support.lists"
local manual = require "epilua.manual"
local render = require "epilua.manual.render"

local page = { MOST_LINES = 48 }

local WIDELY_SHARED = 8 -- the options that so many functions take are only ever named
local MOST_MEANINGS = 4 -- shown for the name of an option

---The entries that take the options of a class, by its name.
---@type table<string, Entry[]>
local takers = {}
for _, entry in ipairs(manual.entries) do
  for _, param in ipairs(entry.params) do
    for _, class in ipairs(manual.option_classes_in(param.type)) do
      lists.append_at(takers, class.name, entry)
    end
  end
end

---@param text string
---@return boolean
local function fits(text) return select(2, text:gsub("\n", "")) < page.MOST_LINES end

---@param label string
---@param tag Tag
---@param indent string
---@return string
local function in_full(label, tag, indent)
  local words = ("%s (%s)%s"):format(label, tag.type, tag.text ~= "" and ": " .. tag.text or "")
  return render.wrap(words, indent, indent .. "    ")
end

---@param named { name: string }[]
---@return string
local function names_of(named)
  return table.concat(lists.map(named, function(each) return each.name end), ", ")
end

---The ways to write the fields of a class, from the longest to the shortest.
---@type (fun(class: TypeComment, indent: string): string)[]
local FORMS = {
  function(class, indent)
    return table.concat(
      lists.map(class.fields, function(tag) return in_full(tag.name, tag, indent) end),
      "\n"
    )
  end,
  function(class, indent)
    local function row(tag) return { indent .. tag.name, tag.text ~= "" and tag.text or tag.type } end
    return render.rows(lists.map(class.fields, row))
  end,
  function(class, indent)
    return render.wrap(('%s (see help "%s")'):format(names_of(class.fields), class.name), indent)
  end,
}
local FULL, BRIEF, NAMES = 1, 2, 3

---A list of options or fields on a page.
---@class PageSection
---@field class TypeComment
---@field form integer
---@field rank number the lowest is shortened first

---@param parts (string|PageSection)[]
---@return string
local function fitted(parts)
  local function written(part)
    return type(part) == "string" and part or FORMS[part.form](part.class, "    ")
  end
  while true do
    local text, chosen = table.concat(lists.map(parts, written), "\n"), nil
    for _, part in ipairs(parts) do
      local can_shrink = type(part) == "table" and part.form < NAMES
      if can_shrink and (not chosen or part.rank < chosen.rank) then chosen = part end
    end
    if fits(text) or not chosen then return text end
    -- A page's own options are all made brief before any of them is only named.
    if chosen.form == FULL and chosen.rank > 0 then
      chosen.form, chosen.rank = BRIEF, chosen.rank + 1
    else
      chosen.form = NAMES
    end
  end
end

---@param entry Entry
---@param after string? more text for the end of the page
---@return string
function page.of_entry(entry, after)
  local parts = { render.wrap(render.signature(entry), "", "    ") }
  local function add(class, form, rank)
    if class and class.fields[1] then parts[#parts + 1] = { class = class, form = form, rank = rank } end
  end
  for paragraph in (entry.text .. "\n\n"):gmatch "(.-)\n\n+" do
    parts[#parts + 1] = render.wrap(paragraph, "  ") .. "\n"
  end
  for _, param in ipairs(entry.params) do
    parts[#parts + 1] = in_full(param.name, param, "  ")
    for place, class in ipairs(manual.option_classes_in(param.type)) do
      local shared = #takers[class.name]
      local is_own = place == 1 or shared == 1 or class.name:lower():find(entry.name, 1, true)
      local is_named = shared >= WIDELY_SHARED and not class.name:lower():find(entry.name, 1, true)
      add(class, is_named and NAMES or FULL, is_own and 1 or -shared)
    end
  end
  for _, result in ipairs(entry.returns) do
    parts[#parts + 1] = in_full("returns", result, "  ")
    add(manual.result_class(result), FULL, 0)
  end
  parts[#parts + 1] = entry.example and "\n  Example:\n" .. render.code(entry.example, "    ")
  parts[#parts + 1] = after and "\n" .. after
  return fitted(parts)
end

---@param entries Entry[]
---@return string
function page.of_methods(entries)
  local text = render.summaries(entries)
  return fits("\n" .. text) and text
    or render.wrap(table.concat(lists.map(entries, render.name), " "), "")
end

---The options, or the fields and methods, of a class that the pages mention.
---@param name string
---@return string?
function page.of_type(name)
  local methods, class = manual.methods_of(name), manual.types[name]
  if name == "epi" then methods = manual.groups()[1].entries end
  local parts = { methods[1] and page.of_methods(methods) }
  if class and class.fields[1] and name ~= "Model" then
    local heading = '%sThe %s of %s; help "%s" explains one:'
    local first = class.fields[1].name:match "^[%w_]+$" and class.fields[1].name
    heading = heading:format(parts[1] and "\n" or "", takers[name] and "options" or "fields", name, first)
    parts[#parts + 1] = first and heading or heading:gsub(";.*", ":")
    parts[#parts + 1] = { class = class, form = FULL, rank = 1 }
  end
  return parts[1] and fitted(parts)
end

---The meanings of the options and the fields of results that have a name.
---@param name string
---@return string?
function page.of_option(name)
  local users, tags = {}, {}
  for _, entry in ipairs(manual.entries) do
    for _, tag in ipairs(lists.joined(manual.options_of(entry), manual.fields_of(entry))) do
      if tag.name == name then
        tags[#tags + 1] = not users[tag] and tag or nil
        lists.append_at(users, tag, render.name(entry))
      end
    end
  end
  table.sort(tags, function(a, b)
    if #users[a] ~= #users[b] then return #users[a] > #users[b] end
    return users[a][1] < users[b][1]
  end)
  local parts = lists.map(table.move(tags, 1, MOST_MEANINGS, 1, {}), function(tag)
    local shown = table.concat(users[tag], ", ", 1, math.min(#users[tag], MOST_MEANINGS))
    return in_full(name, tag, "")
      .. "\n"
      .. render.wrap("In " .. shown .. (#users[tag] > MOST_MEANINGS and " and others." or "."), "    ")
  end)
  return parts[1] and table.concat(parts, "\n")
end

---@param text string
---@param ending string in place of what does not fit
---@return string
function page.cut(text, ending)
  return fits(text) and text or text:match(("[^\n]*\n"):rep(page.MOST_LINES - 1)) .. "... " .. ending
end

return page
