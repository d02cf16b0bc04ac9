-- fit:simulate: a run of the fitted model as the fit ran it.
local check = require "epilua.support.check"
local draws = require "epilua.simulate.draws"
local instance = require "epilua.model.instance"
local request = require "epilua.simulate.request"

---@param source DrawSource
---@param options SimulateOptions?
---@return Run
return function(source, options)
  options = draws.in_setting(source.setting, check.options(options, request.schema, "simulate"))
  return require "epilua.simulate"(instance.changed(source.model, source.estimate), options)
end
