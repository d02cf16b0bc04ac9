-- Finds the saved shares of a job, and joins them. A file's name only says where to look. It is a share of
-- the job if the description in it is the job's, to within the rounding of the C library.
local check = require "epilua.support.check"
local core = require "core.shares"
local description = require "epilua.simulate.shard.description"
local files = require "epilua.support.files"
local lists = require "epilua.support.lists"
local share = require "epilua.simulate.shard.share"

-- The relative difference that a few calls of pow, exp, log or cos can make: 64 units in the last place.
local ROUNDING = 2 ^ -46
-- A subtraction, as in 1 - exp(-x), magnifies it. Between C libraries that are seen to differ, numbers
-- may be this far apart, with a warning. Numbers near 0 may then differ by CANCELLATION * FLOOR.
local CANCELLATION, FLOOR = 1e-10, 1e-5
local MOST_LISTED = 20

---The files of a folder, by the sizes of their job and then by the number of shards. They are then listed
---under "SERIAL INDEX" and under "DIGEST INDEX".
---@alias ShareListing table<string, table<integer, table<string, string[]>>>

---A script may have thousands of jobs, so each folder is listed once.
---@type table<string, ShareListing>
local listings = {}

---@param folder string
---@return ShareListing
local function list_folder(folder)
  local listing, names = {}, core.list(folder)
  table.sort(names)
  for _, name in ipairs(names) do
    local parts = share.parse_name(name)
    if parts then
      local by_count = listing[parts.sizes] or {}
      listing[parts.sizes], by_count[parts.count] = by_count, by_count[parts.count] or {}
      lists.append_at(by_count[parts.count], parts.serial .. " " .. parts.index, folder .. "/" .. name)
      lists.append_at(by_count[parts.count], parts.digest .. " " .. parts.index, folder .. "/" .. name)
    end
  end
  return listing
end

---How a file compares with the share that is wanted.
---@class Candidate: Difference
---@field path string
---@field fits boolean?
---@field doubtful boolean? it fits, but differs by more than the C libraries are known to explain
---@field fault string? the message for a file that cannot be used by any job

---@param path string
---@param wanted ShareHeader
---@return Candidate
local function examine(path, wanted)
  local saved, fault, is_newer = share.read(path)
  local function difference(floor)
    local a = description.difference(wanted.inputs, saved.inputs, floor)
    local b = description.difference(wanted.columns, saved.columns, floor)
    return a.gap >= b.gap and a or b
  end
  if saved and (saved.index ~= wanted.index or saved.count ~= wanted.count) then
    fault = ("holds share %d/%d"):format(saved.index, saved.count)
  elseif saved then
    local ok, found = check.attempt(difference, 0)
    if ok then
      local same_library = saved.library == wanted.library
      found.path, found.doubtful = path, found.gap > (same_library and 0 or ROUNDING)
      found.fits = found.gap <= ROUNDING or not same_library and difference(FLOOR).gap <= CANCELLATION
      if not found.fits or #saved.results == wanted.size then return found end
    end
    fault = ok and "has the wrong number of results" or "has a description that cannot be read"
  end
  local message = is_newer
      and "cannot merge: %s %s; merge with the newer epilua that saved it, or run --shard %d/%d with this one"
    or "a saved share is damaged: %s %s; copy it again, or run --shard %d/%d again"
  return { gap = math.huge, fault = message:format(path, fault, wanted.index, wanted.count) }
end

---The file with the digest of the wanted share, or else the nearest of those with its serial number. The
---serial number is what tells apart two jobs of one script that differ by no more than rounding.
---@param paths table<string, string[]>
---@param wanted ShareHeader
---@return Candidate? best one that fits, or else a faulty one, or else the nearest
local function best_candidate(paths, wanted)
  local parts, best = share.parse_name(wanted.name), nil
  local function rank(candidate) return candidate.fits and 1 or candidate.fault and 2 or 3 end
  local function listed(key) return paths[key .. " " .. wanted.index] or {} end
  for _, path in ipairs(lists.unique(lists.joined(listed(parts.digest), listed(parts.serial)))) do
    local found = examine(path, wanted)
    if not best or rank(found) < rank(best) or rank(found) == rank(best) and found.gap < best.gap then
      best = found
    end
    if best.gap == 0 then break end
  end
  return best
