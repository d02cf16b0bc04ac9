-- Finds the parameters that no expression of the model uses.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local ADVICE = "that is right if only an intervention uses it, as its time or size; "
  .. "otherwise remove it, or look for a rate that uses another in its place"

---@param m Model
---@param maker ProfileMaker
---@return table<string, true> names that the initial profiles read in some cell
local function read_by_profiles(m, maker)
  local profiles, read = maker.make(instance.values(m))
  for _, profile in pairs(profiles) do
    if type(profile) == "function" then
      require("epilua.simulate.grid.mesh").sample(instance.analysed(m), profile)
    end
  end
  return read
end

---@param review Review
return function(review)
  local model, exprs, used = review.analysed, {}, {}
  local items = lists.joined(model:description().statements, model:inputs())
  for _, item in ipairs(items) do
    for _, field in ipairs { "value", "delay", "before" } do
      exprs[#exprs + 1] = item[field]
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
