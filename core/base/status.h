/* How a routine of the core ended. */
#pragma once

typedef enum {
  STATUS_OK,
  STATUS_NO_MEMORY,
  STATUS_TOO_LARGE,
  STATUS_INTERRUPTED,
  STATUS_NOT_FINITE,
  STATUS_SINGULAR,
  STATUS_NO_CONVERGENCE,
  STATUS_CALLBACK_FAILED, /* a function given by the caller failed, and the caller knows why */
} Status;
