-- Calls the grid solver, and reports what it could not resolve. Its steps end exactly at the switches
-- in time. It does not locate switches that depend on the state or the position.
local state_names = require("epilua.simulate.ode.solve").state_names
local check = require "epilua.support.check"
local core = require "core.grid"
local equations_of = require "epilua.simulate.grid.equations"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local meshes = require "epilua.simulate.grid.mesh"

-- The largest jump in a rate, times the width of a cell of age, that brings no warning. The relative
-- error in those who age past the jump is about 0.4 times its square, which is 1%.
local LARGEST_JUMP = 0.16
-- After one of these failures, the guards of outflows are made to fade over RAMP_SHARE of the largest initial
-- value. That is stiff, so the second attempt has a limit on its steps times its equations.
local MAY_COME_FROM_GUARD = { chatter = true, abrupt = true, diverges = true, undefined = true }
local RAMP_SHARE, MOST_RAMP_WORK, LEAST_RAMP_STEPS = 1e-6, 100000000, 10000

---@param model AnalysedModel
---@param mesh Mesh
---@param solution table from core.grid
local function warn_of_jump(model, mesh, solution)
  check.warn_once(
    model,
    "coarse " .. mesh.cells,
    "the rate of leaving %s jumps by %.3g at age %.4g, too much for cells of %.3g, "
      .. "so the results may be far off; use cells = %.0f or more",
    model:name(solution.jump_state),
    solution.jump_rate,
    solution.jump_age,
    mesh[1].width,
    -- A multiple keeps the edges of the cells where they are.
    mesh.cells * math.ceil(solution.jump_rate * mesh[1].width / LARGEST_JUMP)
  )
end

---@param model AnalysedModel
---@param grid GridEquations
---@param failure Failure
---@param negative_transport boolean
local function fail(model, grid, failure, negative_transport)
  local names = state_names(model)
  if negative_transport then
    local message = "the %s of %s is negative at t = %g; it must be 0 or more"
    check.fail(
      message,
      model:ages() and "birth rate" or "diffusivity",
      names[failure.index],
      failure.time
    )
  elseif failure.kind == "root" then
    local arguments = lists.map(
      grid.roots,
      function(root) return require "epilua.model.print"(model, root) end
    )
    local message =
      "%s, under a root, is negative at t = %.6g; guard it with max(0, ...) if that is meant"
    check.fail(message, table.concat(arguments, " or "), failure.time)
  elseif failure.kind == "chatter" then
    local message = "the switch %s flips without end at t = %.6g, and a grid cannot slide along it; "
      .. "smooth it: for X > c, multiply by (1 + tanh((X - c) / w)) / 2, "
      .. "or for X > 0 by tanh(X / w), with a small width w"
    check.fail(message, require "epilua.model.print"(model, grid.switches[failure.index]), failure.time)
  end
  check.fail("%s", require "epilua.simulate.failure"(model, {}, failure, names))
end

---@param equations GridEquations
---@param mesh Mesh
---@return GridEquations equations a copy that has the axes too
local function on_mesh(equations, mesh)
  local grid = lists.with(equations, { axes = {} })
  for i, axis in ipairs(mesh) do
    grid.axes[i] = lists.with(axis, { input = grid.positions[axis.name] })
  end
  return grid
end

---@param m Model
---@param asked Request
---@param mesh Mesh
---@return fun(changes: table): table solve takes changes to the request
---@return boolean[] has_cells by column
return function(m, asked, mesh)
  local model, triggers = instance.analysed(m), asked.plan and asked.plan.triggers or {}
  local function build() return equations_of(model, triggers) end
  local grid = on_mesh(triggers[1] and build() or model:cached("grid equations", build), mesh)
  local start = meshes.start(m, mesh, grid.has_cells)
  local place = grid.conditions[1] and core.subgrid_region(grid, instance.values(m))
  if place then
    local near = ("%s = %.4g%s"):format(
      mesh[1].name,
      place[1],
      mesh[2] and (", y = %.4g"):format(place[2]) or ""
    )
    local message =
      "a condition near %s marks out less than a cell, and no cell's centre meets it; use more cells"
    check.warn_once(model, "narrow " .. mesh.cells, message, near)
  end
  local defaults =
    lists.with(asked, { kept_rows = {}, kept_columns = {}, chebyshev = asked.method == "rkc" })
  local function solve_with_ramps(request)
    local largest, size = 0, 0
    for state, values in ipairs(start) do
      largest = math.max(largest, (select(2, require("core.lists").extent(values))))
      size = size + (grid.has_cells[state] and mesh.cells or 1)
    end
    local ramped =
      on_mesh(equations_of(model, triggers, RAMP_SHARE * (largest > 0 and largest or 1)), mesh)
    request.max_steps = math.min(request.max_steps, math.max(LEAST_RAMP_STEPS, MOST_RAMP_WORK // size))
    local solution = ramped.has_ramps and core.run(ramped, request, instance.values(m), start)
    grid = solution and ramped or grid
    return solution
  end
  local function solve(changes)
    local solution, failure, negative_transport =
      core.run(grid, lists.with(defaults, changes), instance.values(m), start)
    if not solution and MAY_COME_FROM_GUARD[failure.kind] and not grid.has_ramps then
      solution = solve_with_ramps(lists.with(defaults, changes))
    end
    if not solution then fail(model, grid, failure, negative_transport) end
    if solution.jump_size > LARGEST_JUMP then warn_of_jump(model, mesh, solution) end
    return solution
  end
  return solve, grid.column_has_cells
end
