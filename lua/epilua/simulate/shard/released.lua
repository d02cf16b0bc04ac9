-- Splits a job of independent items among processes. With --shard i/n a process computes its share
-- and saves it; with --merge it reads every share of the same job instead of computing.
local check = require "epilua.support.check"
local core = require "core.files"
local files = require "epilua.support.files"
local lists = require "epilua.support.lists"
local settings = require "epilua.support.settings"

local shard = {}

---Appends the value as text. Saved shares are named by its hash, so this format must never change.
---@param value any
---@param parts string[]
local function serialise(value, parts)
  if type(value) == "function" then value = require "epilua.simulate.plain_bytecode"(value) end
  if type(value) == "table" then
    for _, key in ipairs(check.keys(value)) do
      parts[#parts + 1] = key .. "="
      serialise(value[key], parts)
    end
  end
  parts[#parts + 1] = type(value) == "number" and ("%a;"):format(value) .. (math.tointeger(value) or "")
    or type(value) == "table" and "}"
    or tostring(value) .. ";"
end

---@alias Describe fun(graph: Graph, exprs: Expr[]): table

---Expressions as plain data that is the same in every process.
---@type Describe
function shard.describe(graph, exprs)
  local place, lines = {}, {}
  for i, part in ipairs(graph:reach(exprs)) do
    place[part], lines[i] = i, { graph:node(part) }
    for k, operand in ipairs(lines[i]) do
      lines[i][k] = type(operand) == "userdata" and "#" .. place[operand] or operand
    end
  end
  for _, root in ipairs(exprs) do
    lines[#lines + 1] = type(root) == "userdata" and "#" .. place[root] or root
  end
  return lines
end

---Version 0.1.0 took every == on symbols as false. In the graph, a == b is |a - b| <= 0.
---@type Describe
local function describe_without_equalities(graph, exprs)
  local equalities = lists.map(graph:reach(exprs, "less_equal"), function(condition)
    local _, left, right = graph:node(condition)
    return right == 0 and graph:node(left) == "abs" and condition or nil
  end)
  return shard.describe(
    graph,
    graph:substitute(exprs, equalities, lists.map(equalities, function() return 0 end))
  )
end

---The 64-bit FNV-1a hash of a job.
---@param identity table
---@return string
local function digest(identity)
  local parts, hash = {}, 0xcbf29ce484222325
  serialise(identity, parts)
  for _, part in ipairs(parts) do
    for i = 1, #part do
      hash = (hash ~ part:byte(i)) * 0x100000001b3
    end
  end
  return ("%016x"):format(hash)
end

---@param name string
---@return string?
local function read(name)
  local file <close> = io.open(files.output_path(name), "rb")
  return file and file:read "a"
end

---@class ShardedJob
---@field kind string names the folder of shares, such as "stochastic"
---@field count integer how many items it has
---@field item_size integer in bytes
---@field identity fun(describe: Describe): table all that the results depend on, as plain data and functions

---@param job ShardedJob
---@return string
local function folder_of(job) return job.kind .. "-shards" end

---The items of a share. By default it is this process's, which without --shard has them all.
---@param count integer
---@param share { index: integer, count: integer }?
---@return integer first
---@return integer size which may be 0
function shard.range(count, share)
  share = share or settings.shard or { index = 1, count = 1 }
  local before = count * (share.index - 1) // share.count
  return before + 1, count * share.index // share.count - before
end

---Saves this process's share, and tells the user that its results are partial.
---@param job ShardedJob
---@param bytes string
function shard.save(job, bytes)
  local share, stem = settings.shard, folder_of(job) .. "/" .. digest(job.identity(shard.describe))
  core.create_folder(files.output_path(folder_of(job)))
  local path = files.write(("%s.%d-of-%d"):format(stem, share.index, share.count), bytes)
  files.write(stem .. ".count", tostring(share.count))
  local message =
    "saved share %d/%d as %s; this process has only that share; run with --merge when all are done"
  check.warn(message, share.index, share.count, path)
end

---With --merge, hands each saved share of this job to `take`. A missing share is an error.
---@param job ShardedJob
---@param take fun(first: integer, bytes: string)
---@return boolean merged false without --merge
function shard.merge(job, take)
  if not settings.merge then return false end
  local stem, missing = folder_of(job) .. "/" .. digest(job.identity(shard.describe)), {}
  if not read(stem .. ".count") then
    stem = folder_of(job) .. "/" .. digest(job.identity(describe_without_equalities))
    if read(stem .. ".count") then
      check.warn "these shares were computed as if no == in the model held; if one can, run --shard again"
    end
  end
  local shares = math.tointeger(tonumber(read(stem .. ".count") or "") or 0) or 0
  for index = 1, shares do
    local first, size = shard.range(job.count, { index = index, count = shares })
    local bytes = read(("%s.%d-of-%d"):format(stem, index, shares))
    if bytes and #bytes == size * job.item_size then
      take(first, bytes)
    elseif #missing < 20 then
      missing[#missing + 1] = ("%d/%d"):format(index, shares)
    end
  end
  local folder = files.output_path(folder_of(job))
  if shares < 1 then
    check.fail(
      "cannot merge: %s has no share of this job; use the same script, options and --out as with --shard",
      folder
    )
  elseif missing[1] then
    local message = "cannot merge: share %s is missing from %s, or damaged; run it with --shard"
    check.fail(message, table.concat(missing, ", "), folder)
  end
  return true
end

return shard
