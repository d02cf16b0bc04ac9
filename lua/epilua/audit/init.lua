local best_reading = require "epilua.audit.best_reading"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local expression = require "epilua.audit.expression"
local layout = require "epilua.model.layout"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local printed_number = require "epilua.audit.printed"
local text = require "epilua.support.text"

---A formula is text, a function of `_ENV`, or a result of `m:formula`.
---@class PrintedFormula: { text: string, source: string|function }

---Text that is a number, also after "R0 =", stays a number.
---@param value any
---@param what string
---@return Printed|PrintedFormula
local function number_or_formula(value, what)
  if type(value) == "function" then return { text = "a function", source = value } end
  if (getmetatable(value) or {}).__name == "formula" then value = tostring(value) end
  if type(value) ~= "string" then return printed_number.read(value, what) end
  local is_number, number = check.attempt(printed_number.read, value, what)
  if is_number then return number end
  local statements = expression.statements(value, what)
  local only = not statements[2]
    and not (statements[1].left or ""):find "[*^]%s*{?2"
    and statements[1].right
  if only and (not only:find "[^%d%s.,]" or check.attempt(printed_number.read, only, what)) then
    return printed_number.read(only, what)
  end
  return { text = value:gsub("%s+", " "), source = value }
end

---A printed number is best given as a string, such as "0.3240", which keeps its last zero.
---@class AuditOptions
---@field r0 string|number|function? a number, or a formula such as "beta / (gamma + mu)"
---@field infected string[]? the strain that `r0` is for
---@field equilibrium table? by name, or a list in the model's order; the nearest equilibrium is used
---@field where table<string, string>|string? the names in the formulas, as in `{ k1 = "mu + gamma" }`
---@field scale number? the factor that the printed equilibrium is to be multiplied by
---@field eigenvalues (string|number)[]? such as "-0.022 ± 0.018i"; each is paired with the nearest
---@field at State? where the eigenvalues are; by default `equilibrium`, or else the disease-free state
---@field values table<string, table>? any other quantities, as `name = { printed, computed }`
local SCHEMA = {
  r0 = number_or_formula,
  where = check.that(
    "a table of definitions, or text",
    function(x) return type(x) == "table" or type(x) == "string" end
  ),
  infected = check.names,
  equilibrium = check.table,
  scale = check.positive,
  eigenvalues = printed_number.read_list,
  at = check.table,
  values = check.table,
}

---@class AuditRow: FormulaVerdict, { quantity: string, printed: string, computed: number|table, ok: boolean }

---A list of `{ quantity, printed, computed, ok }`, with the field `ok` for all of them. The row of a formula
---also has `basis`, `note`, and `differs` and `relation` if it is another function.
---@class Audit
local Audit = {}

local HEADER = { "quantity", "printed", "computed", "verdict" }

---@param row AuditRow
---@return string[]
local function cells(row)
  local written = type(row.computed) == "table" and text.complex or text.number
  local printed = row.note and "a formula: " .. text.number(row.value, 8) or row.printed
  return { row.quantity, printed, written(row.computed, 8), row.ok and "agrees" or "DIFFERS" }
end

---Writes the comparison as a table.
---
---    epi.load "sir":audit { r0 = "3.00" }:save "audit.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Audit:save(file, options)
  local columns = {}
  for j, name in ipairs(HEADER) do
    columns[name] = lists.map(self, function(row) return cells(row)[j] end)
  end
  return require("epilua.data.table").new(HEADER, columns):save(file, options)
end

---@param self Audit
---@return string
local function show(self)
  local notes = lists.map(
    self,
    function(row) return row.note and { sentence = { row.quantity, ": ", row.note } } end
  )
  return text.table(HEADER, lists.map(self, cells))
    .. (notes[1] and "\n" .. require "epilua.typeset.render.text"(notes) or "")
end

local metatable = class.new { name = "audit", methods = Audit, show = show }

