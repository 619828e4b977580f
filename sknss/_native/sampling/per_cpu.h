// The parts of a sweep that are compiled once for each instruction set, inside that set's namespace.
#include "../lanes.h"
#include "exponential.h"
#include "stages.h"
#include "visit.h"
