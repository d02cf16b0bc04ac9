#!/bin/sh
# Prints the C source of the two tables in bundle.h. Usage: bundle.sh 'BINDING...' FILE...
set -eu
bindings=$1
shift

echo '#include "shell/bundle.h"'
for name in $bindings; do echo "int luaopen_core_$name(lua_State *L);"; done
echo 'const luaL_Reg bundle_bindings[] = {'
for name in $bindings; do echo "{\"core.$name\", luaopen_core_$name},"; done
echo '{NULL, NULL}};'

echo '#define FILE_ENTRY(path, text) {path, text, sizeof(text) - 1},'
echo 'const BundledFile bundle_files[] = {'
LC_ALL=C awk '
  FNR == 1 { printf "%sFILE_ENTRY(\"%s\",\n", (NR > 1 ? ")\n" : ""), FILENAME }
  { gsub(/[\\"?]/, "\\\\&"); gsub(/\r/, "\\r"); printf "\"%s\\n\"\n", $0 }
  END { print ")" }
' "$@"
echo '{NULL, NULL, 0}};'
