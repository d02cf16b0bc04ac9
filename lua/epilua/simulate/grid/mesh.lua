-- The cells of a model with space or ages, and the initial values in them.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"

local meshes = {}

local MOST_UNKNOWNS = 4000000 -- cells times columns, which bounds the memory of the solver

---@class MeshAxis
---@field name "x"|"y"|"age"
---@field low number
---@field width number of a cell
---@field cells integer
---@field periodic boolean?

---Cells are counted along x first.
---@class Mesh: { [integer]: MeshAxis, cells: integer }

---The option `cells`: one count for every axis, or one for each.
---@type Checker
function meshes.cells_option(value, what)
  local count = check.integer(1, MOST_UNKNOWNS)
  if type(value) ~= "table" then return count(value, what) end
  return check.options(value, { count, x = count, y = count, age = count }, what)
end

---@param model AnalysedModel
---@param cells integer|table|nil
---@return Mesh
function meshes.new(model, cells)
  local mesh, given = { cells = 1 }, model:space() or { age = model:ages() }
  for _, name in ipairs { "x", "y", "age" } do
    local axis = given[name]
    if axis then
      local count = type(cells) == "table" and (cells[name] or cells[#mesh + 1])
        or type(cells) == "number" and cells
        or axis.cells
      local width = (axis[2] - axis[1]) / count
      mesh[#mesh + 1] =
        { name = name, low = axis[1], width = width, cells = count, periodic = axis.periodic }
      mesh.cells = mesh.cells * count
    end
  end
  for key in pairs(type(cells) == "table" and cells or {}) do
    if not (given[key] or mesh[key]) then
      check.fail("'cells' gives the axis %s, which the model lacks", key)
    end
  end
  if mesh.cells * (model:size() + #model:accumulated() + #model:observed()) > MOST_UNKNOWNS then
    local message = "cells times columns can be at most %d; use fewer than %d cells"
    check.fail(message, MOST_UNKNOWNS, mesh.cells)
  end
  return mesh
end

---@param axis MeshAxis
---@return number[]
function meshes.centres(axis)
  local centres = {}
  for i = 1, axis.cells do
    centres[i] = axis.low + (i - 0.5) * axis.width
  end
  return centres
end

---@param model AnalysedModel
---@param profile function an initial value, by position or by age
---@return number[] values at the centre of each cell
function meshes.sample(model, profile)
  local mesh, values = meshes.new(model), {}
  local xs, ys = meshes.centres(mesh[1]), mesh[2] and meshes.centres(mesh[2]) or {}
  for cell = 0, mesh.cells - 1 do
    values[cell + 1] = profile(xs[cell % #xs + 1], ys[cell // #xs + 1])
  end
  return values
end

---The initial values of the grid solver.
---@param m Model
---@param mesh Mesh
---@param has_cells boolean[] by state
---@return number[][] by_state a value for each cell, or one for them all
function meshes.start(m, mesh, has_cells)
  local model, start, by_state = instance.analysed(m), instance.start(m), {}
  local xs, ys = meshes.centres(mesh[1]), mesh[2] and meshes.centres(mesh[2]) or {}
  for state, is_local in ipairs(has_cells) do
    local given, name = start[state] or 0.0, model:name(state)
    if type(given) == "function" and not is_local then
      local message = "%s has no age, so its initial value must be a number; or declare it as %s[age]"
      check.fail(message, name, name)
    end
    local is_function, values = type(given) == "function", {}
    local is_empty = is_function
    for cell = 0, is_function and mesh.cells - 1 or 0 do
      local value, x, y = given, xs[cell % #xs + 1], ys[cell // #xs + 1]
      if is_function then value = given(x, y) end
      if not check.is_finite(value) or value < 0 and model:nonnegative()[state] then
        local place = ("%s = %g%s"):format(mesh[1].name, x, y and (", y = %g"):format(y) or "")
        local expected = model:nonnegative()[state] and "a number, 0 or more" or "a finite number"
        check.reject(("the initial value of %s at %s"):format(name, place), expected, value)
      end
      values[cell + 1], is_empty = value, is_empty and value == 0
    end
    by_state[state] = values
    if is_empty then
      local message =
        "the initial function of %s is 0 at the centre of every cell; widen it, or use more cells"
      check.warn_once(model, "empty " .. name, message, name)
    end
  end
  return by_state
end

return meshes
