-- Turns a sweep's options into what core.sweep runs.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local compute = require "epilua.sweep.compute"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local settings = require "epilua.support.settings"
local solve = require "epilua.simulate.ode.solve"

local BAND_INTERVALS = 100 -- between the outputs of a band, by default
local MOST_NUMBERS = 150000000 -- in all the rows, which then take 1.2 GB
local FAILURE_CELLS = 3 -- a row starts with the kind, the index and the time of its failure

---Its fields go into the digest of a saved share, so none may be added or renamed.
---@class SweepMeasure: { name: string, kind: string, column: string?, index: integer? }

---@class SweepJob
---@field model Model
---@field design Design
---@field count integer
---@field measures SweepMeasure[]
---@field bands string[]
---@field times number[] the output times of the bands
---@field failure_cells integer how many numbers of a row come before its measures
---@field width integer how many numbers a row has
---@field options SimulateOptions for one member
---@field time number? at which R0 freezes the rates
---@field solves boolean whether anything but R0 is measured
---@field in_core boolean false when each member needs m:simulate or m:r0 itself
---@field initial InitialFormulas? of the initial values that follow the parameters and are not varied
---@field system System?
---@field request Request?

---A column as an expression. `final(t)` is the time at which a member stops.
---@param model AnalysedModel
---@param name string
---@return Expr
local function column_of(model, name) return name == "t" and model:time() or solve.column(model, name) end

---@param model AnalysedModel
---@param names string[]
---@return SweepMeasure[]
local function read_measures(model, names)
  return lists.map(names, function(name)
    local kind, column = name:match "^%s*([%w_]+)%s*%(%s*(.-)%s*%)%s*$"
    if name:lower() ~= "r0" and not kind then
      local message = 'a measure is "r0", "final(X)", "peak(X)" or "peak_time(X)", not %s'
      check.fail(message, check.describe(name))
    end
    if kind then column_of(model, column) end
    kind = kind and check.one_of { "final", "peak", "peak_time" }(kind, "measure") or "r0"
    return { name = name, kind = kind, column = column }
  end)
end

