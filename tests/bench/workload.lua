-- workload.lua sweep|default|loop|exact COUNT prints the mean final S_H, or the mean final size.
local kind, count = arg[1], math.tointeger(arg[2])
local finals = {}
if kind == "exact" then
  local sir = epi.load("sir"):with { S = 9990, I = 10 }
  finals = sir:stochastic({ to = 400, step = 400, runs = count, seed = 1 }):final "R"
else
  local tick, bites = epi.load("tick_coinfection"):with "bistable", epi.linspace(0.1, 1, count)
  if kind == "sweep" then
    finals = tick:sweep({ grid = { B = bites }, to = 1000, rtol = 1e-8, atol = 1e-10 })["final(S_H)"]
  elseif kind == "default" then
    finals = tick:sweep({ grid = { B = bites }, to = 1000 })["final(S_H)"]
  else
    for i, value in ipairs(bites) do
      finals[i] = tick:with({ B = value }):simulate({ to = 1000, rtol = 1e-8, atol = 1e-10 }):final().S_H
    end
  end
end
local total = 0
for _, value in ipairs(finals) do
  total = total + value
end
print(total / count)
