-- Writes the catalogue of the bundled models: epilua .make/catalogue.lua FILE
local lines = {
  "# Model catalogue",
  "",
  "`make docs` generates this page from the models. Load one with `epi.load "
    .. '"name"`, print it to see its values,',
  "and copy it out to edit with `epilua --copy name`.",
}

local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  return keys
end

local function item(label, words)
  if #words > 0 then lines[#lines + 1] = ("- **%s:** %s"):format(label, table.concat(words, ", ")) end
end

for _, name in ipairs(epi.models()) do
  local m = epi.load(name)
  table.move(
    { "", "## " .. name, "", ("%s. %s"):format(m.description, m.notes), "" },
    1,
    5,
    #lines + 1,
    lines
  )
  item("Source", { m.source })
  item("Compartments", m.compartments)
  item("Parameters", sorted_keys(m.parameters))
  item("Presets", sorted_keys(m.presets))
  local has_r0, r0 = pcall(m.r0, m)
  item("R0", { has_r0 and (r0 == math.huge and "infinite" or ("%.4g"):format(r0)) or nil })
  local faults = {}
  for _, variant in ipairs { {}, table.unpack(sorted_keys(m.presets)) } do
    local faulty = not m:with(variant):check().ok
    faults[#faults + 1] = faulty
        and (type(variant) == "string" and "the preset " .. variant or "the defaults")
      or nil
  end
  item("`m:check()` finds a fault, for the reason above, in", faults)
end

local file <close> = assert(io.open(arg[1], "w"))
assert(file:write(table.concat(lines, "\n"), "\n"))
