-- A script written for the whole job may read a member that this shard lacks. That gives NaN, so that the
-- script reaches its later jobs. Functions such as `ipairs` still find that the column ends with the share.

---@param column number[]
---@param whole integer the members of the whole job
---@return number[] column
return function(column, whole)
  local function missing(_, row)
    local is_member = math.type(row) and row % 1 == 0 and row >= 1 and row <= whole
    return is_member and debug.getinfo(2, "S").what ~= "C" and 0 / 0 or nil
  end
  return #column == whole and column or setmetatable(column, { __index = missing })
end
