-- Version 0.1.0 saved the shares of this script beside it, with --shard 1/2 and 2/2. Do not change the jobs.
local parameters, ranges = {}, {}
for name in ("abcdefghijklmnopqrsu"):gmatch "." do
  parameters[name], ranges[name] = 0, { 0, 1 }
end
local sum = epi.model {
  compartments = { "y" },
  parameters = parameters,
  dynamics = function(_ENV) deriv(y, a + 2 * b) end,
}
local few = sum:sweep { sobol = { a = { 0, 1 } }, samples = 4, to = 1 }
local finals = {}
for k, value in ipairs(few["final(y)"]) do
  finals[k] = ("%.9g"):format(value)
end
print("points", table.concat(few.a, " "), table.concat(finals, " "))
local two = { a = ranges.a, b = ranges.b }
local indices = sum:sobol_indices { ranges = two, measure = "final(y)", samples = 64, to = 1 }
print("total", indices and indices.total[2])
sum:sweep { sobol = ranges, samples = 2, to = 1 }

for height = 1, 2 do
  local line = epi.model {
    space = { x = { 0, 2, cells = 4 } },
    compartments = { "X" },
    parameters = { k = 0.5 },
    initial = { X = function(x) return height * x end },
    dynamics = function(_ENV) outflow(X, k * X) end,
  }
  print("height", height, line:sweep({ grid = { k = { 0, 1 } }, to = 1 })["final(X)"][1])
end
