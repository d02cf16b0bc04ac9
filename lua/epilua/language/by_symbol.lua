-- A table whose keys are symbols, and whose entries last as long as the graphs of their keys. A weak table
-- would keep them for ever, since a symbol is no object that Lua collects.
local graph_of = require("core.symbol").graph_of

---@return table<Symbol, any>
return function()
  local by_graph, metatable = setmetatable({}, { __mode = "k" }), {}
  function metatable.__index(_, key)
    local entries = by_graph[graph_of(key)]
    return entries and entries[key]
  end
  function metatable.__newindex(_, key, value)
    local graph = graph_of(key)
    if not graph then return end
    by_graph[graph] = by_graph[graph] or {}
    by_graph[graph][key] = value
  end
  return setmetatable({}, metatable)
end
