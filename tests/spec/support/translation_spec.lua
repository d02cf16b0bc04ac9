local bundle = require "core.bundle"
local settings = require "epilua.support.settings"
local translation = require "epilua.support.translation"

local phrase = translation.phrase

--- The string that starts at a position of some source, with any that `..` joins to it.
local function literal_at(source, position)
  local quote, last = source:sub(position, position), position + 1
  while source:sub(last, last) ~= quote do
    last = last + (source:sub(last, last) == "\\" and 2 or 1)
  end
  local continued = source:match("^%s*%.%.%s*()[\"']", last + 1)
  return load("return " .. source:sub(position, last))()
    .. (continued and literal_at(source, continued) or "")
end

local function directives(format)
  return (format:gsub("%%%%", ""):gsub("[^%%]*(%%?[-+#%d.]*%a?)[^%%]*", "%1"))
end

describe("French", function()
  it("exists for every text that the source passes to say or phrase", function()
    local lacking, count = {}, 0
    for _, path in ipairs(bundle.list "lua/epilua/") do
      local source = path:find "%.lua$" and bundle.read(path):gsub("\n%s*%-%-[^\n]*", "") or ""
      for _, name in ipairs(source:find "translation" and { "say", "phrase" } or { "[.:]say" }) do
        for position in source:gmatch((name:find "^%a" and "%f[%w_]" or "") .. name .. "[%s(]+()[\"']") do
          local text = literal_at(source, position)
          count = count + 1
          if translation.has_words(text) and not translation.french()[text] then
            lacking[#lacking + 1] = path .. ": " .. text
          end
        end
      end
    end
    assert.same({}, lacking)
    assert(count > 0)
  end)

  it("takes the same values as the English, and is the same in every folder", function()
    local seen = {}
    for _, path in ipairs(bundle.list "lua/epilua/") do
      local module = path:match "^lua/(.*/french)%.lua$"
      for english, french in pairs(module and require((module:gsub("/", "."))) or {}) do
        assert.equal(directives(english), directives(french), english)
        assert.equal(seen[english] or french, french, path)
        seen[english] = french
      end
    end
  end)

  it("has the decimal comma, and leaves the user's text alone", function()
    local label = phrase("%s = %.2f %s", "day 1.5", 2.5, translation.time_unit "day")
    assert.equal("day 1.5 = 2,50 jours", translation.into "fr"(label))
    assert.equal("day 1.5 = 2.50 days", tostring(label))
    assert.equal("jour", translation.into "fr"(translation.time_unit("day", 1.5, "fr")))
    assert.equal("fortnight", translation.time_unit "fortnight")
  end)

  it("comes from the theme unless the option is given, and notes what is missing", function()
    settings.theme = { language = "fr" }
    local themed, chosen = translation.into(), translation.into "en"
    settings.theme = nil
    assert.same(
      { "semaines", "weeks", "no such text" },
      { themed "weeks", chosen "weeks", themed "no such text" }
    )
    assert.is_true(translation.missing["no such text"])
    translation.missing["no such text"] = nil
  end)
end)
