---@param argv string[] the command line, with the program at index 0
return function(argv)
  _G.epi = require "epilua"
  if argv[1] == "-e" then return assert(load(argv[2], "=(command line)"))() end
  _G.arg = table.move(argv, 0, #argv, -1, {})
  assert(loadfile(argv[1]))(table.unpack(argv, 2))
end