---@param m Model
---@param given table
---@return string[] names
---@return (Printed|PrintedFormula)[] entries
local function read_equilibrium(m, given)
  local compartments, keys, names, entries =
    instance.analysed(m):compartments(), check.keys(given), {}, {}
  local count = #compartments.names
  local function position(name) return layout.select(compartments, name)[1] end
  if #given == 0 then
    table.sort(keys, function(a, b) return position(a) < position(b) end)
  elseif #given ~= count then
    check.fail("'equilibrium' has %d values, but the model has %d compartments", #given, count)
  end
  for i, key in ipairs(keys) do
    names[i] = compartments.names[key] or layout.select(compartments, key) and key
    entries[i] = number_or_formula(given[key], names[i] .. " in 'equilibrium'")
  end
  printed_number.share_precision(lists.filter(entries, function(entry) return not entry.source end))
  return names, entries
end

---The computed equilibrium that is nearest to the printed numbers in relative terms.
---@param m Model
---@param names string[]
---@param entries (Printed|PrintedFormula)[]
---@param scale number
---@return State
local function nearest_equilibrium(m, names, entries, scale)
  local nearest, least = nil, math.huge
  for _, equilibrium in ipairs(m:equilibria()) do
    local distance = 0
    for i, name in ipairs(names) do
      local computed, printed = equilibrium.state[name] / scale, entries[i]
      distance = distance
        + (
          printed.source and 0
          or math.abs(computed - printed.re)
            / (math.abs(computed) + math.abs(printed.re) + printed.tolerance)
        )
    end
    if distance < least then
      nearest, least = equilibrium.state, distance
    end
  end
  return nearest or check.fail "the model has no equilibrium to compare with"
end

---@param m Model
---@param options AuditOptions
---@param add fun(quantity: string, printed: Printed|PrintedFormula, computed: number|FormulaVerdict)
---@return State?
local function audit_equilibrium(m, options, add)
  local model, scale = instance.analysed(m), options.scale or 1
  local names, entries = read_equilibrium(m, options.equilibrium)
  local formulas = lists.filter(check.keys(entries), function(i) return entries[i].source end)
  -- Zeros beside formulas do not say which equilibrium is meant.
  local is_numeric = not formulas[1]
    or lists.any(entries, function(entry) return (entry.re or 0) ~= 0 end)
  local nearest, verdicts = is_numeric and nearest_equilibrium(m, names, entries, scale) or nil, {}
  if formulas[1] then
    formulas = is_numeric and formulas or check.keys(entries)
    local trials = require "epilua.audit.trials"(m, {})
    local readings = lists.map(formulas, function(i)
      local what = names[i] .. " in 'equilibrium'"
      return entries[i].source
          and expression.read(model, entries[i].source, names[i], options.where, what)
        or { 0 }
    end)
    local found, state = best_reading(readings, function(exprs)
      local printed = lists.map(formulas, function(i, k)
        local positions = layout.select(model:compartments(), names[i])
        return { name = names[i], position = not positions[2] and positions[1] or nil, expr = exprs[k] }
      end)
      return require "epilua.audit.equilibrium"(trials, printed, scale, nearest)
    end)
    for k, i in ipairs(formulas) do
      verdicts[i], nearest = found[k], nearest or state
    end
  end
  for i, name in ipairs(names) do
    add(
      scale == 1 and name or name .. " / " .. text.number(scale),
      entries[i],
      verdicts[i] or nearest[name] / scale
    )
  end
  return nearest
end

---@param m Model
---@param options AuditOptions
---@return FormulaVerdict
local function audit_r0_formula(m, options)
  local readings =
    expression.read(instance.analysed(m), options.r0.source, "R0", options.where, "the formula for R0")
  local trials = require "epilua.audit.trials"(m, { infected = options.infected })
  local function judge(exprs) return { require "epilua.audit.r0"(trials, exprs[1], options) } end
  return best_reading({ readings }, judge)[1]
end

---Pairs the closest printed and computed values first, so that one wrong value displaces no other.
---@param numbers Printed[]
---@param computed Eigenvalues
---@param add fun(quantity: string, printed: Printed, computed: table)
local function audit_eigenvalues(numbers, computed, add)
  if #numbers > #computed then check.fail("the model has only %d eigenvalues", #computed) end
  local candidates, partner, taken = {}, {}, {}
  for i, printed in ipairs(printed_number.share_precision(numbers)) do
    for j, z in ipairs(computed) do
      candidates[#candidates + 1] =
        { i, j, distance = math.abs(z.re - printed.re) + math.abs(z.im - printed.im) }
    end
  end
  table.sort(candidates, function(a, b) return a.distance < b.distance end)
  for _, candidate in ipairs(candidates) do
    local i, j = table.unpack(candidate)
    if not partner[i] and not taken[j] then
      partner[i], taken[j] = computed[j], true
    end
  end
  for i, printed in ipairs(numbers) do
    add("eigenvalue " .. i, printed, partner[i].im == 0 and partner[i].re or partner[i])
  end
end

---Shows the numbers that a paper prints beside the computed ones, and whether each computed one
---rounds to the printed digits. Of a formula, it says whether it is the same function, or gives
---values at which it differs.
---
---    print(epi.load "tuberculosis":audit { r0 = "beta1 nu / ((d + nu + r1) (d + r2))" })
---    print(epi.load "sir":audit { r0 = "3.00", eigenvalues = { "0.2", "0", "0" } })
---@param m Model
---@param options AuditOptions
---@return Audit
local function audit(m, options)
  options = check.options(options, SCHEMA, "audit")
  local result, at = { ok = true }, options.at
  if at and not options.eigenvalues then
    require("epilua.model.state").read(instance.analysed(m), at, "'at'")
    check.warn "'at' says where the 'eigenvalues' are, so without them it has no effect"
  end
  local function add(quantity, printed, computed)
    local row = type(computed) == "table" and computed.note and computed
      or { computed = computed, ok = printed_number.agrees(printed, computed) }
    result[#result + 1] = lists.with(row, { quantity = quantity, printed = printed.text })
    result.ok = result.ok and row.ok
  end

  if options.r0 then
    local strain = options.infected and " of " .. table.concat(options.infected, ", ") or ""
    add(
      "R0" .. strain,
      options.r0,
      options.r0.source and audit_r0_formula(m, options) or m:r0 { infected = options.infected }
    )
  end
  if options.equilibrium then
    local nearest = audit_equilibrium(m, options, add)
    at = at or nearest
    if options.eigenvalues and not at then
      check.fail "the printed equilibrium does not exist at the model's values, so it has no eigenvalues"
    end
  end
  if options.eigenvalues then
    local computed = m:eigenvalues(at or m:dfe())
    audit_eigenvalues(options.eigenvalues, computed, add)
    local line = instance.analysed(m):has_lags() and computed[#computed].re
    for i, printed in ipairs(line and options.eigenvalues or {}) do
      if printed.re < line and not result[#result - #options.eigenvalues + i].ok then
        check.warn(
          "with a delay, no roots left of %.4g are computed, so %s may yet be one",
          line,
          printed.text
        )
      end
    end
  end
  for _, name in ipairs(check.keys(options.values or {})) do
    local what = ("'%s' in 'values'"):format(name)
    local pair = check.list_of(check.any, 2)(options.values[name], what)
    local printed = printed_number.read(pair[1], what)
    add(tostring(name), printed, check.number(pair[2], "the computed value of " .. what))
  end
  if #result == 0 then
    check.fail "audit needs something to compare: r0, equilibrium, eigenvalues or values"
  end
  return setmetatable(result, metatable)
end

return audit