end

---The shares that one number of shards has saved.
---@class ShareSet
---@field count integer of the shards
---@field found Candidate[] those that fit, in order
---@field missing string[]
---@field gap number the largest among those found
---@field doubtful Candidate?
---@field fault string?
---@field other Candidate? a file of another job, in the place of a missing share

---@param job ShardedJob
---@param known JobIdentity
---@param count integer
---@param paths table<string, string[]>
---@return ShareSet
local function gather(job, known, count, paths)
  local set = { count = count, found = {}, missing = {}, gap = 0 }
  for index = 1, count do
    local best = best_candidate(paths, share.header(job, known, { index = index, count = count }))
    if best and best.fits then
      set.found[#set.found + 1], set.gap = best, math.max(set.gap, best.gap)
      set.doubtful = set.doubtful or best.doubtful and best or nil
    else
      set.missing[#set.missing + 1] = ("%d/%d"):format(index, count)
      set.fault, set.other = set.fault or best and best.fault, set.other or best and best.path and best
      if #set.missing == MOST_LISTED then break end
    end
  end
  return set
end

---@param a ShareSet
---@param b ShareSet
---@return boolean
local function is_better(a, b)
  if not a.missing[1] then return b.missing[1] ~= nil or a.gap < b.gap end
  return b.missing[1] ~= nil and (#a.found > #b.found or #a.found == #b.found and a.fault ~= nil)
end

---@param found Candidate
---@return string
local function explain(found)
  if not found.own then return ("%s has other equations or options"):format(found.path) end
  local digits = found.gap > 1e-8 and "%.10g" or "%.17g"
  local own, saved = digits:format(found.own), digits:format(found.saved)
  return ("%s has the number %s where this job has %s"):format(found.path, saved, own)
end

---@param set ShareSet
---@param folder string
local function fail(set, folder)
  listings[folder] = nil -- at the prompt, the user may mend it and try again
  local other = set.other and " (" .. explain(set.other) .. ")" or ""
  if set.fault then check.fail("%s", set.fault) end
  if set.found[1] then
    local message = "cannot merge: share %s is missing from %s%s; run it with --shard"
    check.fail(message, table.concat(set.missing, ", "), folder, other)
  end
  check.fail(
    "cannot merge: %s has no share of this job%s; use the same script, data, options and --out "
      .. "as with --shard, and no value that comes from the results of an earlier sweep or ensemble",
    folder,
    other
  )
end

---@param job ShardedJob
---@param known JobIdentity
---@return userdata results of every item
return function(job, known)
  local folder, best = files.output_path(known.folder), nil
  listings[folder] = listings[folder] or list_folder(folder)
  local by_count = listings[folder][known.sizes] or {}
  for _, count in ipairs(check.keys(by_count)) do
    local set = gather(job, known, count, by_count[count])
    if not best or is_better(set, best) then best = set end
  end
  if not (best and (best.found[1] or best.fault)) then
    return require("epilua.simulate.shard.released").merge(job, known)
      or fail(best or { found = {} }, folder)
  end
  if best.missing[1] then fail(best, folder) end
  if best.doubtful then
    local message = "%s; that is taken as rounding; if you changed the number, run --shard again"
    check.warn(message, explain(best.doubtful))
  end
  -- Each file is read a second time, so that only one is in memory at once.
  local results = job.new()
  for index, found in ipairs(best.found) do
    local saved = share.read(found.path)
      or check.fail("cannot merge: %s changed while it was read; run --merge again", found.path)
    job.fill(results, share.range(job.count, { index = index, count = best.count }), saved.results)
  end
  return results
end
