-- What the command line chose. The shell writes these; everything else only reads them.

---@class Settings
---@field out string? the folder for relative output files
---@field script_folder string? the folder of the running script
---@field threads integer? the default number of threads
---@field shard { index: integer, count: integer }? this process's share, with index from 1
---@field merge boolean? take sweeps and ensembles from the saved shares
---@field interactive boolean? true at the prompt
return {}
