local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local design = require "epilua.sweep.design"
local draws = require "epilua.simulate.draws"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"

---Give one of `grid`, `list`, `lhs` and `sobol`; they vary parameters and initial values alike. The
---options of `simulate` apply too.
---@class SweepOptions: SimulateOptions
---@field grid table<string, number[]>? every combination; the last name in alphabetical order changes fastest
---@field list table? members as `{ { beta = 0.2, I = 5 }, ... }`, or equally long columns
---@field lhs table<string, table>? ranges `{ low, high }` or `{ low, high, log = true }`: a Latin hypercube
---@field sobol table<string, table>? the same, for Sobol points
---@field draws Fit|Posterior|Table? a member for each draw, or for each draw with each of the other members
---@field samples integer? how many members, with `lhs` or `sobol`; otherwise how many draws
---@field seed integer? the seed of `lhs`, `sobol` or the draws of a fit, 1 by default
---@field measure string|string[]? final(X), final(t), peak(X), peak_time(X) or r0; every final(X) by default
---@field bands string|string[]? columns whose whole trajectories are kept, for quantiles and fan charts
---@field time number? the time at which "r0" freezes rates that change
---@field threads integer? by default `--threads`, or all the cores
local SCHEMA = request.schema_with {
  grid = check.table,
  list = check.table,
  lhs = check.table,
  sobol = check.table,
  draws = draws.option,
  samples = check.integer(1, 20000000),
  seed = design.seed,
  measure = check.names,
  bands = check.names,
  time = check.number,
  threads = check.integer(1, 1024),
}

---@param options SweepOptions
---@return Design? members none if there are only draws
local function members_of(options)
  local ranges, given =
    options.lhs or options.sobol, #check.keys { options.grid, options.list, options.lhs, options.sobol }
  if given > 1 or given == 0 and not options.draws then
    check.fail "sweep needs one of 'grid', 'list', 'lhs' and 'sobol', or 'draws'"
  end
  if ranges and not options.samples or options.samples and not (ranges or options.draws) then
    check.fail "'lhs' and 'sobol' need 'samples', and only they and 'draws' take it"
  end
  return ranges
      and design.space_filling(
        options.lhs and "lhs" or "sobol",
        ranges,
        options.samples,
        options.seed or 1
      )
    or options.grid and design.grid(options.grid)
    or options.list and design.list(options.list)
end

---@param m Model
---@param options SweepOptions
---@param setting FitSetting
---@return SweepOptions
local function in_setting(m, options, setting)
  local made = draws.in_setting(setting, options)
  local function needs_run(measure) return measure:lower() ~= "r0" end
  -- R0 is from before any intervention, so a sweep of it alone does without the fit's.
  if options.measure and not (options.bands or lists.any(options.measure, needs_run)) then
    made.interventions = options.interventions
  end
  made.time = options.time or draws.r0_time(m, setting)
  return made
end

---Runs the model for many values of its parameters or initial state, on all cores. Each set of values is
---a member, and has a row in the result. A member that fails gets NaN, and the others go on.
---
---    local grid = { beta = epi.linspace(0.1, 0.5, 5) }
---    print(epi.load "sir":sweep { grid = grid, measure = { "peak(I)", "r0" }, to = 300 })
---@param m Model
---@param options SweepOptions
---@return Sweep
local function sweep(m, options)
  options = check.options(options, SCHEMA, "sweep")
  if draws.is_posterior(m, options.list) and not options.draws then
    options.draws, options.list = options.list, nil
  end
  local source, calendar
  if options.draws then
    m, source = draws.read(m, options)
    options = source.setting and in_setting(m, options, source.setting) or options
  end
  options, calendar = dated.options(m, options)
  local members = members_of(options)
  if source then
    local count = draws.count(
      source,
      not (options.lhs or options.sobol) and options.samples or nil,
      not members and source.size or nil
    )
    members = design.with_draws(members, source.names, source.take(count, options.seed or 1))
  end
  return require "epilua.sweep.result"(require "epilua.sweep.job"(m, members, options), calendar)
end

return sweep
