-- The figure of any result, as a block of a report.
local check = require "epilua.support.check"

---@param result table anything with a `plot` method
---@param options table for that method
---@return Block block with the reason, if the figure cannot be drawn
return function(result, options)
  local folder, reason = require("core.files").temporary_folder()
  if not folder then
    return { absent = ("No figure: cannot make a temporary folder (%s)."):format(reason) }
  end
  options.file = folder .. "/figure.svg"
  local _ <close> = setmetatable({}, {
    __close = function()
      os.remove(options.file)
      os.remove(folder)
    end,
  })
  local ok, problem = check.attempt(result.plot, result, options)
  if not ok then return { absent = ("No figure: %s."):format(problem) } end
  local file <close> = assert(io.open(options.file, "rb"))
  return { svg = file:read "a" }
end
