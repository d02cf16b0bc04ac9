-- Finds the parameters that no expression of the model uses.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local ADVICE = "that is right if only an intervention uses it, as its time or size; "
  .. "otherwise remove it, or look for a rate that uses another in its place"

---@param m Model
---@param maker ProfileMaker
---@return table<string, true> names that the initial profiles read in some cell
local function read_by_profiles(m, maker)
  local meshes = require "epilua.simulate.grid.mesh"
  local mesh, profiles, read = meshes.new(instance.analysed(m)), maker.make(instance.values(m))
  local xs, ys = meshes.centres(mesh[1]), mesh[2] and meshes.centres(mesh[2]) or {}
  for _, profile in pairs(profiles) do
    for cell = 0, type(profile) == "function" and mesh.cells - 1 or -1 do
      profile(xs[cell % #xs + 1], ys[cell // #xs + 1])
    end
  end
  return read
end

---@param review Review
return function(review)
  local model, exprs, used = review.analysed, {}, {}
  local items = lists.joined(model:flows(), model:observed(), model:accumulated(), model:inputs())
  for _, item in ipairs(items) do
    for _, field in ipairs { "value", "delay", "before" } do
      exprs[#exprs + 1] = item[field]
    end
  end
  for _, by_compartment in ipairs { model:derivs(), model:diffusion(), model:newborn(), model:updates() } do
    for _, expr in pairs(by_compartment) do
      exprs[#exprs + 1] = expr
    end
  end
  for _, item in ipairs(lists.unique(instance.start_expressions(review.model))) do
    if type(item) == "userdata" then exprs[#exprs + 1] = item end
    if type(item) == "table" then lists.with(read_by_profiles(review.model, item), used) end
  end
  for _, position in ipairs(model:graph():leaves(exprs, "parameter")) do
    used[model:parameters().owner[position]] = true
  end

  local unused = lists.filter(model:parameters().declared, function(name) return not used[name] end)
  for _, name in ipairs(unused) do
    local advice = model:hidden()[name] or ADVICE
    review.add(
      false,
      "structure",
      "the parameter %s is unused in the equations and the initial values: %s",
      name,
      advice
    )
  end
  if #unused == 0 then review.add(true, "structure", "every parameter is used") end
end
