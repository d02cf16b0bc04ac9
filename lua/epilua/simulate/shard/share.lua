-- The file of one share: its name, its header, and how it is written and read. docs/clusters.md has the
-- format. Files that are saved must stay readable, so any change to the format needs a new version.
local core = require "core.shares"
local description = require "epilua.simulate.shard.description"
local files = require "epilua.support.files"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local share = {}

local VERSION = 2
local FIELDS = "<I4I4c16s8s8s8"
-- Two good libraries may round as few as one result in a thousand differently.
local LIBRARY_PROBES = 4000

---@alias Shard { index: integer, count: integer }

---What the shares of one job have in common.
---@class JobIdentity
---@field folder string relative to the outputs
---@field sizes string the start of their names: the number of items and the bytes in each
---@field serial integer counts the jobs of those sizes in this process
---@field inputs string a description

---@class ShareHeader: Shard
---@field folder string
---@field name string of the file
---@field size integer of the results, in bytes
---@field library string a digest of how the C library rounds
---@field inputs string a description
---@field columns string a description of the values that change among the items of this share

---@type string?
local library
---@type table<string, integer>
local serials = {}

---@return string digest of the mathematical functions at many arguments
local function probe_library()
  local values = {}
  for i = 1, LIBRARY_PROBES do
    local x = i / 397
    local results = { x ^ 0.37, 10 ^ x, math.exp(-x), math.log(x), math.log(x, 10), math.atan(x) }
    values[i] = core.pack(lists.joined(results, { math.sin(x), math.cos(x), math.tan(x) }))
  end
  return core.digest(table.concat(values))
end

---The items of a shard's share.
---@param count integer of the job's items
---@param shard Shard
---@return integer first
---@return integer size which may be 0
function share.range(count, shard)
  local before = count * (shard.index - 1) // shard.count
  return before + 1, count * shard.index // shard.count - before
end

---Call this once for each job, in the order of the script.
---@param job ShardedJob
---@return JobIdentity
function share.identify(job)
  local known = { folder = job.kind .. "-shards", sizes = ("%dx%d"):format(job.count, job.item_size) }
  local key = known.folder .. known.sizes
  serials[key] = (serials[key] or 0) + 1
  known.serial = serials[key]
  known.inputs =
    description.of({ description.model(job.model), job.inputs() }, instance.analysed(job.model):graph())
  return known
end

---The header that this process would write for a share.
---@param job ShardedJob
---@param known JobIdentity
---@param shard Shard
---@return ShareHeader
function share.header(job, known, shard)
  local first, size = share.range(job.count, shard)
  local function part_of(column) return table.move(column, first, first + size - 1, 1, {}) end
  local columns = description.of(lists.map(job.columns or {}, part_of))
  local digest = core.digest(known.inputs, columns)
  library = library or probe_library()
  return lists.with(shard, {
    folder = known.folder,
    name = ("%s-%d-%s.%d-of-%d"):format(known.sizes, known.serial, digest, shard.index, shard.count),
    size = size * job.item_size,
    library = library,
    inputs = known.inputs,
    columns = columns,
  })
end

---@param name string of a file
---@return { sizes: string, serial: string, digest: string, index: integer, count: integer }?
function share.parse_name(name)
  local sizes, serial, digest, index, count = name:match "^(%d+x%d+)%-(%d+)%-(%x+)%.(%d+)%-of%-(%d+)$"
  index, count = math.tointeger(tonumber(index)), math.tointeger(tonumber(count))
  if not (index and count and count > 0) then return nil end
  return { sizes = sizes, serial = serial, digest = digest, index = index, count = count }
end

---@param header ShareHeader
---@param results string of which an empty share keeps nothing
---@return string path
function share.save(header, results)
  results = header.size > 0 and results or ""
  local body =
    FIELDS:pack(header.index, header.count, header.library, header.inputs, header.columns, results)
  require("core.files").create_folder(files.output_path(header.folder))
  local lines = ("epilua share %d\n%d %s\n"):format(VERSION, #body, core.digest(body))
  return files.write(header.folder .. "/" .. header.name, lines .. body)
end

---Reads and checks a file.
---@param path string
---@return table? saved the `index`, `count`, `library`, `inputs` and `columns` of its header, and `results`
---@return string? fault why there is none, to follow the name of the file
---@return boolean? is_newer
function share.read(path)
  local file <close>, reason = io.open(path, "rb")
  if not file then return nil, ("cannot be opened (%s)"):format(reason:sub(#path + 3)) end
  local start = file:read(80) or ""
  local version = tonumber(start:match "^epilua share (%d+)\n")
  if version and version > VERSION then
    return nil, ("has format %s, and this epilua reads up to format %d"):format(version, VERSION), true
  end
  local size, checksum, after = start:match("^epilua share " .. VERSION .. "\n(%d+) (%x+)\n()")
  if not size then return nil, start == "" and "is empty" or "does not start as a share does" end
  local length = file:seek "end" - after + 1
  if length ~= tonumber(size) then
    return nil, ("has %d bytes of data, and should have %s"):format(length, size)
  end
  file:seek("set", after - 1)
  local body = file:read "a" or ""
  if core.digest(body) ~= checksum then return nil, "does not match its checksum" end
  local ok, index, count, digest, inputs, columns, results = pcall(string.unpack, FIELDS, body)
  if not ok then return nil, "lacks some of its fields" end
  local saved = { index = index, count = count, library = digest }
  saved.inputs, saved.columns, saved.results = inputs, columns, results
  return saved
end

return share
