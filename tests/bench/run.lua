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

-- SciPy and deSolve solve few values, so they time themselves and leave out their start-up.
local function measure(case)
  local label, command, count, expected = case[1], case[2], case[3], case[4] or MEAN_S_H
  local pipe = assert(
    io.popen(
      ('cache=$(mktemp -d); XDG_CACHE_HOME="$cache" %s/measure env %s %d; rm -r "$cache"'):format(
        folder,
        command,
        count
      )
    )
  )
  local mean, own_seconds, seconds, cpu, megabytes =
    pipe:read("a"):match "^(%S+) *(%S*) *\n(%S+) (%S+) (%S+)\n$"
  pipe:close()
  local allowed = case[4] and 1e-3 or 2e-5 + 5 / count -- fewer values give a slightly different mean
  local right = tonumber(mean or "") and math.abs(mean / expected - 1) <= allowed
  if not right then error(("%s gave %s, not %g"):format(label, mean or "nothing", expected), 0) end
  return {
    mean = tonumber(mean),
    each = tonumber(own_seconds ~= "" and own_seconds or seconds) / count,
    cores = cpu / seconds,
    megabytes = tonumber(megabytes),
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
