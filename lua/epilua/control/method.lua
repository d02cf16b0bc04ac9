-- Chooses how the optimiser integrates, by trying each way on some controls. A choice for the more
-- careful way is never undone.
local check = require "epilua.support.check"
local core = require "core.control"

-- An implicit step costs about as much as this many explicit ones.
local IMPLICIT_PRICE, FEW_STEPS = 10, 1000
local SAME_COST = 1e-6

---@param problem ControlProblem
---@param trial Mesh
---@param field string
---@return { cost: number, scale: number, steps: number }? shot with the field set, unless that fails
local function try(problem, trial, field)
  local changed = setmetatable({ [field] = true }, { __index = problem })
  local ok, shot = check.attempt(core.descend, changed, trial.knots, trial.values, {})
  return ok and shot and shot.cost < math.huge and shot or nil
end

---Sets `problem.stiff` if the implicit method is cheaper, and `problem.deep` if the cost depends on
---counts that fall almost to 0 and come back.
---@param problem ControlProblem
---@param trial Mesh
return function(problem, trial)
  if problem.stiff and problem.deep then return end
  local present = try(problem, trial, "as it is")
  if
    not problem.stiff
    and (not present or present.steps > math.max(FEW_STEPS, IMPLICIT_PRICE * #trial.knots))
  then
    local implicit = try(problem, trial, "stiff")
    problem.stiff = implicit and (not present or implicit.steps * IMPLICIT_PRICE < present.steps)
    present = problem.stiff and implicit or present
  end
  if present and not problem.deep then
    local deep = try(problem, trial, "deep")
    problem.deep = deep
      and math.abs(deep.cost - present.cost)
        > SAME_COST * math.max(deep.scale, problem.least_scale or 0)
  end
end
