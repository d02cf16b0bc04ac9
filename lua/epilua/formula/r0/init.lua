-- m:formula "r0".
local reproduction = require "epilua.formula.r0.reproduction"

---@param derivation Derivation
---@return Formula
return function(derivation) return reproduction.basic(derivation).formula end
