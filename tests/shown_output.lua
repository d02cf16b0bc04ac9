-- Runs the manual's examples, and compares what they print with what the manual shows.
-- docs/contributing.md has the rules for those who write a page.
local helpers = require "helpers"
local terminal = require "terminal"

local shown_output = {}

local ANYTHING = "..."

--- Splits a text into words and numbers. Spaces, line breaks and places in a script are left out.
--- A number is { value =, unit = }, where the unit is that of its last digit, or 0 for a whole number.
local function tokens_of(text)
  text = text:gsub("epilua: ", ""):gsub("[%w_./-]+%.lua:%d+:?", "")
  local tokens, at = {}, text:find "%S"
  while at do
    local digits, decimals = text:match("^(%-?%d+%.(%d+))", at)
    digits = digits or text:match("^%-?%d+", at)
    local word
    if digits then
      local exponent = text:match("^e([-+]?%d+)", at + #digits)
      word = exponent and digits .. "e" .. exponent or digits
      local unit = decimals and 10.0 ^ (tonumber(exponent or 0) - #decimals) or 0
      tokens[#tokens + 1] = { value = tonumber(word), unit = unit }
    else
      word = text:match("^%.%.%.", at) or text:match("^%a[%w_]*", at) or text:sub(at, at)
      tokens[#tokens + 1] = word
    end
    at = text:find("%S", at + #word)
  end
  return tokens
end

--- A number must be right to the digits shown. Another C library rounds differently, which can change the
--- last of four or more digits, a solver's result within its tolerance, and a residual that is nearly 0.
local function same(shown, printed)
  if type(shown) ~= "table" or type(printed) ~= "table" then return shown == printed end
  local size = math.abs(shown.value)
  local last_digit = shown.unit * (size >= 1000 * shown.unit and 1.01 or 0.51)
  local both_negligible = size < 1e-12 and math.abs(printed.value) < 1e-12
  return both_negligible or math.abs(shown.value - printed.value) <= math.max(last_digit, 1e-6 * size)
end

--- Whether `printed` is what `shown` shows. In `shown`, three dots stand for anything.
function shown_output.agrees(shown, printed)
  shown, printed = tokens_of(shown), tokens_of(printed)
  local i, j, gap, gap_end = 1, 1, nil, nil
  while printed[j] do
    if shown[i] == ANYTHING then
      gap, gap_end, i = i, j, i + 1
    elseif same(shown[i], printed[j]) then
      i, j = i + 1, j + 1
    elseif gap then
      gap_end = gap_end + 1
      i, j = gap + 1, gap_end
    else
      return false
    end
  end
  while shown[i] == ANYTHING do
    i = i + 1
  end
  return shown[i] == nil
end

--- The fenced blocks of a page: { language =, line =, code = }, where `line` is that of the opening fence.
--- A text block that follows a Lua block with no sentence between them is that block's `output`.
local function blocks_of(page)
  local blocks, open, previous, number = {}, nil, nil, 0
  for line in page:gmatch "[^\n]*" do
    number = number + 1
    local language = line:match "^%s*```(%w*)"
    if language and open then
      previous, open = open, nil
    elseif language then
      open = { language = language, line = number, code = "" }
      blocks[#blocks + 1] = open
      if language == "text" and previous and previous.language == "lua" then previous.output = open end
    elseif open then
      open.code = open.code .. line .. "\n"
    elseif line:find "%S" then
      previous = nil
    end
  end
  return blocks
end

--- The Lua blocks as one script, with each line where it is on the page. If `marked`, the script prints a
--- mark with the line's number at each `-->` comment and at the end of each block.
local function script_of(blocks, marked)
  local lines = {}
  local function mark(kind)
    return marked and (";_G.io.stdout:write '\\1%s %d\\2':flush();"):format(kind, #lines + 1) or ";"
  end
  for _, block in ipairs(blocks) do
    if block.language == "lua" then
      while #lines < block.line do
        lines[#lines + 1] = ""
      end
      for line in block.code:gmatch "([^\n]*)\n" do
        lines[#lines + 1] = line:gsub("%-%->", mark "line" .. "%0", 1)
      end
      lines[#lines + 1] = mark "block"
    end
  end
  return (marked and "_G.io.stdout:setvbuf 'line';" or "") .. table.concat(lines, "\n")
end

--- Compares what one Lua block printed, marks included, with its `-->` comments and its output block.
local function check_block(block, marked, report)
  local before = {}
  for printed, line in marked:gmatch "([^\1]*)\1line (%d+)\2" do
    before[tonumber(line)] = before[tonumber(line)] or printed:match "([^\n]*)\n?$"
  end
  local number = block.line
  for line in block.code:gmatch "([^\n]*)\n" do
    number = number + 1
    local shown = line:match "%-%->(.*)"
    if shown and not shown_output.agrees(shown, before[number] or "") then
      report(number, "the line prints", before[number] or "")
    end
  end

  local printed = marked:gsub("\1.-\2", "")
  local shown = block.output and block.output.code or ""
  if block.output and not shown_output.agrees(shown, printed) then
    report(block.output.line, "the block prints", printed)
  elseif select(2, printed:gsub("warning: ", "")) > select(2, shown:gsub("warning: ", "")) then
    report(block.line, "the page does not show that the block warns", printed)
  end
end

--- Types a transcript into the prompt. A script that its first line names holds the page's Lua blocks.
local function check_transcript(block, script, report)
  local folder <close> = helpers.folder()
  local command, shown = block.code:match "^%$ epilua([^\n]*)\n(.*)"
  local arguments, turns = {}, {}
  for word in command:gmatch "%S+" do
    arguments[#arguments + 1] = word
    if word:find "%.lua$" then helpers.write(folder.path .. "/" .. word, script) end
  end
  for typed in (shown .. "epi> exit\n"):gmatch "epi> ([^\n]*\n)" do
    table.move({ "epi> ", typed }, 1, 2, #turns + 1, turns)
  end
  local printed =
    terminal.converse(folder.path, turns, { arguments = arguments, environment = { "TERM=dumb" } })
  printed = printed:match "(epi> .*)epi> exit" or printed
  if not shown_output.agrees(shown:match "epi> .*", printed) then
    report(block.line, "the prompt shows", printed)
  end
end

--- Runs the examples of a page of Markdown in an empty folder. Returns what is wrong, or "" if nothing is.
function shown_output.check(name, page)
  local blocks, problems = blocks_of(page), {}
  local function report(line, what, printed)
    problems[#problems + 1] = ("%s:%d: %s:\n%s\n"):format(name, line, what, printed)
  end

  local folder <close> = helpers.folder()
  helpers.write(folder.path .. "/page.lua", script_of(blocks, true))
  local output, status = terminal.run(folder.path, "page.lua")
  if status ~= 0 then return ("%s: %s"):format(name, output:gsub("\1.-\2", ""):sub(-1500)) end

  local next_output = output:gmatch "(.-)\1block %d+\2"
  for _, block in ipairs(blocks) do
    if block.language == "lua" then
      check_block(block, next_output() or "", report)
    elseif block.code:find "^%$ epilua.*\nepi> " then
      check_transcript(block, script_of(blocks), report)
    end
  end
  return table.concat(problems, "\n")
end

return shown_output
