-- What the command line and `epi.theme` chose. Everything else only reads these.

---@class Settings
---@field out string? the folder for relative output files
---@field script_folder string? the folder of the running script
---@field threads integer? the default number of threads
---@field shard { index: integer, count: integer }? this process's share, with index from 1
---@field merge boolean? take sweeps and ensembles from the saved shares
---@field interactive boolean? true at the prompt
---@field theme FigureOptions? the defaults of every figure; its `language` is that of reports too
return {}
