-- The linearisation x' = (F - V) x of a model with constant rates.
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local next_generation = require "epilua.r0.next_generation"

---@param m Model
---@param options R0Options
---@param what string
---@return LinearisedCases
return function(m, options, what)
  local model, settings = instance.analysed(m), {}
  local function setting(is_sparse)
    local key = is_sparse or false
    settings[key] = settings[key] or { disease_free.setting(m, options, what, is_sparse) }
    return table.unpack(settings[key])
  end
  local function number(is_sparse) return (next_generation.call("number", m, setting(is_sparse))) end
  local linearised = { model = model, infected = next_generation.sparse_first(m, setting).infected }
  function linearised.number(counted)
    if not counted then return next_generation.sparse_first(m, number) end
    local pair = next_generation.matrices(m, setting())
    return require("core.linear").spectral_radius(require("epilua.r0.pair").counting(pair, counted))
  end
  function linearised.growth()
    local problem, time, vector = setting()
    local pair = next_generation.matrices(m, problem, time, vector)
    if model:has_lags() then return require "epilua.r0.euler_lotka"(m, pair, time, vector) end
    return require("epilua.r0.pair").growth(pair)
  end
  return linearised
end
