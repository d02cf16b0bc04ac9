-- Splits a job of independent items among processes. A shard is one such process, started with
-- --shard i/n. A share is the part of a job that one shard computes and saves. With --merge, a process
-- reads every share of the job instead of computing.
local check = require "epilua.support.check"
local settings = require "epilua.support.settings"

local shard = {}

---@class ShardedJob
---@field kind string names the folder of shares, such as "stochastic"
---@field model Model
---@field count integer how many items it has
---@field item_size integer in bytes
---@field inputs fun(): table all else that the results depend on, as description.lua takes it
---@field columns number[][]? the values that change from item to item
---@field released fun(): ReleasedJob the job as version 0.1.0 knew it
---@field run fun(first: integer, count: integer): userdata computes the results of some items
---@field bytes fun(results: userdata): string
---@field new fun(): userdata makes room for the results of every item
---@field fill fun(results: userdata, first: integer, bytes: string)

---The items that this process computes, which without --shard are all of them. A shard whose share is
---empty still computes one, so that the rest of the script has a result to use.
---@param count integer
---@return integer first
---@return integer size
function shard.items(count)
  if not settings.shard then return 1, count end
  local first, size = require("epilua.simulate.shard.share").range(count, settings.shard)
  return math.min(first, count), math.max(size, 1)
end

---Computes a job, or computes and saves this shard's share of it, or merges its saved shares.
---@param job ShardedJob
---@return userdata results
---@return integer first the first item that they hold
---@return integer count how many they hold
function shard.compute(job)
  local first, count = shard.items(job.count)
  if not (settings.shard or settings.merge) then return job.run(first, count), first, count end

  local share = require "epilua.simulate.shard.share"
  local known = share.identify(job)
  if settings.merge then return require "epilua.simulate.shard.merge"(job, known), 1, job.count end
  local results = job.run(first, count)
  check.warn(
    "saved share %d/%d as %s; this process has only that share; run with --merge when all are done",
    settings.shard.index,
    settings.shard.count,
    share.save(share.header(job, known, settings.shard), job.bytes(results))
  )
  return results, first, count
end

return shard
