-- Checks the structure of the source: a folder uses only those after it in the lists below, no files
-- depend on each other in a circle, and each annotated type is defined exactly once.
-- Usage: epilua layers.lua BUILD_FOLDER [SOURCE_ROOT]
local check = require "epilua.support.check"
local public = require "epilua.support.public"

local LUA_LAYERS = [[init shell manual report export import audit formula check portrait compare sweep
  sensitivity fit control continuation cycles equilibria outbreak waves r0 simulate typeset figure
  data language model support]]
local C_LAYERS = [[main shell bind xlsx table formula sweep fit control equilibria cycles continuation r0
  solve linear kernel expr base]]
local BUILT_IN_TYPES =
  [[any boolean false file fun function integer nil number self string table thread true
  userdata debuginfo osdate]]

local build, root = ...
local faults = {}

local function fault(format, ...) faults[#faults + 1] = format:format(...) end

local function output_of(command)
  local pipe <close> = assert(io.popen(command))
  return pipe:read "a"
end

local function quoted(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

local function ranks_of(words)
  local ranks, count = {}, 0
  for word in words:gmatch "%S+" do
    count = count + 1
    ranks[word] = count
  end
  return ranks
end

---The text of each file in a folder, by its path from there.
local function sources(folder, pattern)
  local texts = {}
  folder = (root or ".") .. "/" .. folder
  for path in
    output_of(("cd %s && find * -name %s"):format(quoted(folder), quoted(pattern))):gmatch "[^\n]+"
  do
    local file <close> = assert(io.open(folder .. "/" .. path))
    texts[path] = file:read "a"
  end
  return texts
end

---Reports each use of a higher layer, and each circle, in `uses`: the set of files that each file needs.
local function check_graph(prefix, layers, uses)
  local rank, path, place, done = ranks_of(layers), {}, {}, {}
  local function layer(file) return rank[file:match "^[^/.]*"] end
  local function visit(file)
    path[#path + 1], place[file] = file, #path + 1
    if not layer(file) then fault("%s%s is in no layer", prefix, file) end
    for _, used in ipairs(check.keys(uses[file] or {})) do
      if (layer(used) or math.huge) < (layer(file) or 0) then
        fault("%s%s uses %s, which is in a higher layer", prefix, file, used)
      elseif place[used] and used ~= file then
        fault("%s has a circle: %s -> %s", prefix, table.concat(path, " -> ", place[used]), used)
      elseif not done[used] and used ~= file then
        visit(used)
      end
    end
    path[#path], place[file], done[file] = nil, nil, true
  end
  for _, file in ipairs(check.keys(uses)) do
    if not done[file] then visit(file) end
  end
end

local function without_comments(text) return (text:gsub("%-%- [^\n]*", ""):gsub("%-%-%-[^\n]*", "")) end

---A file uses what it requires, and the modules behind the methods that it calls on a model `m`.
local function lua_uses(texts)
  local uses = {}
  local function add(file, module)
    local stem = module:gsub("%.", "/")
    uses[file][texts[stem .. ".lua"] and stem .. ".lua" or stem .. "/init.lua"] = true
  end
  for file, text in pairs(texts) do
    uses[file], text = {}, without_comments(text)
    for module in text:gmatch 'require[ (]*"epilua%.([%w_.]*%w)"' do
      add(file, module)
    end
    for method in text:gsub('%b""', ""):gmatch "%f[%w_]m[:.]([%w_]+)" do
      if public.modules.Model[method] then add(file, public.modules.Model[method]) end
    end
  end
  return uses
end

local function c_includes(texts)
  local uses = {}
  for file, text in pairs(texts) do
    uses[file] = {}
    for header in text:gmatch '#include "([^"]+)"' do
      uses[file][header] = texts[header] and true
    end
  end
  return uses
end

---A C file uses those that define the symbols which its object file lacks.
local function c_calls(texts)
  local uses, defined_in, needs = {}, {}, {}
  for file in pairs(texts) do
    local object = ("%s/core/%s"):format(build, file:gsub("%.c$", ".o"))
    needs[file] = {}
    for name, kind in output_of("nm -gP " .. quoted(object)):gmatch "(%S+) (%S)[^\n]*" do
      if kind == "U" then needs[file][name] = true end
      if kind ~= "U" then defined_in[name] = file end
    end
  end
  for file, names in pairs(needs) do
    uses[file] = {}
    for name in pairs(names) do
      if defined_in[name] then uses[file][defined_in[name]] = true end
    end
  end
  return uses
end

---The type at the start of the rest of an annotation, without its strings and the names of its fields.
local function type_in(rest)
  local masked = rest
  for _, group in ipairs { '%b""', "%b()", "%b{}", "%b<>", "%s*|%s*", "[:,]%s+" } do
    masked = masked:gsub(group, function(part) return ("x"):rep(#part) end)
  end
  return (rest:sub(1, #masked:match "^%S*"):gsub('%b""', ""):gsub("[%w_]+%??:%s", ""):gsub("%(_%w*", "("))
end

local function check_types(texts)
  local defined_in, built_in = {}, ranks_of(BUILT_IN_TYPES)
  for _, file in ipairs(check.keys(texts)) do
    for tag, name in texts[file]:gmatch "%-%-%-@(%a+) ([%w_]+)" do
      if tag == "class" or tag == "alias" then
        if defined_in[name] then
          fault("the type %s is defined in %s and in %s", name, defined_in[name], file)
        end
        defined_in[name] = file
      end
    end
  end
  for _, file in ipairs(check.keys(texts)) do
    local generic = {}
    for tag, rest in texts[file]:gmatch "%-%-%-@(%a+) ([^\n]*)" do
      if tag == "generic" then generic = ranks_of((rest:gsub("[,:]", " "))) end
      local named = tag == "param" or tag == "field" or tag == "alias"
      local written = named and rest:match "^%S+%s+(.*)"
        or tag == "class" and rest:match "^[%w_]+:%s*(.*)"
        or (tag == "return" or tag == "type") and rest
      for name in type_in(written or ""):gmatch "%f[%w_][%a_][%w_]*" do
        if not (defined_in[name] or built_in[name] or generic[name]) then
          fault("the type %s is used in %s, but is not defined", name, file)
        end
      end
    end
  end
end

local lua = sources("lua/epilua", "*.lua")
check_graph("lua/epilua/", LUA_LAYERS, lua_uses(lua))
check_types(lua)
check_graph("core/", C_LAYERS, c_includes(sources("core", "*.[ch]")))
check_graph("core/", C_LAYERS, c_calls(sources("core", "*.c")))
for _, message in ipairs(faults) do
  io.stderr:write(message, "\n")
end
os.exit(#faults == 0)
