-- The time_unit of the model that each graph belongs to. A function that `dynamics` calls gets only symbols,
-- and can look here while the model is still being traced.

---@type table<Graph, string?>
local time_units = setmetatable({}, { __mode = "k" })

return time_units
