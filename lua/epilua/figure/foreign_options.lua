-- Says what to write for the options of figures that MATLAB, Matplotlib or R have under other names.
local check = require "epilua.support.check"

-- Each line has some names, in lower case and without underscores, and then what to write.
local ADVICE = [[
xlim: xrange = { low, high }
ylim: yrange = { low, high }
zlim clim: zrange = { low, high }
figsize width height units taille: size = { 8.5, 6, "cm" }
resolution res: dpi = 300
filename output save fichier: file = "name.png"
linestyle ls lty marker: styles = { "dashed", "points" }
linewidth lw lwd: width = 3 in a series of epi.plot
colormap cmap palette: colours = { "white", "navy" }
location loc: legend = "top right"
displayname names: labels = { "first", "second" }
xscale logx semilogx: log = "x"
yscale logy semilogy: log = "y"
loglog: log = "xy"
yyaxis twinx: y2 = "I"
xline axvline: vlines = { 10, 20 }
yline axhline: hlines = { 10, 20 }
interpreter latex: typeset = true
lang: language = "fr"
rows nrows ncols layout: columns = 2
grid: gnuplot = "set grid"
]]

---Raises an error if an option that the schema lacks is such a name, and the schema has what replaces it.
---@param given any
---@param schema table<string|integer, Checker>
---@param what string
return function(given, schema, what)
  for key in pairs(type(given) == "table" and given or {}) do
    local word = type(key) == "string" and not schema[key] and " " .. key:lower():gsub("_", "") .. " "
    for names, advice in (word and ADVICE or ""):gmatch "([^\n:]+): ([^\n]+)" do
      local option = advice:match "^%w+"
      if (" " .. names .. " "):find(word, 1, true) and (schema[option] or option == "width") then
        check.fail("unknown option of %s '%s'; write %s", what, key, advice)
      end
    end
  end
end
