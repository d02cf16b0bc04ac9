local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local design = require "epilua.sweep.design"
local request = require "epilua.simulate.request"

---Give one of `grid`, `list`, `lhs` and `sobol`; they vary parameters and initial values alike. The
---options of `simulate` apply too.
---@class SweepOptions: SimulateOptions
---@field grid table<string, number[]>? every combination; the last name in alphabetical order changes fastest
---@field list table? members as `{ { beta = 0.2, I = 5 }, ... }`, or equally long columns
---@field lhs table<string, table>? ranges `{ low, high }` or `{ low, high, log = true }`: a Latin hypercube
---@field sobol table<string, table>? the same, for Sobol points
---@field samples integer? how many members, with `lhs` or `sobol`
---@field seed integer? the seed of `lhs` or `sobol`, 1 by default
---@field measure string|string[]? final(X), final(t), peak(X), peak_time(X) or r0; every final(X) by default
---@field bands string|string[]? columns whose whole trajectories are kept, for quantiles and fan charts
---@field time number? the time at which "r0" freezes rates that change
---@field threads integer? by default `--threads`, or all the cores
local SCHEMA = request.schema_with {
  grid = check.table,
  list = check.table,
  lhs = check.table,
  sobol = check.table,
  samples = check.integer(1, 20000000),
  seed = design.seed,
  measure = check.names,
  bands = check.names,
  time = check.number,
  threads = check.integer(1, 1024),
}

---Runs the model for many values of its parameters or initial state, on all cores. A member that fails
---is marked, and the rest go on.
---
---    local grid = { beta = epi.linspace(0.1, 0.5, 5) }
---    print(epi.load "sir":sweep { grid = grid, measure = { "peak(I)", "r0" }, to = 300 })
---@param m Model
---@param options SweepOptions
---@return Sweep
local function sweep(m, options)
  local calendar
  options, calendar = dated.options(m, check.options(options, SCHEMA, "sweep"))
  local ranges = options.lhs or options.sobol
  if #check.keys { options.grid, options.list, options.lhs, options.sobol } ~= 1 then
    check.fail "sweep needs one of 'grid', 'list', 'lhs' and 'sobol'"
  end
  if (ranges == nil) ~= (options.samples == nil) then
    check.fail "'lhs' and 'sobol' need 'samples', and only they take it"
  end
  local members = ranges
      and design.space_filling(
        options.lhs and "lhs" or "sobol",
        ranges,
        options.samples,
        options.seed or 1
      )
    or options.grid and design.grid(options.grid)
    or design.list(options.list)
  return require "epilua.sweep.result"(require "epilua.sweep.job"(m, members, options), calendar)
end

return sweep
