-- How many panels stand side by side, and how wide the figure is.
local panel = require "epilua.figure.panel"

local USUAL_WIDTH = 6
local ARTICLE_WIDTH = 4.5 -- the line of a plain LaTeX article, less a paragraph's indent

---@param panels Panel[]
---@param options FigureOptions
---@return integer columns
---@return number width in inches
---@return number? scaled_to the width at which LaTeX is to show a figure too crowded to be drawn so
return function(panels, options)
  local count, first = #panels, panels[1]
  local in_article = not options.size and (options.file or ""):lower():find "%.tex$"
  local paired = count == 2 or count == 4 or in_article and count <= 6
  local columns = math.min(count, options.columns or paired and 2 or count <= 9 and 3 or 4)
  if options.size then return columns, options.size[1] end
  local width = math.max(first.categories and 7.5 or USUAL_WIDTH, columns == 2 and 7.6 or 3.3 * columns)
  if not in_article then return columns, width end
  if first.categories or panel.is_3d(first) then return columns, width, ARTICLE_WIDTH end
  if columns == 1 then return 1, ARTICLE_WIDTH end
  return columns, columns == 2 and USUAL_WIDTH or width, ARTICLE_WIDTH
end