---Adds the positions that each varied name sets. Setting its least and greatest value checks them all.
---@param job SweepJob
local function add_variations(job)
  local model = instance.analysed(job.model)
  job.positions, job.sources, job.columns = {}, {}, job.design.columns
  for k, name in ipairs(job.design.names) do
    local least, most = require("core.lists").extent(job.columns[k])
    instance.changed(instance.changed(job.model, { [name] = least }), { [name] = most })
    local parameter = layout.find(model:parameters(), name)
    for _, position in ipairs(layout.positions(parameter or layout.find(model:compartments(), name))) do
      job.positions[#job.positions + 1], job.sources[#job.sources + 1] =
        position + (parameter and 0 or model:parameter_count()), k
    end
  end
end

---@param job SweepJob
local function add_system(job)
  local model, asked = instance.analysed(job.model), solve.request(job.model, job.options, "sweep", true)
  local extras, index_of, peak_of, states = { observed = {} }, {}, {}, #solve.state_names(model)
  local function index(name)
    if not index_of[name] and not model:compartments().index[name] then
      extras.observed[#extras.observed + 1] = column_of(model, name)
      index_of[name] = states + #model:observed() + #extras.observed
    end
    return index_of[name] or model:compartments().index[name]
  end
  asked.peak_columns, job.band_columns = {}, {}
  for _, measure in ipairs(job.measures) do
    if measure.kind:find "^peak" and not peak_of[measure.column] then
      table.insert(asked.peak_columns, index(measure.column))
      peak_of[measure.column] = #asked.peak_columns
    end
    measure.index = measure.kind == "final" and index(measure.column) or peak_of[measure.column]
  end
  for k, name in ipairs(job.bands) do
    job.band_columns[k] = index(name)
  end
  local sparse = solve.has_sparse_jacobian(model)
  if not sparse and asked.method == "auto" then asked.method = "rk45" end
  job.request, job.system = asked, solve.system(model, asked.plan, extras, sparse)
  job.handle = job.system.handle
end

---@param job SweepJob
---@return boolean in_core false if each member needs more of m:r0 than the core does
local function add_r0(job)
  local m, model = job.model, instance.analysed(job.model)
  check.attempt(m.r0, m, { time = job.time }) -- for its warnings about the model
  if model:is_discrete() and not model:has_infection() then model:require("marked", "R0") end
  if model:period() and not job.time or model:ages() or model:is_discrete() then return false end
  model:require("r0", "R0")
  job.r0_time = autonomous.time(model, "R0", job.time)
  job.reproduction =
    require "epilua.r0.proportions"(model, require("epilua.r0.next_generation").problem(m, "R0"))
  -- If any but a susceptible class feeds the infected, each member is checked for a stage left out.
  local is_source = lists.set(model:susceptible().sources)
  for _, position in ipairs(model:graph():leaves(job.reproduction.imports, "state")) do
    if not is_source[position] or job.reproduction.returns_to[position] ~= position then return false end
  end
  -- Where there is a choice of susceptible class, it depends on which classes start empty.
  for _, class in ipairs(model:susceptible().ambiguous[1] and model:susceptible().sources or {}) do
    if type(instance.start_expressions(m)[class]) == "userdata" then return false end
  end
  for i, position in ipairs(model:susceptible().ambiguous[1] and job.positions or {}) do
    local class, least =
      position - model:parameter_count(), require("core.lists").extent(job.columns[job.sources[i]])
    if is_source[class] and (least == 0 or instance.start(m)[class] == 0) then return false end
  end
  return true
end

---The options of one member's run, whose last output is its end.
---@param options SweepOptions
---@param has_bands boolean
---@return SimulateOptions
local function member_options(options, has_bands)
  local own = {}
  for name in pairs(request.schema) do
    own[name] = options[name]
  end
  local from, to = request.span(own, "sweep")
  local times = { to }
  if has_bands then
    own.step = own.step or not own.times and (to - from) / BAND_INTERVALS or nil
    times =
      lists.joined(request.time_list { from = from, to = to, times = request.times(own, from, to, 1) })
    times[#times + 1] = times[#times] < to and to or nil
  end
  own.from, own.to, own.step, own.times = from, to, nil, times
  return own
end

---@param m Model
---@param design Design
---@param options SweepOptions
---@return SweepJob
return function(m, design, options)
  local model = instance.analysed(m)
  local function final_of(name) return "final(" .. name .. ")" end
  local measures = options.measure
    or options.bands and {}
    or lists.map(model:compartments().declared, final_of)
  local job = { model = m, design = design, count = #design.columns[1], bands = options.bands or {} }
  job.measures, job.threads = read_measures(model, measures), options.threads or settings.threads
  local r0_count = #lists.filter(job.measures, function(measure) return measure.kind == "r0" end)
  job.solves = #job.bands > 0 or r0_count < #job.measures
  job.options = job.solves and member_options(options, #job.bands > 0) or {}
  job.times = #job.bands > 0 and job.options.times or {}
  job.failure_cells, job.time = FAILURE_CELLS, options.time
  job.width = FAILURE_CELLS + #job.measures + #job.bands * #job.times
  if (job.count + 0.0) * job.width > MOST_NUMBERS then
    local message = "the results would be more than %d numbers; use fewer members, or a larger 'step'"
    check.fail(message, MOST_NUMBERS)
  end
  if options.interventions and not job.solves then
    check.fail "interventions do not change R0 in a sweep; leave them out, or use m:r0_curve or m:r0_map"
  end
  add_variations(job)
  if job.solves then
    require("epilua.simulate.input_ranges").check_design(
      m,
      design,
      job.options,
      require "epilua.simulate.driver"
    )
  end
  local rules = (job.bands[1] or r0_count > 0)
      and options.interventions
      and require "epilua.simulate.rules"(model, options.interventions)
    or {}
  if r0_count > 0 and lists.any(rules, function(rule) return rule.every end) then
    check.warn(
      'the measure "r0" is from before any intervention; for R0 under those that repeat, give '
        .. "'interventions' to m:r0, m:r0_curve or m:r0_map"
    )
  end
  if job.bands[1] and lists.any(rules, function(rule) return rule.stop end) then
    check.warn(
      "a member has no values after its stop, "
        .. "so at each time the bands are over the members that are still running"
    )
  end

  local is_ode = not (model:space() or model:ages() or model:is_discrete())
  job.in_core = is_ode and (r0_count == 0 or add_r0(job))
  if not job.in_core then return job end
  job.parameter_count, job.base =
    model:parameter_count(), lists.joined(instance.values(m), solve.start(m))
  job.initial =
    require("epilua.model.start").compile(model, instance.start_expressions(compute.member(job, 1)))
  if job.solves then add_system(job) end
  return job
end
