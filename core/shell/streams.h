/* The standard streams. Output that could not be written must never pass for a success. */
#pragma once

#include <lua.h>

/* Call first. Keeps files from taking the place of a closed stream, and makes the exit status 1 if
 * standard output has failed. */
void streams_open(void);

/* Makes `print` and `io.write` raise an error once standard output has failed, and makes all
 * output clear the line of progress. */
void streams_install(lua_State *L);
