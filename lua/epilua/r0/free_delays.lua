-- The delayed inflows and outflows that go on without the disease, such as the maturation of a vector.
local delayed = require "epilua.model.delayed"
local lists = require "epilua.support.lists"

---@param model AnalysedModel
---@param infected integer[]
---@return DelayedPart[]
return function(model, infected)
  return lists.filter(
    delayed.parts(model),
    function(part) return model:emptied(model:without_lags { part.rate }, infected)[1] ~= 0 end
  )
end
