/* Threads that share many short loops, each of a few microseconds or more. For one long loop, see
 * base/parallel.h. A team is used by the thread that made it, which is its member 0. */
#pragma once

#include <stddef.h>

typedef struct Team Team;

/* No two tasks with the same member run at once. */
typedef void (*TeamTask)(void *context, size_t member, size_t item);

/* At most `size` members. NULL stands for the calling thread alone, and may always be passed on. */
Team *team_new(size_t size);
void team_free(Team *team);

/* Does each item below `count` once, in no fixed order, and returns when all are done. */
void team_run(Team *team, size_t count, TeamTask task, void *context);
