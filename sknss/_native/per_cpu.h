// Everything that is compiled once for each instruction set, inside that set's namespace.
#include "lanes.h"
#include "propagation/contact.h"
#include "propagation/node.h"
#include "propagation/recovery.h"
#include "priors/rows.h"
