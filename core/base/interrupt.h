/* Ctrl-C. Every long loop polls the flag and returns STATUS_INTERRUPTED. */
#pragma once

#include <stdbool.h>

/* Safe in a signal handler and from any thread. */
void interrupt_request(void);
void interrupt_clear(void);
bool interrupt_requested(void);
