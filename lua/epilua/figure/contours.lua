-- Level lines of a grid, by marching squares.

---@param grid Grid
---@param level number
---@return number[] x the ends of each segment, with a NaN after it
---@return number[] y
return function(grid, level)
  local xs, ys = {}, {}
  for j = 1, #grid.y - 1 do
    for i = 1, #grid.x - 1 do
      local corners, crossings = { { i, j }, { i + 1, j }, { i + 1, j + 1 }, { i, j + 1 } }, {}
      for k, a in ipairs(corners) do
        local b = corners[k % 4 + 1]
        local za, zb = grid.z[a[2]][a[1]], grid.z[b[2]][b[1]]
        if (za < level and zb >= level or zb < level and za >= level) and (za - zb) * 0 == 0 then
          local share = (level - za) / (zb - za)
          crossings[#crossings + 1] = {
            grid.x[a[1]] + share * (grid.x[b[1]] - grid.x[a[1]]),
            grid.y[a[2]] + share * (grid.y[b[2]] - grid.y[a[2]]),
          }
        end
      end
      for k = 2, #crossings, 2 do
        table.move({ crossings[k - 1][1], crossings[k][1], 0 / 0 }, 1, 3, #xs + 1, xs)
        table.move({ crossings[k - 1][2], crossings[k][2], 0 / 0 }, 1, 3, #ys + 1, ys)
      end
    end
  end
  return xs, ys
end
