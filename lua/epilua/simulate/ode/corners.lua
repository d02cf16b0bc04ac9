-- Warns of two ways in which a run can step over what happens near a corner of its rates: a fixed step that
-- is unstable on the steep side of a min or a max, and a test for zero that a state passes straight through.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local comparisons_in = require("epilua.simulate.empty_guards").comparisons_in
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local solve = require "epilua.simulate.ode.solve"

-- An explicit method is stable on y' = -k y while k dt is below this.
local STABILITY_LIMITS = { euler = 2, rk4 = 2.785, abm4 = 1.28 }
local NOTABLE = 1e-3 -- the share of a compartment's largest size from which an error earns a warning

---@param model AnalysedModel
---@return Expr|false rate the fastest at which a compartment damps itself, if the rates have a corner
local function fastest_damping(model)
  local graph, rates, fastest = model:graph(), model:rhs(), 0
  local corners = lists.joined(graph:reach(rates, "min"), graph:reach(rates, "max"))
  if not graph:uses(corners, "state") then return false end
  local slopes = graph:jacobian(rates, model:states())
  for k, row in ipairs(slopes.rows) do
    if slopes.columns[k] == row then fastest = apply("max", fastest, -slopes.values[k]) end
  end
  return fastest
end

---@param source RunSource
---@param position integer
---@return number low
---@return number high
local function extent(source, position) return require("core.lists").extent(source.column(position)) end

---The flat side of a corner keeps an unstable step from blowing up, so the run looks plausible. It is
---compared with an adaptive one, and is at fault if that meets a rate beyond the limit and ends elsewhere.
---@param source RunSource
---@param model AnalysedModel
local function check_stability(source, model)
  local asked = source.request
  local limit = STABILITY_LIMITS[asked.method]
  local damping = limit and model:cached(fastest_damping, fastest_damping)
  if not damping then return end
  local adaptive = lists.with(asked, { method = "auto", rtol = 1e-7, times = { asked.to } })
  adaptive.peak_columns, adaptive.dt = { #source.names + 1 }, nil
  local ok, solved = check.quietly(
    function() return { solve.run(source.model, adaptive, { observed = { damping } }) } end
  )
  if not ok then return end
  local solution, details = table.unpack(solved)
  local rate = details[1][1]
  if rate * asked.dt <= limit then return end
  local final = source.at(asked.to)
  for position, right in ipairs(details.stop_row or solution:row(1)) do
    if position > model:size() then return end
    local low, high = extent(source, position)
    if math.abs(final[position] - right) > NOTABLE * math.max(-low, high) then
      local message = "the fixed step is unstable, as a rate reaches %.3g: %s ends at %.6g, and not at %.6g; "
        .. 'choose a dt below %.3g, or the method "auto"'
      return check.warn(message, rate, model:name(position), final[position], right, limit / rate)
    end
  end
end

---`X == 0` is stored as |X| <= 0. Beside a division by X it only fills a gap, and is left out.
---@param model AnalysedModel
---@return integer[] positions of the states that may be negative, and whose own rates test them for zero
local function tested_for_zero(model)
  local graph, positions = model:graph(), {}
  for _, size in ipairs(graph:reach(comparisons_in(graph, model:rhs()), "abs")) do
    local operand = select(2, graph:node(size))
    local position = graph:node(operand) == "state" and graph:leaves({ operand }, "state")[1]
    local rate = position and not model:nonnegative()[position] and { model:rhs()[position] } or {}
    local function divides(quotient) return rawequal(select(3, graph:node(quotient)), operand) end
    local is_tested = lists.set(graph:reach(rate, "less_equal"))[apply("less_equal", size, 0)]
    if is_tested and not lists.any(graph:reach(rate, "div"), divides) then
      positions[#positions + 1] = position
    end
  end
  return positions
end

---@param source RunSource of differential equations
return function(source)
  local model = instance.analysed(source.model)
  check_stability(source, model)
  for _, position in ipairs(model:cached(tested_for_zero, tested_for_zero)) do
    local low, high = extent(source, position)
    if math.min(-low, high) > 1e-6 * (high - low) then
      local message = "%s passes through 0, so its test with == or ~= holds only for an instant and stops "
        .. "nothing; to stop it at 0, write %s > 0"
      check.warn_once(model, "zero " .. position, message, model:name(position), model:name(position))
    end
  end
end
