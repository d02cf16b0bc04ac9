-- The `epi` table, and the module behind each public name. A module is loaded at its first use.
local check = require "epilua.support.check"
local entry = require("core.caller").entry
local public = require "epilua.support.public"

-- This teaches `math` to take symbols. It must come before any script, which may keep `math.exp` in a local.
require "epilua.language.arithmetic"

local VERSION = "0.1.0"

public.modules = {
  epi = {
    compare_fits = "fit.comparison",
    eigenvalues = "equilibria.matrix_eigenvalues",
    figure = "figure.compose",
    input = "data.input",
    jacobian = "equilibria.function_jacobian",
    linspace = "support.linspace",
    load = "language.load",
    model = "language",
    models = "language.bundled",
    ode = "simulate.ode.plain_function",
    plot = "figure.plot",
    r0 = "r0.of_matrices",
    read = "data.read",
    root = "equilibria.function_root",
    theme = "figure.theme",
  },
  Model = {
    audit = "audit",
    check = "check",
    compare = "compare",
    continuation = "continuation",
    cycle = "cycles",
    dfe = "r0.dfe",
    diagram = "export.diagram",
    eigenvalues = "equilibria.eigenvalues",
    equilibria = "equilibria",
    filter = "fit.particle",
    final_size = "outbreak.final_size",
    fit = "fit",
    formula = "formula",
    growth_rate = "r0.growth_rate",
    invasion = "r0.invasion",
    jacobian = "equilibria.jacobian",
    latex = "export.latex",
    ngm = "r0.ngm",
    optimize = "control",
    orbits = "cycles.orbits",
    outbreak_probability = "outbreak.probability",
    portrait = "portrait",
    r0 = "r0",
    r0_curve = "r0.curve",
    r0_map = "r0.map",
    re = "r0.re",
    report = "report",
    rhs = "equilibria.rhs",
    sensitivity = "sensitivity",
    simulate = "simulate",
    sobol_indices = "sweep.sobol_indices",
    stochastic = "simulate.stochastic",
    structure = "model.structure",
    sweep = "sweep",
    threshold = "r0.threshold",
    wave_speed = "waves.speed",
    with = "model.with",
  },
  OptimalControl = { formula = "formula.optimality.of_result" },
  Run = { plot = "simulate.plot" },
  Table = {
    aggregate = "data.operations.aggregate",
    difference = "data.operations.difference",
    filter = "data.operations.filter",
    plot = "figure.table",
    tally = "data.operations.tally",
    to_long = "data.operations.to_long",
    window = "data.operations.window",
  },
}

local epi = { version = VERSION }

---@return string[]
local function public_names() return { "version", table.unpack(public.names "epi") } end

return setmetatable(epi, {
  __index = function(_, name)
    epi[name] = entry(public.load("epi", name) or check.unknown("function of epi", name, public_names()))
    return epi[name]
  end,
  __pairs = function()
    for _, name in ipairs(public_names()) do
      local _ = epi[name]
    end
    return next, epi, nil
  end,
  __tostring = function()
    return ("epilua %s: %s"):format(VERSION, table.concat(public.names "epi", ", "))
  end,
})
