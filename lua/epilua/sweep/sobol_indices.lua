local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local design = require "epilua.sweep.design"
local ranking = require "epilua.sweep.ranking"
local request = require "epilua.simulate.request"

---The options of `simulate` apply too.
---@class SobolOptions: SimulateOptions
---@field ranges table<string, table> `{ low, high }` or `{ low, high, log = true }` for each name
---@field measure string the outcome, such as "peak(I)", "final(R)" or "r0"
---@field samples integer? 4,096 by default; for k names, the model runs samples * (k + 2) times
---@field seed integer? chooses another sample; 1 by default
---@field time number? the time at which "r0" freezes rates that change
---@field threads integer? by default `--threads`, or all the cores
local SCHEMA = request.schema_with {
  ranges = check.table,
  measure = check.string,
  samples = check.integer(16, 10000000),
  seed = design.seed,
  time = check.number,
  threads = check.integer(1, 1024),
}

---Ranks uncertain inputs by their Sobol indices. `first` is the share of a measure's variance that an
---input explains alone, and `total` adds its interactions with the others. Each has a 95% interval.
---
---    local ranges = { beta = { 0.2, 0.5 }, gamma = { 0.05, 0.15 } }
---    print(epi.load "sir":sobol_indices { ranges = ranges, measure = "r0", samples = 256 })
---@param m Model
---@param options SobolOptions
---@return Ranking ranking with a row for each input; under `--shard` the indices are NaN
local function sobol_indices(m, options)
  options = dated.options(m, check.options(options, SCHEMA, "sobol_indices", { "ranges", "measure" }))
  local measure = options.measure
  local members = design.saltelli(options.ranges, options.samples or 4096, options.seed or 1)
  options.measure = { measure }
  local sweep = require "epilua.sweep.result"(require "epilua.sweep.job"(m, members, options))
  if #sweep < #members.columns[1] then return ranking.sobol(members.names, nil, measure) end
  for _, value in ipairs(sweep[measure]) do
    if not check.is_finite(value) then
      check.fail("Sobol indices need a finite %s from every member; narrow the ranges", measure)
    end
  end
  return ranking.sobol(members.names, sweep[measure], measure)
end

return sobol_indices
