-- Reads the command line. Options come before the script; what follows it is the script's own.
local check = require "epilua.support.check"

local MOST_THREADS, MOST_SHARDS = 1024, 1000000

---@class Request
---@field code string[] given with -e
---@field script string? a path, a scenario's name, or "-"
---@field script_at integer? its place on the command line
---@field misplaced string? the first of our options that stands after the script
---@field bundled boolean? the script is a bundled scenario, whatever files there are
---@field interactive boolean?
---@field action "help"|"version"|"list"|"copy"|nil done instead of running anything
---@field copy string?
---@field out string?
---@field threads integer?
---@field shard { index: integer, count: integer }?
---@field merge boolean?

---@param value string
---@return { index: integer, count: integer }
local function shard_of(value)
  local index, count = value:match "^(%d+)/(%d+)$"
  index, count = tonumber(index), tonumber(count)
  if not index or index < 1 or index > count or count > MOST_SHARDS then
    check.reject("--shard", ("i/n with 1 <= i <= n <= %d, as in 2/8"):format(MOST_SHARDS), value)
  end
  return { index = index, count = count }
end

---@param name string
---@return { apply: fun(request: Request) }
local function action(name)
  return { apply = function(request) request.action = name end }
end

---@type table<string, { takes: string?, apply: fun(request: Request, value: string) }>
local OPTIONS = {
  ["--help"] = action "help",
  ["--version"] = action "version",
  ["--list"] = action "list",
  ["-i"] = { apply = function(request) request.interactive = true end },
  ["-e"] = {
    takes = "some Lua code",
    apply = function(request, code) table.insert(request.code, code) end,
  },
  ["--run"] = {
    takes = "the name of a scenario; --list shows them",
    apply = function(request, name)
      request.script, request.bundled = name, true
    end,
  },
  ["--copy"] = {
    takes = "the name of a model or scenario; --list shows them",
    apply = function(request, name)
      request.action, request.copy = "copy", name
    end,
  },
  ["--out"] = {
    takes = "a folder",
    apply = function(request, path)
      request.out = check.that("a folder", function() return path ~= "" end)(path, "--out")
    end,
  },
  ["--threads"] = {
    takes = "a number",
    apply = function(request, count)
      request.threads = check.integer(1, MOST_THREADS)(tonumber(count) or count, "--threads")
    end,
  },
  ["--shard"] = {
    takes = "i/n, as in 2/8",
    apply = function(request, value) request.shard = shard_of(value) end,
  },
  ["--merge"] = { apply = function(request) request.merge = true end },
}
local SHORT = { ["-h"] = "--help", ["-v"] = "--version", ["-o"] = "--out" }

---@param request Request
---@param argv string[]
---@param at integer
---@return integer last the last word that the option used
local function read_option(request, argv, at)
  local name, value = argv[at]:match "^(%-%-[^=]+)=(.*)$"
  name = name or SHORT[argv[at]] or argv[at]
  local option = OPTIONS[name] or check.unknown("option", name, check.keys(OPTIONS))
  if value and not option.takes then check.fail("%s takes no value", name) end
  if option.takes and not value then
    at = at + 1
    value = argv[at] or check.fail("%s needs %s", name, option.takes)
  end
  option.apply(request, value)
  return at
end

---@param argv string[]
---@return Request
return function(argv)
  local request, at = { code = {} }, 0
  while argv[at + 1] and not request.script do
    at = at + 1
    if argv[at] == "--" then
      at = at + 1
      request.script = argv[at]
    elseif argv[at]:find "^%-." then
      at = read_option(request, argv, at)
    else
      request.script = argv[at]
    end
  end
  if request.shard and request.merge then check.fail "run --merge after the shares, without --shard" end
  request.script_at = request.script and at
  for i = #argv, at + 1, -1 do
    local name = argv[i]:match "^[^=]*"
    if OPTIONS[SHORT[name] or name] then request.misplaced = name end
  end
  return request
end
