-- run.lua EPILUA FOLDER [ROUNDS] runs every case, checks its answer, and prints the best times.
local epilua, folder, rounds = arg[1], arg[2], math.tointeger(arg[3] or 2)
local MEAN_S_H, MEAN_FINAL_SIZE = 0.28821, 9405 -- the latter from the final size equation

local function own(threads, kind)
  return ("%s --threads %d tests/bench/workload.lua %s"):format(epilua, threads, kind)
end

local cases = {
  { key = "odeint", "C++, Boost.odeint dopri5", folder .. "/tick_odeint", 200000 },
  { key = "gsl", "C, GSL rk8pd", folder .. "/tick_gsl", 20000 },
  { key = "scipy", "Python, SciPy LSODA", "/usr/bin/python3 tests/bench/tick_scipy.py", 300 },
  { key = "desolve", "R, deSolve lsoda", "Rscript tests/bench/tick_desolve.R", 300 },
  { key = "native", "sweep, 1 thread, cold cache", own(1, "sweep"), 200000 },
  { key = "default", "sweep, 1 thread, default tolerances", own(1, "default"), 50000 },
  {
    key = "interpreted",
    "sweep, 1 thread, EPILUA_NATIVE=0",
    "EPILUA_NATIVE=0 " .. own(1, "sweep"),
    200000,
  },
  { key = "two", "sweep, 2 threads, cold cache", own(2, "sweep"), 200000 },
  { key = "loop", "simulate in a Lua loop, cold cache", own(1, "loop"), 10000 },
  { key = "direct", "exact SIR, C with GSL's mt19937", folder .. "/sir_direct", 10000, MEAN_FINAL_SIZE },
  { key = "exact", "exact SIR, stochastic, 1 thread", own(1, "exact"), 10000, MEAN_FINAL_SIZE },
}

-- Each kind has its argument for kinds.lua and kinds.cpp, and how closely their answers must agree.
local kinds = {
  { "a sweep with seasons", "seasons 20000", 1e-5 },
  { "a sweep with powers and an exponential", "powers 30000", 1e-5 },
  { "a sweep with a trigger and a peak", "trigger 100000", 1e-5 },
  { "a stiff sweep", "stiff 2000", 1e-4 },
  { "a sweep of 16 ages", "few_ages 10000", 1e-5 },
  { "a sweep of 100 ages", "many_ages 1000", 1e-5 },
  { "one run of 850 ages", "ages 850", 1e-5 },
  { "one run of 16 ages in 1,000 towns", "towns 1000", 1e-5 },
  { "diffusion on 250 by 250 cells", "space 250", 1e-3 },
  { "exact events in 1,000 towns", "events 1000", 1e-2 },
}

--- Runs a command with an empty cache of compiled models.
local function run(command)
  local line = 'cache=$(mktemp -d); XDG_CACHE_HOME="$cache" %s/measure env %s; rm -r "$cache"'
  local pipe <close> = assert(io.popen(line:format(folder, command)))
  local answer, own_seconds, seconds, cpu, megabytes =
    pipe:read("a"):match "^(%S+) *(%S*) *\n(%S+) (%S+) (%S+)\n$"
  if not answer then error(command .. " failed", 0) end
  return tonumber(answer), tonumber(own_seconds), tonumber(seconds), tonumber(cpu), tonumber(megabytes)
end

-- SciPy and deSolve solve few values, so they time themselves and leave out their start-up.
local function measure(case)
  local label, command, count, expected = case[1], case[2], case[3], case[4] or MEAN_S_H
  local mean, own_seconds, seconds, cpu, megabytes = run(("%s %d"):format(command, count))
  local allowed = case[4] and 1e-3 or 2e-5 + 5 / count -- fewer values give a slightly different mean
  if math.abs(mean / expected - 1) > allowed then
    error(("%s gave %s, not %g"):format(label, mean, expected), 0)
  end
  return {
    mean = mean,
    each = (own_seconds or seconds) / count,
    cores = cpu / seconds,
    megabytes = megabytes,
  }
end

local best = {}
for _ = 1, rounds do
  for _, case in ipairs(cases) do
    local found = measure(case)
    if not best[case.key] or found.each < best[case.key].each then best[case.key] = found end
  end
end

print "| case | solves | mean | µs a solve | cores used | peak MB |\n| --- | --- | --- | --- | --- | --- |"
for _, case in ipairs(cases) do
  local found = best[case.key]
  print(
    ("| %s | %d | %.5g | %.1f | %.2f | %.0f |"):format(
      case[1],
      case[3],
      found.mean,
      found.each * 1e6,
      found.cores,
      found.megabytes
    )
  )
end

print "\n| work | C++, s | epilua, s | times as fast | on 2 threads, s | peak MB |"
print "| --- | --- | --- | --- | --- | --- |"
for _, kind in ipairs(kinds) do
  local commands, fastest, expected, memory = { folder .. "/kinds" }, {}, nil, nil
  for threads = 1, 2 do
    commands[threads + 1] = ("%s --threads %d tests/bench/kinds.lua"):format(epilua, threads)
  end
  for _ = 1, rounds do
    for i, command in ipairs(commands) do
      local answer, _, seconds, _, megabytes = run(command .. " " .. kind[2])
      expected, memory = expected or answer, i == 2 and megabytes or memory
      if math.abs(answer / expected - 1) > kind[3] then
        error(("%s gave %s, not %s"):format(kind[1], answer, expected), 0)
      end
      fastest[i] = math.min(fastest[i] or math.huge, seconds)
    end
  end
  local row = "| %s | %.2f | %.2f | %.2g | %.2f | %.0f |"
  print(row:format(kind[1], fastest[1], fastest[2], fastest[1] / fastest[2], fastest[3], memory))
end
