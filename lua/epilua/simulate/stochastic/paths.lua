-- Makes runs of a job. With draws of the parameters, consecutive runs share a draw, and each draw has a job
-- of its own. A run still depends only on the job, the seed and its number.
local core = require "core.stochastic"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local sample = require "core.sample"

local paths = {}

---A job with draws has these two fields more.
---@class DrawnJob: StochasticJob
---@field draws Design? the values of each draw
---@field drawn { model: Model, interventions: Intervention[]? } from which the job of a draw is made

local GOLDEN = (math.sqrt(5) - 1) / 2 -- its multiples spread evenly over the unit interval

---Estimated initial values are not whole. Each is rounded down or up by systematic sampling, which keeps its
---mean over the draws, and keeps a whole total. A model in fractions is left as it is, to be refused.
---@param m Model
---@param passed number from 0 to 1; 0.5 rounds to the nearest
---@return Model
function paths.with_whole_counts(m, passed)
  local total = 0
  local start = lists.map(instance.start(m), function(count)
    total, passed = total + count, passed % 1 + count % 1
    return count // 1 + passed // 1
  end)
  return total < 2 and m or instance.new(instance.analysed(m), instance.values(m), start)
end

---@param model AnalysedModel
---@param job StochasticJob
---@param first integer
---@param count integer
---@param logged boolean?
---@return userdata results
---@return EventLog[]? logs
local function run_job(model, job, first, count, logged)
  -- The guards change only here, because the job's own expressions name its shares.
  local exprs = require("epilua.simulate.empty_guards").applied(model, job.exprs)
  local results, logs = core.run(lists.with(job, { exprs = exprs }), first, count, logged)
  if not results then require "epilua.simulate.stochastic.faults"(model, job, logs) end
  return results, logs
end

---@param job DrawnJob
---@param draw integer
---@return StochasticJob
local function job_of(job, draw)
  local changes, made = {}, { runs = math.ceil(job.runs / #job.draws.columns[1]) }
  for k, name in ipairs(job.draws.names) do
    changes[name] = job.draws.columns[k][draw]
  end
  for field in ("from to times seed tolerance sde threads most_events"):gmatch "%S+" do
    made[field] = job[field]
  end
  local m = instance.changed(job.drawn.model, changes)
  m = job.sde and m or paths.with_whole_counts(m, draw * GOLDEN % 1)
  require "epilua.simulate.stochastic.job"(m, made, job.drawn.interventions)
  return made
end

---@param model AnalysedModel
---@param job StochasticJob
---@param first integer
---@param count integer
---@param logged boolean? whether to keep the events of each run
---@return userdata results
---@return EventLog[]? logs
function paths.run(model, job, first, count, logged)
  if not job.draws then return run_job(model, job, first, count, logged) end
  local results = sample.new(count, #job.times, #require("epilua.simulate.run").names(model))
  local draws, logs, run = #job.draws.columns[1], {}, first
  while run < first + count do
    local draw = (run - 1) * draws // job.runs + 1
    local size = math.min((draw * job.runs - 1) // draws + 2, first + count) - run
    local made, own_logs = run_job(model, job_of(job, draw), run, size, logged)
    sample.fill(results, run - first + 1, sample.bytes(made))
    table.move(own_logs or {}, 1, size, #logs + 1, logs)
    run = run + size
  end
  return results, logs
end

return paths
