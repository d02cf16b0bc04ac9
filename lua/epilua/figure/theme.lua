local check = require "epilua.support.check"
local checkers = require "epilua.figure.options"
local lists = require "epilua.support.lists"
local settings = require "epilua.support.settings"

---Sets options for all later figures; a figure's own options come first. Each call adds to the earlier
---ones, and `epi.theme {}` restores the defaults.
---
---    epi.theme { size = { 8.5, 6, "cm" }, dpi = 300, language = "fr" }
---    epi.load "sir":simulate { to = 160 }:plot { file = "colonne.png" }
---    epi.theme {}
---@param options ThemeOptions
local function theme(options)
  options = checkers.check(check.table(options, "the argument of epi.theme"), checkers.theme, "epi.theme")
  settings.theme = next(options) and lists.with(settings.theme or {}, options) or nil
end

return theme
