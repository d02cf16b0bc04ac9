-- The problem behind each result of m:optimize, which users do not see among its fields.

---@type table<OptimalControl, ControlProblem>
return setmetatable({}, { __mode = "k" })
