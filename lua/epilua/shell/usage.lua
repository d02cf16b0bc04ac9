-- What --help prints.
return [=[
Usage: epilua [options] [script.lua [arguments]]

Runs a Lua script that builds and analyses epidemic models. With no script, it
opens a prompt, where help() lists the functions. Options go before the script.

  -e CODE        run a line of Lua
  -i             open the prompt after the script
  -              read the script from standard input
  --out DIR      put relative output files in DIR, which is created if missing
  --list         list the bundled models and scenarios
  --run NAME     run a bundled scenario, from any folder
  --copy NAME    copy a bundled model or scenario here, to edit; never overwrites
  --threads N    use N threads for sweeps, ensembles and grids (default: every core)
  --shard I/N    compute and save share I of N of each sweep or ensemble
  --merge        run the script from the shares that --shard saved
  --version      print the version
  --help         print this text

Examples:
  epilua --out figures --run hepatitis_c
  epilua --copy sir
  epilua -e 'print(epi.load "sir":r0())'

The exit status is 0 on success, 1 after an error and 130 after Ctrl-C.
A script is a program with your rights: run only those that you trust.]=]
