-- The descriptions and units of the bundled models are our words, so they are translated. Those of any other
-- model are the user's own, even where they read the same.
local instance = require "epilua.model.instance"

local bundled_text = {}

---@type table<table, true>
local is_bundled = setmetatable({}, { __mode = "k" })

---@param m Model one that was loaded from the bundle; this holds for its copies too
function bundled_text.register(m) is_bundled[instance.analysed(m):about()] = true end

---@param m Model
---@param text string one of its descriptions or units
---@return string? french nil if the text is the user's
function bundled_text.french(m, text)
  return is_bundled[instance.analysed(m):about()] and require("epilua.language.bundled_french")[text]
    or nil
end

return bundled_text
