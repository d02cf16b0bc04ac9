/* The state of a run's interventions as bytes, so that the run can be copied and carried on. */
#pragma once

#include "solve/events/events.h"

size_t events_saved_size(const Events *events);
void events_save(const Events *events, char *saved);

/* Takes the place of events_begin and events_arm, and writes the parameters in force. The
 * occurrences must be those of the saved run.
 *
 * `parameters` is NULL, or replaces those that the run began with. The scheduled changes so far are
 * then made again to the new values. A parameter that a trigger has changed keeps its value. */
void events_restore(Events *events, const char *saved, const double *parameters);
