// Everything that is compiled once for each instruction set, inside that set's namespace.
#include "lanes.h"
#include "contact.h"
#include "node.h"
#include "rows.h"
