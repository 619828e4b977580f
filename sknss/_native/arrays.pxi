# From NumPy arrays to checked pointers.

cdef void* address(array, dtype, Py_ssize_t size) except? NULL:
    """The data of a contiguous array of this type and at least this size; NULL for None."""
    if array is None:
        return NULL
    if array.dtype != dtype or not array.flags.c_contiguous or array.size < size:
        raise ValueError(f"A kernel needs {size} contiguous {dtype.__name__}, not {array!r}.")
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data


cdef int32_t* ints(array, Py_ssize_t size) except? NULL:
    return <int32_t*>address(array, np.int32, size)


cdef float* floats(array, Py_ssize_t size) except? NULL:
    return <float*>address(array, np.float32, size)


cdef double* doubles(array, Py_ssize_t size) except? NULL:
    return <double*>address(array, np.float64, size)


cdef Network network_of(layout) except *:
    cdef Network network
    cdef Py_ssize_t n = len(layout.node), n_slots = len(layout.neighbour)
    network.n_rounds, network.max_degree = len(layout.round_start) - 1, layout.max_degree
    network.n_slots, network.n_copies = n_slots, len(layout.copied)
    network.heard, network.copied = ints(layout.heard, n_slots), ints(layout.copied, 0)
    network.round_start, network.chunk_start = ints(layout.round_start, 1), ints(layout.chunk_start, 1)
    network.node, network.slot_start = ints(layout.node, n), ints(layout.slot_start, n + 1)
    network.neighbour, network.reverse = ints(layout.neighbour, n_slots), ints(layout.reverse, n_slots)
    network.kind_in, network.kind_out = ints(layout.kind_in, n_slots), ints(layout.kind_out, n_slots)
    network.contact_start = ints(layout.contact_start, n_slots + 1)
    network.contacts = ints(layout.contacts, 0)
    return network
