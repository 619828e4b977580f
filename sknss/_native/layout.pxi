# Turns a list of contacts into the slots of types.h, in time linear in its length.

def lay_out(int n, const int32_t[::1] source, const int32_t[::1] target):
    """Colour the nodes greedily, and give each pair in contact a slot at both ends.

    Returns the first position of each colour, `node`, `slot_start`, `neighbour` and `reverse`, and the
    slot at the source of each contact.
    """
    cdef Py_ssize_t m = source.shape[0], c, e
    cdef int i, j, p, n_slots = 0, n_colours = 0
    if target.shape[0] != m or 2 * m >= 2 ** 31:
        raise ValueError("Contacts need one target for each source, and number fewer than 2**30.")
    cdef int32_t[::1] start = np.zeros(n + 2, np.int32), colour = np.zeros(n, np.int32)
    cdef int32_t[::1] seen_by = np.full(n + 1, -1, np.int32), slot_of = np.empty(n, np.int32)
    cdef int32_t[::1] colour_start = np.zeros(n + 2, np.int32), node = np.empty(n, np.int32)
    cdef int32_t[::1] slot_start = np.zeros(n + 1, np.int32)
    cdef int32_t[::1] neighbour = np.empty(2 * m, np.int32), reverse = np.empty(2 * m, np.int32)
    # An end is 2 * contact at the source and 2 * contact + 1 at the target.
    cdef int32_t[:, ::1] ends = np.empty((2 * m, 2), np.int32)
    cdef int32_t[::1] slot_at = np.empty(2 * m, np.int32)
    for c in range(m):
        i, j = source[c], target[c]
        if not (0 <= i < n and 0 <= j < n and i != j):
            raise ValueError("A contact must join two different nodes of the graph.")
        start[i + 2] += 1
        start[j + 2] += 1
    with nogil:
        for i in range(n):
            start[i + 2] += start[i + 1]
        for c in range(m):
            i, j = source[c], target[c]
            ends[start[i + 1], 0], ends[start[i + 1], 1] = j, 2 * c
            ends[start[j + 1], 0], ends[start[j + 1], 1] = i, 2 * c + 1
            start[i + 1] += 1
            start[j + 1] += 1

        # Colours count from 1 here, so that a node without one yet needs no test.
        for i in range(n):
            for e in range(start[i], start[i + 1]):
                seen_by[colour[ends[e, 0]]] = i
            p = 1
            while seen_by[p] == i:
                p += 1
            colour[i] = p
            colour_start[p + 1] += 1
            n_colours = max(n_colours, p)
        for p in range(n_colours):
            colour_start[p + 2] += colour_start[p + 1]
        for i in range(n):
            node[colour_start[colour[i]]] = i
            colour_start[colour[i]] += 1
            slot_of[i] = -1

        for p in range(n):
            i = node[p]
            for e in range(start[i], start[i + 1]):
                j = ends[e, 0]
                if slot_of[j] < slot_start[p]:
                    slot_of[j] = n_slots
                    neighbour[n_slots] = j
                    n_slots += 1
                slot_at[ends[e, 1]] = slot_of[j]
            slot_start[p + 1] = n_slots
        for e in range(2 * m):
            reverse[slot_at[e]] = slot_at[e ^ 1]
    return (
        np.array(colour_start[:n_colours + 1]), np.asarray(node), np.asarray(slot_start),
        np.array(neighbour[:n_slots]), np.array(reverse[:n_slots]), np.asarray(slot_at)[::2],
    )


def join_parts(const int32_t[::1] node, const int32_t[::1] slot_start, const int32_t[::1] neighbour, among):
    """Return a node that stands for the connected part of each, if only those `among` have contacts."""
    cdef const uint8_t[::1] counts = among.view(np.uint8)
    cdef int32_t[::1] parent = np.arange(node.shape[0], dtype=np.int32)
    cdef int p, slot, i, j
    if counts.shape[0] != node.shape[0]:
        raise ValueError("among needs an entry for each node.")
    with nogil:
        for p in range(node.shape[0]):
            for slot in range(slot_start[p], slot_start[p + 1]):
                i, j = node[p], neighbour[slot]
                if i > j or not (counts[i] and counts[j]):
                    continue
                # Rem's union, which splices the two paths as it climbs them.
                while parent[i] != parent[j]:
                    if parent[i] < parent[j]:
                        i, j = j, i
                    parent[i], i = parent[j], parent[i]
        for i in range(node.shape[0]):
            parent[i] = parent[parent[i]]
    return np.asarray(parent)
