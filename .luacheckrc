std = "lua54"
max_line_length = 110
read_globals = { "epi", "help" }
exclude_files = { "build" }

-- Inside `function(_ENV)` every name is a symbol of the model, which luacheck cannot know.
local model_language = { "113", "212/_ENV" }
files["models"] = { ignore = model_language }
files["scripts"] = { ignore = model_language }
files["tests"] = { std = "+busted", ignore = model_language }
