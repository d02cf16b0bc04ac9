local check = require "epilua.support.check"
local matrix = require "epilua.data.matrix"
local plain = require "epilua.language.plain_function"

---The Jacobian of a plain function: `J[i][j]` is the derivative of result i by argument j. It is
---exact if epilua can trace the function's arithmetic, and otherwise comes from finite differences.
---
---    print(epi.jacobian(function(x) return { x[1] * x[2], math.sin(x[1]) } end, { 0, 2 }))
---@param f fun(x: number[]): number[]
---@param x number[]|table<string, number>|number names are taken in alphabetical order
---@return Matrix
local function jacobian(f, x)
  local wrapped = plain.wrap(f, x, "epi.jacobian")
  local rows, values = plain.jacobian(wrapped, wrapped.start)
  for i, row in ipairs(rows) do
    for j, slope in ipairs(row) do
      if not (check.is_finite(slope) and check.is_finite(values[i])) then
        check.fail("result %d of the function has no finite slope in argument %d at this point", i, j)
      end
    end
  end
  return matrix.new(rows, #rows == #wrapped.start and wrapped.names or nil)
end

return jacobian
