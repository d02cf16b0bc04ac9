-- Runs every scenario, then replaces the gallery with what they drew, and writes its index.
-- Usage: epilua gallery.lua EPILUA SCRATCH GALLERY
local files = require "epilua.support.files"
local library = require "epilua.shell.library"

local epilua, scratch, gallery = ...

local function quote(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

local function shell(format, ...)
  local words = { ... }
  for i, word in ipairs(words) do
    words[i] = quote(word)
  end
  local command = format:format(table.unpack(words))
  local pipe = assert(io.popen("export LC_ALL=C; " .. command))
  local output = pipe:read "a"
  if not pipe:close() then error("this failed: " .. command, 0) end
  return output
end

local index =
  { "# Gallery\n\n`make plots` runs every scenario in `scripts/`, and writes these files and this page." }
shell("rm -rf %s", scratch)
for _, name in ipairs(library.names "scripts") do
  print("scripts/" .. name .. ".lua")
  local folder = scratch .. "/" .. name
  shell("%s --out %s %s", epilua, folder, "scripts/" .. name .. ".lua")
  index[#index + 1] = ("## %s\n\n%s ([script](../scripts/%s.lua))"):format(
    name,
    library.summary(name),
    name
  )
  for file in shell("ls %s", folder):gmatch "[^\n]+" do
    local is_image = file:find "%.png$" or file:find "%.svg$"
    index[#index + 1] = ("%s[%s](%s)"):format(is_image and "!" or "", file, file)
  end
end

shell("rm -rf %s && mkdir %s", gallery, gallery)
shell("find %s -type f -exec cp -t %s {} +", scratch, gallery)
files.write(gallery .. "/README.md", table.concat(index, "\n\n") .. "\n")
print("The gallery is in " .. gallery .. "/README.md")
