-- A model as `print` shows it.
local check = require "epilua.support.check"
local text = require "epilua.support.text"

---@param m Model
---@param heading string[]
---@param flat Layout
---@param vector (number|function)[]
---@param formula_of (fun(i: integer): string?)? what to show beside a value
---@return string
local function listing(m, heading, flat, vector, formula_of)
  local function unit_of(i) return m.units[flat.names[i]] or m.units[flat.owner[i]] end
  for i = 1, #vector do
    if unit_of(i) then heading[3] = "unit" end
  end
  return text.rows(heading, #vector, function(i)
    local name, owner = flat.names[i], flat.owner[i]
    local row = { name, type(vector[i]) == "number" and vector[i] or "by position" }
    local formula = formula_of and formula_of(i)
    if formula then row[2] = ("%s = %s"):format(formula, text.number(vector[i])) end
    if heading[3] then row[3] = unit_of(i) or "" end
    row[#row + 1] = m.descriptions[name] or m.descriptions[owner]
    return row
  end)
end

---@param m Model
---@param contents ModelContents with its `start`
---@return string
return function(m, contents)
  local model = contents.analysed
  local function formula_of(i)
    local item = contents.items[i]
    return type(item) == "userdata" and require "epilua.model.print"(model, item) or nil
  end
  local title = m.name .. (m.description and ": " .. m.description or "")
  local parts = {
    title .. (m.time_unit and " (time unit: " .. m.time_unit .. ")" or ""),
    listing(m, { "compartment", "initial" }, model:compartments(), contents.start, formula_of),
  }
  if model:parameter_count() > 0 then
    parts[3] = listing(m, { "parameter", "value" }, model:parameters(), contents.values)
  end
  local presets = check.keys(m.presets)
  if #presets > 0 then parts[#parts + 1] = "presets: " .. table.concat(presets, ", ") end
  return table.concat(parts, "\n\n")
end
