-- The guard for ==. Lua gives no hook for `symbol == number`, which is just false. So when the user's
-- code has such a test, it is traced again with numbers in place of symbols, and must say the same.
local calls = require "core.calls"
local check = require "epilua.support.check"

local equality = {}

local INTERNAL_SOURCE = "=[epilua] "
local PROBE_BUDGET = 100000 -- nodes traced again, over all probes

---Calls `action`, and also returns each equality in the user's functions that ran meanwhile.
---@param action fun(): any
---@return any result
---@return Equality[] equalities each with its `file` too
---@return number[] numbers the literals and upvalues that a symbol may have been compared with
function equality.watch(action)
  local result, called = calls.record(action)
  local equalities, numbers, scanned = {}, { 0, 1 }, {}
  for running in pairs(called) do
    local info = debug.getinfo(running, "Su")
    local key = ("%s %d %d %d"):format(info.source, info.linedefined, info.lastlinedefined, info.nups)
    if info.source:sub(1, #INTERNAL_SOURCE) ~= INTERNAL_SOURCE and not scanned[key] then
      scanned[key] = info.lastlinedefined > info.linedefined -- one line may hold several functions
      for _, found in ipairs(require "epilua.model.bytecode"(running)) do
        found.file = info.source:match "^@(.*)" or info.short_src
        equalities[#equalities + 1], numbers[#numbers + 1] = found, found.number
        for i = 1, found.number and 0 or info.nups do
          local _, upvalue = debug.getupvalue(running, i)
          if check.is_finite(upvalue) then numbers[#numbers + 1] = upvalue end
        end
      end
    end
  end
  table.sort(equalities, function(a, b) return a.line < b.line end)
  return result, equalities, numbers
end

---A copy of the form in which inputs can be traced without a mark on the real one.
---@param form Form
---@return Form
local function scratch_form(form)
  return setmetatable({ inputs = {}, input_by_key = {} }, { __index = form })
end

---Whether two lists of expressions differ at some sample point. NaN decides nothing: `==` is often
---there to keep a division by zero away.
---@param form Form
---@param first Expr[]
---@param second Expr[]
---@return boolean
local function differ(form, first, second)
  local pairs_in_doubt = {}
  for i, expr in ipairs(first) do
    if not rawequal(expr, second[i]) then
      table.move({ expr, second[i] }, 1, 2, #pairs_in_doubt + 1, pairs_in_doubt)
    end
  end
  if #pairs_in_doubt == 0 then return false end

  -- Just past each constant, so that a test inside `if t > 30` is reached.
  local samples = { 0.013, 1.7, 430, 2.9e6 }
  for _, constant in ipairs(form.graph:reach(pairs_in_doubt, "const")) do
    if #samples < 40 then samples[#samples + 1] = math.abs(constant) * 1.001 + 1e-6 end
  end
  local kernel = require("core.kernel").compile(form.graph, pairs_in_doubt)
  for _, time in ipairs(samples) do
    for _, size in ipairs { time, 0.37, 7.1e5 } do
      local states = {}
      for i = 1, #form.states do
        states[i] = size * (1 + i * 0.618 % 1)
      end
      local values = kernel:run(form.defaults, time, states)
      for i = 1, #values, 2 do
        local a, b = values[i], values[i + 1]
        if math.abs(a - b) > 1e-9 * math.min(math.abs(a), math.abs(b)) + 1e-300 then return true end
      end
    end
  end
  return false
end

---Replaces each input with a stand-in built from what it depends on, which two traces can share.
---@param form Form
---@param exprs Expr[]
---@param inputs Input[]
---@return Expr[]
local function without_inputs(form, exprs, inputs)
  local positions = { x = 0.31, y = 0.57, age = 21.3 }
  for i = #inputs, 1, -1 do
    local input = inputs[i]
    local stand_in = positions[input.kind] or input.value * (1.5 + (input.delay or 0))
    exprs = form.graph:substitute(exprs, { input.symbol }, { stand_in })
  end
  return exprs
end

---Whether the trace changes when some leaves are numbers.
---@param form Form
---@param trace fun(leaves: Leaves, probe: Form?): Expr[]
---@param traced Expr[]
---@param leaves Leaves
---@return boolean
local function changes(form, trace, traced, leaves)
  local probe = scratch_form(form)
  local ok, again = pcall(trace, leaves, probe)
  if not ok then return false end
  local from, to = { form.time }, { leaves.time }
  for symbols, values in pairs {
    [form.states] = leaves.states,
    [form.parameter_symbols] = leaves.parameters,
  } do
    table.move(symbols, 1, #symbols, #from + 1, from)
    table.move(values, 1, #values, #to + 1, to)
  end
  local expected = form.graph:substitute(without_inputs(form, traced, form.inputs), from, to)
  return differ(
    form,
    expected,
    form.graph:substitute(without_inputs(form, again, probe.inputs), from, to)
  )
end

---@param equalities Equality[]
---@param name string
---@param number number?
local function complain(equalities, name, number)
  local culprit = equalities[1]
  for i = #equalities, 1, -1 do
    if equalities[i].number == number then culprit = equalities[i] end
  end
  local shown = name:find " " and "x" or name
  local advice = "%s:%d: == and ~= cannot test %s, which is a symbol here and equals no number; "
    .. "write a comparison with < or >, such as abs(%s - %.14g) < 1e-9"
  error(advice:format(culprit.file, culprit.line, name, shown, number or 1), 0)
end

---Each way to make one name a number, with the parameters at `values`.
---@param form Form
---@param values number[]
---@param number number
---@return fun(): string?, Leaves?
local function probes(form, values, number)
  local layout = require "epilua.model.layout"
  local function with(vector, shape)
    vector = table.move(vector, 1, #vector, 1, {})
    layout.assign(shape, number + 0.0, vector, "", function(value) return value end)
    return vector
  end
  return coroutine.wrap(function()
    for _, name in ipairs(form.parameters.declared) do
      local parameters = with(values, form.parameters.shapes[name])
      coroutine.yield(name, { time = form.time, states = form.states, parameters = parameters })
    end
    coroutine.yield("t", { time = number + 0.0, states = form.states, parameters = values })
    for _, name in ipairs(form.compartments.declared) do
      local position = form.compartments.index[name]
      if position then
        coroutine.yield(
          name,
          { time = form.time, states = with(form.states, position), parameters = values }
        )
      end
    end
  end)
end

---Traces on symbols, and raises an error if an `==` in the user's code would have mattered.
---@param form Form
---@param trace fun(leaves: Leaves, probe: Form?): Expr[] given `probe`, it must leave `form` alone
---@param values number[] the parameters
---@return Expr[] traced
---@return fun(values: number[])? recheck for other parameters; nil when no `==` ran
function equality.guard(form, trace, values)
  local traced, equalities, numbers = equality.watch(
    function()
      return trace { time = form.time, states = form.states, parameters = form.parameter_symbols }
    end
  )
  if #equalities == 0 then return traced, nil end

  local function recheck(parameters)
    local leaves = { time = form.time, states = form.states, parameters = parameters }
    if not changes(form, trace, traced, leaves) then return end
    for _, found in ipairs(equalities) do
      for i, value in ipairs(parameters) do
        if value == found.number then complain(equalities, form.parameters.names[i], value) end
      end
    end
    complain(equalities, "a parameter", nil)
  end

  recheck(values)
  local allowed, tried = PROBE_BUDGET // form.graph:size(), {}
  for _, number in ipairs(numbers) do
    for name, leaves in probes(form, values, number) do
      if tried[number] or allowed == 0 then break end
      allowed = allowed - 1
      if changes(form, trace, traced, leaves) then complain(equalities, name, number) end
    end
    tried[number] = true
  end
  return traced, recheck
end

return equality
