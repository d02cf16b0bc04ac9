-- Reads the shares that version 0.1.0 saved, which are format 1. DIGEST.count has the number of shards, and
-- DIGEST.i-of-n has the results as raw doubles. The digest is all that ties a file to its job. It covers the
-- bytecode of a function, but not the variables that the function reads, so two jobs can have the same one.
local check = require "epilua.support.check"
local core = require "core.shares"
local files = require "epilua.support.files"
local lists = require "epilua.support.lists"
local share = require "epilua.simulate.shard.share"

local released = {}

local MOST_SHARDS, MOST_LISTED = 1000000, 20

---@class ReleasedJob
---@field identity fun(describe: Describe): table what the digest covers; its layout must never change
---@field untraced any[]? the values in it that, if they are functions, it knows by their bytecode alone
---@field on_merge function? called when the job's results come from such shares

---The description of the first job of this process that read the shares, by the stem of their names.
---@type table<string, string>
local readers = {}

---Appends the value as text. The shares are named by its hash, so this format must never change.
---@param value any
---@param parts string[]
local function serialise(value, parts)
  if type(value) == "function" then value = require "epilua.simulate.shard.plain_bytecode"(value) end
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
function released.describe(graph, exprs)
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
  return released.describe(
    graph,
    graph:substitute(exprs, equalities, lists.map(equalities, function() return 0 end))
  )
end

---@param identity table
---@return string
local function digest(identity)
  local parts = {}
  serialise(identity, parts)
  return core.digest(table.concat(parts))
end

---@param path string
---@return string?
local function read(path)
  local file <close> = io.open(path, "rb")
  return file and file:read "a"
end

---Warns or fails if the shares may be those of another job with the same digest.
---@param stem string
---@param old ReleasedJob
---@param known JobIdentity
local function check_owner(stem, old, known)
  local reads_variables = lists.any(
    old.untraced or {},
    function(value) return type(value) == "function" and debug.getupvalue(value, 1) end
  )
  readers[stem] = readers[stem] or known.inputs
  if require("epilua.simulate.shard.description").difference(known.inputs, readers[stem], 0).gap > 0 then
    local message = "version 0.1.0 saved this job and an earlier one of the script under the one name %s, "
      .. "so the results of either may be the other's; run --shard again"
    -- Otherwise the jobs may differ in something that changes no result, such as a name.
    local report = reads_variables and check.fail or check.warn
    report(message, stem)
  elseif reads_variables then
    check.warn(
      "version 0.1.0 saved %s without the variables that this job's functions read; "
        .. "if another job or an earlier script differs only in those, these may be its results; "
        .. "to be sure, run --shard again",
      stem
    )
  end
end

---@param job ShardedJob
---@param stem string
---@return userdata results
local function read_shares(job, stem)
  local count, results, missing = math.tointeger(tonumber(read(stem .. ".count"))), job.new(), {}
  if not count or count < 1 or count > MOST_SHARDS then
    local message =
      "a saved share is damaged: %s.count should hold the number of shards; run --shard again"
    check.fail(message, stem)
  end
  for index = 1, count do
    local first, size = share.range(job.count, { index = index, count = count })
    local path = ("%s.%d-of-%d"):format(stem, index, count)
    local bytes = read(path)
    if not bytes then
      missing[#missing + 1] = #missing < MOST_LISTED and ("%d/%d"):format(index, count) or nil
    elseif #bytes == size * job.item_size then
      job.fill(results, first, bytes)
    else
      local message = "a saved share is damaged: %s has %d bytes, and should have %d; "
        .. "copy it again, or run every shard again"
      check.fail(message, path, #bytes, size * job.item_size)
    end
  end
  if missing[1] then
    local message = "cannot merge: share %s is missing from those that version 0.1.0 saved as %s; "
      .. "run it with that version, or run every shard again"
    check.fail(message, table.concat(missing, ", "), stem)
  end
  return results
end

---@param job ShardedJob
---@param known JobIdentity
---@return userdata? results nil if version 0.1.0 saved no share of this job
function released.merge(job, known)
  local old = job.released()
  for _, describe in ipairs { released.describe, describe_without_equalities } do
    local stem = files.output_path(known.folder .. "/" .. digest(old.identity(describe)))
    if read(stem .. ".count") then
      if describe ~= released.describe then
        check.warn "these shares were computed as if no == in the model held; if one can, run --shard again"
      end
      local results = read_shares(job, stem)
      check_owner(stem, old, known)
      if old.on_merge then old.on_merge() end
      return results
    end
  end
  return nil
end

return released
