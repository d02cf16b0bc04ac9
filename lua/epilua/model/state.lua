-- States: tables from names to numbers. Inside epilua they are flat vectors.
local check = require "epilua.support.check"
local layout = require "epilua.model.layout"

local state = {}

---@alias State table<string, number>

---@type table<State, number> the time of each state that comes from a run
local times = setmetatable({}, { __mode = "k" })

---The states that come from within the run of a delay model, and the models that start from one.
---@type table<State|Model, true>
state.lacks_history = setmetatable({}, { __mode = "k" })

---@type State[] the latest of those states, by which a copy made by hand is recognised
local recent, MOST_RECENT = {}, 8

---Records that a state comes from a run.
---@param made State
---@param time number
---@param has_history boolean
function state.note_origin(made, time, has_history)
  times[made], state.lacks_history[made] = time, has_history or nil
  if has_history then
    table.insert(recent, 1, made)
    recent[MOST_RECENT + 1] = nil
  end
end

---Whether most of a start was copied from a recent state of a delay model's run. Only values with more
---digits than anyone would type count as copies.
---@param model AnalysedModel
---@param start number[]
---@return boolean
function state.is_copied(model, start)
  for _, made in ipairs(recent) do
    local balance = 0
    for position, value in ipairs(start) do
      local is_copy = rawget(made, model:name(position)) == value
      if not is_copy then
        balance = balance - 1
      elseif value ~= tonumber(("%.12g"):format(value)) then
        balance = balance + 1
      end
    end
    if balance > 0 then return true end
  end
  return false
end

---@param model AnalysedModel
---@return table
local function metatable_for(model)
  local flat = model:compartments()
  local metatable = { __name = "state" }

  function metatable.__len() return model:is_numbered() and #flat.names or 0 end

  ---`state.S` is the total over the strata of S, and `state.t` is the time of a run's state.
  function metatable.__index(self, name)
    if name == "t" then return times[self] end
    if model:is_numbered() and flat.names[name] then return rawget(self, flat.names[name]) end
    local shape = layout.find(flat, name)
    if not shape then return nil end
    local total = 0
    for _, position in ipairs(layout.positions(shape)) do
      total = total + (rawget(self, flat.names[position]) or 0)
    end
    return total
  end

  function metatable.__newindex(self, name, value)
    if type(flat.shapes[name]) == "table" then
      check.fail(
        '%s is the total over its strata; set one, as in state["%s"] = ...',
        name,
        flat.names[layout.positions(flat.shapes[name])[1]]
      )
    end
    rawset(self, name, value)
  end

  function metatable.__tostring(self)
    local rows = {}
    for i, name in ipairs(flat.names) do
      rows[i] = { name, self[name] }
    end
    for _, name in ipairs(check.keys(self)) do
      if not flat.index[name] then rows[#rows + 1] = { name, self[name] } end
    end
    return require("epilua.support.text").table(nil, rows)
  end

  return metatable
end

---A state that prints in the model's order. The caller may add other columns to it.
---@param model AnalysedModel
---@param vector number[]
---@return State
function state.new(model, vector)
  local made = {}
  for i, name in ipairs(model:compartments().names) do
    made[name] = vector[i]
  end
  return setmetatable(made, model:cached("state metatable", metatable_for))
end

---@param model AnalysedModel
---@param name any
---@return boolean
local function is_other_column(model, name)
  for _, columns in ipairs { model:observed(), model:accumulated() } do
    for _, column in ipairs(columns) do
      if column.name == name then return true end
    end
  end
  return name == "t"
end

---A state from a run, less its observed and accumulated columns; any other table as it is.
---@param model AnalysedModel
---@param given table
---@return table
function state.without_columns(model, given)
  local metatable, kept = getmetatable(given), {}
  if type(metatable) ~= "table" or metatable.__name ~= "state" then return given end
  for name, value in pairs(given) do
    kept[name] = not is_other_column(model, name) and value or nil
  end
  return kept
end

---Reads a user's state, or an equilibrium's. A compartment left out is 0; a run's other columns are
---ignored.
---@param model AnalysedModel
---@param given State
---@param what string
---@return number[]
function state.read(model, given, what)
  if type(given) ~= "table" then check.reject(what, "a table such as { S = 990, I = 10 }", given) end
  local flat, vector = model:compartments(), {}
  if not flat.shapes.state and type(rawget(given, "state")) == "table" then given = given.state end
  for i = 1, #flat.names do
    vector[i] = 0.0
  end
  -- In order, so that "S[child]" overrides "S".
  for _, name in ipairs(check.keys(given)) do
    local shape = layout.find(flat, name)
    if shape then
      layout.assign(shape, given[name], vector, ("%s in %s"):format(name, what), check.number)
    elseif not is_other_column(model, name) then
      check.unknown("compartment", name, layout.known(flat))
    end
  end
  return vector
end

return state
